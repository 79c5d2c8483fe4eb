"""From weights under which the slopes nearly cancel to weights under which they do to rounding."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from vubench._base.deadline import check_clock
from vubench._base.jit import kernel
from vubench._base.linalg import ROUNDING
from vubench._base.types import Array, Indices
from vubench.oracles.cut_table import CutTable
from vubench.proof.bound import Errors, Limits, Proof, aggregate, negligible

_PASSES = 8
_TRACE = 1e-6  # a weight that one pass shrinks to this share was only an error of the solver
_CAREFUL_WORK = 1e9  # operations, beyond which sparse slopes are always refined the quick way
_LARGEST_DENSE = 2000  # variables, up to which the quick way factors a dense matrix


class Weights(NamedTuple):
    """The multipliers of a linear program. Those of the limits are positive at an upper side."""

    cuts: Array
    rows: Array
    bounds: Array


def as_proof(cuts: CutTable, weights: Array, multipliers: Array) -> Proof:
    if np.count_nonzero(weights) < weights.size:
        (used,) = weights.nonzero()
        weights, cuts = weights[used], cuts.chosen(used)
    weights = weights / np.bincount(cuts.terms, weights)[cuts.terms]
    described = cuts.terms, cuts.origins, cuts.values, cuts.slopes, cuts.points
    return Proof(weights, *described, multipliers, given=cuts.given)


def refined(cuts: CutTable, found: Weights, limits: Limits, errors: Errors, quick: bool) -> Proof:
    """Iterative refinement, in which each weight changes by as small a share as will do.

    The `quick` way squares the condition, and is for sparse programs that are large or benign.
    """
    (used,) = found.cuts.nonzero()
    cuts, (rows,) = cuts.chosen(used), found.rows.nonzero()
    unknowns, multipliers = found.cuts[used], found.rows.copy()
    # The heaviest cut of each term gives or takes the weight that its others gain or lose.
    partners = highest_of_each(unknowns, cuts.terms, cuts.table.shape[1])[cuts.terms]
    changes, unsigned = cuts.slopes - cuts.slopes[partners], np.zeros(used.size, bool)
    if limits.A is not None:
        changes = sparse.vstack([sparse.csr_array(changes), limits.A[rows]], "csr")
        unknowns = np.append(unknowns, multipliers[rows])
        unsigned = np.append(unsigned, (limits.row_lower == limits.row_upper)[rows])
    if not quick and math.prod(changes.shape) * min(changes.shape) <= _CAREFUL_WORK:
        changes = changes if type(changes) is np.ndarray else changes.toarray()
    weights, held, left = unknowns[: used.size], found.bounds.copy(), math.inf
    for _ in range(_PASSES):
        slope, size = aggregate(cuts.slopes, weights, limits.A, multipliers)
        before, zero = left, negligible(size, errors)
        left, scales = _residual(slope, zero, held, limits.lower, limits.upper)
        if not 0.5 < left < before:
            break
        shares = _least_squares(changes, unknowns, scales, slope * scales)
        if _change(unknowns, shares, partners, unsigned):
            left = math.inf
        multipliers[rows] = unknowns[used.size :]
    return as_proof(cuts, weights, multipliers)


@kernel
def highest_of_each(heights: Array, terms: Indices, m: int) -> Indices:
    """For each of the m terms, which of its cuts has the greatest height."""
    found = np.zeros(m, np.int64)
    for k in range(terms.size):
        if terms[found[terms[k]]] != terms[k] or heights[k] > heights[found[terms[k]]]:
            found[terms[k]] = k
    return found


@kernel
def _residual(
    slope: Array, zero: Array, held: Array, lower: Array, upper: Array
) -> tuple[float, Array]:
    """The largest entry of |slope|/zero, and 1/zero.

    Both leave out what a bound holds. A bound that would have to pull is let go.
    """
    left, scales = 0.0, np.zeros(slope.size)
    for j in range(slope.size):
        if held[j] * slope[j] > 0:
            held[j] = 0.0
        if held[j] == 0 and zero[j] > 1e-300 and lower[j] < upper[j]:
            scales[j] = 1 / zero[j]
            left = max(left, abs(slope[j]) / zero[j])
    return left, scales


@kernel
def _change(unknowns: Array, shares: Array, partners: Indices, unsigned: NDArray[np.bool_]) -> bool:
    """Take these shares from the weights and the multipliers. Returns whether one has vanished."""
    vanished = False
    for k in range(unknowns.size):
        if unknowns[k] != 0 and (k >= partners.size or partners[k] != k):
            kept, taken = 1 - shares[k], unknowns[k] * shares[k]
            if (abs(kept) if unsigned[k] else kept) < _TRACE:
                taken, vanished = unknowns[k], True
            unknowns[k] -= taken
            if k < partners.size:
                unknowns[partners[k]] += taken
    for k in range(partners.size):
        unknowns[k] = max(unknowns[k], 0.0)
    return vanished


def _least_squares(changes: Any, weights: Array, scales: Array, residual: Array) -> Array:
    """The shortest u for which (u·weights) @ changes · scales is nearest to the residual."""
    check_clock()
    k, n = changes.shape
    if type(changes) is np.ndarray:
        right = np.zeros(max(k, n))
        right[:n] = residual
        matrix, pivots = (changes * weights[:, None] * scales).T, np.zeros(k, np.int32)
        return lapack.dgelsy(matrix, right, pivots, 4 * ROUNDING, 40 * (k + n + 2), True)[1]
    factors = np.repeat(weights, np.diff(changes.indptr)) * scales[changes.indices]
    B = sparse.csr_array((changes.data * factors, changes.indices, changes.indptr), (k, n))
    normal = B.T @ B
    shift = 1e-13 * normal.diagonal() + (normal.diagonal() == 0)
    if n > _LARGEST_DENSE:
        return B @ splu(sparse.csc_array(normal + sparse.diags_array(shift))).solve(residual)
    (normal := normal.toarray()).flat[:: n + 1] += shift
    *_, found, failed = lapack.dposv(normal, residual, overwrite_a=True)
    return B @ found * (not failed)
