"""Moving a point onto the feasible set: the bounds exactly, and the rows to rounding.

PIQP and HiGHS are right to about nine digits. So each solves for a correction, in units of the
violation that is left, and two or three corrections give all the digits.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from vubench._base.linalg import ROUNDING
from vubench._base.types import Array
from vubench.feasible.bounds import Box
from vubench.feasible.constraints import Constraints
from vubench.feasible.programs import ACCURACY, linear_program, quadratic_program

CORRECTIONS = 4


class Correction(NamedTuple):
    """What a step d must satisfy, so that x + unit ∘ d is feasible. At d = 0 rows fail by ≤ 1."""

    x: Array
    unit: Array
    rows: Box  # of A d
    box: Box  # of d


class Polyhedron:
    """The set, with its matrix scaled by powers of two so that its entries are near 1."""

    def __init__(self, box: Box, rows: Constraints) -> None:
        self.box, self.rows = box, rows
        self.row_scale, self.column_scale = _equilibration(rows.sizes)
        scaled = rows.A * self.row_scale[:, None] * self.column_scale
        self.A, self._equal = sparse.csr_array(scaled), rows.lower == rows.upper
        self.sizes = abs(self.A)
        self._column_squares = np.maximum(self.sizes.power(2).sum(axis=0), 1.0)

    def project(self, x: Array) -> Array | None:
        """The feasible point nearest to x, or None if rounding defeats the search.

        The set must be presolved. A feasible x is not moved.
        """
        y = self.box.clip(x)
        if not (excess := self.rows.violation(y)).any():
            return y
        if (np.abs(excess) > ACCURACY * (self.rows.sizes @ self.reach(y))).any():
            y = self._nearest(self.correction(y, excess), x)
        else:  # what is merely rounding is mended without leaving any side
            value, blur = self.rows.A @ y, self.blur(y)
            sides = np.where(
                value >= self.rows.upper - blur, 1, -1 * (value <= self.rows.lower + blur)
            )
            mended = self._onto_face(y, (self.box.lower < y) & (y < self.box.upper), sides, 1.0)
            y = mended if self.nearly_holds(mended) else y
        for _ in range(CORRECTIONS):
            if not (excess := self.rows.violation(y)).any():
                return y
            task = self.correction(y, excess)
            if (d := self.least_absolute(task)) is None:
                break
            y = self.corrected(task, d)
        return y if self.nearly_holds(y) else None

    def reach(self, x: Array) -> Array:
        """|x|, or more where an entry shares a row with larger ones, whose rounding it inherits."""
        scaled = np.abs(x) / self.column_scale
        inherited = ((self.sizes @ scaled) @ self.sizes) / self._column_squares
        return (scaled + inherited) * self.column_scale

    def nearly_holds(self, x: Array) -> bool:
        """Whether the rows hold as well as rows that depend on one another can."""
        return bool((np.abs(self.rows.violation(x)) <= self.blur(x)).all())

    def blur(self, x: Array) -> Array:
        return 1e-13 * (self.rows.sizes @ self.reach(x))

    def correction(self, x: Array, excess: Array) -> Correction:
        """Rows that have no `excess` may stay where they are."""
        (A, lower, upper, _), size = self.rows, np.abs(excess * self.row_scale).max()
        unit, value, held = size * self.column_scale, A @ x, excess == 0
        low, high = (lower - value) * self.row_scale / size, (upper - value) * self.row_scale / size
        low[held & (low > 0)] = high[held & (high < 0)] = 0.0
        low[held & self._equal] = high[held & self._equal] = 0.0
        return Correction(x, unit, Box(low, high), Box(*((side - x) / unit for side in self.box)))

    def corrected(self, task: Correction, d: Array) -> Array:
        """An entry that the step brings to a bound or to 0, within its accuracy, is put there."""
        y, near = task.x + task.unit * d, 100 * ACCURACY
        y[(np.abs(y) <= near * task.unit) & (d != 0)] = 0.0
        for side, limit in zip(self.box, task.box, strict=True):
            np.copyto(y, side, where=(np.abs(d - limit) <= near) & (d != 0))
        return self.box.clip(y)

    def least_absolute(self, task: Correction) -> Array | None:
        """The step with the least sum of |dⱼ|, if HiGHS finds any."""
        n, (lower, upper) = task.x.size, task.box
        box = Box(np.zeros(2 * n), np.r_[upper, -lower])
        found = linear_program(np.ones(2 * n), sparse.hstack([self.A, -self.A]), task.rows, box)
        return None if found is None else found[0][:n] - found[0][n:]

    def _nearest(self, task: Correction, wanted: Array) -> Array:
        """The point nearest to `wanted`, nearly feasible. If PIQP fails, the start of the task."""
        weights = np.square(self.column_scale / np.median(self.column_scale))
        pull = weights * (task.x - wanted) / task.unit
        found = quadratic_program(weights, pull, self.A, task.rows, task.box)
        if found is None:
            return task.x
        # An interior point stops short of its active sides, so they are now met exactly.
        d, on_rows, on_bounds = found
        y = np.where(on_bounds == 0, wanted, np.where(on_bounds > 0, *self.box[::-1]))
        y = self._onto_face(y, on_bounds == 0, on_rows, 1 / weights)
        agree = np.abs((y - task.x) / task.unit - d).max() <= 1e-3 * np.abs(d).max()
        return y if agree else self.corrected(task, d)

    def _onto_face(self, x: Array, free: Any, sides: Any, softness: Any) -> Array:
        """x, with its free entries changed least so that the rows meet these sides: 1, −1 or 0."""
        used, levels = sides != 0, np.where(sides > 0, self.rows.upper, self.rows.lower)
        A, y, softness = self.A[used], x.copy(), free * softness
        if used.any():
            gram = (A * softness) @ A.T
            # The small shift lets rows repeat one another, and the later passes undo its error.
            shift = sparse.diags_array(1e-13 * gram.diagonal() + (gram.diagonal() == 0))
            solve = splu(sparse.csc_array(gram + shift)).solve
            for _ in range(3):
                missing = ((levels - self.rows.A @ y) * self.row_scale)[used]
                y += self.column_scale * softness * (solve(missing) @ A)
        change = np.abs((y - x) / self.column_scale).max() * self.column_scale
        y[(y != x) & (np.abs(y) <= 16 * ROUNDING * change)] = 0.0
        return self.box.clip(y)


def _equilibration(sizes: sparse.csr_array) -> tuple[Array, Array]:
    """Scales of the rows and of the columns under which each has a geometric mean near 1."""
    entries, (m, n) = sizes.tocoo(), sizes.shape
    logs, i, j = np.log2(entries.data), entries.row, entries.col
    in_row, in_column = np.bincount(i, minlength=m).clip(1), np.bincount(j, minlength=n).clip(1)
    of_columns = np.zeros(n)
    for _ in range(10):
        of_rows = -np.bincount(i, logs + of_columns[j], m) / in_row
        of_columns = -np.bincount(j, logs + of_rows[i], n) / in_column
    return np.exp2(of_rows.round()), np.exp2(of_columns.round())
