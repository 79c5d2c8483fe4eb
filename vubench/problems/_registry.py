"""Looking problems up by id and by named set."""

import os
from collections.abc import Mapping
from importlib import import_module
from itertools import chain
from typing import Any

from vubench._base.errors import InputError, resolve_name
from vubench.problems._catalogue import CATALOGUE, COMPANIONS, FROM_FILES, Entry
from vubench.problems._problem import Problem

# Importing a family enters its problems in the catalogue.
_FAMILIES = (
    "collections.minimax",
    "collections.fitting",
    "collections.planar",
    "collections.general",
    "collections.constrained",
    "collections.scalable",
    "collections.hare_planiden",
    "collections.mifflin_sagastizabal",
    "applications.set_covering",
    "applications.held_karp",
    "applications.eigenvalue",
    "applications.svm",
    "applications.chebyshev",
    "applications.two_stage",
    "generators.maxquads",
    "applications.assignment",
    "applications.location",
    "applications.max_cut",
    "applications.stochastic_lp",
    "applications.unit_commitment",
    "applications.network_design",
    "applications.cutting_stock",
)
for _family in _FAMILIES:
    import_module(f"vubench.problems.{_family}")


def _collected(*collections: str) -> list[str]:
    """The problems of these collections, in their authors' order, each once."""
    ids: list[str] = []
    for key in collections:
        numbered = {e.places[key]: e.id for e in CATALOGUE.values() if key in e.places}
        ids += [numbered[number] for number in sorted(numbered)]
    return list(dict.fromkeys(ids))


_STANDARD = _collected("2.", "3.", "S", "HP", "MS")
_MEMBERS = {
    "luksan-vlcek": _collected("2.", "3."),
    "luksan-vlcek-constrained": _collected("4."),
    "convex": [id for id in _STANDARD if CATALOGUE[id].convex],
    "minimax": _collected("2."),
    "scalable": _collected("S"),
    "mifflin-sagastizabal": _collected("MS"),
    "hare-planiden": _collected("HP"),
    "applications": [id for id, entry in CATALOGUE.items() if not entry.places],
}
SETS: tuple[str, ...] = tuple(_MEMBERS)
IDS: tuple[str, ...] = tuple(dict.fromkeys(chain(_STANDARD, *_MEMBERS.values(), FROM_FILES)))


def names(set: str | None = None) -> list[str]:
    """List the ids of the problems in a set.

    Parameters
    ----------
    set : str, optional
        One of `SETS`. Without it, the list has every problem that needs neither linear
        constraints nor a file. `IDS` has those too.

    Returns
    -------
    list of str
        Ids for `get`, in the order of the collection's authors.

    Examples
    --------
    >>> from vubench import problems
    >>> problems.names("minimax")[:3]
    ['cb2', 'wf', 'spiral']
    """
    if set is None:
        return _STANDARD + _MEMBERS["applications"]
    return list(_MEMBERS[resolve_name("problem set", set, SETS)])


def _resolve(id: str) -> str:
    return id if isinstance(id, str) and id in IDS else resolve_name("problem", id, IDS)


def _entries(id: str) -> list[Entry]:
    return [entries[id] for entries in (CATALOGUE, FROM_FILES) if id in entries]


def module_of(id: str) -> str:
    """The full name of the module that defines a problem."""
    return _entries(_resolve(id))[0].facts.__module__


def files_of(id: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """The files that a problem reads with these values of its parameters, by parameter."""
    if (file := values.get("file")) is None:
        return {}
    named = id in COMPANIONS and isinstance(file, str | os.PathLike)
    usual = COMPANIONS[id](file) if named else {}
    return {"file": file} | {key: values.get(key) or name for key, name in usual.items()}


def parameters(id: str) -> dict[str, Any]:
    """List the keywords that `get` takes for a problem.

    Parameters
    ----------
    id : str
        One of `IDS`.

    Returns
    -------
    dict
        The default value of each parameter, by name. It is empty for a problem of fixed size.

    Examples
    --------
    >>> from vubench import problems
    >>> problems.parameters("chained-lq")
    {'n': 50}
    """
    return {k: v for entry in _entries(_resolve(id)) for k, v in entry.parameters.items()}


def get(id: str, **values: Any) -> Problem:
    """Build a problem of the library.

    Parameters
    ----------
    id : str
        One of `IDS`. Case does not matter, and `_` or a space may stand for `-`.
    **values
        Values for the problem's `parameters`, such as the size `n`, a `seed`, or the `file` that
        holds a standard instance.

    Returns
    -------
    Problem
        The oracle, the standard start, and what is known of the optimum.

    Raises
    ------
    InputError
        If the id or a parameter is unknown, a value is out of range, or the file is damaged.

    Examples
    --------
    >>> from vubench import problems
    >>> p = problems.get("chained-lq", n=1000)
    >>> f, g = p.oracle(p.x0)
    >>> f, g.shape
    (999.0, (1000,))
    """
    id = _resolve(id)
    valid = parameters(id)
    try:
        if values and not valid:
            raise InputError(f"it takes no parameters, but got {', '.join(values)}")
        values = {resolve_name("parameter", key, valid): value for key, value in values.items()}
        values |= files_of(id, values)
        if (file := values.pop("file", None)) is None:
            if id not in CATALOGUE:
                raise InputError(f"it needs the parameter `file`, {FROM_FILES[id].source}")
            return CATALOGUE[id].build(**values)
        entry = FROM_FILES[id]
        for key, value in values.items():
            if key not in entry.parameters and value != valid[key]:
                raise InputError(f"{key} is for a random instance, and cannot go with `file`")
        return entry.build(file=file, **{k: v for k, v in values.items() if k in entry.parameters})
    except InputError as error:
        raise InputError(f"problem {id!r}: {error}") from None
