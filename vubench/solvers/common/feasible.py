"""Bounds and linear constraints, as the half-spaces that join the QP when a step breaks them.

Limit j is the bound on variable j, and limit n + k is row k of the constraints.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vubench._base.types import Array
from vubench.solvers.common.bounds import Box
from vubench.solvers.common.constraints import Constraints, project, project_trial

Sides = NDArray[np.int64]  # 2·limit for a limit's lower side, and 2·limit + 1 for its upper side


class Multipliers(NamedTuple):
    """Those that a certificate's aggregate includes: above 0 at an upper side, below at a lower."""

    bounds: Array | None = None  # one a variable
    rows: Array | None = None  # one a linear constraint


class HalfSpace(NamedTuple):
    """normal·(x − point) ≤ 0."""

    point: Array
    normal: Array


class FeasibleSet:
    def __init__(
        self, n: int, box: Box | None = None, constraints: Constraints | None = None
    ) -> None:
        self.box = box or Box(np.full(n, -np.inf), np.full(n, np.inf))
        self._n, self.constraints = n, constraints
        self.bounded = bool(np.isfinite(self.box).any())
        self.is_everything = not self.bounded and constraints is None
        self.limits = n + (0 if constraints is None else constraints.lower.size)

    def project(self, x: Array) -> Array:
        return project(x, self.box, self.constraints)

    def end_of_step(self, x: Array, start: Array) -> Array:
        return x if self.is_everything else project_trial(x, start, self.box, self.constraints)

    def broken_by(self, x: Array) -> Sides:
        excess = x - self.box.clip(x)
        if self.constraints is not None:
            excess = np.append(excess, self.constraints.violation(x))
        (limits,) = np.nonzero(excess)
        return 2 * limits + (excess[limits] > 0)

    def half_space(self, side: int, center: Array) -> HalfSpace:
        (limit, upper), sign = divmod(side, 2), 1.0 if side % 2 else -1.0
        if limit < self._n:
            point, normal = np.zeros((2, self._n))
            point[limit], normal[limit] = self.box[upper][limit], sign
            return HalfSpace(point, normal)
        assert self.constraints is not None
        k = limit - self._n
        row, level = self.constraints.A[[k]].toarray()[0], self.constraints[1 + upper][k]
        return HalfSpace(center + row * ((level - row @ center) / (row @ row)), sign * row)

    def snapped(self, x: Array, center: Array, active: Sides) -> Array:
        """The point without its rounding errors at the limits. x may be changed."""
        limits, upper = np.divmod(active[active < 2 * self._n], 2)
        x[limits] = np.where(upper, self.box.upper[limits], self.box.lower[limits])
        return self.end_of_step(x, center)

    def multipliers(self, sides: Sides, weights: Array) -> Multipliers:
        signed = np.bincount(sides // 2, np.where(sides % 2, weights, -weights), self.limits)
        rows = None if self.constraints is None else signed[self._n :].astype(float)
        return Multipliers(signed[: self._n].astype(float), rows)
