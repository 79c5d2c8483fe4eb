"""Calling a user's oracle."""

import math
from collections.abc import Callable
from typing import Any

from scipy.linalg.blas import ddot

from vubench._base.errors import InputError
from vubench._base.status import Status, Stop
from vubench._base.types import Array
from vubench.oracles.answers import Answer
from vubench.oracles.protocols import Oracle
from vubench.oracles.reading import outside, read, read_value
from vubench.oracles.store import Store
from vubench.oracles.sums import Sum

Jac = bool | Callable[[Array], Any]


def as_oracle(oracle: Any) -> Oracle:
    if not callable(oracle):
        raise InputError(f"the oracle must be a function x -> (f, g), not {oracle!r}")
    return oracle


def evaluate(oracle: Oracle, x: Array, shape: tuple[int, ...], jac: Jac = True) -> Answer:
    """The answer at the vector x. The user's functions get copies of it, in this shape."""
    seen = x if len(shape) == 1 else x.reshape(shape)
    try:
        given = oracle.evaluate(seen.copy()) if isinstance(oracle, Sum) else oracle(seen.copy())
        if jac is True:
            return read(x, given, shape)
        answer = read_value(x, given)
        if jac is False or math.isinf(answer.f):
            return answer
        return read(x, (given, jac(seen.copy())), shape)
    except (OverflowError, FloatingPointError):
        return outside(x)


def refuse_overflow(x: Array) -> Stop | None:
    """The end of a run whose next point is not finite."""
    if ddot(x, x) < math.inf:
        return None
    return Stop(Status.STALLED, "The method's step overflowed. Rescale the problem.")


class CountedOracle:
    """An oracle for loops that are no method of `minimize`: `prox`, checks, and foreign solvers.

    A call takes a vector, and returns f and g, which are inf and zeros outside the domain. The end
    of the budget, a bad answer, an exception and a fall without bound raise `Stop`.
    """

    def __init__(self, oracle: Oracle, x0: Array, max_calls: int) -> None:
        self.raw, self.shape, self.max_calls = as_oracle(oracle), x0.shape, max_calls
        self.store = Store(x0.ravel())
        self.latest = self.store.best  # the whole of the last answer

    def __call__(self, x: Array) -> tuple[float, Array]:
        store = self.store
        stop = Stop(Status.BUDGET) if store.calls >= self.max_calls else refuse_overflow(x)
        if stop is None:
            try:
                answer = store.check(evaluate(self.raw, x.copy(), self.shape))
            except MemoryError as error:
                store.add_failure(error)
                raise
            except Exception as error:
                stop = store.add_failure(error)
            else:
                stop, self.latest = store.add(answer), answer
        if stop is not None:
            raise stop
        return answer.f, answer.g.copy()
