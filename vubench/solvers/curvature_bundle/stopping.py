"""When the method may have converged, and when it is stuck."""

import math

from vubench._base.jit import lean_kernel
from vubench._base.linalg import ROUNDING
from vubench._base.types import Array
from vubench.solvers.curvature_bundle.bundle import WhitenedBundle
from vubench.solvers.curvature_bundle.constants import CONSTANTS
from vubench.solvers.curvature_bundle.kernels import size_of_terms
from vubench.solvers.curvature_bundle.proximity import Proximity
from vubench.solvers.curvature_bundle.records import Records
from vubench.solvers.curvature_bundle.subproblem import Trial


def looks_optimal(proximity: Proximity, trial: Trial, tolerance: float) -> bool:
    """Whether the optimality test is due. A high μ alone can make the prediction small."""
    if not trial.predicted <= CONSTANTS.prediction_allowed * tolerance:
        return False
    believed = proximity.curvature + CONSTANTS.weight_believed * proximity.weight
    return trial.step.dot(trial.step) * proximity.total**2 <= tolerance * believed


def convexity_check(bundle: WhitenedBundle, proximity: Proximity) -> Trial | None:
    """A short step towards a far cut on which the certificate relies, if one is unchecked.

    Such a cut is exact at the centre, so a convex f is linear in between. Otherwise the cut touches
    f by accident, and the answer at this point shows that f is not convex. The cut that is relied
    on most is checked, and so is any other that is far more remote than the nearest. While
    there are too few cuts to have exposed a nonconvex f by themselves, all are checked.
    """
    if proximity.locality() > 0:  # far cuts are discounted already
        return None
    if (i := _next_to_check(bundle.cuts, bundle.qp.t)) < 0:
        return None
    share = CONSTANTS.check_share
    point = bundle.center + share * (bundle.points[i] - bundle.center)
    return Trial(point, -share * bundle.offsets[i], 0.0)


@lean_kernel
def _next_to_check(cuts: Records, t: Array) -> int:
    """The row, which is marked as checked, or −1."""
    nearest, any_checked, chosen, most = math.inf, False, -1, 0.0
    for i in range(t.size):
        any_checked |= cuts[i].checked
        if cuts[i].is_cut and cuts[i].distance > 0:
            nearest = min(nearest, cuts[i].distance)
    least = CONSTANTS.remote**2 * nearest if any_checked and t.size > CONSTANTS.few_cuts else 0.0
    for i in range(t.size):
        cut = cuts[i]
        if cut.is_cut and not cut.checked and cut.distance > least and t[i] * cut.distance > most:
            chosen, most = i, t[i] * cut.distance
    if chosen >= 0:
        cuts[chosen].checked = True
    return chosen


class StallWatch:
    def __init__(self, x0: Array, long_while: int) -> None:
        self._last_point = x0.tobytes()
        self._long_while = long_while  # in calls
        self._idle = 0
        self._noise = 0.0
        self._value_at_restart = math.inf

    def is_stuck(
        self, bundle: WhitenedBundle, proximity: Proximity, trial: Trial, g: Array
    ) -> bool:
        self._noise = ROUNDING * size_of_terms(bundle.value, g, bundle.center) + bundle.negligible
        self._idle = self._idle + 1 if trial.predicted <= self._noise else 0
        last, self._last_point = self._last_point, trial.point.tobytes()
        return (
            not 0 < trial.predicted < math.inf
            or self._idle > CONSTANTS.idle_steps
            or self._last_point in (last, bundle.center.tobytes())
            or (proximity.nonconvex and proximity.null_steps > self._long_while)
        )

    def allows_restart(self, value: float) -> bool:
        """A restart is worth trying if the last one led to progress."""
        progress = value < self._value_at_restart - 10 * self._noise
        self._value_at_restart, self._idle = value, 0
        return progress
