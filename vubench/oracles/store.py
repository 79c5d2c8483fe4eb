"""The store of a run's answers, and what they show of the oracle's accuracy."""

import math
from typing import Any

import numpy as np

from vubench._base.linalg import ROUNDING
from vubench._base.status import Status, Stop
from vubench._base.types import Array
from vubench.oracles.answers import Answer
from vubench.oracles.precision import SINGLE, PrecisionWatch
from vubench.oracles.reading import BadAnswer

_MOST_ENTRIES = 2_000_000  # of the points that are kept, and as many of the subgradients
_LEAST_KEPT = 24
# f is declared unbounded once it has fallen this many times its scale at the start.
_UNBOUNDED_FALL = 1e20
_HIDDEN_ROUNDING = 1e-10  # of the terms that an oracle adds up, which we do not see
_ROUNDINGS = 16.0


class Store:
    """Holds every value, the best answer, and a sample of the finite ones that thins with age."""

    def __init__(self, x0: Array, value_error: float = 0.0) -> None:
        self.n = x0.size
        self.value_error = value_error  # how far each value may lie from f
        self.precision = ROUNDING  # the relative rounding error of the oracle's arithmetic
        self.history: list[float] = []  # f at every call; NaN where the call failed
        self.best = Answer(x0, math.inf, np.zeros(x0.size))
        self.kept: list[Answer] = []  # oldest first, without their primals and terms
        self.outside: Array | None = None  # the last point at which f was infinite
        self._capacity = max(min(6 * self.n + 100, _MOST_ENTRIES // self.n), _LEAST_KEPT)
        self._floor = -math.inf
        self._layout: Any = None
        self._declared = ROUNDING  # the precision that the types of the values have shown
        self._watch = PrecisionWatch()

    @property
    def calls(self) -> int:
        return len(self.history)

    @property
    def noise(self) -> float:
        """The error of a value near the best point, beyond the rounding of double precision."""
        if self.precision == ROUNDING:
            return self.value_error
        x, f, g = self.best[:3]
        return self.value_error + 2 * self.precision * (abs(f) + float(np.abs(g) @ np.abs(x)))

    @property
    def margin(self) -> float:
        """The share of the numbers in a comparison that the oracle's arithmetic may get wrong."""
        return max(_HIDDEN_ROUNDING, _ROUNDINGS * self.precision)

    def allowance(self, size: Any, negligible: Any = 0.0) -> Any:
        """How far a cut may lie above a value of f, if f is convex and the oracle is right.

        The two were computed from numbers of this `size`, and the caller does not mind what is
        `negligible`. More than this is neither rounding nor noise.
        """
        return self.margin * size + 2 * self.noise + negligible

    def check(self, answer: Answer) -> Answer:
        """`answer`, if it has the same parts as those before it."""
        if answer.layout != self._layout and self.history and math.isfinite(answer.f):
            if answer.terms is None:
                raise BadAnswer("it has no primal array of the same shape as before")
            raise BadAnswer("the number of terms, or the shapes of their primals, have changed")
        return answer

    def add(self, answer: Answer) -> Stop | None:
        """Take in an answer. Returns the end of the run, if the answer itself is that."""
        x, f, g, primal, precision, terms = answer
        if f == math.inf:
            self.history.append(f)
            self.outside = x
            if self.kept:
                return None
            message = "At call 1 the oracle is infinite or overflows at the starting point."
            return Stop(Status.ORACLE_ERROR, message)
        if not self.kept:
            self._floor = -_UNBOUNDED_FALL * (1 + abs(f) + math.sqrt(np.vdot(g, g)))
            self._layout = answer.layout
        elif len(self.kept) == self._capacity:
            del self.kept[1 : self._capacity // 2 : 2]
        self.kept.append(answer if primal is None and terms is None else Answer(x, f, g))
        if f < self.best.f:  # before the history, which Ctrl-C must not find ahead of it
            self.best = answer
        self.history.append(f)
        if f < self._floor or f == -math.inf:
            return Stop(Status.UNBOUNDED, f"The function seems unbounded below: f = {f:.3g}.")
        if precision > self._declared or not self._watch.ruled_out:
            self.precision = self._declared = max(self._declared, precision)
            if self._declared < SINGLE and self._watch.is_single(self.kept, terms):
                self.precision = SINGLE
        return None

    def add_failure(self, error: Exception) -> Stop:
        """Count a call that raised this error. Returns the end of the run."""
        self.history.append(math.nan)
        if isinstance(error, Stop):  # the oracle of a comparison ends runs by itself
            return error
        opening = f"At call {self.calls} the oracle"
        if isinstance(error, BadAnswer):
            return Stop(Status.ORACLE_ERROR, f"{opening} gave a bad answer: {error}.")
        message = f"{opening} raised {type(error).__name__}: {error}."
        return Stop(Status.ORACLE_ERROR, message, error)

    def slopes_at(self, x: Array, f: float) -> tuple[Array, Array]:
        """The slopes that tell the shape of f near x, in rows, and their linearization errors.

        Left out are those from far away on a side where f grows faster than a quadratic, for which
        the error equals the rise. The slope of an exponential would outweigh all others.
        """
        points, values, slopes = map(np.array, list(zip(*self.kept, strict=True))[:3])
        terms, rises = slopes * (x - points), values - f
        errors = np.abs(rises + terms.sum(axis=1)) + ROUNDING * np.abs(terms).sum(axis=1)
        telling = errors <= max(1 + abs(f), errors.min())
        telling |= (errors <= 1.1 * rises) & (rises <= 1e4 * (1 + abs(f) + abs(values[0])))
        return slopes[telling], errors[telling]
