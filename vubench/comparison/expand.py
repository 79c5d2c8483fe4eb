"""From the entries of a config to the single problems and solvers that they stand for.

An entry is one family, or one for each member of a named set. A family has a variant for each
combination in its grid.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from vubench import problems
from vubench._base.errors import find_name
from vubench.adapters.registry import ADAPTERS, SCIPY
from vubench.comparison import recorded
from vubench.comparison.functions import is_object
from vubench.comparison.grid import Grid
from vubench.comparison.instance import FACTS
from vubench.comparison.names import is_built_in
from vubench.comparison.specs import ProblemSpec, SolverSpec
from vubench.harness.experiment.kind import SettingError
from vubench.harness.experiment.user_files import INSTALLED, entry_points, source_of
from vubench.problems._registry import files_of


class Variant(NamedTuple):
    """One problem or one solver, as a task describes it."""

    name: str
    spec: dict[str, Any]
    files: tuple[str, ...]


class Family(NamedTuple):
    """One function, with a grid of options."""

    name: str
    source: dict[str, Any]  # the part of a variant's spec that is not its options
    grid: Grid
    files: tuple[str, ...] = ()
    shows_fixed: bool = False  # whether names also list the options that have one value

    def variants(self) -> Iterator[Variant]:
        for choice in self.grid.choices():
            options = {**self.grid.fixed, **choice}
            name = _label(self.name, options if self.shows_fixed else choice)
            read = files_of(self.source["id"], options) if "id" in self.source else {}
            files = tuple(map(str, read.values())) or self.files
            yield Variant(name, self.source | {"options": options}, files)


def expand(specs: Sequence[ProblemSpec | SolverSpec]) -> list[Variant]:
    """Each variant once, since sets may overlap. One name for two different things is refused."""
    found: dict[str, Variant] = {}
    for i, spec in enumerate(specs):
        for variant in (v for family in families(spec) for v in family.variants()):
            if found.setdefault(variant.name, variant) != variant:
                message = f"the name {variant.name!r} is used twice: give this entry its own `name`"
                raise SettingError(message, i)
    return list(found.values())


def families(spec: ProblemSpec | SolverSpec) -> list[Family]:
    if isinstance(spec, SolverSpec):
        return [_solver(spec)]
    if ids := library_ids(spec):
        return [_library_problem(spec, id) for id in ids]
    return [_users_problem(spec)]


def library_ids(spec: ProblemSpec) -> list[str]:
    """The problems of the library that the entry names; none if it names a user's code."""
    if spec.id in problems.SETS:
        return problems.names(spec.id)
    return [spec.id] if spec.id in problems.IDS else []


def _library_problem(spec: ProblemSpec, id: str) -> Family:
    """The members of a set each take the parameters that they have."""
    valid = problems.parameters(id)
    fixed, varied = (
        {name: value for key, value in given.items() if (name := find_name(key, valid))}
        for given in _parameters(spec)
    )
    source = {"id": id, **_replaced(spec)}
    return Family(spec.name or id, source, Grid(fixed, varied), shows_fixed=not spec.name)


def _users_problem(spec: ProblemSpec) -> Family:
    """`call` names an oracle; an installed package's entry point names a maker of problems."""
    role, call = ("call", spec.call) if spec.call else ("make", _installed("problems", spec.id))
    name = spec.name or spec.id or _function_name(call)
    source = {role: call, **_replaced(spec)}
    return Family(name, source, _parameters(spec), _files(call, spec))


def _solver(spec: SolverSpec) -> Family:
    grid, method = Grid(spec.options, spec.grid), str(spec.method)
    name = spec.name or spec.method or _function_name(str(spec.call))
    if method.startswith(recorded.PREFIX):
        code = method.removeprefix(recorded.PREFIX)
        return Family(name.removesuffix(recorded.MARK) + recorded.MARK, {"recorded": code}, grid)
    if method in ADAPTERS and (package := ADAPTERS[method].package) != SCIPY:
        return Family(name, {"method": method}, grid, (INSTALLED + package.module, *spec.files))
    if method in ADAPTERS or is_built_in(method):
        return Family(name, {"method": method}, grid, tuple(spec.files))
    call = spec.call or _installed("solvers", method)
    return Family(name, {"call": call}, grid, _files(call, spec))


def _parameters(spec: ProblemSpec) -> Grid:
    """A parameter may also stand directly in the entry, where a list means several values."""
    direct = spec.model_extra or {}
    return Grid(
        spec.options | {key: v for key, v in direct.items() if not isinstance(v, list)},
        spec.grid | {key: v for key, v in direct.items() if isinstance(v, list)},
    )


def _replaced(spec: ProblemSpec) -> dict[str, Any]:
    """The facts of a problem that the entry gives itself."""
    given = spec.model_dump(include=set(FACTS))
    return {key: value for key, value in given.items() if value is not None}


def _files(call: str, spec: ProblemSpec | SolverSpec) -> tuple[str, ...]:
    return tuple(spec.files) if is_object(call) else (source_of(call), *spec.files)


def _installed(group: str, name: str | None) -> str:
    return entry_points(group)[str(name)]


def _function_name(call: str) -> str:
    return call.rpartition(":")[2]


def _label(name: str, values: Mapping[str, Any]) -> str:
    shown = [f"{key}={value}" for key, value in values.items()]
    return f"{name}[{' '.join(shown)}]" if shown else name
