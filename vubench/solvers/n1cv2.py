"""An N1CV2-style proximal bundle method: the curved search with the reversal update of μ."""

from dataclasses import asdict, dataclass

from vubench.core.run import Run
from vubench.solvers import variable_metric
from vubench.solvers.options import check_max_cuts, check_optional


@dataclass(frozen=True)
class Options:
    mu: float | None = None
    max_cuts: int | None = None
    absolute_tol: float | None = None

    def __post_init__(self) -> None:
        check_optional(self, "mu", "absolute_tol")
        check_max_cuts(self)


def solve(run: Run, options: Options) -> None:
    preset = variable_metric.Options(algorithm=19, update="diagonal", **asdict(options))
    variable_metric.solve(run, preset)
