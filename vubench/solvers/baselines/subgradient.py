"""The subgradient method, with normalized steps of length R/√k."""

import math
from dataclasses import dataclass
from itertools import count

from vubench._base.linalg import norm
from vubench.solvers.baselines.recent_cuts import RecentCuts
from vubench.solvers.common.options import check_optional
from vubench.solvers.common.run import ITERATION, Endless, Run


@dataclass(frozen=True)
class Options:
    step: float | None = None  # R; by default the best point's distance from the start, at least 1

    def __post_init__(self) -> None:
        check_optional(self, "step")


def steps(run: Run, options: Options) -> Endless:
    recent = RecentCuts(run)
    yield from recent.stop_if_optimal()
    point, caution = recent.best, 1.0
    for k in count(1):
        if not norm(point.g) > 0:
            yield from recent.stall()
        radius = options.step or max(1.0, norm(recent.best.x - run.start.x))
        trial = yield from recent.evaluate(
            point.x - caution * radius / math.sqrt(k) / norm(point.g) * point.g
        )
        if trial.f == math.inf:
            caution /= 2
        else:
            point, caution = trial, min(1.0, 1.5 * caution)
        yield ITERATION
