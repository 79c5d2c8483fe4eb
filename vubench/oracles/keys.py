"""Finding equal cuts by a hash."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vubench._base.entries import entries_of
from vubench._base.jit import kernel
from vubench._base.types import Array, Indices

Keys = NDArray[np.uint64]


def keys_of(slopes: Any, terms: Indices) -> Keys:
    """A number for each cut, which only its term and its slope decide."""
    starts, columns, entries = entries_of(slopes)
    return _keys(starts, columns, entries.view(np.uint64), terms)


def highest_of_keys(keys: Keys, heights: Array) -> Indices:
    """The highest cut of those that share a key, for each key. Of equal ones it is the first."""
    order = np.lexsort((-heights, keys))
    first = np.ones(order.size, bool)
    first[1:] = keys[order[1:]] != keys[order[:-1]]
    return np.sort(order[first])


def places_of(wanted: Keys, known: Keys) -> Indices:
    """Where each is found among the known ones. For one that is not, any place."""
    order = known.argsort()
    return order[np.minimum(known[order].searchsorted(wanted), order.size - 1)]


@kernel
def _keys(starts: Indices, columns: Indices, bits: Keys, terms: Indices) -> Keys:
    odd, half, keys = np.uint64(0x9E3779B97F4A7C15), np.uint64(32), np.empty(terms.size, np.uint64)
    for k in range(terms.size):
        key = np.uint64(terms[k]) * odd
        for p in range(starts[k], starts[k + 1]):
            if bits[p] << np.uint64(1):  # a zero of either sign adds nothing
                column = np.uint64(columns[p] if columns.size else p - starts[k])
                mixed = ((bits[p] ^ (bits[p] >> half)) + column * odd) * odd
                key += (mixed ^ (mixed >> half)) * odd
        keys[k] = key
    return keys
