"""BFGS with a weak Wolfe line search, as Lewis and Overton apply it to nonsmooth functions."""

import math
from dataclasses import dataclass
from itertools import count

import numpy as np

from vubench._base.linalg import norm
from vubench._base.types import Array
from vubench.solvers.baselines.recent_cuts import RecentCuts
from vubench.solvers.common.cuts import Cut
from vubench.solvers.common.options import check_between
from vubench.solvers.common.run import ITERATION, Endless, Run, Steps

_MOST_TRIALS = 200
_MOST_BISECTIONS = 50
_OFF_KINK = 0.1


@dataclass(frozen=True)
class Options:
    c1: float = 1e-4
    c2: float = 0.5

    def __post_init__(self) -> None:
        check_between(self, "c1", 0, 1)
        check_between(self, "c2", self.c1, 1)


def steps(run: Run, options: Options) -> Endless:
    recent = RecentCuts(run)
    yield from recent.stop_if_optimal()
    point = recent.best
    # The inverse Hessian is B·Bᵀ, which rounding cannot make indefinite.
    B = np.eye(point.x.size) / math.sqrt(norm(point.g))
    for k in count():
        u = -(point.g @ B)
        found = yield from _weak_wolfe(recent, point, B @ u, options)
        if found is None and k == 0:  # a start on a kink: step off it
            found = _OFF_KINK, (yield from recent.evaluate(point.x + _OFF_KINK * (B @ u)))
        if found is None or found[1].f == math.inf:
            return (yield from recent.stall())
        t, trial = found
        B = _updated(B, t * u, (trial.g - point.g) @ B)
        point = trial
        yield ITERATION


def _weak_wolfe(
    recent: RecentCuts, start: Cut, direction: Array, options: Options
) -> Steps[tuple[float, Cut] | None]:
    """A step length and its point. Failing the curvature condition, any that decreased f."""
    slope = float(start.g @ direction)
    t, low, high, bisections = 1.0, 0.0, math.inf, 0
    found = None
    for _ in range(_MOST_TRIALS):
        x = start.x + t * direction
        if bisections > _MOST_BISECTIONS or (high < math.inf and np.array_equal(x, start.x)):
            break
        trial = yield from recent.evaluate(x)
        if trial.f > start.f + options.c1 * t * slope:
            high = t
        elif trial.g @ direction < options.c2 * slope:
            low, found = t, (t, trial)
        else:
            return t, trial
        bisections += high < math.inf
        t = 2 * t if high == math.inf else (low + high) / 2
    return found if found and found[1].f < start.f else None


def _updated(B: Array, s: Array, y: Array) -> Array:
    """The factor after the step s and the change of gradient y, both in B's coordinates."""
    curvature = float(s @ y)
    if not curvature > 0:
        return B
    return B + np.outer(B @ s, s / (norm(s) * math.sqrt(curvature)) - y / curvature)
