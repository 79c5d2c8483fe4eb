"""Simple bounds, in the forms that SciPy accepts."""

import math
from contextlib import suppress
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from vubench._base.errors import InputError
from vubench._base.types import Array


class Box(NamedTuple):
    lower: Array
    upper: Array

    def clip(self, x: Array) -> Array:
        return np.minimum(np.maximum(x, self.lower), self.upper)

    def held(self, x: Array, g: Array) -> Array:
        """The multipliers of the bounds that x lies on, which cancel g where it points out."""
        return np.where(np.where(g > 0, x <= self.lower, x >= self.upper), -g, 0.0)

    def room(self, x: Array, direction: Array) -> float:
        """The longest step from x along a direction that stays within the bounds."""
        moving, ends = direction != 0, np.where(direction > 0, self.upper, self.lower)
        return float(((ends - x)[moving] / direction[moving]).min(initial=math.inf))


def as_box(bounds: Any, n: int) -> Box | None:
    """Read a `scipy.optimize.Bounds` or (lower, upper) pairs. None if nothing is bounded."""
    if bounds is None:
        return None
    try:
        if hasattr(bounds, "lb"):
            sides = [bounds.lb, bounds.ub]
        else:
            pairs = [(low, high) for low, high in bounds]
            sides = [
                [-np.inf if low is None else low for low, _ in pairs],
                [np.inf if high is None else high for _, high in pairs],
            ]
        lower, upper = (np.broadcast_to(np.asarray(side, float), n).copy() for side in sides)
    except (TypeError, ValueError):
        raise InputError(
            f"bounds must be a scipy.optimize.Bounds or {n} pairs (lower, upper), "
            "one for each variable, with None for no bound"
        ) from None
    empty = ~(lower <= upper) | (lower == np.inf) | (upper == -np.inf)
    if empty.any():
        i = int(np.argmax(empty))
        raise InputError(f"bounds[{i}] = ({lower[i]}, {upper[i]}) leaves no value for x[{i}]")
    return Box(lower, upper) if np.isfinite([lower, upper]).any() else None


def flat_bounds(bounds: Any, shape: tuple[int, ...]) -> Any:
    """`bounds` for the entries of x in C order. `as_box` refuses what does not fit."""
    if bounds is None:
        return None
    with suppress(TypeError, ValueError):
        if hasattr(bounds, "lb"):
            return SimpleNamespace(lb=_flat_side(bounds.lb, shape), ub=_flat_side(bounds.ub, shape))
        if len(shape) > 1 and np.shape(np.array(bounds, object)) == (*shape, 2):
            bounds = np.array(bounds, object).reshape(-1, 2)
        bounds = list(bounds)
        return [[np.asarray(side).item() for side in pair] for pair in bounds]
    return bounds


def _flat_side(side: Any, shape: tuple[int, ...]) -> Any:
    flat = np.shape(side) == (math.prod(shape),)
    return side if flat else np.broadcast_to(side, shape).ravel()
