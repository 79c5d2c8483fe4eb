"""The user's function within its bounds, and the noise in its values."""

import math

import numpy as np

from vubench._base.linalg import ROUNDING
from vubench._base.types import Array
from vubench.solvers.common.run import Run, Steps

_NOISE_STEPS = np.geomspace(1e-4, 10, 11)  # shares of a direction; the first to change f is used


class Values:
    """Every evaluation goes through here. Outside the bounds f is inf, and is not evaluated."""

    def __init__(self, run: Run) -> None:
        self.store, self.box, self._bounded = (
            run.store,
            run.feasible.box,
            not run.feasible.is_everything,
        )

    def __call__(self, x: Array) -> Steps[float]:
        if self._bounded:
            wanted, x = x, self.box.clip(x)
            # A point on a bound comes back from the method's variables with their rounding.
            if (abs(x - wanted) > 16 * ROUNDING * (abs(x) + abs(self.store.best.x))).any():
                return math.inf
        return (yield x).f

    def known_noise(self) -> float:
        """The error of a value near the best point that follows from its type and `value_error`."""
        return self.store.value_error + self.store.precision * (1 + abs(self.store.best.f))

    def measure_noise(self, direction: Array) -> Steps[float]:
        """The error of a value near the best point, from a few values on a line.

        Kinks and curvature give second differences of one sign, and noise gives both.
        """
        x, f, (lower, upper) = self.store.best.x, self.store.best.f, self.box
        direction = np.where(upper - x > x - lower, direction, -direction)
        values = np.zeros(0)
        for share in _NOISE_STEPS:
            if (yield from self(self.box.clip(x + share * direction))) == f:
                continue
            # If shorter steps left f unchanged, it may be a staircase, which takes more to see.
            count, reach = (8, share) if share == _NOISE_STEPS[0] else (20, 4 * share)
            line = np.linspace(x, self.box.clip(x + reach * direction), count + 1, endpoint=False)
            values = np.empty(count)
            for i in range(count):
                values[i] = yield from self(line[i + 1])
            values = values[values < math.inf]
            if np.count_nonzero(np.diff(values)) > values.size / 4:
                break
        second = np.diff(values, 2)
        return float(min(second.max(initial=0), -second.min(initial=0))) / 2
