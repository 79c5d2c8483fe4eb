"""The lower bound of a run as it goes."""

import math

from vubench._base.types import Array
from vubench.feasible.region import FeasibleSet
from vubench.oracles.cut_store import CutStore
from vubench.oracles.cuts import Table, no_cuts
from vubench.proof.evidence import Bound, Evidence, higher
from vubench.proof.learned import learned
from vubench.proof.lowest import lowest

_NONE = Bound()


class BoundKeeper:
    """Holds the best proof so far, whose cuts the store may drop, and checks it anew each time."""

    def __init__(self, store: CutStore, feasible: FeasibleSet, tol: float) -> None:
        self._store, self.feasible, self._tol = store, feasible, tol
        self._latest: tuple[int, Evidence] | None = None  # with the count of calls at its time
        self.held = Bound()
        self.nonconvex = False  # whether evidence that was passed to `hold` has shown that
        self._final_at = -1  # the count of calls at which nothing better is to be found
        self._due = 0

    def hold(self, evidence: Evidence, bound: Bound) -> None:
        self.nonconvex, self._latest = not evidence.convex, (self._store.calls, evidence)
        self.held = Bound() if self.nonconvex else higher(bound, evidence.standing(self.held))
        if self.nonconvex or evidence.suffices(bound):
            self._final_at = self._store.calls

    def now(self, other: Bound = _NONE) -> Bound:
        """The best of all, with `other`. It changes nothing, so looking does not alter a run."""
        final = self._final_at == self._store.calls
        if final and (self.nonconvex or other.value <= self.held.value):
            return self.held
        if not math.isfinite(self._store.best.f):
            return Bound()
        evidence = Evidence(self._store, self.feasible, self._tol)
        self._latest = self._store.calls, evidence
        if not evidence.convex:
            return Bound()
        bound = self.held if final else higher(lowest(evidence), evidence.standing(self.held))
        return higher(bound, evidence.standing(other))

    def learned(self, bound: Bound) -> tuple[Table, Array | None]:
        """The cuts that the run knows, and their weights in the bound that `now` has returned."""
        if self._latest is None or self._latest[0] != self._store.calls:
            return no_cuts(self._store.n), None
        return learned(self._latest[1], bound.proof)

    def lately(self) -> float:
        """The bound, found anew whenever the calls have grown by a share that grows with n."""
        store = self._store
        if store.calls >= self._due or store.best.f < self.held.value:
            self.held = self.now()
            self._due = store.calls + 1 + store.calls * min(store.n, 500) // 1000
        return self.held.value
