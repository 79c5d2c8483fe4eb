"""The store of a run whose answers may have to prove a lower bound."""

import math

from vubench._base.errors import InputError
from vubench._base.status import Stop
from vubench._base.types import Array
from vubench.oracles.answers import Answer
from vubench.oracles.arrays import BadAnswer
from vubench.oracles.cut_table import CutTable
from vubench.oracles.cuts import Cuts, Table
from vubench.oracles.given_cuts import GivenCuts
from vubench.oracles.primals import PrimalStore, lacks_primals, shapes_of
from vubench.oracles.store import Store, slight_excess
from vubench.oracles.term_cuts import TermCuts

_COMPARED = 16  # the values that cuts are compared with before they may be dropped


class UnfitCuts(InputError):
    """The first finite answer shows that the cuts known before it belong to another function."""


class CutStore(Store):
    def __init__(
        self, x0: Array, value_error: float = 0.0, cuts: Cuts | None = None, tol: float = 0.0
    ) -> None:
        super().__init__(x0, value_error)
        self.term_cuts: TermCuts | None = None  # of a Sum, unless its answers are too large
        self.forgotten_contradiction = 0.0  # the most by which a dropped answer lay below a cut
        self.primals = PrimalStore()
        self.given = GivenCuts(self.n, self.values.size)
        self.lacks_primals = False  # whether a given cut has none, although its term has
        self._tol, self._by_terms = tol, True
        if cuts is not None:
            self._give(cuts)
            self.given.leave_room()

    def check_cuts(self, answer: Answer) -> None:
        """Refuse further cuts, or at the first finite answer the given ones, that do not fit."""
        finite = answer.f < math.inf
        if finite and not self.size and (fault := misfit(self.given.table, answer, self._by_terms)):
            raise UnfitCuts(f"cuts does not fit the oracle: {fault}")
        if answer.more is not None and (finite or self.size):
            cuts, like = answer.more, answer if finite else self.best
            if fault := misfit(cuts._table, like, cuts._by_terms):
                raise BadAnswer(f"its further cuts do not fit it: {fault}")

    def add(self, answer: Answer) -> Stop | None:
        first, stop = not self.size, Store.add(self, answer)
        if stop is None and answer.f < math.inf:
            if answer.terms is not None:
                many = first and answer.terms.values.size > 1
                cuts = TermCuts(self.values.size) if many else self.term_cuts
                self.term_cuts = cuts if cuts is not None and cuts.add(answer, self.best) else None
            if answer.primal is not answer.terms:  # they are the same only if both are None
                self.primals.add(answer)
        if stop is None and (self.given.serial or answer.more is not None):
            self._test_given(answer, first)
        return stop

    def _give(self, cuts: Cuts) -> None:
        if len(cuts):
            self._by_terms &= cuts._by_terms
            self.given.add(cuts._table, self.calls)

    def _test_given(self, answer: Answer, first: bool) -> None:
        """All given cuts are compared with this answer, and its own with the earlier ones too."""
        given, serial = self.given, 0 if first else self.given.serial
        if answer.more is not None:
            self._give(answer.more)
        if not self.size:
            return
        if given.serial > serial:
            self.lacks_primals |= lacks_primals(given.since(serial), self.best)
            self._compare(*self._evaluated(), serial)
        if answer.f < math.inf:
            self._compare(answer.x[None], answer.values[None], 0)
        given.prune(self.best)

    def _compare(self, points: Array, values: Array, serial: int) -> None:
        negligible = slight_excess(self._tol, 1 + abs(self.best.f), 0.0)
        self.given.compare(points, values, self.allowance, negligible, serial)

    def _evaluated(self) -> tuple[Array, Array]:
        if self.term_cuts is not None:
            return self.term_cuts.evaluated()
        if self.best.values.size == 1:
            return self.points[: self.size], self.values[: self.size, None]
        return self.best.x[None], self.best.values[None]

    def table(self) -> CutTable:
        """All the cuts that it holds, by term if it can."""
        return self.with_given(self.term_cuts.table() if self.term_cuts else self.totals())

    def with_given(self, cuts: CutTable) -> CutTable:
        if not self.given.table.size or cuts.table.shape[1] < self.best.values.size:
            return cuts
        return cuts.joined(self.given.believed(cuts, self.noise))

    def totals(self) -> CutTable:
        """A copy of the sample, with the best answer."""
        sample = self.points[: self.size], self.values[: self.size], self.slopes[: self.size]
        if self.size < self.calls and sample[1].min() > self.best.f:
            return CutTable.of_totals(*sample).joined(CutTable.of(self.best, by_terms=False))
        return CutTable.of_totals(*(part.copy() for part in sample))

    def _thin_out(self) -> int:
        older = slice(0, self.size // 2)
        if self.slopes[older].any():
            cuts = CutTable.of_totals(self.points[older], self.values[older], self.slopes[older])
            found = cuts.contradictions(self.best, self.margin, self.noise, _COMPARED)[0]
            self.forgotten_contradiction = max(self.forgotten_contradiction, float(found))
        return super()._thin_out()


def misfit(cuts: Table, like: Answer, by_terms: bool, noun: str = "cut") -> str:
    """Why these cannot belong to the function that gave this answer. Empty if they can."""
    if not cuts.size:
        return ""
    m, last = like.values.size, int(cuts.terms.argmax())
    if cuts.terms[last] >= m:
        has = f"the Sum has {m} terms" if like.terms else "the oracle is no Sum"
        return f"{noun} {last} is of term {cuts.terms[last]}, but {has}"
    if m > 1 and not by_terms:
        return f"the Sum has {m} terms, so each {noun} needs its entry in `terms`"
    if like.primals is None or cuts.primals is None:
        return ""
    wanted = shapes_of(like.primals, m)
    for i, (shape, j) in enumerate(
        zip(shapes_of(cuts.primals, cuts.size), cuts.terms, strict=True)
    ):
        if shape not in (None, wanted[j]):
            has = "none" if wanted[j] is None else f"shape {wanted[j]}"
            return f"the primal of {noun} {i} has shape {shape}, but that of term {j} has {has}"
    return ""
