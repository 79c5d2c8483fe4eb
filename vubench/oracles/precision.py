"""Recognizing single precision in answers that were converted to double precision.

That a number fits in a float32 proves nothing: so do small integers, halves and quarters, which
are exact. The answers must also show that digits were lost.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from vubench._base.linalg import ROUNDING
from vubench._base.types import Array
from vubench.oracles.answers import Answer, Terms
from vubench.oracles.pairs import compare

SINGLE = float(np.finfo(np.float32).eps)

_BEYOND_DOUBLE = 1000 * ROUNDING  # a relative error that double precision does not explain
_WITHIN_SINGLE = 8 * SINGLE
_LONG = 16  # of the 24 bits of a float32; 255 rounded results in 256 need at least this many
_COMPARED = 30  # the latest answers that a new one is compared with
_VALUES_NEEDED = 2  # distinct ones, where there is no subgradient to go by


class PrecisionWatch:
    """Follows the answers until one of them rules single precision out."""

    def __init__(self) -> None:
        self.ruled_out = False
        self._fitting: Any = True  # for each term of f: every value so far was a float32
        self._rounded: Any = False  # for each term: some value has lost digits
        self._fitting_slopes = True
        self._rounded_slopes = False
        self._long_values: set[float] = set()

    def is_single(self, answer: Answer, latest: Callable[[int], Sequence[Answer]]) -> bool:
        """Take in an answer. `latest(-k)` gives the last k, which end with this one."""
        x, f, g = answer[:3]
        if answer.terms is None and not (_fits_one(f) or _fits_one(g[-1]) & _fits_one(g[0])):
            # Most oracles are cleared here, at little cost.
            self._fitting, self._fitting_slopes, self.ruled_out = np.False_, False, True
        if self.ruled_out:
            return False
        values, slopes, _ = answer.terms or Terms(np.array([f]), g[None])
        self._fitting = self._fitting & _fits(values)
        self._fitting_slopes = self._fitting_slopes and bool(_fits(g).all())
        long_slopes = self._fitting_slopes and (self._rounded_slopes or _is_long(g).any())
        self.ruled_out = not (self._fitting.any() or long_slopes)
        if self._verdict():
            return True
        if (long := self._fitting & _is_long(values)).any():
            self._rounded = self._rounded | long & _off_grid(x, values, slopes)
            if not (g.any() or _fits(x).all()):
                self._long_values.add(f)
                self._rounded = self._rounded | long & (len(self._long_values) >= _VALUES_NEEDED)
        if (
            g.any()
            and (self._fitting.all() or long_slopes)
            and _barely_nonconvex(latest(-_COMPARED))
        ):
            self._rounded, self._rounded_slopes = self._fitting, long_slopes
        return self._verdict()

    def _verdict(self) -> bool:
        by_slopes = self._fitting_slopes and self._rounded_slopes
        return by_slopes or bool((self._fitting & self._rounded).any())


def _fits(numbers: Array) -> Any:
    return _has_bits(numbers, 24)


def _fits_one(number: float) -> bool:
    return math.ldexp(math.frexp(number)[0], 24).is_integer()


def _is_long(numbers: Array) -> Any:
    return ~_has_bits(numbers, _LONG - 1)


def _has_bits(numbers: Array, bits: int) -> Any:
    """Whether each number has at most this many significant bits."""
    return numbers.view(np.int64) << (11 + bits) == 0


def _off_grid(x: Array, values: Array, slopes: Any) -> Any:
    """Whether g·x has digits below the last of a float32 value, which that value should share."""
    spacing = np.ldexp(1.0, np.frexp(values)[1] - 24)
    linear = slopes @ x
    lost = np.abs(linear - spacing * np.round(linear / spacing))
    return lost > _BEYOND_DOUBLE * (np.abs(values) + abs(slopes) @ np.abs(x))


def _barely_nonconvex(answers: Sequence[Answer]) -> bool:
    """Whether the last answer contradicts convexity by a rounding error of single precision."""
    pairs = (compare(earlier, answers[-1]) for earlier in answers[:-1])
    return any(_BEYOND_DOUBLE * p.size < p.excess < _WITHIN_SINGLE * p.size for p in pairs)
