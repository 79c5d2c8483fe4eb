"""Checks for the fields of a method's frozen `Options`. Each stores the value that it accepts."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from vubench._base.arguments import as_count, as_flag, as_number
from vubench._base.errors import InputError, resolve_name


def check_between(options: Any, name: str, low: float = 0.0, high: float = np.inf) -> None:
    value = as_number(name, getattr(options, name), positive=True)
    if not low < value < high:
        wanted = f"above {low:g}" if high == np.inf else f"between {low:g} and {high:g}"
        raise InputError(f"{name} must be {wanted}, not {value:g}")
    object.__setattr__(options, name, value)


def check_optional(options: Any, *names: str) -> None:
    """Each is None or a positive number."""
    for name in names:
        if getattr(options, name) is not None:
            check_between(options, name)


def check_choice(options: Any, name: str, valid: Iterable[str]) -> None:
    object.__setattr__(options, name, resolve_name(name, getattr(options, name), valid))


def check_flags(options: Any, *names: str) -> None:
    for name in names:
        as_flag(name, getattr(options, name))


def check_max_cuts(options: Any) -> None:
    """Three cuts are the least: the centre's, the newest and the aggregate."""
    if options.max_cuts is not None:
        object.__setattr__(options, "max_cuts", as_count("max_cuts", options.max_cuts, least=3))
