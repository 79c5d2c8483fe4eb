"""Checks of the arguments that the public functions share."""

import math
from numbers import Real
from typing import Any

import numpy as np

from vubench._base.errors import InputError
from vubench._base.types import Array


def as_point(name: str, value: Any, *, any_shape: bool = False) -> Array:
    """A private, finite float copy of `value`, which must be a vector unless `any_shape`."""
    kind = "an array" if any_shape else "a vector"
    try:
        if np.iscomplexobj(value):
            raise TypeError("it is complex")
        x = np.array(value, dtype=float, ndmin=1, order="C")
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{name} must be {kind} of real numbers: {error}") from None
    if x.size == 0 or not (any_shape or x.ndim == 1):
        raise InputError(f"{name} must be {kind} with at least one entry, not shape {x.shape}")
    if not np.isfinite(x).all():
        index = tuple(np.argwhere(~np.isfinite(x))[0])
        place = ", ".join(map(str, index))
        raise InputError(f"{name} must be finite, but {name}[{place}] is {x[index]}")
    return x


def as_limit(name: str, value: Any, absent: float) -> float:
    """`value` as a float, which may be negative or infinite. None gives `absent`."""
    if value is None:
        return absent
    if isinstance(value, Real) and not isinstance(value, bool) and not math.isnan(value):
        return float(value)
    raise InputError(f"{name} must be a number or None, not {value!r}")


def as_number(name: str, value: Any, *, positive: bool = False) -> float:
    """`value` as a finite float that is at least 0, or above 0 if `positive`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and (number > 0 if positive else number >= 0):
            return number
    wanted = "a positive number" if positive else "a number that is at least 0"
    raise InputError(f"{name} must be {wanted}, not {value!r}")


def as_count(name: str, value: Any, *, least: int = 1) -> int:
    """`value` as a whole number that is at least `least`. 1e4 counts as whole."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if number.is_integer() and number >= least:
            return int(number)
    raise InputError(f"{name} must be a whole number that is at least {least}, not {value!r}")


def as_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return bool(value)
