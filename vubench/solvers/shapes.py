"""Arguments that follow the shape of x0, flattened for the methods, which see vectors."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import Bounds

from vubench._base.types import Array


def flat_bounds(bounds: Any, shape: tuple[int, ...]) -> Any:
    """`bounds` for the entries of x in C order. `as_box` refuses what does not fit."""
    if bounds is None:
        return None
    with suppress(TypeError, ValueError):
        if hasattr(bounds, "lb"):
            return Bounds(*(_flat_side(side, shape) for side in (bounds.lb, bounds.ub)))
        if len(shape) > 1 and np.shape(np.array(bounds, object)) == (*shape, 2):
            bounds = np.array(bounds, object).reshape(-1, 2)
        bounds = list(bounds)
        return [[np.asarray(side).item() for side in pair] for pair in bounds]
    return bounds


def _flat_side(side: Any, shape: tuple[int, ...]) -> Any:
    flat = np.shape(side) == (math.prod(shape),)
    return side if flat else np.broadcast_to(side, shape).ravel()


def flat_hessian(hessian: Callable[[Array], Any], shape: tuple[int, ...]) -> Callable[[Array], Any]:
    """`hessian` for a vector x. It may return n × n entries, or have the shape of x twice."""
    if len(shape) == 1:
        return hessian

    def flat(x: Array) -> Any:
        H = hessian(x.reshape(shape))
        return np.reshape(H, (x.size, x.size)) if np.shape(H) == 2 * shape else H

    return flat
