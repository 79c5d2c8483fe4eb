"""An N1CV2-style proximal bundle method: the curved search with the reversal update of μ."""

from dataclasses import asdict, dataclass

from vubench.solvers.common.options import check_max_cuts, check_optional
from vubench.solvers.common.run import Endless, Run
from vubench.solvers.variable_metric import algorithms


@dataclass(frozen=True)
class Options:
    mu: float | None = None
    max_cuts: int | None = None
    absolute_tol: float | None = None

    def __post_init__(self) -> None:
        check_optional(self, "mu", "absolute_tol")
        check_max_cuts(self)


def steps(run: Run, options: Options) -> Endless:
    preset = algorithms.Options(algorithm=19, update="diagonal", **asdict(options))
    return algorithms.steps(run, preset)
