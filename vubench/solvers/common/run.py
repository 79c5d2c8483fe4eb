"""One minimization as a method sees it, and what passes between the method and the driver.

A method is a generator. It never calls the oracle, and knows of no budget, clock or checkpoint.

    answer = yield x        the oracle's answer at the vector x, which must not change afterwards
    verdict = yield claim   a `Claim` of optimality; if that holds, the run ends here
    yield ITERATION         an iteration has ended

It raises `Stop` if it has failed. The driver may leave it at any `yield`.
"""

from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from typing import Any, Final, NamedTuple, TypeAlias, TypeVar

from vubench._base.types import Array
from vubench.feasible.region import FeasibleSet, Multipliers
from vubench.oracles.answers import Answer
from vubench.oracles.cut_store import CutStore
from vubench.proof.hints import Hint
from vubench.proof.keeping import BoundKeeper

T = TypeVar("T")
Steps: TypeAlias = Generator[Any, Any, T]
Endless: TypeAlias = Steps[Any]  # it ends only by an exception

ITERATION: Final = "iteration"


class Certificate(NamedTuple):
    """f(y) ≥ value + aggregate·(y − center) − epsilon for all feasible y, if values are exact."""

    center: Array
    value: float
    aggregate: Array
    epsilon: float


class Claim(NamedTuple):
    """That the certificate's centre is optimal."""

    certificate: Certificate
    multipliers: Multipliers = Multipliers()
    stuck: bool = False  # the method cannot improve it, so more calls are spent on it
    movable: bool = False  # the method would go on from a lower point, so a fall is followed
    hint: Hint | None = None


class Verdict(NamedTuple):
    """On a claim that has not ended the run."""

    doubted: bool = False  # it was heard, and the slopes do not cancel
    lower: Answer | None = None  # with a value that refutes it
    nonconvex_term: int | None = None  # of a Sum, if the answers show one


class Done(Exception):
    """Success. A method raises it only by a test that it was told to use, such as its paper's."""

    def __init__(self, message: str = "") -> None:
        self.message = message


class Restart(Exception):
    """The method's model cannot be mended, so the method starts again from the best point."""


@dataclass
class Run:
    """A method reads this, and sets only `report`."""

    store: CutStore
    start: Answer
    tol: float
    feasible: FeasibleSet  # another takes its place when an answer brings feasibility cuts
    keeper: BoundKeeper | None = None  # None if the slopes are only differences of values
    prove: bool | None = None
    known: Iterable[Answer] = ()  # finite answers from before the start, none of them lower
    # The method's fields of the result, and its "certificate". The driver may call it whenever the
    # method waits at a `yield` or has ended, so it must change nothing.
    report: Callable[[], dict[str, Any]] = dict
    doubts_cuts: bool = False  # whether given cuts are tested before a proof rests on them
    remark: str = ""  # is added to the message, however the run ends

    @property
    def long_while(self) -> int:
        """The calls within which a method that is getting anywhere lowers f."""
        return 10 * self.store.n + 100

    def tolerance(self, f: float) -> float:
        """The absolute accuracy that `tol` asks for at the value f, or that the noise allows."""
        wanted, allowed = self.tol * (1 + abs(f)), self.store.noise / 5
        return wanted if wanted > allowed else allowed
