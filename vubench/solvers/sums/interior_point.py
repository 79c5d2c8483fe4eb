"""Mehrotra's predictor-corrector method for the subproblem, with the terms eliminated.

A term's rⱼ and multipliers follow from d in closed form, so each iteration factors one matrix of
order n, however many terms there are.
"""

import math

import numpy as np

from vubench._base.deadline import check_clock
from vubench._base.jit import strict_kernel
from vubench._base.kernel_clock import is_late
from vubench._base.types import Array, Indices
from vubench.solvers.sums.cholesky import dot, sparse_order
from vubench.solvers.sums.newton import completed, direction, factorize, pulled
from vubench.solvers.sums.problem import Problem
from vubench.solvers.sums.row_space import NO_COUPLING, Coupling, factorize_rows, row_direction
from vubench.solvers.sums.rows import Rows, combine

_ACCURACY = 0.03  # the duality gap that is allowed, as a share of the fall
_NEGLIGIBLE_GAP = 1e-3  # of the tolerance
_MOST_ITERATIONS = 100
_MOST_FAILURES = 4  # iterations that do not lower the gap, once rounding is what keeps it up
_ROUNDED = 1e-12  # of Σλ|g|: a residual that rounding explains, however small μ is
_FEASIBLE = 1e-10  # the share of the first violation of the rows that may remain
_TRACES = (1e-5, 1e-8, 0.0)  # weights below each in turn are taken for the barrier's traces
_LARGEST_RETRIED = 400  # variables, above which only the first is tried
_MOST_SCALINGS = 12
_CANCELLED = 4e-15  # the mean share of the slopes' sizes that is left of their sum by rounding
_BOUNDARY = 0.995  # the share of the way to the boundary that a step may go


def solve(
    problem: Problem,
    diagonal: Array,
    B: Array,
    expected: float,
    tolerance: float,
    coupled: Coupling | None = None,
) -> tuple[Array, Array, bool]:
    """The step, the multipliers, and whether the gap has closed, for H = diag(diagonal) + B.

    The fall is `expected`, roughly. The matrix is that of the `coupled` rows, if they are given.
    """
    place, head = np.arange(diagonal.size), 0
    if not B.size and coupled is None:
        problem, place, head = _reordered(problem)
    enough = _NEGLIGIBLE_GAP * tolerance
    d, weights, closed = _iterate(
        *problem,
        diagonal[place.argsort()],
        B,
        head,
        coupled or NO_COUPLING,
        max(expected, enough),
        enough,
    )
    check_clock()
    return d[place], weights, closed


def cancelling(problem: Problem, weights: Array) -> Array | None:
    """Multipliers near these under which the slopes cancel to rounding, if there are any."""
    (rows, _, starts, inequalities, linear), _, head = _reordered(problem)
    for least in _TRACES[: 1 if linear.size > _LARGEST_RETRIED else None]:
        found, cancelled = _cancel(rows, starts, inequalities, linear, weights, head, least)
        check_clock()
        if cancelled:
            return found
    return None


def _reordered(problem: Problem) -> tuple[Problem, Indices, int]:
    """The problem with its variables in `sparse_order`, and what that returned."""
    place, head = sparse_order(problem.rows, problem.starts, problem.linear.size)
    if head:
        rows = problem.rows._replace(indices=place.astype(np.uint32)[problem.rows.indices])
        problem = problem._replace(rows=rows, linear=problem.linear[place.argsort()])
    return problem, place, head


@strict_kernel
def _iterate(
    rows: Rows,
    offsets: Array,
    starts: Indices,
    inequalities: int,
    linear: Array,
    diagonal: Array,
    B: Array,
    head: int,
    coupled: Coupling,
    first_gap: float,
    enough: float,
) -> tuple[Array, Array, bool]:
    n, size, cuts = linear.size, offsets.size, starts[-1]
    d, curved, w, target = np.zeros(n), np.zeros(n), np.zeros(size), np.zeros(size)
    slack, weights, force = _start(rows, offsets, starts, inequalities, linear, first_gap)
    violation = np.zeros(size)  # of g·d + slack = b; the cuts hold from the start
    for k in range(cuts, size):
        violation[k] = slack[k] - offsets[k]
    infeasibility = 1.0 if size > cuts else 0.0
    by_rows, done = coupled.columns.indptr.size > 1, False
    N = np.empty((0, 0) if by_rows else (n, n))
    factors, row_factors = (N, N, N), (N, d, starts)
    best, best_d, best_weights, failures = math.inf, d.copy(), weights.copy(), 0
    for _ in range(_MOST_ITERATIONS):
        residual, complementarity = combine(rows, weights, n), dot(slack, weights)
        gap = complementarity + abs(dot(weights, violation))
        for i in range(n):
            curved[i] = diagonal[i] * d[i] + (dot(B[i], d) if B.size else 0.0)
            residual[i] += curved[i] + linear[i]
            excess = max(abs(residual[i]) - _ROUNDED * force[i], 0.0)
            gap += excess**2 / (diagonal[i] + (B[i, i] if B.size else 0.0)) / 2
        decrease = dot(weights, offsets) + dot(curved, d) / 2 - dot(residual, d)
        if gap < best or (infeasibility > _FEASIBLE and gap < math.inf):
            best, best_d, best_weights = gap, d.copy(), weights.copy()
        elif not complementarity > 0.01 * gap:
            failures += 1
        done = gap <= max(_ACCURACY * decrease, enough) and infeasibility <= _FEASIBLE
        if done or failures > _MOST_FAILURES:
            break

        for k in range(inequalities):
            w[k] = weights[k] / slack[k]
            target[k] = -weights[k] + w[k] * violation[k]
        if by_rows:
            row_factors = factorize_rows(rows, starts, inequalities, w, diagonal, coupled)
        else:
            factors = factorize(N, rows, starts, inequalities, w, diagonal, B, head)
        if is_late(N.size + row_factors[0].size + rows.data.size):
            break
        length = 1.0
        for corrector in range(2):
            pull, first = pulled(rows, starts, inequalities, w, target, violation, residual)
            missed = more = violation[inequalities:]
            if by_rows:
                step, more = row_direction(coupled, row_factors, pull, missed)
            else:
                step, missed = direction(factors, pull, missed)
            d_weights, d_slack = completed(
                rows, starts, inequalities, w, target, violation, step, missed
            )
            for a, k in enumerate(coupled.members):  # from the step, they would lose digits
                d_weights[k] = first[k] + more[a]
            reach = 0.0  # 1 over the longest step that keeps slacks and multipliers positive
            for k in range(inequalities):
                reach = max(reach, -d_slack[k] / slack[k], -d_weights[k] / weights[k])
            if corrector:
                length = min(1.0, _BOUNDARY / reach)
                break
            length, reached = 1 / max(reach, 1.0), 0.0
            for k in range(inequalities):
                reached += (slack[k] + length * d_slack[k]) * (weights[k] + length * d_weights[k])
            centre = (reached / complementarity) ** 3 * complementarity / inequalities
            for k in range(inequalities):
                target[k] += (centre - length * d_slack[k] * d_weights[k]) / slack[k]
        for i in range(n):
            d[i] += length * step[i]
        for k in range(size):
            slack[k] += length * d_slack[k]
            weights[k] += length * d_weights[k]
            violation[k] *= 1 - length
        infeasibility *= 1 - length
    return best_d, best_weights, done


@strict_kernel
def _cancel(
    rows: Rows,
    starts: Indices,
    inequalities: int,
    linear: Array,
    weights: Array,
    head: int,
    least: float,
) -> tuple[Array, bool]:
    """Affine-scaling steps: each multiplier changes in proportion to its own size.

    Those below the share `least` of their usual size are all but removed first.
    """
    n, size = linear.size, weights.size
    weights, w, nothing, force = weights.copy(), np.zeros(size), np.zeros(size), np.abs(linear)
    for k in range(size):
        for p in range(rows.indptr[k], rows.indptr[k + 1]):
            force[rows.indices[p]] += abs(weights[k] * rows.data[p])
    usual = np.ones(size)
    for k in range(starts[-1], inequalities):
        usual[k] = _balancing(rows, k, force)
    for k in range(inequalities):
        weights[k] *= 1e-30 if weights[k] < least * usual[k] else 1.0
    N, diagonal, left = np.empty((n, n)), np.empty(n), math.inf
    for i in range(n):
        diagonal[i] = 1e-13 * force[i] ** 2 or 1.0
    for done in range(_MOST_SCALINGS):
        for j in range(starts.size - 1):
            total = 0.0
            for k in range(starts[j], starts[j + 1]):
                total += weights[k]
            for k in range(starts[j], starts[j + 1]):
                weights[k] /= total
        residual, before, left = combine(rows, weights, n), left, 0.0
        for i in range(n):
            residual[i] += linear[i]
            left += abs(residual[i]) / (n * force[i] or 1.0)
        if not _CANCELLED < left < (10 if done < 2 else 0.5) * before:
            break
        for k in range(size):
            w[k] = abs(weights[k]) * usual[k]
        factors = factorize(N, rows, starts, inequalities, w, diagonal, N[:0], head)
        if is_late(n * n + rows.data.size):
            break
        pull = pulled(rows, starts, inequalities, w, nothing, nothing, residual)[0]
        step, missed = direction(factors, pull, nothing)
        changes = completed(rows, starts, inequalities, w, nothing, nothing, step, missed)[0]
        for k in range(size):
            floor = 1e-6 * weights[k] if k < inequalities else -math.inf
            weights[k] = max(weights[k] + changes[k], floor)
    return weights, left <= _CANCELLED


@strict_kernel
def _start(
    rows: Rows, offsets: Array, starts: Indices, inequalities: int, linear: Array, gap: float
) -> tuple[Array, Array, Array]:
    """Slacks and multipliers at d = 0 with products near gap / inequalities, and Σλ|g|."""
    indptr, indices, data = rows
    slack, weights = np.zeros(offsets.size), np.zeros(offsets.size)
    product, force = gap / max(inequalities, 1), np.abs(linear)
    for j in range(starts.size - 1):
        total = 0.0
        for k in range(starts[j], starts[j + 1]):
            slack[k] = offsets[k] + product * (starts[j + 1] - starts[j])
            total += 1 / slack[k]
        for k in range(starts[j], starts[j + 1]):
            weights[k] = 1 / (slack[k] * total)
            for p in range(indptr[k], indptr[k + 1]):
                force[indices[p]] += weights[k] * abs(data[p])
    for k in range(starts[-1], inequalities):
        slack[k] = max(offsets[k], 0.0) + product / _balancing(rows, k, force)
        weights[k] = product / slack[k]
    return slack, weights, force


@strict_kernel
def _balancing(rows: Rows, k: int, force: Array) -> float:
    """The multiplier with which row k would balance slopes of the sizes `force`."""
    along = square = 0.0
    for p in range(rows.indptr[k], rows.indptr[k + 1]):
        along += abs(rows.data[p]) * force[rows.indices[p]]
        square += rows.data[p] ** 2
    return along / square if along else math.sqrt((dot(force, force) / force.size or 1.0) / square)
