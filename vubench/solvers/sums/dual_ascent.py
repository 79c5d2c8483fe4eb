"""Coordinate ascent on the dual of the subproblem, for more variables than a factor allows.

A sweep takes time in proportion to the nonzeros of the cuts, and starts from the multipliers of
the last subproblem. Where μ is small the subproblem is nearly a linear program, on which sweeps
alone crawl. So they are applied to its augmented Lagrangian, with restarts to the mean of the
iterates and a penalty that balances primal and dual movement, as in PDLP (Applegate et al. 2021).
"""

import math
from collections.abc import Sequence

import numpy as np

from vubench._base.deadline import check_clock
from vubench._base.jit import strict_kernel
from vubench._base.kernel_clock import is_late
from vubench._base.linalg import norm
from vubench._base.types import Array, Indices
from vubench.solvers.sums.problem import Problem, restricted, working_set
from vubench.solvers.sums.rows import Rows, combine, force, magnitudes, times

_PLAIN_SWEEPS = 10  # before the penalty comes in
_FIRST_CYCLE = 20  # sweeps between restarts
_CYCLE_GROWTH = 1.2
_RESTART = 3.0  # a subproblem starts with the last one's penalty over this
_ACCURACY = 0.1  # the duality gap that ends the sweeps, as a share of the fall
_NEGLIGIBLE_GAP = 0.1  # of the tolerance
_WORK = 200_000_000  # nonzeros visited, after which a rough step will do
_ROUGH = 0.7  # the gap of such a step
_PATIENCE = 30  # times that work, after which the sweeps give up
_LEAST_SWEEPS = 200


class DualAscent:
    def __init__(self) -> None:
        self._stiffness = 0.0  # H times the last penalty, where the next subproblem takes up

    def solve(
        self,
        problem: Problem,
        H: Array,
        weights: Array,
        tolerance: float,
        most: float = math.inf,
        rough: bool = True,
    ) -> tuple[Array, Array, bool]:
        """The step, the multipliers, and whether the gap has closed. H is a diagonal.

        If another solver can take over, it visits at `most` so many nonzeros. After much work it
        accepts a `rough` step, if it may.
        """
        rows = problem.rows
        visited = rows.data.size + 4 * weights.size + H.size
        sweeps = max(_WORK // visited, _LEAST_SWEEPS)
        lengths = times(rows._replace(data=rows.data**2), 1 / H)  # squared
        # A violated row is charged the multiplier with which it would balance all the slopes.
        slopes = force(rows, weights[: problem.starts[-1]], H.size) + np.abs(problem.linear)
        prices = magnitudes(rows, slopes / H) / lengths
        d, penalty, cycle, spent = np.zeros(H.size), 0.0, _PLAIN_SWEEPS, 0.0
        best, best_d, dual, best_weights = 0.0, d, -math.inf, weights
        while spent < min(_PATIENCE * sweeps, most / visited):
            last = (d, weights)
            ends, share = _shrunk_cycle(problem, H, penalty, d, weights, cycle, bool(spent))
            check_clock()
            scored = [(*_bounds(problem, H, prices, penalty, *end), *end) for end in ends]
            for upper, lower, _, step, multipliers in scored:
                if upper < best:
                    best, best_d = upper, step
                if lower > dual:
                    dual, best_weights = lower, multipliers
            accuracy = _ROUGH if rough and spent >= sweeps else _ACCURACY
            if best - dual <= max(-accuracy * dual, _NEGLIGIBLE_GAP * tolerance):
                return best_d, best_weights, True
            if spent:  # where plain sweeps fail, their d is far off
                *_, d, weights = min(scored, key=lambda score: score[2])
            moved = norm((d - last[0]) * np.sqrt(H))
            if not spent:
                penalty = max(self._stiffness / H[0] / _RESTART, 1.0)
            elif moved > 0:
                balanced = math.sqrt(lengths @ (weights - last[1]) ** 2) / moved
                penalty = math.sqrt(max(penalty, 1.0) * balanced)
            self._stiffness = H[0] * penalty
            spent, cycle = (
                spent + cycle * share,
                min(max(int(cycle * _CYCLE_GROWTH), _FIRST_CYCLE), sweeps),
            )
        return best_d, best_weights, False


def _shrunk_cycle(
    problem: Problem, H: Array, penalty: float, d: Array, weights: Array, sweeps: int, shrink: bool
) -> tuple[Sequence[tuple[Array, Array]], float]:
    """`_cycle`, on a working set if that saves half the work, and the share of the work it took."""
    if not shrink or (chosen := working_set(problem, d, weights)).sum() >= chosen.size / 2:
        return _cycle(*problem, H, penalty, d, weights, sweeps), 1.0
    (part, rows), ends = restricted(problem, chosen), []
    whole = np.pad(chosen.astype(float), (0, weights.size - chosen.size))
    for step, found in _cycle(*part, H, penalty, d, weights[rows], sweeps):
        whole[rows] = found
        ends.append((step, whole.copy()))
    return ends, (part.rows.data.size + H.size) / (problem.rows.data.size + H.size)


def _bounds(
    problem: Problem, H: Array, prices: Array, penalty: float, d: Array, weights: Array
) -> tuple[float, float, float]:
    """The primal and dual values, and their gap as the augmented Lagrangian sees it."""
    rows, offsets, starts, inequalities, linear = problem
    cuts, heights = starts[-1], times(rows, d) - offsets
    G = combine(rows, weights, H.size) + linear
    tops = np.maximum.reduceat(heights[:cuts], starts[:-1]).sum()
    slackness = tops - weights[:cuts] @ heights[:cuts] + np.abs(weights * heights)[cuts:].sum()
    heights[inequalities:] = np.abs(heights[inequalities:])
    slackness += prices[cuts:] @ np.maximum(heights[cuts:], 0.0)
    dual, residual = -weights @ offsets - G @ (G / H) / 2, (G + H * d) @ (G / H + d) / 2
    return float(dual + slackness + residual), float(dual), slackness + residual / (1 + penalty)


@strict_kernel
def _cycle(
    rows: Rows,
    offsets: Array,
    starts: Indices,
    inequalities: int,
    linear: Array,
    H: Array,
    penalty: float,
    start: Array,
    weights: Array,
    sweeps: int,
) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """The last iterate and the mean one, with the term ½·penalty·‖d − anchor‖² in the norm of H."""
    weights, anchor, softness = weights.copy(), start.copy(), np.empty(H.size)
    d, mean_d, mean_weights = (
        combine(rows, weights, H.size),
        np.zeros(H.size),
        np.zeros(weights.size),
    )
    for i in range(d.size):
        softness[i] = 1 / (H[i] * (1 + penalty))
        d[i] = (penalty * H[i] * anchor[i] - d[i] - linear[i]) * softness[i]
    for sweep in range(sweeps):
        if is_late(rows.data.size):
            break
        if sweep:  # the anchor follows d
            for i in range(d.size):
                d[i], anchor[i] = d[i] + (d[i] - anchor[i]) * penalty / (1 + penalty), d[i]
        _sweep_terms(rows, offsets, starts, softness, weights, d)
        _sweep_rows(rows, offsets, starts[-1], inequalities, softness, weights, d)
        for i in range(d.size):
            mean_d[i] += d[i] / sweeps
        for k in range(weights.size):
            mean_weights[k] += weights[k] / sweeps
    return (d, weights), (mean_d, mean_weights)


@strict_kernel
def _sweep_terms(
    rows: Rows, offsets: Array, starts: Indices, softness: Array, weights: Array, d: Array
) -> None:
    """In each term, move weight from every cut that has some to the highest cut."""
    indptr, indices, data = rows
    scattered = np.zeros(d.size)
    for j in range(starts.size - 1):
        top, highest = starts[j], -np.inf
        for k in range(starts[j], starts[j + 1]):
            height = -offsets[k]
            for p in range(indptr[k], indptr[k + 1]):
                height += data[p] * d[indices[p]]
            if height > highest:
                top, highest = k, height
        if weights[top] >= 1:
            continue
        square = 0.0
        for p in range(indptr[top], indptr[top + 1]):
            scattered[indices[p]] = data[p]
            square += data[p] ** 2 * softness[indices[p]]
        for k in range(starts[j], starts[j + 1]):
            if k == top or weights[k] == 0:
                continue
            below, curvature = highest + offsets[k], square
            for p in range(indptr[k], indptr[k + 1]):
                i = indices[p]
                below -= data[p] * d[i]
                curvature += data[p] * (data[p] - 2 * scattered[i]) * softness[i]
            moved = min(max(below / (abs(curvature) + 1e-15 * square), -weights[top]), weights[k])
            if not abs(moved) > 0:
                continue
            weights[k] -= moved
            weights[top] += moved
            for p in range(indptr[k], indptr[k + 1]):
                d[indices[p]] += moved * data[p] * softness[indices[p]]
            highest = -offsets[top]
            for p in range(indptr[top], indptr[top + 1]):
                d[indices[p]] -= moved * data[p] * softness[indices[p]]
                highest += data[p] * d[indices[p]]
        for p in range(indptr[top], indptr[top + 1]):
            scattered[indices[p]] = 0.0


@strict_kernel
def _sweep_rows(
    rows: Rows,
    offsets: Array,
    first: int,
    inequalities: int,
    softness: Array,
    weights: Array,
    d: Array,
) -> None:
    """Hildreth's step on each row of the feasible set."""
    indptr, indices, data = rows
    for k in range(first, offsets.size):
        height, curvature = -offsets[k], 0.0
        for p in range(indptr[k], indptr[k + 1]):
            height += data[p] * d[indices[p]]
            curvature += data[p] ** 2 * softness[indices[p]]
        moved = height / curvature if k >= inequalities else max(height / curvature, -weights[k])
        weights[k] += moved
        for p in range(indptr[k], indptr[k + 1]):
            d[indices[p]] -= moved * data[p] * softness[indices[p]]
