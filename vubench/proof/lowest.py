"""The best bound that the answers prove as they are: the minimum of their cutting-plane model."""

import math

import numpy as np

from vubench._base.status import Stop
from vubench._base.types import Array, Indices
from vubench.proof.evidence import Bound, Evidence, higher
from vubench.proof.master import solve_master
from vubench.proof.refinement import as_proof, highest_of_each
from vubench.proof.sizes import MOST_ENTRIES, entries, is_small, model_of

_MOST_NONZEROS = 300_000  # of a program for HiGHS
_CLOSE = 1e-7  # of the gap: a bound this near to the model's minimum is not improved


def lowest(evidence: Evidence) -> Bound:
    """Where the program is too large, or time runs out, the highest cuts alone give the bound."""
    cuts, limits = evidence.cuts, evidence.limits
    weights, (highest, errors) = np.zeros(cuts.terms.size), _highest(evidence)
    weights[highest] = 1.0
    bound = evidence.checked(as_proof(cuts, weights, np.zeros(limits.row_lower.size)))
    try:
        dense = is_small(evidence) or (not cuts.by_terms and entries(evidence) <= MOST_ENTRIES)
        # About n cuts hold the minimum in place, so the error of the n-th gives the scale.
        nth = np.sort(errors)[min(cuts.table.shape[1] + evidence.store.n, errors.size - 1)]
        depth = max(float(nth), evidence.depth)
        return higher(bound, (_dense_bound if dense else sparse_bound)(evidence, depth))
    except Stop:
        return bound


def _highest(evidence: Evidence) -> tuple[Indices, Array]:
    """Each term's highest cut at the best point, and how far each cut lies below its term's."""
    cuts, heights = evidence.cuts, evidence.heights(evidence.cuts)
    highest = highest_of_each(heights, cuts.terms, cuts.table.shape[1])
    return highest, heights[highest][cuts.terms] - heights


def _dense_bound(evidence: Evidence, depth: float) -> Bound:
    cuts, f = evidence.cuts, evidence.best.f
    model, bound = model_of(evidence, depth), Bound()
    while True:
        fall = model.descend(math.inf).fall * depth
        bound = higher(bound, evidence.refined(cuts, model.weights()))
        if f - bound.value <= (1 + _CLOSE) * fall + evidence.gap / 10 or not model.sharpen():
            return bound


def sparse_bound(evidence: Evidence, depth: float) -> Bound:
    """By HiGHS, for programs with too many variables or limits to be held densely."""
    cuts, errors, x = evidence.cuts, _highest(evidence)[1], evidence.best.x
    found = solve_master(cuts, errors, evidence.limits, x, 1e3 * depth, _MOST_NONZEROS)
    return Bound() if found is None else evidence.refined(cuts, found[1], quick=True)
