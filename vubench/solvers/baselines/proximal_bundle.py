"""The proximal bundle method with many cuts and proximity control in the manner of Kiwiel."""

from dataclasses import dataclass

from vubench._base.linalg import norm
from vubench.solvers.common.bundle import Bundle
from vubench.solvers.common.options import check_max_cuts, check_optional
from vubench.solvers.common.run import ITERATION, Endless, Run

_SERIOUS = 0.01  # the share of the predicted decrease that moves the centre
_GOOD = 0.5  # the share that also lengthens the step
_PATIENCE = 3  # steps of one kind in a row before μ changes on that ground
_FAR_CUT = 10.0  # a cut is far if its error is this many predicted decreases


@dataclass(frozen=True)
class Options:
    mu: float | None = None
    max_cuts: int | None = None

    def __post_init__(self) -> None:
        check_optional(self, "mu")
        check_max_cuts(self)


def steps(run: Run, options: Options) -> Endless:
    bundle = Bundle(run, options.max_cuts)
    mu = options.mu or norm(bundle.center.g) or 1.0
    streak = 0  # serious (+) or null (−) steps in a row since μ last changed
    while True:
        step = yield from bundle.propose(mu, bundle.stop_if_optimal)
        trial = yield from bundle.evaluate(step.y)
        if trial is None:
            mu, streak = 10 * step.mu, 0
            continue
        gain = (bundle.center.f - trial.f) / step.decrease
        if gain >= _SERIOUS:
            bundle.move_to(trial)
            streak = max(streak, 0) + 1
            factor = _after_serious_step(gain, streak)
        else:
            streak = min(streak, 0) - 1
            factor = _after_null_step(gain, streak, bundle.error(trial) / step.decrease)
        mu = factor * step.mu
        if factor != 1:
            streak = 1 if streak > 0 else -1
        yield ITERATION


def _interpolated(gain: float) -> float:
    """The factor on μ that would have put the step at the minimum of a fitted parabola."""
    return min(max(2 * (1 - gain), 0.1), 10.0)


def _after_serious_step(gain: float, streak: int) -> float:
    if gain >= _GOOD and streak > 1:
        return _interpolated(gain)
    return 0.5 if streak > _PATIENCE else 1.0


def _after_null_step(gain: float, streak: int, relative_error: float) -> float:
    return _interpolated(gain) if streak < -_PATIENCE and relative_error > _FAR_CUT else 1.0
