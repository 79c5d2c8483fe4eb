"""The loop around every method: the budget, the clock, the target, the checkpoint, the callback."""

import math
import time
from collections.abc import Iterable
from itertools import islice

import numpy as np
from scipy.optimize import OptimizeResult

from vubench._base.deadline import until
from vubench._base.status import Status, Stop
from vubench._base.types import Array
from vubench.oracles.answers import Answer
from vubench.oracles.checkpoint import Checkpoint
from vubench.oracles.counted import refuse_overflow
from vubench.oracles.cut_store import CutStore
from vubench.oracles.cuts import Table, no_cuts, rows_of
from vubench.oracles.reading import outside
from vubench.proof.evidence import Bound
from vubench.proof.keeping import BoundKeeper
from vubench.solvers.call import Call
from vubench.solvers.common.run import ITERATION, Restart, Run, Steps
from vubench.solvers.course import course
from vubench.solvers.diagnosis import explained, probes
from vubench.solvers.display import Display
from vubench.solvers.domain import Domain
from vubench.solvers.result_cuts import add_cuts
from vubench.solvers.results import progress, result_so_far

_LIMITS = (Status.BUDGET, Status.TARGET, Status.CALLBACK)  # the user's, which may end a replay


def quiet_arithmetic() -> np.errstate:
    """Drive within this. Methods test for overflow themselves, and oracles do overflow."""
    return np.errstate(over="ignore", invalid="ignore", divide="ignore")


def interrupt_behind(error: BaseException) -> KeyboardInterrupt | None:
    """Ctrl-C that arrives as a compiled function returns reaches us as a SystemError's cause."""
    while isinstance(error, SystemError) and error.__cause__ is not None:
        error = error.__cause__
    return error if isinstance(error, KeyboardInterrupt) else None


class Driver:
    """After an exception from one of its methods, only `interrupt` and `result` may be called."""

    def __init__(self, call: Call, checkpoint: Checkpoint | None) -> None:
        self._call, self._checkpoint = call, checkpoint
        self._callback = call.callback
        self._display = Display() if call.disp else None
        # The clock counts only after one new answer, so that each attempt at a run gets further.
        self.timed = False
        self.replayed = 0  # the answers that came from the checkpoint
        self._lean = False  # whether memory has run out
        self._reset()

    def _reset(self) -> None:
        call = self._call
        self.store = CutStore(call.start, call.value_error, call.cuts, call.tol)
        self.store.keeps_rows = call.keeps_rows
        self._domain = Domain(call.feasible, call.keeps_rows)
        # What the callback and the display are shown must not change the method's path.
        self._keepers = [BoundKeeper(self.store, call.feasible, call.tol) for _ in range(3)]
        self._keeper, self._for_callback, self._for_display = self._keepers
        self.known = 0  # the answers from before the method's start, if it started anew
        self.stop: Stop | None = None
        self.point: Array | None = self._call.start  # whose answer the method awaits
        self._run: Run | None = None
        self._steps: Steps[Stop] | None = None
        self._iterations = 0
        self._ending: Stop | None = None  # the method's, while its cause is sought
        if (rows := rows_of(call.cuts)) is not None:
            if stop := self._narrow(rows, outside(call.start)):
                self.end(stop)
            else:
                self.point = self._domain.feasible.project(call.start)

    def ask(self) -> Array | None:
        """The vector at which to evaluate f, or None if the run has ended."""
        if self.stop is None and self.timed and time.monotonic() >= self._call.deadline:
            self.end(Stop(Status.TIME_LIMIT))
        return self.point if self.stop is None else None

    def awaits(self, x: Array) -> bool:
        return self.point is not None and np.array_equal(x, self.point)

    def check(self, answer: Answer) -> Answer:
        """`answer`, if it agrees with those before it. It changes nothing."""
        if answer.more is not None or not self.store.size:
            self._domain.check(answer, self.store)
            self.store.check_cuts(answer)
        return self.store.check(answer)

    def tell(self, answer: Answer) -> None:
        """Take in the answer at `point`, which has passed `check`, and find the next."""
        self.save(answer)
        self.timed = self._call.deadline < math.inf
        if not self.timed:
            self._take(answer)
        else:
            with until(self._call.deadline):
                self._take(answer)

    def save(self, answer: Answer) -> None:
        useful = answer.f < math.inf or (answer.is_explained and self._call.keeps_rows)
        if self._checkpoint is not None and (useful or self.store.size):
            self._checkpoint.save(answer, anew=0 < self.known == self.store.calls)

    def resume(self, saved: Iterable[Answer], known: int, *, silent: bool = False) -> None:
        """Take in the answers of an earlier attempt, which started anew after `known` of them.

        If the method no longer asks for their points, it starts anew after them all. `saved` may
        be iterated several times. If `silent`, the user has seen them all before.
        """
        shown = self._callback, self._display
        if silent:
            self._callback = self._display = None
        if known:
            self._start_anew(saved, known, not silent)
        for answer in islice(saved, known, None):
            if self.stop is not None and self.stop.status in _LIMITS:
                break
            if self.stop is not None or not self.awaits(answer.x):
                self._start_anew(saved, None, not silent)
                break
            self.replayed += not silent
            self._take(answer)
        self._callback, self._display = shown

    def end(self, stop: Stop) -> None:
        self.stop = self._ending or stop

    def interrupt(self, message: str = "", *, lean: bool = False) -> None:
        """The method has no report halfway through a step, and none is made if `lean`."""
        if (lean or self.point is None) and self._run is not None:
            self._run.report = dict
        self.stop, self._lean = Stop(Status.INTERRUPTED, message), lean

    def result(self) -> OptimizeResult:
        call, run, stop = self._call, self._run, self.stop or Stop(Status.RUNNING)
        with until(-math.inf if stop.status is Status.INTERRUPTED else call.deadline):
            result = result_so_far(self.store, run, self._iterations, stop, call.shape)
            bound, cuts, weights = Bound(), no_cuts(self.store.n), None
            if call.jac is not False and stop.status is not Status.NONCONVEX and not self._lean:
                bound = self._keeper.now(self._for_callback.held)
                cuts, weights = self._keeper.learned(bound)
        result.update(lower_bound=bound.value, gap=result.fun - bound.value, proof=bound.proof)
        result["method"] = call.method.name
        if run is not None:
            if nonconvex := result.get("nonconvex", False) or self._keeper.nonconvex:
                result.update({"nonconvex": True} if "nonconvex" in result else {})
            result["message"] = explained(run, stop, call.jac is not False, nonconvex) + run.remark
        add_cuts(result, self.store, self._domain, call, cuts, weights)
        if self.replayed:
            result["message"] += (
                f" The checkpoint gave the answers to {self.replayed} of the calls."
            )
        if self.known:
            result["message"] += (
                f" The first {self.known} answers lie on another path than the method now takes, "
                "so it started anew from the best of them."
            )
        return result

    def finish(self) -> OptimizeResult:
        """The result of a run that has ended, with the checkpoint safe on the disk."""
        if self._checkpoint is not None:
            self._checkpoint.sync()
        result = self.result()
        if self._display is not None:
            self._display.finish(result)
        if self._run is not None:
            self._run.report = dict  # it refers back to the method, whose memory is now freed
        return result

    def _start_anew(self, saved: Iterable[Answer], count: int | None, counted: bool) -> None:
        """Keep the first `count` answers as knowledge of f, and go on from the best of them."""
        self._reset()
        for answer in islice(saved, count):
            self.known += 1
            self.replayed = self.known if counted else self.replayed
            if self._add(answer) or self.known == self._call.max_calls:
                break
        if self.stop is None and not self.store.size:
            self._seek_domain(self._call.start)
        elif self.stop is None:
            best, earlier = self.store.best, islice(saved, self.known)
            others = (a for a in earlier if a.f < math.inf and not np.array_equal(a.x, best.x))
            self._start(best, others)

    def _take(self, answer: Answer) -> None:
        if self._add(answer):
            return
        if self._steps is not None:
            self._advance(self._steps, answer)
        elif answer.f < math.inf:
            self._start(answer, ())
        else:
            self._seek_domain(answer.x)

    def _seek_domain(self, x: Array) -> None:
        """No finite value is known yet, so ask for the nearest point that the rows allow."""
        try:
            self._request(self._domain.feasible.project(x))
        except Stop as stop:
            self.end(stop)

    def _narrow(self, rows: Table, at: Answer) -> Stop | None:
        try:
            stop = self._domain.add(rows, at, self.store)
        except Stop as late:
            return late
        for keeper in self._keepers:
            keeper.feasible = self._domain.feasible
        if self._run is not None:
            self._run.feasible = self._domain.feasible
        return stop

    def _add(self, answer: Answer) -> bool:
        """Returns whether the answer ends the run."""
        stop = self.store.add(answer)
        if answer.more is not None and (rows := rows_of(answer.more)) is not None:
            narrowed = self._narrow(rows, answer)
            stop = stop or narrowed
        if self.store.given.is_shaken:
            for keeper in self._keepers:
                keeper.held = Bound()
        if self._display is not None:
            shown = None if self._call.jac is False else self._for_display
            self._display.update(self.store, shown, self.replayed)
        if stop is None and answer.f <= self._call.target:
            stop = Stop(Status.TARGET)
        if stop is not None:
            self.end(stop)
        return stop is not None

    def _start(self, start: Answer, known: Iterable[Answer]) -> None:
        call = self._call
        self._run = Run(
            self.store, start, call.tol, self._domain.feasible, self._keeper, call.prove
        )
        self._run.known, self.store.given.is_shaken = known, False
        self.point = None
        self._steps = course(self._run, self._call)
        self._advance(self._steps, None)

    def _advance(self, steps: Steps[Stop], answer: Answer | None) -> None:
        """Let the method run up to its next point."""
        self.point = None
        try:
            if self.store.given.is_shaken and self._ending is None:
                self.store.given.is_shaken = False
                request = steps.throw(Restart())
            else:
                request = steps.send(answer)
            while request is ITERATION:
                self._iterations += 1
                if self._call.callback is not None:
                    self._call_back()
                request = next(steps)
        except StopIteration as end:
            return self._conclude(end.value)
        except Stop as stop:
            return self.end(stop)
        self._request(request)

    def _request(self, request: Array) -> None:
        if self.store.calls >= self._call.max_calls:
            self.end(Stop(Status.BUDGET))
        elif overflow := refuse_overflow(request):
            self.end(overflow)
        self.point = request

    def _call_back(self) -> None:
        """A silent replay finds the bounds too, since the result may owe its own to them."""
        call = self._call
        so_far = progress(self.store, self._iterations, call.shape)
        wanted = call.callback_wants_result and call.jac is not False
        bound = self._for_callback.lately() if wanted else -math.inf
        so_far.update(lower_bound=bound, gap=so_far.fun - bound)
        if self._callback is not None:
            self._callback(so_far)

    def _conclude(self, stop: Stop) -> None:
        """The method has ended. One cut above f is too little for a diagnosis, so probes follow."""
        if stop.status is Status.NONCONVEX and self._ending is None and self._run is not None:
            self._ending, self._steps = stop, probes(self._run, stop)
            self._advance(self._steps, None)
        else:
            self.end(stop)
