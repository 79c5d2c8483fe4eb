"""Shor's r-algorithm: space is dilated along the difference of successive subgradients."""

import math
from dataclasses import dataclass

import numpy as np

from vubench._base.linalg import ROUNDING, norm
from vubench._base.types import Array
from vubench.solvers.baselines.recent_cuts import RecentCuts
from vubench.solvers.common.cuts import Cut
from vubench.solvers.common.options import check_between
from vubench.solvers.common.run import ITERATION, Endless, Run, Steps

_SHRINK = 0.95  # on the step length, after a descent of a single step
_GROW = 1.1  # on the step length, after every third step of a descent
_LONG_DESCENT = 12  # from this step on the length doubles
_MOST_STEPS = 200


@dataclass(frozen=True)
class Options:
    dilation: float = 2.0
    step: float = 1.0

    def __post_init__(self) -> None:
        check_between(self, "dilation", 1)
        check_between(self, "step")


def steps(run: Run, options: Options) -> Endless:
    recent = RecentCuts(run)
    yield from recent.stop_if_optimal()
    point, h = recent.best, options.step
    B = np.eye(point.x.size)
    idle = 0  # iterations in a row that changed f by rounding only
    while True:
        scaled = point.g @ B
        if not norm(scaled) > 0:
            yield from recent.stall()
        trial, h = yield from _descend(recent, point, -(B @ scaled) / norm(scaled), h)
        r = (trial.g - point.g) @ B
        if norm(r) > 0:
            r /= norm(r)
            B += np.outer((1 / options.dilation - 1) * (B @ r), r)
            size = np.abs(B).max()  # moved into h, so that B cannot underflow
            B, h = B / size, h * size
        idle = idle + 1 if abs(trial.f - point.f) <= 8 * ROUNDING * abs(point.f) else 0
        if idle > 10 + 2 * point.x.size:
            yield from recent.stall()
        point = trial
        yield ITERATION


def _descend(
    recent: RecentCuts, point: Cut, direction: Array, h: float
) -> Steps[tuple[Cut, float]]:
    """Walk in steps of length h until f stops falling. Returns the last point and the new h."""
    for k in range(1, _MOST_STEPS):
        x = point.x + h * direction
        if (abs(x - point.x) <= 4 * ROUNDING * abs(x)).all():
            yield from recent.stall()
        trial = yield from recent.evaluate(x)
        if trial.f == math.inf:
            h /= 4
            continue
        point = trial
        if trial.g @ direction >= 0:
            return point, h * _SHRINK if k == 1 else h
        if k >= _LONG_DESCENT:
            h *= 2
        elif k % 3 == 0:
            h *= _GROW
    return (yield from recent.stall())
