"""What `disp=True` prints: a progress line on standard error, then the outcome."""

import math
import sys
import time
from contextlib import suppress
from typing import TextIO

from scipy.optimize import OptimizeResult

from vubench.oracles.store import Store

_TERMINAL_SECONDS = 0.1
# A log gets a new line whenever the run has grown a tenth older, within these limits.
_LOG_SECONDS = (0.5, 60.0)


class Display:
    def __init__(self) -> None:
        self._start = time.monotonic()
        self._due = -math.inf
        self._width = 0  # of the line that is open on a terminal

    def update(self, store: Store, replayed: int) -> None:
        elapsed = time.monotonic() - self._start
        if elapsed < self._due:
            return
        line = f"call {store.calls}  best f = {store.best.f:.12g}  {elapsed:.1f} s"
        if replayed:
            line += f"  ({replayed} from the checkpoint)"
        if sys.stderr is not None and sys.stderr.isatty():
            _write(sys.stderr, "\r" + line.ljust(self._width))
            self._width = len(line)
            self._due = elapsed + _TERMINAL_SECONDS
        else:
            _write(sys.stderr, line + "\n")
            self._due = elapsed + min(max(elapsed / 10, _LOG_SECONDS[0]), _LOG_SECONDS[1])

    def finish(self, result: OptimizeResult) -> None:
        if self._width:
            _write(sys.stderr, "\r" + " " * self._width + "\r")
        _write(sys.stdout, f"{result.message} f = {result.fun:.12g} after {result.nfev} calls.\n")


def _write(stream: TextIO, text: str) -> None:
    with suppress(OSError, ValueError):  # a closed pipe must not cost the result
        print(text, end="", file=stream, flush=True)
