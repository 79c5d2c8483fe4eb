"""The oracle that solvers in a comparison are given: it counts, and it ends the run."""

import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from vubench._base.status import Stop
from vubench._base.types import Array
from vubench.comparison.instance import Instance
from vubench.oracles.answers import Checked
from vubench.oracles.counted import CountedOracle
from vubench.oracles.cuts import Infeasible
from vubench.oracles.sums import Sum

_EXTRAS = ("hessian", "piece_values", "active_piece")
_MOST_REFUSALS = 100


class RunEnded(BaseException):
    """Unwinds a foreign solver. `except Exception` does not catch it."""


class SharedOracle:
    """Once it has stopped a run, it evaluates nothing more, whatever the solver catches."""

    def __init__(
        self, problem: Instance, max_calls: int, subgradients: bool, record: Callable[[float], None]
    ) -> None:
        self.counted = CountedOracle(self._answer, problem.x0, max_calls)
        self.history: list[float] = []  # inf at infeasible points, where a low f is no achievement
        self.stop: Stop | None = None
        self.on_runaway: Callable[[], None] | None = None  # for a solver that calls on regardless
        self._raw, self._domain = problem.oracle, problem.domain
        self._subgradients = subgradients
        self._record = record
        self._terms: Checked | None = None  # of a Sum, at the latest point
        self._visited: set[int] = set()
        self._refusals = 0
        self._turn = threading.Lock()

    def oracle(self, foreign: bool, takes_sums: bool) -> Callable[[Any], Any]:
        """What the solver gets. It has no attribute but the problem's richer oracles."""

        # Only vubench's methods know cuts of either kind. To the others, Infeasible is inf.
        self.counted.store.keeps_rows = takes_cuts = self._subgradients and not foreign

        def oracle(x: Any) -> tuple[Any, ...]:
            with self._turn:
                answer = self._evaluate(self._point(x), foreign)
                more = self.counted.latest.more
            return (*answer, more) if takes_cuts and more is not None else answer

        def terms(x: Any) -> Checked | None:
            if oracle(x)[0] == math.inf and not self.counted.latest.is_explained:
                raise OverflowError  # to the method, as to us, this means f = inf
            return self._terms

        if not self._subgradients:
            return lambda x: oracle(x)[0]
        if takes_sums and isinstance(self._raw, Sum):
            return Sum(terms)
        for name in _EXTRAS:
            if hasattr(self._raw, name):
                setattr(oracle, name, self._extra(name, oracle))
        return oracle

    def _extra(self, name: str, oracle: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def extra(x: Any) -> Any:
            point = self._point(x)
            if hash(point.tobytes()) not in self._visited:
                oracle(point)  # news of a point that was not paid for costs a call
            answer = getattr(self._raw, name)(point.copy())
            return answer.copy() if isinstance(answer, np.ndarray) else answer

        return extra

    def _point(self, x: Any) -> Array:
        point = np.asarray(x, dtype=float)
        if point.size != self.counted.store.n:
            raise ValueError(
                f"the oracle takes x of shape ({self.counted.store.n},), not {point.shape}"
            )
        return point.ravel()

    def _answer(self, x: Array) -> Any:
        """The problem's answer. Where subgradients are hidden, it need not have one."""
        if isinstance(self._raw, Sum):
            self._terms = self._raw.evaluate(x)
            return self._terms if isinstance(self._terms, Infeasible) else self._terms.total()[:2]
        answer: Any = self._raw(x)
        if self._subgradients or isinstance(answer, Infeasible):
            return answer
        pair = isinstance(answer, tuple | list) and len(answer) in (2, 3, 4)
        return answer[0] if pair else answer, np.zeros(x.size)

    def _evaluate(self, x: Array, foreign: bool) -> tuple[float, Array]:
        if self.stop is None:
            try:
                return self.counted(x)
            except Stop as stop:
                self.stop = stop
            finally:
                if self.counted.store.calls > len(self.history):
                    self._note(x, self.counted.store.history[-1])
        self._refusals += 1
        if self._refusals > _MOST_REFUSALS and self.on_runaway is not None:
            self.on_runaway()
        raise RunEnded(self.stop.message) if foreign else self.stop

    def _note(self, x: Array, f: float) -> None:
        self._visited.add(hash(x.tobytes()))
        self.history.append(f if self._domain.contains(x) else math.inf)
        self._record(self.history[-1])
