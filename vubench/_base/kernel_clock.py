"""The deadline as compiled code sees it."""

import ctypes
import time

from llvmlite.binding import add_symbol  # type: ignore[import-untyped]
from numba import types

from vubench._base.deadline import DEADLINE
from vubench._base.jit import lean_kernel

# Both are built-ins. A function in Python would swallow a Ctrl-C that came while it ran.
_CALLBACKS = {
    "vubench_now": ctypes.CFUNCTYPE(ctypes.c_double)(time.monotonic),
    "vubench_deadline": ctypes.CFUNCTYPE(ctypes.c_double)(DEADLINE.get),
}
for _name, _callback in _CALLBACKS.items():  # linked by name, so that machine code can be cached
    add_symbol(_name, ctypes.cast(_callback, ctypes.c_void_p).value)
_now, _deadline = (types.ExternalFunction(name, types.float64()) for name in _CALLBACKS)

_WORTH_A_LOOK = 100_000


@lean_kernel
def is_late(work: int) -> bool:
    """Whether a kernel that takes `work` operations between two calls of this should break off.

    It may then return anything, and its caller must call `check_clock`.
    """
    return work > _WORTH_A_LOOK and _now() >= _deadline()
