"""The decorator of every compiled function."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Reassociation lets sums use SIMD. The other fast-math flags would break tests for inf and NaN.
_OPTIONS = {"fastmath": {"reassoc", "contract"}, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile on first use, and cache the machine code if there is a writable place for it."""
    return _compiled(function, **_OPTIONS)


def strict_kernel(function: F) -> F:
    """A kernel that rounds in the order written, for loops that both store and add up.

    LLVM gives such a loop a vector and a scalar version, and chooses by where the arrays lie in
    memory. With reassociation the two round differently, and a run could not be repeated.
    """
    return _compiled(function, **_OPTIONS | {"fastmath": False})


def lean_kernel(function: F, **options: Any) -> F:
    """A kernel that allocates no array, and so can do without numba's reference counting.

    On a small QP, counting the references to the arguments takes as long as the arithmetic. The
    option that turns it off is private to numba; where it is missing, this is a plain kernel.
    """
    try:
        from numba.core.compiler import Flags
        from numba.core.registry import cpu_target

        # The decorator accepts any option, and would fail only at the first call.
        cpu_target.options.parse_as_flags(Flags(), {"_nrt": False})
        return _compiled(function, **_OPTIONS, **options, _nrt=False)
    except Exception:
        return _compiled(function, **_OPTIONS, **options)


def inlined_kernel(function: F) -> F:
    """A lean kernel that is part of each kernel that calls it.

    Otherwise it exists in several copies. With nested sums those can round differently, and a
    process that compiles reaches another copy than one that loads the cache.
    """
    return lean_kernel(function, forceinline=True)


def same_types(compiled: F) -> F:
    """A kernel for Python to call with arguments that always have the types of the first call.

    It skips numba's check of them, which takes a third of a microsecond for each array of records.
    So its arrays must be contiguous ones of our own.
    """

    build = getattr(compiled, "compile", None)  # there is none if compilation is turned off
    entry: Any = None

    def call(*arguments: Any) -> Any:
        nonlocal entry
        if entry is None:
            entry = build(tuple(map(numba.typeof, arguments))) if build else compiled
        return entry(*arguments)

    return cast(F, call)


def _compiled(function: F, **options: Any) -> F:
    dispatcher = numba.njit(**options)(function)
    with suppress(Exception):  # if numba's internals have moved, every process compiles
        from vubench._base.kernel_cache import KernelCache

        dispatcher._cache = KernelCache(dispatcher)
    return cast(F, dispatcher)
