"""`Minimizer`: the driver, with the user answering."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from typing import Any

from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from vubench._base.errors import InputError
from vubench._base.types import Array
from vubench.oracles.answers import Answer, Terms
from vubench.oracles.arrays import BadAnswer
from vubench.oracles.counted import evaluate
from vubench.oracles.cuts import Cuts, Infeasible
from vubench.oracles.sums import Sum
from vubench.solvers.call import Call
from vubench.solvers.driver import Driver, interrupt_behind, quiet_arithmetic

_VERSION = 1  # of the pickle
_PLAIN = ("known", "replayed", "timed", "asked", "final")  # what it holds as it is


class Minimizer:
    """`minimize` for an oracle that it cannot call: you ask for points, and tell the answers.

    The run is that of `minimize` with the same arguments, bit for bit. It can be pickled at any
    time, and with `checkpoint` a new process takes up where the last one left off. Either way the
    method goes through the saved answers again, so the object keeps them all.

    Parameters
    ----------
    x0 : array_like
        The start, of any shape.
    terms : bool, default False
        True if the answers are those of the function of a `Sum`: values and subgradients by term.
    method, jac, tol, prove, value_error, bounds, constraints, cuts, max_calls, time_limit, target
        As for `minimize`. The time between `ask` and `tell` counts towards `time_limit`.
    checkpoint, callback, disp, options, **more_options
        As for `minimize`. The method "vu" needs the option `hessian`.

    Examples
    --------
    >>> import numpy as np, vubench
    >>> m = vubench.Minimizer([0, 0])
    >>> while (x := m.ask()) is not None:
    ...     m.tell(np.abs(x - [1, 2]).sum(), np.sign(x - [1, 2]))
    >>> m.result.success, m.result.x.round(6)
    (True, array([1., 2.]))
    """

    __module__ = "vubench"  # the name under which pickles find it

    def __init__(
        self,
        x0: ArrayLike,
        *,
        terms: bool = False,
        method: str | None = None,
        jac: bool | Callable[[Array], Any] = True,
        tol: float = 1e-8,
        prove: bool | None = None,
        value_error: float | None = None,
        bounds: Any = None,
        constraints: Any = None,
        cuts: Cuts | None = None,
        max_calls: int = 5000,
        time_limit: float | None = None,
        target: float | None = None,
        checkpoint: str | PathLike[str] | None = None,
        callback: Callable[..., Any] | None = None,
        disp: bool = False,
        options: Mapping[str, Any] | None = None,
        **more_options: Any,
    ) -> None:
        self._call = Call(
            x0, terms=terms, method=method, jac=jac, tol=tol, value_error=value_error,
            bounds=bounds, constraints=constraints, max_calls=max_calls, time_limit=time_limit,
            target=target, checkpoint=checkpoint, callback=callback, disp=disp,
            options={**(options or {}), **more_options}, prove=prove, cuts=cuts,
        )  # fmt: skip
        self._checkpoint = saved = self._call.open_checkpoint()
        # All that a driver can be rebuilt from, beside the call.
        self._answers: list[Answer] = [] if saved is None else list(saved)
        self._known, self._replayed, self._timed = 0, 0, False
        self._asked: Array | None = None  # the point that the user is evaluating
        self._final: OptimizeResult | None = None
        self._driver: Driver | None = Driver(self._call, saved)
        if saved is not None:
            with self._driving() as driver:
                driver.resume(self._answers, saved.known)
            self._asked = saved.awaited if self._final is None else None

    def ask(self) -> Array | None:
        """The point at which to evaluate f next.

        Returns
        -------
        numpy.ndarray or None
            A copy of the point, in the shape of `x0`, or None if the run has ended. It stays the
            same until `tell` has accepted an answer.
        """
        if self._asked is None and self._final is None:
            with self._driving() as driver:
                self._asked = driver.ask()
            if self._asked is not None and self._checkpoint is not None:
                self._checkpoint.save_awaited(self._asked)
                self._checkpoint.sync()
        return None if self._asked is None else self._asked.reshape(self._call.shape).copy()

    def tell(self, f: Any, g: Any = None, primal: Any = None, cuts: Cuts | None = None) -> None:
        """Give the answer at the point that `ask` returned.

        Parameters
        ----------
        f : float or Infeasible
            The value, or with ``terms=True`` the values of the terms. Outside the domain it is
            `Infeasible`, or inf.
        g : array_like, optional
            A subgradient, or with ``terms=True`` one in each row. Leave it out if `jac` is not
            True, or if f is inf.
        primal : array_like, optional
            An array for primal recovery, as an oracle's third item.
        cuts : Cuts, optional
            Further cuts. They may also stand in the place of `primal`.

        Raises
        ------
        ValueError
            If no point awaits an answer, or if the answer is bad. A bad answer is not counted, and
            its point still awaits one.
        """
        if self._asked is None:
            state = "call ask() first" if self._final is None else "the run has ended"
            raise InputError(f"tell() has no point to give this answer to: {state}")
        with self._driving() as driver:
            store = driver.store
        try:
            with quiet_arithmetic():
                answer = driver.check(self._read(self._asked, [f, g, primal, cuts]))
        except BadAnswer as fault:
            raise BadAnswer(
                f"The answer to call {store.calls + 1} is refused: {fault}. Its point still awaits "
                "an answer; tell inf if f cannot be evaluated there."
            ) from None
        with self._driving() as driver:
            self._answers.append(answer)
            self._asked, self._timed = None, True
            if driver.stop is None and driver.awaits(answer.x):
                driver.tell(answer)
            else:  # another release or another processor asked for this point
                driver.save(answer)
                self._driver = None
        if self._checkpoint is not None and self._final is None:
            self._checkpoint.sync()

    @property
    def result(self) -> OptimizeResult:
        """What `minimize` returns. Until the run has ended, its status is "running"."""
        if self._final is None:
            with self._driving() as driver:
                if driver.stop is None or self._asked is not None:
                    return driver.result()
        return self._final

    def _read(self, x: Array, told: list[Any]) -> Answer:
        call = self._call
        while len(told) > 2 and told[-1] is None:
            told.pop()
        if call.jac is not True and isinstance(told[1], Infeasible):
            told = [told[1], None]
        if call.jac is not True and any(part is not None for part in told[1:]):
            raise BadAnswer("it has a subgradient, but jac is not True")
        plain = call.jac is True and not isinstance(told[0], Infeasible)
        given = tuple(told) if plain else told[0]
        oracle = Sum(lambda _: given) if call.terms else lambda _: given
        return evaluate(oracle, x, call.shape, call.jac)

    @contextmanager
    def _driving(self) -> Iterator[Driver]:
        """The driver. It is rebuilt after a pickle, and after an exception such as Ctrl-C."""
        driver = self._driver
        try:
            with quiet_arithmetic():
                if driver is None:
                    driver = Driver(self._call, self._checkpoint)
                    driver.resume(self._answers, self._known, silent=True)
                    driver.replayed, driver.timed = self._replayed, self._timed
                    self._driver = driver
                yield driver
                self._known, self._replayed = driver.known, driver.replayed
                if driver is self._driver and driver.stop is not None and self._asked is None:
                    self._final, self._driver, self._answers = driver.finish(), None, []
        except BaseException as error:
            self._driver = None
            if isinstance(error, SystemError) and (interrupt := interrupt_behind(error)):
                raise interrupt from None
            raise

    def __getstate__(self) -> dict[str, Any]:
        """Only what later releases can read: arguments as users give them, and plain answers."""
        import cloudpickle  # a callback or a Hessian may be a lambda

        return {
            "version": _VERSION,
            "arguments": cloudpickle.dumps(self._call.arguments()),
            "answers": [(*a[:5], a.terms and tuple(a.terms), a.more) for a in self._answers],
            "seconds": time.monotonic() - self._call.started,
            **{name: getattr(self, f"_{name}") for name in _PLAIN},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        import cloudpickle

        if state["version"] != _VERSION:
            raise InputError(
                f"this Minimizer has format {state['version']}: it needs a later vubench"
            )
        self._call = Call(**cloudpickle.loads(state["arguments"]), spent=state["seconds"])
        self._answers = [
            Answer._make([*a[:5], a[5] and Terms(*a[5]), *a[6:], None][:7])
            for a in state["answers"]
        ]
        vars(self).update({f"_{name}": state[name] for name in _PLAIN})
        self._driver = None
        self._checkpoint = None if self._final else self._call.open_checkpoint()
        if self._checkpoint is not None and len(self._checkpoint) != len(self._answers):
            self._checkpoint.give_up("it holds other answers than this pickled Minimizer")
