"""The moment at which a long computation must give up. The driver sets it for each step."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from vubench._base.status import Status, Stop

DEADLINE: ContextVar[float] = ContextVar("deadline", default=math.inf)  # by time.monotonic
_GRACE = 0.25  # seconds that are granted in any case, so that short work is never cut off


@contextmanager
def until(deadline: float) -> Iterator[None]:
    token = DEADLINE.set(max(deadline, time.monotonic() + _GRACE))
    try:
        yield
    finally:
        DEADLINE.reset(token)


def check_clock() -> None:
    """Ends the run if the deadline has passed. It never changes what a computation returns."""
    if (deadline := DEADLINE.get()) < math.inf and time.monotonic() >= deadline:
        raise Stop(Status.TIME_LIMIT)


def seconds_left() -> float:
    return max(DEADLINE.get() - time.monotonic(), 0.0)
