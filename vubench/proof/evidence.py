"""What the answers so far say of f, and the bound that weights on them prove."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vubench._base.linalg import ROUNDING
from vubench._base.types import Array
from vubench.feasible.region import FeasibleSet
from vubench.oracles.answers import Answer
from vubench.oracles.cut_store import CutStore
from vubench.oracles.cut_table import CutTable
from vubench.oracles.store import allowed_gap, slight_excess
from vubench.proof.bound import Errors, Limits, Proof, heights, lower_bound
from vubench.proof.refinement import Weights, refined

_DEPTH = 0.9  # of the gap that is allowed: the level whose set the search tries to empty
_LEAST_GAP = 1e-8  # of 1 + |f|, or tol if that is less: for errors that the answers do not reveal


class Bound(NamedTuple):
    value: float = -math.inf
    proof: Proof | None = None


def higher(first: Bound, second: Bound) -> Bound:
    return second if second.value > first.value else first


def padded(proof: Proof, rows: int) -> Proof:
    """With a multiplier for each row, including the feasibility cuts that have come since."""
    if (missing := rows - proof.multipliers.size) == 0:
        return proof
    return replace(proof, multipliers=np.append(proof.multipliers, np.zeros(missing)))


def limits_of(feasible: FeasibleSet) -> Limits:
    return Limits(*feasible.given_box, *(feasible.given or ())[:3])


class Evidence:
    """The cuts that a store holds now, with the given ones. They are by term if all seem convex.

    Unless it is `convex`, each cut is lowered by how far away it was taken. A bound then only
    says that the best point is stationary.
    """

    cuts: CutTable
    errors: Errors

    def __init__(
        self, store: CutStore, feasible: FeasibleSet, tol: float, given: bool = True
    ) -> None:
        self.store, self.feasible, self.best = store, feasible, store.best
        self.limits = limits_of(feasible)
        self.sides = 0  # the finite ones, of all the limits
        if not feasible.is_everything:
            self.sides = int(np.isfinite(np.hstack([*self.limits[:2], *self.limits[3:]])).sum())
        size = 1 + abs(store.best.f)
        self.gap = allowed_gap(tol, size, store.noise)
        self.refuting = max(self.gap / 10, 2 * store.noise)  # a fall of f that refutes a claim
        self.depth = max(_DEPTH * self.gap - store.value_error, ROUNDING * size)
        self._least_gap = min(tol, _LEAST_GAP) * size
        self._slight = slight_excess(tol, size, store.noise)
        by_terms = store.term_cuts is not None and self._take(store.term_cuts.table())
        # The term that lies furthest below one of its cuts, if that is too far to be believed.
        self.nonconvex_term: int | None = None
        if store.term_cuts is not None and not by_terms:
            self.nonconvex_term = int(self.errors.contradictions.argmax())
        self.convex = by_terms or self._take(store.totals())
        self.convex &= 3 * size * store.forgotten_contradiction <= self._slight
        if not self.convex:
            self.errors = self.errors._replace(contradictions=np.zeros(1))
            self.cuts = self._lowered(store.totals(), remote=True)
        elif given:
            self.cuts = store.with_given(self.cuts)

    def _take(self, cuts: CutTable) -> bool:
        """Make these the cuts. Returns whether their contradictions are slight."""
        store, best, m = self.store, self.best, cuts.table.shape[1]
        self.cuts, unit = cuts, (1 + abs(best.f)) / m
        shares = cuts.contradictions(best, store.precision, store.value_error)
        self.errors = Errors(store.value_error, store.precision, shares, unit)
        if not np.count_nonzero(shares):
            return True
        sizes = unit + 2 * np.abs(best.terms.values if best.terms and cuts.by_terms else [best.f])
        if shares @ sizes > self._slight:  # the oracle's hidden terms may round by that much
            shares = cuts.contradictions(best, store.margin, store.noise)
        return bool(shares @ sizes <= self._slight)

    def _lowered(self, cuts: CutTable, remote: bool) -> CutTable:
        """The cuts written about the best point. A `remote` one may touch f there by accident."""
        x, f, g = self.best[:3]
        steps, falls = x - cuts.points, f - cuts.values
        rises = np.einsum("ij,ij->i", cuts.slopes, steps)
        errors = np.abs(falls - rises)
        if remote:
            errors = np.maximum(errors, np.abs(falls) + np.abs(steps @ g) - 2 * self.store.noise)
        return CutTable.of_totals(np.tile(x, (falls.size, 1)), f - errors, cuts.slopes)

    def hidden_slopes(self) -> Array:
        """Those from which an oracle may compute small slopes, with rounding errors to match.

        They are the steepest that were seen, but change f by no more than 1 + |f| over 1 + |x|.
        """
        store, (x, f) = self.store, self.best[:2]
        steepest = np.abs(store.slopes[: store.size]).max(axis=0)
        return np.minimum(steepest, (1 + abs(f)) / (1 + np.abs(x)))

    def allow_for(self, hidden: Array | float) -> None:
        self.errors = self.errors._replace(hidden=hidden)

    def heights(self, cuts: CutTable | Proof) -> Array:
        """At the best point, as a proof may count them."""
        return heights(cuts, self.best.x, self.errors)

    def cuts_of(self, answer: Answer) -> CutTable:
        cuts = CutTable.of(answer, self.cuts.by_terms)
        return cuts if self.convex else self._lowered(cuts, remote=False)

    def checked(self, proof: Proof | None) -> Bound:
        value = -math.inf
        if proof is not None:
            proof = padded(proof, self.limits.row_lower.size)
            value = lower_bound(proof, self.best.x, self.limits, self.errors)
        if not -math.inf < value <= self.best.f + self._slight:
            return Bound()
        return Bound(min(value, self.best.f - self._least_gap), proof)

    def standing(self, earlier: Bound) -> Bound:
        """An earlier bound stands unless the answers have shown errors, which it must allow for."""
        exact = self.store.precision == ROUNDING and not self.errors.contradictions.any()
        return earlier if exact and earlier.value <= self.best.f else self.checked(earlier.proof)

    def refined(self, cuts: CutTable, weights: Weights, quick: bool = False) -> Bound:
        return self.checked(refined(cuts, weights, self.limits, self.errors, quick))

    def suffices(self, bound: Bound) -> bool:
        return self.best.f - bound.value <= self.gap
