"""The oracle's answers as a table of cuts, and how far those contradict one another."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from vubench._base.entries import entries_of, sparse_rows
from vubench._base.jit import lean_kernel
from vubench._base.types import Array, Indices
from vubench.oracles.answers import Answer

_MOST_WORK = 200_000_000  # operations for comparing cuts with values,
_MOST_PAIRS = 1_000_000  # and the pairs compared


class CutTable(NamedTuple):
    """Cut k is what the oracle said of term `terms[k]` at the point in row `origins[k]`.

    A cut that was given, and is no answer, is written about the point 0, where `table` has inf.
    """

    points: Array
    table: Array  # the value of every term at each point
    sizes: Array  # |g|·|x| of the total at each point, to which its rounding is proportional
    origins: Indices
    terms: Indices
    values: Array
    slopes: Any  # dense for totals, and sparse for terms

    @classmethod
    def of_totals(cls, points: Array, values: Array, slopes: Array) -> "CutTable":
        sizes, count = np.add.reduce(np.abs(slopes * points), 1), values.size
        table, origins = values.reshape(count, 1), np.arange(count)
        return cls(points, table, sizes, origins, np.zeros(count, int), values, slopes)

    @classmethod
    def of(cls, answer: Answer, by_terms: bool) -> "CutTable":
        cuts = cls.of_totals(answer.x[None], np.array([answer.f]), answer.g[None])
        if not by_terms or answer.terms is None:
            return cuts
        values, terms = answer.terms.values, np.arange(answer.terms.values.size)
        slopes = sparse_rows([answer.terms.slopes], [terms])
        return cls(cuts.points, values[None], cuts.sizes, 0 * terms, terms, values, slopes)

    @property
    def given(self) -> Indices:
        return np.isinf(self.table[self.origins, 0]).nonzero()[0]

    @property
    def by_terms(self) -> bool:
        return not isinstance(self.slopes, np.ndarray)

    def joined(self, *others: "CutTable") -> "CutTable":
        points, table, sizes, origins, terms, values, slopes = zip(self, *others, strict=True)
        shifts = np.cumsum([0, *map(len, points[:-1])]).repeat(list(map(len, origins)))
        stacked = sparse.vstack(slopes, "csr") if self.by_terms else np.concatenate(slopes)
        at_points = map(np.concatenate, (points, table, sizes))
        of_cuts = np.concatenate(origins) + shifts, np.concatenate(terms), np.concatenate(values)
        return CutTable._make([*at_points, *of_cuts, stacked])

    def chosen(self, rows: Indices) -> "CutTable":
        """These cuts, with only their own points."""
        if not self.by_terms and len(self.points) == self.terms.size:  # a point for each
            at_points = self.points.take(rows, 0), self.table.take(rows, 0), self.sizes[rows]
            origins, slopes = np.arange(rows.size), self.slopes.take(rows, 0)
            return CutTable(*at_points, origins, 0 * rows, self.values[rows], slopes)
        used = np.zeros(len(self.points), bool)
        used[self.origins[rows]] = True
        origins = (used.cumsum() - 1)[self.origins[rows]]
        at_points = self.points[used], self.table[used], self.sizes[used]
        return CutTable(*at_points, origins, self.terms[rows], self.values[rows], self.slopes[rows])

    def contradictions(self, best: Answer, margin: float, noise: float, most: int = 0) -> Array:
        """For each term, the most by which a cut lies above a value, as a share of their size.

        Their size is unit + |value| + |value|, where the units of all terms make 1 + |f|. What a
        relative rounding error of `margin` explains is left out, and so is twice the `noise`.
        The values are those at the `most` points, or at as many as are affordable. No cut of the
        table may be a given one.
        """
        count, m = self.table.shape
        most = most or max(
            min(_MOST_WORK // (self.slopes.size + 1), _MOST_PAIRS // self.terms.size), 2
        )
        at = np.arange(count)
        if count > most:
            at = np.append(np.linspace(0, count - 1, most).astype(int), self.table.sum(1).argmin())
        rises = self.slopes @ (self.points.take(at, 0) - best.x).T
        found = np.zeros(m)
        _contradictions(
            *entries_of(self.slopes), self.points, self.table, self.sizes / m, self.origins,
            self.terms, at, np.ascontiguousarray(rises), best.x, (1 + abs(best.f)) / m, margin,
            noise, found,
        )  # fmt: skip
        return found


@lean_kernel
def _contradictions(
    starts: Indices, columns: Indices, entries: Array, points: Array, table: Array, sizes: Array,
    origins: Indices, terms: Indices, at: Indices, rises: Array, x: Array, unit: float,
    margin: float, noise: float, found: Array,
) -> None:  # fmt: skip
    """`rises` are those of each slope from x to the points `at`. They sift the pairs quickly."""
    for k in range(terms.size):
        term, origin, first = terms[k], origins[k], starts[k]
        own, rise, own_size = table[origin, term], 0.0, 0.0
        for p in range(first, starts[k + 1]):
            j = columns[p] if columns.size else p - first
            rise += entries[p] * (x[j] - points[origin, j])
            own_size += 2 * abs(entries[p] * points[origin, j])
        for i in range(at.size):
            other = table[at[i], term]
            excess, size = own - other - 2 * noise, abs(own) + abs(other)
            rounding = margin * (size + own_size + sizes[at[i]])
            if excess + rise + rises[k, i] > rounding:
                for p in range(first, starts[k + 1]):
                    j = columns[p] if columns.size else p - first
                    excess += entries[p] * (points[at[i], j] - points[origin, j])
                    rounding += margin * abs(entries[p] * points[at[i], j])
                share = (excess - rounding) / (unit + size)
                if share > found[term]:
                    found[term] = share
