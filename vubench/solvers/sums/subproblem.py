"""The proximal step on the model, within the bounds and the linear constraints."""

from typing import Any, NamedTuple

import numpy as np

from vubench._base.types import Array, Indices
from vubench.feasible.region import FeasibleSet, Multipliers
from vubench.solvers.sums.metric import Metric
from vubench.solvers.sums.model import Model
from vubench.solvers.sums.problem import Problem
from vubench.solvers.sums.rows import as_rows, combine, force, magnitudes, take, times
from vubench.solvers.sums.solver import Solver

_TRACE = 1e-3  # a row that adds less than this share of the fall to ε counts as inactive
_FAR = 1e-6  # if its slack is above this share of |a|·|x|
_SNAP = 0.05  # the share of the fall that may be spent on meeting bounds exactly


class Step(NamedTuple):
    point: Array
    predicted: float  # the fall of the model from the centre's value
    proximal: float  # dᵀ(μM)d
    aggregate: Array  # with the normals of the feasible set
    epsilon: float
    solved: bool  # False if the sweeps of dual ascent ran out


class Subproblem:
    """Holds the feasible set as rows g·x ≤ b, then g·x = b, and their multipliers."""

    def __init__(self, feasible: FeasibleSet) -> None:
        self.feasible = feasible
        self._solver = Solver()
        inequalities, equalities = feasible.all_sides()
        self._sides, self._inequalities = np.r_[inequalities, equalities], inequalities.size
        normals, self._levels = feasible.half_spaces(self._sides)
        self._normals, self._weights = as_rows(normals), np.zeros(self._sides.size)
        self._traces: Any = False

    def multipliers(self, tidy: bool = False) -> Multipliers:
        """Those of the last step; if `tidy`, without the traces left on rows that are far away."""
        weights = np.where(self._traces, 0.0, self._weights) if tidy else self._weights
        return self.feasible.multipliers(self._sides, weights)

    def solve(
        self, model: Model, errors: Array, metric: Metric, expected: float, tolerance: float
    ) -> Step:
        """Find the step and set the model's weights. The fall is `expected`, roughly."""
        x, H = model.center.x, metric.weights()
        room = self._levels - times(self._normals, x)
        problem, cuts = self._pose(model, errors, metric, room)
        last = np.concatenate((model.weights[cuts], self._weights))
        u, found, solved = self._solver.solve(problem, H, metric.B, last, expected, tolerance)
        self._set_weights(model, cuts, found)
        point = x + metric.step(u)
        if np.isfinite(point).all():
            point = self._snapped(point, model, errors)
        predicted, proximal = model.fall(point, errors), metric.proximal(u)
        if predicted <= tolerance and solved:
            better = self._solver.cancelling(problem, found)
            if better is not None and (better - found) @ problem.offsets <= tolerance:
                self._set_weights(model, cuts, better)

        aggregate = combine(model.slopes, model.weights, x.size)
        aggregate += combine(self._normals, self._weights, x.size)
        epsilon = float(model.weights @ errors + max(float(self._weights @ room), 0.0))
        if self.feasible.rows is not None:
            far = room > _FAR * magnitudes(self._normals, x)
            self._traces = far & (self._weights * room <= _TRACE * max(predicted, tolerance))
        return Step(point, predicted, proximal, aggregate, epsilon, solved)

    def _pose(
        self, model: Model, errors: Array, metric: Metric, room: Array
    ) -> tuple[Problem, Indices]:
        """The problem, and the cuts that are rows of it. A term with one cut is merely linear."""
        counts = model.starts[1:] - model.starts[:-1]
        bent = counts[model.owners] > 1
        (cuts,) = bent.nonzero()
        lowest = np.minimum.reduceat(errors, model.starts[:-1])
        chosen = np.concatenate((cuts, bent.size + np.arange(room.size)))
        return Problem(
            metric.rows(take(model.slopes, self._normals, chosen)),
            np.concatenate(((errors - lowest[model.owners])[cuts], room)),
            np.concatenate(((0,), counts[counts > 1].cumsum())),
            cuts.size + self._inequalities,
            metric.slope(combine(model.slopes, (~bent).astype(float), model.n)),
        ), cuts

    def _set_weights(self, model: Model, cuts: Indices, found: Array) -> None:
        weights = np.ones(model.owners.size)
        weights[cuts], self._weights = found[: cuts.size], found[cuts.size :]
        model.set_weights(weights)

    def _snapped(self, point: Array, model: Model, errors: Array) -> Array:
        """The point made feasible, and moved onto its active bounds if that costs little fall."""
        feasible, x = self.feasible, model.center.x
        if feasible.is_everything:
            return point
        held, slopes = self.multipliers().bounds, force(model.slopes, model.weights, model.n)
        assert held is not None
        side, fall = np.where(held > 0, *feasible.box[::-1]), model.fall(point, errors)
        cheap = slopes * np.abs(side - point) <= _SNAP * fall / model.n
        moved = np.where(cheap & (slopes > 0) & (np.abs(held) > _TRACE * slopes), side, point)
        moved = feasible.project(moved, x)
        # Mending the rows that the move breaks can cost any amount.
        if feasible.rows is None or model.fall(moved, errors) >= (1 - 2 * _SNAP) * fall:
            return moved
        return feasible.project(point, x)
