"""The model of a Sum, with its own cuts for each term."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from vubench._base.types import Array, Indices
from vubench.oracles.cut_table import CutTable
from vubench.proof.model import Model, Step
from vubench.proof.refinement import highest_of_each

SEEDS = 4  # for each variable of the program: the cuts of a Sum that it starts with
_MOST_ROUNDS = 200  # of adding rows for the groups of a Sum, for one point


class TermModel(Model):
    """A model for each term. Its highest cut goes into the cost, and the others are relative to it.

    Terms share a variable r if they are many. A row then adds up one cut from each term of the
    group, and such rows are added as they turn out to be needed.
    """

    _highest: Any  # the slope of each term's highest cut
    _tops: Array  # and its height
    _changes: Any  # of each cut's slope from that,
    _errors: Array  # and of its height
    _terms: Indices

    def descend(self, fall: float = 1.0) -> Step:
        for _ in range(_MOST_ROUNDS):
            z, length, reached = self._program.descend(fall - self.doubt)
            if not self._add_violated(z):
                break
        return Step(z[: self._n], length, reached + self.doubt)

    def add(self, cuts: CutTable, heights: Array) -> None:
        self._tables.append(cuts)
        self._changes = sparse.vstack([self._changes, cuts.slopes - self._highest], format="csr")
        self._errors = np.append(self._errors, np.maximum(self._tops - heights, 0.0))
        self._terms = np.append(self._terms, cuts.terms)

    def _first_rows(self, cuts: CutTable, heights: Array) -> tuple[Array, Array, Array]:
        n, self._terms = self._n, cuts.terms
        self._best = highest_of_each(heights, cuts.terms, cuts.table.shape[1])
        self._highest, self._tops = cuts.slopes[self._best], heights[self._best]
        self.doubt = (self._at.f - math.fsum(self._tops.tolist())) / self._depth
        self._changes = cuts.slopes - self._highest[cuts.terms]
        self._errors = self._tops[cuts.terms] - heights
        nearest = np.setdiff1d(np.arange(heights.size), self._best, assume_unique=True)
        nearest = nearest[self._errors[nearest].argsort(kind="stable")]
        # Terms are dealt out to the groups in the order in which they come near a kink.
        m, count = self._best.size, groups_for(n, self._best.size)
        firsts = np.full(m, nearest.size)
        np.minimum.at(firsts, cuts.terms[nearest], np.arange(nearest.size))
        self._groups = firsts.argsort(kind="stable").argsort() % count
        seeds = nearest[: SEEDS * (n + count)]
        self._members = [seeds[:0]] * count + list(seeds[:, None])  # the cuts of each row
        self._known = {members.tobytes() for members in self._members}
        rows = np.zeros((count + seeds.size, n + count))
        rows[count:, :n] = self._changes[seeds].toarray()
        owners = np.append(np.arange(count), self._groups[cuts.terms[seeds]])
        rows[np.arange(owners.size), n + owners] = -1.0
        cost = np.append(np.ones(m) @ self._highest, np.ones(count))
        return cost, rows, np.append(np.zeros(count), self._errors[seeds])

    def _add_violated(self, z: Array) -> bool:
        """Whether there were rows to add, so that the program agrees with the model at z."""
        d, r = z[: self._n], z[self._n :]
        rises = self._changes @ d - self._errors
        chosen = highest_of_each(rises, self._terms, self._best.size)
        chosen = chosen[rises[chosen] > 0]
        owners = self._groups[self._terms[chosen]]
        excess = np.bincount(owners, rises[chosen], r.size) - r
        order = owners.argsort(kind="stable")
        chosen, starts = chosen[order], owners[order].searchsorted(np.arange(r.size + 1))
        mixing = sparse.csr_array((np.ones(chosen.size), chosen, starts), (r.size, rises.size))
        (violated,) = (excess > 1e-3 * self._depth / r.size).nonzero()
        mixing, before = mixing[violated], len(self._known)
        slopes, errors = (mixing @ self._changes).toarray(), mixing @ self._errors
        for group, slope, error in zip(violated, slopes, errors, strict=True):
            members = chosen[starts[group] : starts[group + 1]]
            if members.tobytes() not in self._known:
                self._known.add(members.tobytes())
                self._members.append(members)
                self._add_row(np.append(slope, -np.eye(1, r.size, int(group))), error)
        return len(self._known) > before

    def _of_cuts(self, weights: Array) -> Array:
        repeated = np.repeat(weights, [members.size for members in self._members])
        members = np.concatenate(self._members)
        found = np.bincount(members, repeated, self._errors.size).astype(float)
        found[self._best] = np.maximum(1 - np.bincount(self._terms, found), 0.0)
        return found


def groups_for(n: int, m: int) -> int:
    """For m terms. At a vertex, no more than n of them need two cuts."""
    return min(m, 2 * n + 20)
