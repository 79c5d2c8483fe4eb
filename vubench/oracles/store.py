"""The store of a run's answers, and what they show of the oracle's accuracy."""

import math
from typing import Any

import numpy as np

from vubench._base.linalg import ROUNDING
from vubench._base.status import Status, Stop
from vubench._base.types import Array
from vubench.oracles.answers import Answer
from vubench.oracles.arrays import BadAnswer
from vubench.oracles.parallel.share import TERM
from vubench.oracles.precision import SINGLE, PrecisionWatch

MOST_ENTRIES = 2_000_000  # of any dense matrix of points or slopes that a run keeps
_LEAST_KEPT = 24
# f is declared unbounded once it has fallen this many times its scale at the start.
_UNBOUNDED_FALL = 1e20
_HIDDEN_ROUNDING = 1e-10  # of the terms that an oracle adds up, which we do not see
_ROUNDINGS = 16.0
_MOST_SLIGHT = 1e-4  # of 1 + |f|. Cuts that contradict one another by more are never believed.

FOR_INF = (
    "An infinite value does not say where the domain is. Answer vubench.Infeasible(A, b) in its "
    "place, or describe the domain by bounds or linear constraints (the default method keeps all "
    "three), or use a finite penalty."
)


def allowed_gap(tol: float, size: float, noise: float) -> float:
    """How far a success may lie above its lower bound, where `size` is 1 + |f|."""
    return max(100 * tol * size, 10 * noise)


def slight_excess(tol: float, size: float, noise: float) -> float:
    """How far cuts may lie above f and still be believed, with that much taken off the bound."""
    return max(min(allowed_gap(tol, size, noise) / 2, _MOST_SLIGHT * size), noise)


class Store:
    """Holds every value, the best answer, and a sample of the finite ones that thins with age."""

    def __init__(self, x0: Array, value_error: float = 0.0) -> None:
        self.n = x0.size
        self.value_error = value_error  # how far each value may lie from f
        self.history: list[float] = []  # f at every call; NaN where the call failed
        self.calls = 0
        self.best = Answer(x0, math.inf, np.zeros(x0.size))
        self.keeps_rows = False  # whether the run acts on feasibility cuts
        # The last point at which f was infinite with no such cut, and how many there were.
        self.outside: Array | None = None
        self.unexplained = 0
        # The sample is in the first `size` rows, oldest first. The first finite answer stays in it.
        capacity = max(min(6 * self.n + 100, MOST_ENTRIES // self.n), _LEAST_KEPT)
        self.points, self.slopes = np.empty((capacity, self.n)), np.empty((capacity, self.n))
        self.values, self.size = np.empty(capacity), 0
        self._floor = -math.inf
        self._layout: Any = None
        self._declared = ROUNDING  # the precision that the types of the values have shown
        self._watch = PrecisionWatch()
        self._set_precision(ROUNDING)

    def _set_precision(self, precision: float) -> None:
        self.precision = precision  # the relative rounding error of the oracle's arithmetic
        # The share of the numbers in a comparison that this arithmetic may get wrong.
        self.margin = max(_HIDDEN_ROUNDING, _ROUNDINGS * precision)
        # The error of a value near the best point, beyond the rounding of double precision.
        self.noise = self.value_error
        if precision > ROUNDING:
            x, f, g = self.best[:3]
            self.noise += 2 * precision * (abs(f) + float(np.abs(g) @ np.abs(x)))

    def kept(self, first: int = 0) -> list[Answer]:
        """The sample from this row on, or its last rows if `first` is negative. They are views."""
        rows = range(self.size)[first:]
        return [Answer(self.points[i], float(self.values[i]), self.slopes[i]) for i in rows]

    def allowance(self, size: Any, negligible: Any = 0.0) -> Any:
        """How far a cut may lie above a value of f, if f is convex and the oracle is right.

        The two were computed from numbers of this `size`, and the caller does not mind what is
        `negligible`. More than this is neither rounding nor noise.
        """
        return self.margin * size + 2 * self.noise + negligible

    def check(self, answer: Answer) -> Answer:
        """`answer`, if it has the same parts as those before it."""
        if answer.primal is answer.terms is self._layout is None:
            return answer
        if self.size and answer.layout != self._layout and math.isfinite(answer.f):
            if answer.terms is None:
                raise BadAnswer("it has no primal array of the same shape as before")
            raise BadAnswer("the number of terms, or the shapes of their primals, have changed")
        return answer

    def add(self, answer: Answer) -> Stop | None:
        """Take in an answer. Returns the end of the run, if the answer itself is that."""
        (x, f, g, _, precision, _, _), size = answer, self.size
        if f == math.inf:
            self._count(f)
            if not (explained := self.keeps_rows and answer.is_explained):
                self.outside, self.unexplained = x, self.unexplained + 1
            if size or explained:
                return None
            fault = "the oracle is infinite or overflows at the starting point"
            return Stop(Status.ORACLE_ERROR, f"At call {self.calls} {fault}. {FOR_INF}")
        if not size:
            self._floor = -_UNBOUNDED_FALL * (1 + abs(f) + math.sqrt(g.dot(g)))
            self._layout = answer.layout
        elif size == self.values.size:
            size = self._thin_out()
        self.points[size], self.values[size], self.slopes[size], self.size = x, f, g, size + 1
        if f < self.best.f:  # before the history, which Ctrl-C must not find ahead of it
            self.best = answer
        self._count(f)
        if f < self._floor or f == -math.inf:
            return Stop(Status.UNBOUNDED, f"The function seems unbounded below: f = {f:.3g}.")
        if precision > ROUNDING or self.precision > ROUNDING or not self._watch.ruled_out:
            self._declared = max(self._declared, precision)
            single = self._declared < SINGLE and self._watch.is_single(answer, self.kept)
            self._set_precision(SINGLE if single else self._declared)
        return None

    def _count(self, f: float) -> None:
        self.history.append(f)
        self.calls += 1

    def _thin_out(self) -> int:
        """Drop every other row of the older half. Returns how many are left."""
        rows = np.delete(np.arange(self.size), np.s_[1 : self.size // 2 : 2])
        for array in (self.points, self.values, self.slopes):
            array[: rows.size] = array[rows]
        return rows.size

    def add_failure(self, error: Exception) -> Stop:
        """Count a call that raised this error. Returns the end of the run."""
        self._count(math.nan)
        if isinstance(error, Stop):  # the oracle of a comparison ends runs by itself
            return error
        opening = f"At call {self.calls} the oracle"
        if isinstance(error, BadAnswer):
            return Stop(Status.ORACLE_ERROR, f"{opening} gave a bad answer: {error}.")
        where = f" (in term {vars(error)[TERM]})" if TERM in vars(error) else ""
        message = f"{opening} raised {type(error).__name__}: {error}{where}."
        return Stop(Status.ORACLE_ERROR, message, error)
