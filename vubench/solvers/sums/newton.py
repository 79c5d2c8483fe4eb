"""The Newton system of the subproblem, reduced to one matrix of order n.

Row k has the weight wₖ = λₖ/sₖ. The multipliers of a term sum to 1, which eliminates its rⱼ.
"""

import math

import numpy as np

from vubench._base.jit import strict_kernel
from vubench._base.kernel_clock import is_late
from vubench._base.types import Array, Indices
from vubench.solvers.sums.cholesky import SHIFTS, add_gram, backward, dot, factor, forward
from vubench.solvers.sums.rows import Rows, combine, times

_WIDE = 12  # a term in more variables than this, and than n/4, goes through BLAS

# U with UᵀU = N; U⁻ᵀg for each equality; and the factor of the Gram matrix of those.
Factors = tuple[Array, Array, Array]


@strict_kernel
def factorize(
    N: Array,
    rows: Rows,
    starts: Indices,
    inequalities: int,
    w: Array,
    diagonal: Array,
    B: Array,
    head: int,
) -> Factors:
    """Form and factor the matrix in N, for H = diag(diagonal) + B. B may be empty."""
    n, count = len(N), w.size - inequalities
    equal, schur = np.zeros((count, n)), np.zeros((count, count))
    for shift in SHIFTS:
        N.fill(0.0)
        for a in range(len(B)):
            for b in range(a, n):
                N[a, b] = B[a, b]
        for a in range(n):
            N[a, a] += diagonal[a]
        _add_rows(N, rows, w, starts, inequalities)
        factored = factor(N, head, shift)
        if is_late(n * n):
            break
        if not factored:
            continue
        equal.fill(0.0)
        for a in range(count):
            if is_late(n * n):
                break
            for p in range(rows.indptr[inequalities + a], rows.indptr[inequalities + a + 1]):
                equal[a, rows.indices[p]] = rows.data[p]
            forward(N, equal[a])
            for b in range(a + 1):
                schur[b, a] = dot(equal[a], equal[b])
        if not count or factor(schur, 0 * head, shift):  # a literal 0 would compile it twice
            break
    return N, equal, schur


@strict_kernel
def _add_rows(N: Array, rows: Rows, w: Array, starts: Indices, inequalities: int) -> None:
    """Add wₖ(gₖ − ḡⱼ)(gₖ − ḡⱼ)ᵀ for each cut, and wₖgₖgₖᵀ for the rest. Sets w of the equalities.

    ḡⱼ is the mean of a term's slopes with the weights w. Welford's recurrence forms the sum without
    cancellation, although the weights differ by many orders of magnitude.
    """
    indptr, indices, data = rows
    n = len(N)
    wide, filled = np.empty((min(inequalities, 256), n)), 0
    mean, change = np.zeros(n), np.zeros(n)
    place, columns = np.full(n, -1), np.empty(n, np.uint32)
    for j in range(starts.size - 1):
        if starts[j + 1] - starts[j] == 2 and indptr[starts[j + 1]] - indptr[starts[j]] == 2 * n:
            k = starts[j]  # two full rows, as in most fits, need no bookkeeping
            weight = math.sqrt(w[k] * w[k + 1] / (w[k] + w[k + 1]))
            for a in range(n):
                wide[filled, a] = weight * (data[indptr[k] + a] - data[indptr[k + 1] + a])
            filled = _flushed(N, wide, filled + 1)
            continue
        count = 0  # of the variables in the term
        for p in range(indptr[starts[j]], indptr[starts[j + 1]]):
            if place[indices[p]] < 0:
                place[indices[p]], columns[count], mean[count] = count, indices[p], 0.0
                count += 1
        total = 0.0
        for k in range(starts[j], starts[j + 1]):
            for a in range(count):
                change[a] = -mean[a]
            for p in range(indptr[k], indptr[k + 1]):
                change[place[indices[p]]] += data[p]
            share = w[k] / (total + w[k])
            weight, total = share * total, total + w[k]
            for a in range(count):
                mean[a] += share * change[a]
            if weight == 0:
                continue
            if count > max(_WIDE, n / 4) or count == n:
                weight = math.sqrt(weight)
                for a in range(n):
                    wide[filled, a] = 0.0
                for a in range(count):
                    wide[filled, columns[a]] = weight * change[a]
                filled = _flushed(N, wide, filled + 1)
            else:
                for a in range(count):
                    for b in range(count):
                        N[columns[a], columns[b]] += weight * change[a] * change[b]
        for a in range(count):
            place[columns[a]] = -1
    for k in range(starts[-1], w.size):
        if k == inequalities:
            filled = _flushed(N, wide[:filled], filled)
        if k >= inequalities:  # any weight gives the same step; this one conditions N well
            softness = 0.0
            for p in range(indptr[k], indptr[k + 1]):
                softness += data[p] ** 2 / N[indices[p], indices[p]]
            w[k] = 1 / softness
        if k < inequalities and indptr[k + 1] - indptr[k] > max(_WIDE, n / 4):
            wide[filled].fill(0.0)
            for p in range(indptr[k], indptr[k + 1]):
                wide[filled, indices[p]] = math.sqrt(w[k]) * data[p]
            filled = _flushed(N, wide, filled + 1)
            continue
        for p in range(indptr[k], indptr[k + 1]):
            for q in range(indptr[k], indptr[k + 1]):
                N[indices[p], indices[q]] += w[k] * data[p] * data[q]
    _flushed(N, wide[:filled], filled)


@strict_kernel
def _flushed(N: Array, wide: Array, filled: int) -> int:
    """Add the rows of `wide` to N if it is full. Returns how many are then filled."""
    if not 0 < len(wide) <= filled:
        return filled
    if not is_late(N.size):
        add_gram(N, wide)
    return 0


@strict_kernel
def pulled(
    rows: Rows,
    starts: Indices,
    inequalities: int,
    w: Array,
    target: Array,
    violation: Array,
    residual: Array,
) -> tuple[Array, Array]:
    """The right-hand side for Δd, where Δλ = target + w(g·Δd − Δr), and Δλ for Δd = 0."""
    d_weights = target.copy()
    for k in range(inequalities, w.size):
        d_weights[k] = w[k] * violation[k]
    _balance(d_weights, w, starts)
    pull = combine(rows, d_weights, residual.size)
    for i in range(pull.size):
        pull[i] = -pull[i] - residual[i]
    return pull, d_weights


@strict_kernel
def direction(factors: Factors, pull: Array, violation: Array) -> tuple[Array, Array]:
    """Δd, and the multipliers with which it mends this violation of the equalities."""
    U, equal, schur = factors
    pull, missed = forward(U, pull), np.zeros(len(equal))
    for a in range(len(equal)):
        missed[a] = dot(equal[a], pull) + violation[a]
    missed = backward(schur, forward(schur, missed))
    for a in range(len(equal)):
        for i in range(pull.size):
            pull[i] -= missed[a] * equal[a, i]
    return backward(U, pull), missed


@strict_kernel
def completed(
    rows: Rows,
    starts: Indices,
    inequalities: int,
    w: Array,
    target: Array,
    violation: Array,
    step: Array,
    missed: Array,
) -> tuple[Array, Array]:
    """The changes of the multipliers and the slacks that go with those two."""
    d_weights = np.empty(w.size)
    d_slack = times(rows, step)
    for j in range(starts.size - 1):
        top, total, rise = starts[j], 0.0, 0.0
        for k in range(starts[j], starts[j + 1]):
            top = k if w[k] > w[top] else top
        base = d_slack[top]  # measured from the heaviest cut, nothing cancels
        for k in range(starts[j], starts[j + 1]):
            total += w[k]
            rise += target[k] + w[k] * (d_slack[k] - base)
        for k in range(starts[j], starts[j + 1]):
            d_slack[k] = (d_slack[k] - base) - rise / total
    for k in range(inequalities):
        d_weights[k] = target[k] + w[k] * d_slack[k]
        d_slack[k] = -d_slack[k] - violation[k]
    for k in range(inequalities, w.size):
        d_weights[k] = missed[k - inequalities] + w[k] * (d_slack[k] + violation[k])
        d_slack[k] = 0.0
    return d_weights, d_slack


@strict_kernel
def _balance(changes: Array, w: Array, starts: Indices) -> None:
    """Subtract a multiple of w from each term's changes, so that they sum to zero."""
    for j in range(starts.size - 1):
        excess = total = 0.0
        for k in range(starts[j], starts[j + 1]):
            excess, total = excess + changes[k], total + w[k]
        for k in range(starts[j], starts[j + 1]):
            changes[k] -= w[k] * excess / total
