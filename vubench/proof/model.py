"""The cutting-plane model of f about a point, within the feasible set, as a linear program."""

from typing import NamedTuple

import numpy as np

from vubench._base.types import Array
from vubench.oracles.cut_table import CutTable
from vubench.proof.evidence import Evidence
from vubench.proof.program import Program
from vubench.proof.refinement import Weights
from vubench.proof.sides import Sides


class Step(NamedTuple):
    """A feasible step along which the model falls."""

    d: Array
    length: float  # 1 is about as far as the model is sure to stay within its depth of f
    fall: float  # from f, in depths


class Model:
    """The variables are the step d and the model's change r, and a cut's row is g·d − r ≤ error.

    Each row is divided by its error + `depth`, so that what matters within this depth of f counts.
    """

    def __init__(self, evidence: Evidence, depth: float) -> None:
        cuts, at, limits, sides = evidence.cuts, evidence.best, evidence.limits, evidence.sides
        self._tables, self._at, self._depth, self._n = [cuts], at, depth, at.x.size
        cost, rows, errors = self._first_rows(cuts, evidence.heights(cuts))
        scales = 1 / (errors + depth)
        rows *= scales[:, None]
        self._scales, rooms, cost = scales.tolist(), errors * scales, cost / depth
        self._sides = Sides(limits, at.x, np.vstack([rows, cost])) if sides else None
        if self._sides is not None:
            rows, rooms = np.vstack([self._sides.rows, rows]), np.append(self._sides.rooms, rooms)
        self._program = Program(cost, rows, rooms)
        self._rows_given = limits.row_lower.size

    @property
    def cuts(self) -> CutTable:
        if len(self._tables) > 1:
            self._tables = [CutTable.joined(*self._tables)]
        return self._tables[0]

    @property
    def entries(self) -> int:
        return self._program.size * self._n

    def descend(self, fall: float = 1.0) -> Step:
        """Towards where the model has fallen by so many depths, or else to its minimum."""
        z, length, reached = self._program.descend(fall - self.doubt)
        return Step(z[: self._n], length, reached + self.doubt)

    def sharpen(self) -> bool:
        return self._program.sharpen()

    def add(self, cuts: CutTable, heights: Array) -> None:
        """The cuts of one more answer."""
        self._tables.append(cuts)
        self._add_row(np.append(cuts.slopes[0], -1.0), max(self._top - heights[0], 0.0))

    def weights(self) -> Weights:
        found, count = self._program.multipliers() * self._depth, len(self._scales)
        signed = np.zeros(self._n + self._rows_given)
        if self._sides is not None:
            signed = self._sides.multipliers(found[:-count])
        of_cuts = self._of_cuts(found[-count:] * self._scales)
        return Weights(of_cuts, signed[self._n :], signed[: self._n])

    def _first_rows(self, cuts: CutTable, heights: Array) -> tuple[Array, Array, Array]:
        """The cost, the rows and their errors. It sets `doubt`, the model's error at the point."""
        self._top = float(heights.max())
        self.doubt = (self._at.f - self._top) / self._depth
        cost, rows = np.zeros(self._n + 1), np.empty((heights.size, self._n + 1))
        cost[-1], rows[:, :-1], rows[:, -1] = 1.0, cuts.slopes, -1.0
        return cost, rows, self._top - heights

    def _add_row(self, row: Array, error: float) -> None:
        self._scales.append(scale := 1 / (error + self._depth))
        self._program.add(row * scale, error * scale)

    def _of_cuts(self, weights: Array) -> Array:
        return weights
