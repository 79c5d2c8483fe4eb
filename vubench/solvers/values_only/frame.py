"""Variables in which the level set of f around the best point is roughly a unit ball."""

import math
from typing import Any, NamedTuple

import numpy as np

from vubench._base.linalg import ROUNDING, norm
from vubench._base.types import Array
from vubench.feasible.bounds import Box
from vubench.solvers.common.run import Steps
from vubench.solvers.values_only.values import Values

_MOST_PROBES = 14  # on one side of a point
_NEAR_ENOUGH = 5.0  # a probe whose rise is within this factor of the wanted one ends the search
_LONGEST_AXIS = (
    1e12  # times max(|x_j|, 1). If f rises on neither side by then, x_j does not matter.
)
_LONGEST_VALLEY = 1e6  # in lengths of the axes. Further along, the rounding of x would show in f.
_CLEAR_FALL = 100 * ROUNDING  # a slope that rounding cannot explain is followed beyond those limits
_CLEARANCE = 10.0  # a variable this many lengths from its bounds takes part in the rotation
MOST_ROTATED = 500  # variables, since a rotation costs n² operations at each evaluation


class Frame(NamedTuple):
    """x = center + lengths ∘ (rotation @ w), and f = base + unit · φ(w). None is the identity."""

    center: Array
    lengths: Array
    box: Box  # of w
    rotation: Array | None = None
    base: float = 0.0
    unit: float = 1.0
    fitted: bool = False  # whether φ rises by about 1 along each axis

    def point(self, w: Array) -> Array:
        return self.center + self.lengths * (w if self.rotation is None else self.rotation @ w)

    def slopes_of_f(self, slopes: Array) -> Array:
        """The gradients of f that belong to these gradients of φ, a row each."""
        if self.rotation is not None:
            slopes = np.linalg.solve(self.rotation.T, slopes.T).T.astype(float)
        return slopes * (self.unit / self.lengths)

    def stretch(self, other: "Frame") -> float:
        """The length of the other frame's longest axis, measured in this one."""
        ratios = other.lengths / self.lengths
        if self.rotation is None and other.rotation is None:
            return float(ratios.max())
        axes = np.diag(ratios) if other.rotation is None else ratios[:, None] * other.rotation
        if self.rotation is not None:
            axes = np.linalg.solve(self.rotation, axes).astype(float)
        return float(np.linalg.norm(axes, axis=0).max())


def fit_frame(values: Values, rise: float, slopes: Array) -> Steps[Frame]:
    """A frame at the best point in which a unit step along any axis raises f by about `rise`.

    The axes are the principal directions of `slopes`, which are gradients of f near that point.
    So a narrow valley lies along an axis, and is searched for lower values on the way.
    """
    lengths = yield from _axis_lengths(values, rise, slopes)
    x, (lower, upper) = values.store.best.x, values.box
    free = np.flatnonzero(np.minimum(x - lower, upper - x) > _CLEARANCE * lengths)
    rotation = None
    if free.size > 1 and x.size <= MOST_ROTATED and len(slopes):
        rotation = yield from _rotation(values, rise, lengths, free, slopes)
    x = values.store.best.x
    box = Box((lower - x) / lengths, (upper - x) / lengths)
    if rotation is not None:  # the bounds of the rotated variables remain as the edge of a domain
        box.lower[free], box.upper[free] = -math.inf, math.inf
    return Frame(x, lengths, box, rotation, values.store.best.f, rise, fitted=True)


def _axis_lengths(values: Values, rise: float, slopes: Array) -> Steps[Array]:
    x, (lower, upper) = values.store.best.x, values.box
    lengths = np.maximum(abs(x), 1)
    guesses = np.minimum(rise / abs(slopes).max(axis=0, initial=0), lengths)
    for j in np.flatnonzero(lower < upper).tolist():
        axis = np.eye(1, x.size, j)[0]
        found = yield from _length(values, axis, rise, guesses[j], _LONGEST_AXIS * lengths[j])
        lengths[j] = found if found < math.inf else min(lengths[j], upper[j] - lower[j])
    return lengths


def _rotation(
    values: Values, rise: float, lengths: Array, free: Any, slopes: Array
) -> Steps[Array]:
    _, singular, axes = np.linalg.svd((slopes * lengths / rise)[:, free])
    typical = np.r_[singular, np.zeros(free.size - singular.size)] / math.sqrt(len(slopes))
    rotation = np.eye(lengths.size)
    # A step as long as x itself adds little to the rounding that f has already.
    longest = max(_LONGEST_VALLEY, norm(values.store.best.x / lengths))
    for j, axis, slope in zip(free, axes, typical, strict=True):
        rotation[free, j] = axis
        direction, x = lengths * rotation[:, j], values.store.best.x
        room = max(values.box.room(x, direction), values.box.room(x, -direction), 1)
        found = yield from _length(values, direction, rise, 1 / max(slope, 0.01), longest)
        rotation[:, j] *= min(found if found < math.inf else room / 2, longest)
    return rotation


def _length(
    values: Values, direction: Array, rise: float, guess: float, longest: float
) -> Steps[float]:
    """The shorter of the steps, forward and back from the best point, that raise f by `rise`."""
    x, f = values.store.best.x, values.store.best.f
    forward = yield from _reach(values, x, f, direction, rise, guess, longest)
    guess = forward if forward < math.inf else guess
    return min(forward, (yield from _reach(values, x, f, -direction, rise, guess, longest)))


def _reach(
    values: Values, x: Array, f: float, direction: Array, rise: float, step: float, longest: float
) -> Steps[float]:
    """A step over which f rises by about `rise`; inf if it rises less as far as one can go."""
    room = values.box.room(x, direction)
    short, long = 0.0, math.inf
    for _ in range(_MOST_PROBES):
        if short >= min(longest, room) or long <= 3 * short:
            break
        step = min(step, longest, room)
        ratio = ((yield from values(x + step * direction)) - f) / rise
        if 1 / _NEAR_ENOUGH <= ratio <= _NEAR_ENOUGH:
            return step
        if ratio < -_CLEAR_FALL * step:
            longest = max(longest, 100 * step)
        short, long = (short, step) if ratio > 1 else (step, long)
        # This power lies between those that are right for a kink and for a parabola.
        step *= min(max(ratio, 1e-2), 1e6) ** -0.7
        if not short < step < long:
            step = math.sqrt(short * long)
    return long
