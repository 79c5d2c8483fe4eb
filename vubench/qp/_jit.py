"""The decorator of every compiled function."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Reassociation lets sums use SIMD. The other fast-math flags would break tests for inf and NaN.
_OPTIONS = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy"}


def kernel(function: F) -> F:
    """Compile on first use, and cache the machine code if there is a writable place for it."""
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # numba found no such place
        return cast(F, numba.njit(**_OPTIONS)(function))
