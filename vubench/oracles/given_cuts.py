"""The cuts that are no answers: those of the argument `cuts`, and the further cuts of answers."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from vubench._base.types import Array, Indices
from vubench.oracles.answers import Answer
from vubench.oracles.cut_table import CutTable
from vubench.oracles.cuts import Table, joined, no_cuts
from vubench.oracles.keys import highest_of_keys, keys_of

_MOST_ENTRIES = 4_000_000  # of their slopes
_MOST_PAIRS = 1_000_000  # of new cuts and old points that are compared

_LABEL = np.dtype([("serial", int), ("call", int), ("index", int), ("excess", float)])


class Refuted(NamedTuple):
    call: int  # whose answer had the cut; 0 for the argument
    place: int  # among its cuts
    term: int
    excess: float  # by which it lay above its term


class GivenCuts:
    """They are believed until one lies above a value of its term.

    Then all that this term had from the same source are dropped: from the argument, or from the
    answers. One false cut discredits the others, which no value may ever test.
    """

    def __init__(self, n: int, most_answers: int) -> None:
        self.table = no_cuts(n)
        self.refuted: list[Refuted] = []
        self.is_shaken = False  # whether some were dropped since the driver last reset this
        self.serial = 0  # how many have come
        self._labels = np.zeros(0, _LABEL)
        self._most_answers = most_answers
        self._pruned_to = 0

    def add(self, cuts: Table, call: int) -> None:
        labels = np.zeros(cuts.size, _LABEL)
        labels["index"], labels["call"] = np.arange(cuts.size), call
        labels["serial"], self.serial = self.serial + labels["index"], self.serial + cuts.size
        self.table = joined([self.table, cuts._replace(matrix=sparse.csr_array(cuts.matrix))])
        self._labels = np.concatenate((self._labels, labels))
        self._drop_distrusted()

    def since(self, serial: int) -> Table:
        """Those that have come since the attribute `serial` had this value."""
        return self.table.chosen(np.flatnonzero(self._labels["serial"] >= serial))

    def compare(
        self,
        points: Array,
        values: Array,
        allowance: Callable[[Any], Any],
        negligible: float,
        serial: int,
    ) -> None:
        """Test those `since` then against the terms' values at these points."""
        (cuts,) = np.nonzero(self._labels["serial"] >= serial)
        if not cuts.size:
            return
        A, offsets, terms = (
            self.table.matrix[cuts],
            self.table.numbers[cuts],
            self.table.terms[cuts],
        )
        most, m = max(_MOST_PAIRS // cuts.size, 1), values.shape[1]
        at, there = points[-most:].T, values[-most:, terms].T
        excess = A @ at + offsets[:, None] - there
        beyond = excess - allowance(abs(A) @ np.abs(at) + np.abs(offsets)[:, None] + abs(there))
        worst = np.zeros((m, at.shape[1]))
        np.maximum.at(worst, terms, beyond)
        wrong = ((beyond > negligible / m) & (worst.sum(axis=0) > negligible)).any(axis=1)
        highest = excess.max(axis=1)
        self._labels["excess"][cuts] = np.maximum(self._labels["excess"][cuts], highest)
        for (_, call, place, found), term in zip(
            self._labels[cuts[wrong]].tolist(), terms[wrong].tolist(), strict=True
        ):
            self.refuted.append(Refuted(call, place, term, found))
        if wrong.any():
            self.is_shaken = True
            self._drop_distrusted()

    def prune(self, best: Answer) -> None:
        """If they have grown too many, keep those that come nearest to the best answer."""
        most, (A, offsets, terms, _) = best.values.size * self._most_answers, self.table
        if offsets.size <= self._pruned_to + most and A.size <= 2 * _MOST_ENTRIES:
            return
        errors = best.values[terms] - (A @ best.x + offsets)
        kept = highest_of_keys(keys_of(A, terms), offsets)
        kept = kept[errors[kept].argsort(kind="stable")[:most]]
        self._keep(np.sort(kept[np.cumsum(np.diff(A.indptr)[kept]) <= _MOST_ENTRIES]))
        self._pruned_to = self.table.size

    def leave_room(self) -> None:
        """For as many further cuts as if there were none yet."""
        self._pruned_to = self.table.size

    def offsets(self, noise: float) -> Array:
        """As a proof may use them: below every value that was seen, up to the values' noise."""
        return self.table.numbers - np.maximum(self._labels["excess"] - 2 * noise, 0.0)

    def believed(self, like: CutTable, noise: float) -> CutTable:
        (A, _, terms, _), m, values = self.table, like.table.shape[1], self.offsets(noise)
        origin = np.zeros((1, A.shape[1])), np.full((1, m), math.inf), np.zeros(1)
        return CutTable(*origin, 0 * terms, terms, values, A if like.by_terms else A.toarray())

    def _drop_distrusted(self) -> None:
        sources = {2 * cut.term + (cut.call > 0) for cut in self.refuted}
        if sources:
            own = 2 * self.table.terms + (self._labels["call"] > 0)
            self._keep(np.flatnonzero(~np.isin(own, list(sources))))

    def _keep(self, cuts: Indices) -> None:
        self.table, self._labels = self.table.chosen(cuts), self._labels[cuts]
