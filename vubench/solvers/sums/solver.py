"""Which solver a subproblem gets, and on which of its cuts. Only sizes decide, and never the clock.

Work is counted in nonzeros that a sweep of dual ascent visits, which take about 2 ns each.
"""

import math

import numpy as np

from vubench._base.types import Array
from vubench.solvers.sums import interior_point
from vubench.solvers.sums.dual_ascent import DualAscent
from vubench.solvers.sums.groups import LARGEST_FACTORED
from vubench.solvers.sums.problem import Problem, restricted, working_set
from vubench.solvers.sums.row_space import Coupling, coupling, coupling_rows
from vubench.solvers.sums.rows import times

_LARGEST_MATRIX = 6000  # the order of any that the interior-point method factors
_SMALL = 150  # variables, up to which that of order n is cheap
_ITERATIONS = 12  # that the interior-point method usually takes
_DENSE = 50  # operations of LAPACK that take as long as one visit
_CHEAP = 2e7  # work, below which dual ascent is not tried first
_DEAR = 2e9  # and above which a rough step of dual ascent is better than waiting
_LEAST_TRUST = 1 / 16
_MOST_ROUNDS = 8  # of adding cuts to the working set
_ENOUGH = 0.9  # the share of its fall that must remain on all the cuts


class Solver:
    def __init__(self) -> None:
        self._ascent = DualAscent()
        # The share of the interior-point method's work that dual ascent may spend first.
        self._trust = 1.0
        self._exact = False  # whether the last solution is an interior point's

    def solve(
        self, problem: Problem, H: Array, B: Array, last: Array, expected: float, tolerance: float
    ) -> tuple[Array, Array, bool]:
        """The step, the multipliers, and False if no solver could close the gap."""
        self._exact = True
        if H.size <= LARGEST_FACTORED or _work(problem)[0] <= _CHEAP:
            return *_interior(problem, H, B, expected, tolerance), True
        work = _work(restricted(problem, working_set(problem, 0 * H, last))[0])[0]
        d, weights, solved = self._ascent.solve(
            problem, H, last, tolerance, self._trust * work, work > _DEAR
        )
        self._trust = min(max(self._trust * (2 if solved else 0.5), _LEAST_TRUST), 1.0)
        self._exact = False
        if solved:
            return d, weights, solved
        chosen, starts = working_set(problem, d, weights), problem.starts
        for _ in range(_MOST_ROUNDS):
            part, rows = restricted(problem, chosen)
            if _work(part)[0] == math.inf:
                break
            d, found = _interior(part, H, B, expected, tolerance)
            weights, self._exact = np.pad(chosen.astype(float), (0, last.size - chosen.size)), True
            weights[rows] = found
            heights = (times(problem.rows, d) - problem.offsets)[: chosen.size]
            tops = np.maximum.reduceat(np.where(chosen, heights, -np.inf), starts[:-1])
            fall = -(tops.sum() + problem.linear @ d)
            rise = (np.maximum.reduceat(heights, starts[:-1]) - tops).sum()
            if solved := bool(rise <= max((1 - _ENOUGH) * fall, tolerance / 100)):
                break
            chosen = chosen | (heights > np.repeat(tops, np.diff(starts)))
        return d, weights, solved

    def cancelling(self, problem: Problem, weights: Array) -> Array | None:
        """Multipliers near these under which the slopes cancel, if such can be found."""
        if not self._exact or problem.linear.size > _LARGEST_MATRIX:
            return None
        if (used := weights[: problem.starts[-1]] > 0).all():
            return interior_point.cancelling(problem, weights)
        part, rows = restricted(problem, used)
        if (found := interior_point.cancelling(part, weights[rows])) is None:
            return None
        (weights := weights.copy())[rows] = found
        return weights


def _interior(
    problem: Problem, H: Array, B: Array, expected: float, tolerance: float
) -> tuple[Array, Array]:
    coupled = None if B.size or H.size <= _SMALL else _work(problem)[1]
    d, weights, closed = interior_point.solve(problem, H, B, expected, tolerance, coupled)
    if coupled is not None and not closed and H.size <= LARGEST_FACTORED:
        return interior_point.solve(problem, H, B, expected, tolerance)[:2]
    return d, weights


def _work(problem: Problem) -> tuple[float, Coupling | None]:
    """That of the interior-point method, and the coupling rows if it is least with their matrix."""
    n, members = problem.linear.size, coupling_rows(problem)
    k, each = members.size, 5 * (problem.rows.data.size + problem.offsets.size)
    by_variables = n**3 / 3 / _DENSE + n**2 if n <= _LARGEST_MATRIX else math.inf
    if k > _LARGEST_MATRIX or (by_rows := k**3 / 3 / _DENSE + 2 * k**2) >= by_variables:
        return _ITERATIONS * (by_variables + each), None
    coupled = coupling(problem, members)
    by_rows += np.square(np.diff(coupled.columns.indptr), dtype=float).sum() / 2
    by_variables += k * n**2 / _DENSE
    work = _ITERATIONS * (min(by_rows, by_variables) + each)
    return work, coupled if by_rows < by_variables else None
