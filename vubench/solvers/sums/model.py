"""A cutting-plane model for each term of a sum, written about the centre."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from vubench._base.linalg import ROUNDING
from vubench._base.types import Array, Indices
from vubench.oracles.arrays import laid_out
from vubench.oracles.cuts import Table
from vubench.oracles.keys import highest_of_keys, keys_of, places_of
from vubench.oracles.primals import shaped, spread
from vubench.solvers.sums.groups import Grouped
from vubench.solvers.sums.rows import (
    Rows,
    as_matrix,
    as_rows,
    combine,
    magnitudes,
    repeats,
    take,
    times,
)

_ACTIVE = 1e-4  # the least weight that counts as use
# Idle cuts are dropped once there are more cuts than these three allow together,
_CUTS_PER_TERM = 6
_CUTS_PER_VARIABLE = 6
_MORE_CUTS = 50
_MODEL_ENTRIES = 8_000_000  # or more nonzeros than this in their slopes and primals.


class _New(NamedTuple):
    """Cuts on their way into the model."""

    slopes: Rows
    primals: Rows | None
    owners: Indices
    errors: Array
    sizes: Array
    weights: Array


class Model:
    """Cut k says that its term is at least its centre value + slopes[k]·d − errors[k] at x + d.

    The cuts are sorted by term. No two cuts of a term have the same slope, so the model of a term
    with few linear pieces stops growing once it has them all.
    """

    def __init__(self, center: Grouped, max_cuts: int | None) -> None:
        self.center, self.max_cuts = center, max_cuts
        self.n, self.m = center.x.size, center.values.size
        self.slopes, self.primals = center.slopes, center.primals
        self.owners = np.arange(self.m)
        self.starts = np.arange(self.m + 1)  # term j has the cuts from starts[j] to starts[j + 1]
        self.errors = np.zeros(self.m)
        self.sizes = np.zeros(self.m)  # of the numbers from which each error was summed
        self.idle = np.zeros(self.m)  # the answers since each cut was last used
        self.weights = np.ones(self.m)  # the multipliers of the last subproblem

    def errors_at(self, answer: Grouped) -> tuple[Array, Array]:
        """The `errors` and `sizes` that the cuts would have with this centre."""
        d, rise = answer.x - self.center.x, (answer.values - self.center.values)[self.owners]
        sizes = self.sizes + np.abs(rise) + magnitudes(self.slopes, d)
        return self.errors + rise - times(self.slopes, d), sizes

    def fall(self, point: Array, errors: Array) -> float:
        """How far the model with these errors lies below the centre's value at a point."""
        heights = times(self.slopes, point - self.center.x) - errors
        return -float(np.maximum.reduceat(heights, self.starts[:-1]).sum())

    def move_to(self, center: Grouped, errors: Array, sizes: Array) -> None:
        self.center, self.errors, self.sizes = center, errors, sizes

    def add(self, answer: Grouped) -> Indices:
        """Add an answer's cuts, and drop as many idle ones as must go.

        Returns the terms that have repeated a slope. The new cut replaces the old one, whose error
        has gathered rounding.
        """
        self.idle = np.where(self.weights > _ACTIVE, 0.0, self.idle + 1)
        repeated = repeats(self.slopes, self.owners, answer.slopes)
        if self._is_too_full(answer, (self.idle == 0) & ~repeated):
            self._aggregate()
            repeated = repeats(self.slopes, self.owners, answer.slopes)
        known = self.owners[repeated]
        weights = np.bincount(known, self.weights[repeated], self.m).astype(float)
        self._join(self._wanted(~repeated, answer), answer, weights)
        return known

    def _wanted(self, candidates: NDArray[np.bool_], answer: Grouped) -> Indices:
        """The cuts that stay beside the answer's: the active ones, then the latest to be used."""
        (cuts,) = candidates.nonzero()
        room = (_CUTS_PER_TERM - 1) * self.m + _CUTS_PER_VARIABLE * self.n + _MORE_CUTS
        spare = _MODEL_ENTRIES - _entries(answer)
        if cuts.size <= room and _entries(self) <= spare and self.max_cuts is None:
            return cuts
        cuts = cuts[np.lexsort((self.errors[cuts], self.idle[cuts]))]
        if self.max_cuts is not None:
            order = np.argsort(self.owners[cuts], kind="stable")
            owners = self.owners[cuts[order]]
            rank = np.arange(cuts.size) - np.searchsorted(owners, owners)
            cuts = cuts[np.sort(order[rank < self.max_cuts - 1])]
        room = min(room, int(np.searchsorted(np.cumsum(self._lengths()[cuts]), spare)))
        return np.sort(cuts[: max(room, np.count_nonzero(self.idle[cuts] == 0))])

    def _lengths(self) -> Indices:
        stored = (rows for rows in (self.slopes, self.primals) if rows is not None)
        return np.sum([np.diff(rows.indptr) for rows in stored], axis=0, dtype=np.int64)

    def _is_too_full(self, answer: Grouped, active: NDArray[np.bool_]) -> bool:
        """Whether these cuts alone leave no room."""
        if self.max_cuts is not None and np.bincount(self.owners, active).max() >= self.max_cuts:
            return True
        spare = _MODEL_ENTRIES - _entries(answer)
        return _entries(self) > spare and int(self._lengths() @ active) > spare

    def center_weights(self) -> Array:
        """For each term, the weight of the cut that was taken at the centre."""
        return np.bincount(self.owners, self.weights * (self.sizes == 0), self.m).astype(float)

    def _mixing(self) -> sparse.csr_array:
        """The matrix that combines the cuts of each term."""
        size = self.owners.size
        return sparse.csr_array((self.weights, np.arange(size), self.starts), (self.m, size))

    def _aggregate(self) -> None:
        """Replace each term's cuts by their combination, which keeps the last step optimal."""
        mixing = self._mixing()
        self.slopes = as_rows(mixing @ as_matrix(self.slopes, self.n))
        if self.primals is not None:
            self.primals = as_rows(
                mixing @ as_matrix(self.primals, self.primals.indices.max(initial=0) + 1)
            )
        self.errors, self.sizes = mixing @ self.errors, mixing @ self.sizes
        self.owners, self.starts = np.arange(self.m), np.arange(self.m + 1)
        self.idle, self.weights = np.zeros(self.m), np.ones(self.m)

    def _join(self, kept: Indices, answer: Grouped, weights: Array) -> None:
        errors = sizes = np.zeros(self.m)
        if answer is not self.center:
            d, rise = answer.x - self.center.x, answer.values - self.center.values
            errors = times(answer.slopes, d) - rise
            sizes = np.abs(rise) + magnitudes(answer.slopes, d)
        new = _New(answer.slopes, answer.primals, np.arange(self.m), errors, sizes, weights)
        self._merge(kept, new)

    def add_given(self, cuts: Table) -> None:
        """Of two cuts with one slope, the higher stays."""
        x, values, like = self.center.x, self.center.values[cuts.terms], self.center.terms.primals
        slopes, primals = as_rows(cuts.matrix), None
        if like is not None:
            indptr, places, entries = spread(cuts, like)
            primals = Rows(indptr.astype(np.uint32), places.astype(np.uint32), entries)
        errors = values - (times(slopes, x) + cuts.numbers)
        sizes = np.abs(values) + np.abs(cuts.numbers) + magnitudes(slopes, x)
        old, size = keys_of(as_matrix(self.slopes, self.n), self.owners), self.owners.size
        keys = np.append(old, keys_of(cuts.matrix, cuts.terms))
        # A cut in the model gives way only to one that is higher by more than rounding.
        kept = highest_of_keys(keys, -np.append(self.errors, errors + 4 * ROUNDING * sizes))
        stay, new = kept[kept < size], kept[kept >= size] - size
        replaced = places_of(keys[size:], old)
        weights = np.where(old[replaced] == keys[size:], self.weights[replaced], 0.0)
        self._merge(stay, _New(slopes, primals, cuts.terms, errors, sizes, weights), new)

    def _merge(self, kept: Indices, new: _New, taken: Indices | None = None) -> None:
        taken = np.arange(new.owners.size) if taken is None else taken
        owners = np.concatenate((self.owners[kept], new.owners[taken]))
        order = owners.argsort(kind="stable")
        chosen = np.concatenate((kept, self.owners.size + taken))[order]
        self.slopes = take(self.slopes, new.slopes, chosen)
        if self.primals is not None and new.primals is not None:
            self.primals = take(self.primals, new.primals, chosen)
        self.owners = owners[order]
        self.starts = np.concatenate(((0,), np.bincount(owners).cumsum()))
        self.errors = np.concatenate((self.errors, new.errors))[chosen]
        self.sizes = np.concatenate((self.sizes, new.sizes))[chosen]
        self.idle = np.concatenate((self.idle, np.zeros(new.owners.size)))[chosen]
        self.set_weights(np.concatenate((self.weights, new.weights))[chosen])

    def set_weights(self, weights: Array) -> None:
        """Scale each term's weights to a sum of 1."""
        self.weights = weights / np.add.reduceat(weights, self.starts[:-1])[self.owners]

    def primal(self) -> Array | list[Array | None] | None:
        """Each term's primals, combined with the weights of its cuts."""
        like = self.center.terms.primals
        if self.primals is None or like is None:
            return None
        return shaped(combine(self.primals, self.weights, laid_out(like)[0].size), like)


def _entries(cuts: Grouped | Model) -> int:
    return cuts.slopes.data.size + (0 if cuts.primals is None else cuts.primals.data.size)
