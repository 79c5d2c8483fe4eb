"""Decorators that enter a problem in the library, with its facts beside its formula."""

import inspect
import re
import tomllib
from collections.abc import Callable
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from vubench._base.types import Array
from vubench.oracles.protocols import Oracle
from vubench.problems._problem import Kind, Problem
from vubench.problems.formulas.from_formula import ConvexFormulaMax, Formula, FormulaMax

Facts: TypeAlias = dict[str, Any]
"""Fields of a `Problem`."""

_F = TypeVar("_F", bound=Callable[..., Any])

_COLLECTIONS = {
    "2.": "Lukšan and Vlček (2000), problem 2.{}",
    "3.": "Lukšan and Vlček (2000), problem 3.{}",
    "4.": "Lukšan and Vlček (2000), problem 4.{}",
    "S": "Haarala, Miettinen and Mäkelä (2004), problem {}",
    "HP": "Hare and Planiden, function {} of Table 2",
    "MS": "Mifflin and Sagastizábal (2005), row {} of Table 1",
}


class Entry(NamedTuple):
    id: str
    name: str
    source: str
    convex: bool
    places: dict[str, int]
    """Its number in each collection that holds it. Applications are in none."""
    facts: Callable[..., Facts]
    """Its keyword arguments are the parameters of the problem."""

    @property
    def parameters(self) -> dict[str, Any]:
        return {name: p.default for name, p in inspect.signature(self.facts).parameters.items()}

    def build(self, **parameters: Any) -> Problem:
        facts = {"x_star": _data()["minimizers"].get(self.id)} | self.facts(**parameters)
        return Problem(id=self.id, name=self.name, source=self.source, convex=self.convex, **facts)


_TABLES = files("vubench.problems.collections") / "tables.toml"
CATALOGUE: dict[str, Entry] = {}
FROM_FILES: dict[str, Entry] = {}  # an id may stand in both
COMPANIONS: dict[str, Callable[[Any], dict[str, str]]] = {}


@cache
def _data() -> dict[str, Any]:
    return tomllib.loads(_TABLES.read_text(encoding="utf-8"))


def tables(problem: str, keys: str) -> list[Array]:
    """The coefficient tables of a problem, for keys such as "A b"."""
    return [np.array(_data()[problem][key], dtype=float) for key in keys.split()]


def minimum(kind: Kind, value: float, at: Any = None, dim_v: int | None = None) -> Facts:
    """What is known of an optimum. Minimizers with many digits are in the data file instead."""
    facts: Facts = {"f_star": float(value), "f_star_kind": kind, "dim_v": dim_v}
    return facts if at is None else facts | {"x_star": at}


UNBOUNDED: Facts = {"f_star_kind": "unbounded"}


def problem(id: str, name: str, labels: str, *, convex: bool) -> Callable[[_F], _F]:
    """Enter a function from parameters to facts. `labels` such as "2.1 HP4" cite collections."""
    places = {key: int(k) for key, k in re.findall(r"([234]\.|[A-Z]+)(\d+)", labels)}
    source = "; ".join(_COLLECTIONS[key].format(k) for key, k in places.items())
    return _enter(CATALOGUE, id, name, source, convex, places)


def application(id: str, name: str, source: str) -> Callable[[_F], _F]:
    """Enter a seeded convex family."""
    return _enter(CATALOGUE, id, name, source, True, {})


def from_file(
    id: str, name: str, format: str, companions: Callable[[Any], dict[str, str]] | None = None
) -> Callable[[_F], _F]:
    """Enter a convex problem whose data are in the parameter `file`.

    `companions` gives, from that, the defaults of the parameters that name further files.
    """
    if companions is not None:
        COMPANIONS[id] = companions
    return _enter(FROM_FILES, id, name, f"a file in the format of {format}", True, {})


def _enter(
    entries: dict[str, Entry], id: str, name: str, source: str, convex: bool, places: dict[str, int]
) -> Callable[[_F], _F]:
    def enter(facts: _F) -> _F:
        entries[id] = Entry(id, name, source, convex, places, facts)
        return facts

    return enter


def _formula_decorator(oracle: Callable[[Formula, int], Oracle], convex: bool) -> Any:
    def describe(id: str, name: str, labels: str, x0: Any, optimum: Facts) -> Callable[[_F], _F]:
        def enter(formula: _F) -> _F:
            def facts() -> Facts:
                return {"oracle": oracle(formula, len(x0)), "x0": x0, **optimum}

            facts.__module__ = formula.__module__
            problem(id, name, labels, convex=convex)(facts)
            return formula

        return enter

    return describe


# These take (id, name, labels, x0, optimum) and decorate the formula of the pieces of a maximum.
convex_max = _formula_decorator(ConvexFormulaMax, convex=True)
nonconvex_max = _formula_decorator(FormulaMax, convex=False)
