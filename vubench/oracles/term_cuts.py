"""The cuts that the terms of a Sum have given."""

import numpy as np

from vubench._base.entries import entries_of, sparse_rows
from vubench._base.types import Array
from vubench.oracles.answers import Answer, Terms
from vubench.oracles.cut_table import CutTable
from vubench.oracles.keys import keys_of

_MOST_ENTRIES = 4_000_000  # of their slopes, points and values


class TermCuts:
    """Of the cuts of a term that have one slope, that from the lowest point stands for all.

    When there are too many, those go that lie furthest below their terms at the best point.
    """

    def __init__(self, most_answers: int) -> None:
        self._most_answers = most_answers
        self._table: CutTable | None = None
        self._latest: list[Answer] = []  # those that are not in the table yet
        self._entries = self._answers = 0  # that have come since cuts were last dropped

    def add(self, answer: Answer, best: Answer) -> bool:
        """Returns False if a few such answers would be too many."""
        assert answer.terms is not None
        values, slopes, _ = answer.terms
        if 2 * slopes.size + values.size > _MOST_ENTRIES and (
            2 * np.count_nonzero(entries_of(slopes)[2]) + values.size > _MOST_ENTRIES
        ):
            return False
        if self._entries > _MOST_ENTRIES / 2 or self._answers == self._most_answers:
            self._table, self._entries, self._answers = self._nearest(self.table(), best), 0, 0
        self._latest.append(Answer(*answer[:3], terms=Terms(values, slopes)))
        self._entries += slopes.size + values.size + 2 * answer.x.size
        self._answers += 1
        return True

    def table(self) -> CutTable:
        """It is the same however often it was asked for before."""
        if self._latest:
            self._table, self._latest = self._merged(), []
        assert self._table is not None
        return self._table

    def evaluated(self) -> tuple[Array, Array]:
        """The points that it knows, and the values of the terms at each."""
        old = [] if self._table is None else [self._table[:2]]
        points, values = zip(*old, *((a.x, a.values) for a in self._latest), strict=True)
        return np.vstack(points), np.vstack(values)

    def _merged(self) -> CutTable:
        answers, parts = self._latest, [a.terms for a in self._latest if a.terms is not None]
        points, totals = np.array([a.x for a in answers]), np.array([a.g for a in answers])
        table, matrices = np.array([part.values for part in parts]), [p.slopes for p in parts]
        sizes, each = np.abs(points * totals).sum(axis=1), np.arange(table.shape[1])
        origins, owners = np.arange(len(parts)).repeat(each.size), [each] * len(parts)
        if (old := self._table) is not None:
            points, table = np.vstack([old.points, points]), np.vstack([old.table, table])
            sizes, origins = (
                np.append(old.sizes, sizes),
                np.append(old.origins, origins + old.sizes.size),
            )
            matrices, owners = [old.slopes, *matrices], [old.terms, *owners]
        keys = np.concatenate(list(map(keys_of, matrices, owners)))
        order, ranks = keys.argsort(), table.sum(axis=1).argsort(kind="stable").argsort()
        (firsts,) = np.append(True, np.diff(keys[order]) != 0).nonzero()
        lowest = np.minimum.reduceat(ranks[origins[order]] * keys.size + order, firsts)
        kept, starts = np.sort(lowest % keys.size), np.cumsum([0, *map(len, owners)])
        chosen = np.split(kept, kept.searchsorted(starts[1:-1]))
        slopes = sparse_rows(matrices, [a - b for a, b in zip(chosen, starts[:-1], strict=True)])
        origins, terms = origins[kept], np.concatenate(owners)[kept]
        return CutTable(points, table, sizes, origins, terms, table[origins, terms], slopes)

    def _nearest(self, cuts: CutTable, best: Answer) -> CutTable:
        assert best.terms is not None
        n, m, lengths = best.x.size, best.terms.values.size, np.diff(cuts.slopes.indptr)
        rows = np.repeat(np.arange(lengths.size), lengths)
        steps = (best.x - cuts.points)[cuts.origins[rows], cuts.slopes.indices]
        rises = np.bincount(rows, cuts.slopes.data * steps, lengths.size)
        order = np.abs(best.terms.values[cuts.terms] - cuts.values - rises).argsort(kind="stable")
        new = np.zeros(order.size, bool)  # whether a cut is the first from its point
        new[np.unique(cuts.origins[order], return_index=True)[1]] = True
        entries = np.cumsum(lengths[order] + 1 + new * (n + m))
        fitting = min(int(entries.searchsorted(_MOST_ENTRIES)), m * self._most_answers)
        return cuts.chosen(np.sort(order[:fitting]))
