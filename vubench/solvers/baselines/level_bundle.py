"""The level method of Lemaréchal, Nemirovskii and Nesterov (1995).

docs/reference/methods.md lists where the code departs from the paper.
"""

import math
from dataclasses import dataclass

from vubench._base.linalg import norm
from vubench.solvers.common.bundle import Bundle, Step
from vubench.solvers.common.cuts import Cut
from vubench.solvers.common.options import check_between, check_max_cuts
from vubench.solvers.common.run import ITERATION, Endless, Run

_ACCURACY = 0.01  # of the depth, to which a projection meets its level
_MOST_SOLVES = 40  # for one projection
_MOST_GROWTH = 100.0  # of 1/μ from one solve to the next
_GROWTH = 4.0  # of the depth, when a step gains half of it and no lower bound is known


@dataclass(frozen=True)
class Options:
    level: float = 1 / (2 + math.sqrt(2))  # λ: the level lies this share of the gap above the bound
    max_cuts: int | None = None

    def __post_init__(self) -> None:
        check_between(self, "level", 0, 1)
        check_max_cuts(self)


def steps(run: Run, options: Options) -> Endless:
    bundle = Bundle(run, options.max_cuts)
    mu = depth = norm(bundle.center.g) or 1.0  # the depth is that of the level below the centre
    lowest = -math.inf  # the model's minimum, when a level set was last found empty
    while True:
        f = bundle.center.f
        if f - lowest <= max(run.tolerance(f), bundle.noise):
            bundle.add(lower := Cut.of((yield from bundle.stall(movable=True))))
            bundle.move_to(lower)
            lowest, depth = -math.inf, _GROWTH * (f - lower.f)
            continue
        if (step := _projection(bundle, depth, mu)).decrease < (1 - _ACCURACY) * depth:
            lowest, depth = f - step.decrease, (1 - options.level) * step.decrease
            continue
        step = yield from bundle.propose(mu := step.mu, bundle.stop_if_optimal)
        limits = run.feasible
        if (found := (yield from bundle.evaluate(step.y))) is None:
            if run.feasible is limits:  # otherwise a feasibility cut keeps the next step inside
                lowest, depth = -math.inf, depth / _GROWTH
        elif found.f < f:
            bundle.move_to(found)
            if found.f > lowest > -math.inf:
                depth = (1 - options.level) * (found.f - lowest)
            elif f - found.f > depth / 2:
                lowest, depth = -math.inf, _GROWTH * depth
        yield ITERATION


def _projection(bundle: Bundle, depth: float, mu: float) -> Step:
    """The nearest point at which the model lies `depth` below the centre, or else its minimizer.

    That is a proximal point. The model's decrease is concave and piecewise linear in t = 1/μ, so
    secants find its t.
    """
    before = below = (0.0, 0.0)  # two pairs (t, decrease) that fall short
    above, t = (math.inf, math.inf), 1 / mu
    for _ in range(_MOST_SOLVES):
        step = bundle.solve(1 / t)
        if abs(step.decrease - depth) <= _ACCURACY * depth:
            break
        if step.decrease > depth:
            above = t, step.decrease
        else:
            before, below = below, (t, step.decrease)
        if above[0] < math.inf:  # a secant overshoots, so it is averaged with the middle
            share = (depth - below[1]) / (above[1] - below[1])
            t = below[0] + (above[0] - below[0]) * min(share, (share + 0.5) / 2)
        elif (gain := below[1] - before[1]) > 1e-9 * depth or (gain > 0 == before[0]):
            wanted = t + (t - before[0]) * (depth - below[1]) / gain
            t = min(wanted, _MOST_GROWTH * t)
        else:
            break
        if not 1e-300 < t < 1e300:
            break
    return step
