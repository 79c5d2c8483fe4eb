"""The Volume algorithm of Barahona and Anbil (2000), for minimization.

It steps from the best point along a running mean of the subgradients. The same mean of the
oracle's primal points approaches a solution of the relaxed problem.
"""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np

from vubench._base.linalg import norm
from vubench._base.types import Array
from vubench.solvers.baselines.recent_cuts import RecentCuts
from vubench.solvers.common.options import check_between
from vubench.solvers.common.run import ITERATION, Endless, Run

_MOST_FACTOR = 2.0
# Steps are green if they improve f and still descend at their end, yellow if they only improve f,
# and otherwise red. So many of a colour in a row multiply the step's factor by so much.
_GREEN, _YELLOW, _RED = (1, 2.0), (2, 1.1), (10, 0.67)
_TARGET_GAP = 0.1  # of the size of f. The target is renewed once half of the gap is closed.
_LEAST_SIZE = 0.01  # so that f can pass through zero
# The weight of a new subgradient is halved after a period in which f fell by less than this share.
_PERIOD, _LEAST_PROGRESS = 80, 0.01
_LEAST_ALPHA = 1e-3
_VANISHED = 1e-12


@dataclass(frozen=True)
class Options:
    step_factor: float = 0.1  # at first, the share of Polyak's step to the target that is taken
    alpha: float = 0.1  # at first, the largest weight of a new subgradient in the mean

    def __post_init__(self) -> None:
        check_between(self, "step_factor", high=_MOST_FACTOR)
        check_between(self, "alpha", high=1.0)


def steps(run: Run, options: Options) -> Endless:
    recent = RecentCuts(run)
    yield from recent.stop_if_optimal()
    center = recent.best
    mean, primal = center.g, center.primal
    run.report = lambda: {"primal": primal}

    def unblocked(g: Array) -> Array:
        return g + run.feasible.box.held(center.x, g)

    factor, most_alpha, target = options.step_factor, options.alpha, math.inf
    last_color, streak, earlier = _GREEN, 0, center.f
    for k in count(1):
        gap = _TARGET_GAP * max(abs(center.f), _LEAST_SIZE)
        if center.f - target < gap / 2:
            target = center.f - gap
        slope = unblocked(mean)
        if norm(slope) <= _VANISHED * norm(center.g):  # slopes from far away cancel by accident
            slope = unblocked(center.g)
        if not slope @ slope > 0:
            yield from recent.stall()
        x = center.x - factor * (center.f - target) / (slope @ slope) * slope
        if not np.isfinite(x).all():
            yield from recent.stall()
        x = run.feasible.project(x, center.x)
        if np.array_equal(x, center.x):
            yield from recent.stall()
        trial = yield from recent.evaluate(x)
        if trial.f == math.inf:
            factor /= 2
        else:
            alpha = _weight(slope, unblocked(trial.g), most_alpha)
            mean = mean + alpha * (trial.g - mean)
            if primal is not None and trial.primal is not None:
                primal = primal + alpha * (trial.primal - primal)
            color = _RED if trial.f >= center.f else _GREEN if trial.g @ slope >= 0 else _YELLOW
            last_color, streak = color, streak + 1 if color is last_color else 1
            if streak % color[0] == 0:
                factor = min(factor * color[1], _MOST_FACTOR)
            if trial.f < center.f:
                center = trial
        if k % _PERIOD == 0:
            if earlier - center.f < _LEAST_PROGRESS * abs(center.f) and most_alpha > _LEAST_ALPHA:
                most_alpha /= 2
            earlier = center.f
        yield ITERATION


def _weight(mean: Array, g: Array, most: float) -> float:
    """The weight of g, from most/10 to most, that makes the new mean shortest."""
    change = g - mean
    length = float(change @ change)
    return min(max(-float(mean @ change) / length, most / 10), most) if length > 0 else most
