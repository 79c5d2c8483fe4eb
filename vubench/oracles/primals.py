"""The primals that belong to cuts."""

from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vubench._base.types import Array
from vubench.oracles.answers import Answer
from vubench.oracles.arrays import (
    Primals,
    chosen_primals,
    joined_primals,
    laid_out,
    listed,
)
from vubench.oracles.cuts import Table
from vubench.oracles.keys import Keys, keys_of, places_of

_MOST_ENTRIES = 4_000_000  # of the answers that are kept for their primals


class PrimalStore:
    """The latest answers that have primals."""

    def __init__(self) -> None:
        self._answers: deque[tuple[Answer, int]] = deque()
        self._entries = 0

    def add(self, answer: Answer) -> None:
        if (primals := answer.primals) is None:
            return
        parts = primals if isinstance(primals, list) else [primals]
        entries = sum(part.size for part in parts if part is not None)
        entries += 2 * answer.x.size + (answer.terms.slopes.size if answer.terms else 0)
        self._answers.append((answer._replace(more=None), entries))
        self._entries += entries
        while self._entries > _MOST_ENTRIES and len(self._answers) > 2:
            self._entries -= self._answers.popleft()[1]

    def of(self, wanted: Table, others: list[Table]) -> tuple[NDArray[np.bool_], Primals]:
        """Which cuts have an exact copy here or among the others, and the primals of those."""
        sources = [*(table_of(answer) for answer, _ in self._answers), *others]
        known, keys = np.concatenate(list(map(_identities, sources))), _identities(wanted)
        places = places_of(keys, known)
        found = known[places] == keys
        primals = joined_primals([(source.primals, source.size) for source in sources])
        return found, chosen_primals(primals, places[found])


def table_of(answer: Answer) -> Table:
    """Its cuts, with their values at its point in place of offsets."""
    slopes, values = answer.terms.slopes if answer.terms else answer.g[None], answer.values
    return Table(slopes, values, np.arange(values.size), answer.primals)


def _identities(cuts: Table) -> Keys:
    return keys_of(cuts.matrix, cuts.terms) ^ (cuts.numbers + 0.0).view(np.uint64)


def shapes_of(primals: Primals, count: int) -> list[Any]:
    if isinstance(primals, np.ndarray):
        return [primals.shape[1:]] * count
    return [None if primal is None else primal.shape for primal in listed(primals, count)]


def lacks_primals(cuts: Table, like: Answer) -> bool:
    """Whether a cut has none, although its term attaches one."""
    if like.primals is None or isinstance(cuts.primals, np.ndarray):
        return False
    wanted, found = shapes_of(like.primals, like.values.size), shapes_of(cuts.primals, cuts.size)
    return any(a is None and wanted[j] is not None for a, j in zip(found, cuts.terms, strict=True))


def spread(cuts: Table, like: Array | list[Array | None]) -> tuple[Any, Any, Array]:
    """The cuts' primals as CSR rows over the primals `like`, laid end to end."""
    if cuts.primals is None or not cuts.size:
        return np.zeros(cuts.size + 1, int), np.zeros(0, int), np.zeros(0)
    (flat, ends), starts = laid_out(cuts.primals), laid_out(like)[1][cuts.terms]
    (filled,) = flat.nonzero()
    indptr = filled.searchsorted(ends)
    return indptr, filled + np.repeat(starts - ends[:-1], np.diff(indptr)), flat[filled]


def shaped(flat: Array, like: Array | list[Array | None]) -> Array | list[Array | None]:
    """The inverse of `laid_out`."""
    if isinstance(like, np.ndarray):
        return flat.reshape(like.shape)
    parts = zip(like, np.split(flat, laid_out(like)[1][1:-1]), strict=True)
    return [None if old is None else new.reshape(old.shape) for old, new in parts]


def combined(cuts: Table, weights: Array, like: Answer, onto: Any = None) -> Any:
    """The weighted sum of the cuts' primals and `onto`, in the form that a result has."""
    assert like.primals is not None
    indptr, places, entries = spread(cuts, like.primals)
    size, parts = laid_out(like.primals)[0].size, entries * np.repeat(weights, np.diff(indptr))
    flat = np.bincount(places, parts, size).astype(float)
    if onto is not None:
        flat += laid_out(onto)[0] if isinstance(onto, list) else np.ravel(onto)
    found = shaped(flat, like.primals)
    return found[0] if like.terms is None else found
