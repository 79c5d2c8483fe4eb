"""Moving a point onto the feasible set: the bounds exactly, and the rows to rounding.

PIQP and HiGHS are right to about nine digits. So each solves for a correction, in units of the
violation that is left, and two or three corrections give all the digits.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from vubench._base.deadline import check_clock, seconds_left
from vubench._base.linalg import ROUNDING
from vubench._base.status import Status, Stop
from vubench._base.types import Array
from vubench.solvers.common.bounds import Box
from vubench.solvers.common.constraints import Constraints

ACCURACY = 1e-9  # of one correction
_CORRECTIONS = 4
_QUICK = 300  # variables, up to which PIQP needs no watching
_HIGHS = {"primal_feasibility_tolerance": ACCURACY, "dual_feasibility_tolerance": ACCURACY}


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
            lower, upper = self.rows[1:3]
            levels = np.where(
                value >= upper - blur, upper, np.where(value <= lower + blur, lower, np.nan)
            )
            mended = self._onto_face(y, (self.box.lower < y) & (y < self.box.upper), levels, 1.0)
            y = mended if self.nearly_holds(mended) else y
        for _ in range(_CORRECTIONS):
            if not (excess := self.rows.violation(y)).any():
                return y
            task = self.correction(y, excess)
            if (d := self.least_absolute(task)) is None:
                break
            y = self.corrected(task, d)
        return y if self.nearly_holds(y) else None

    def reach(self, x: Array) -> Array:
        """|x|, or more where an entry shares a row with larger ones, whose rounding it inherits."""
        sizes, scaled = abs(self.A), np.abs(x) / self.column_scale
        inherited = ((sizes @ scaled) @ sizes) / np.maximum(sizes.power(2).sum(axis=0), 1.0)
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
        low, high = (
            np.where(held, np.minimum(low, 0), low),
            np.where(held, np.maximum(high, 0), high),
        )
        low[held & self._equal] = high[held & self._equal] = 0.0
        return Correction(x, unit, Box(low, high), Box(*((side - x) / unit for side in self.box)))

    def corrected(self, task: Correction, d: Array) -> Array:
        """An entry that the step brings to a bound or to 0, within its accuracy, is put there."""
        y, near = task.x + task.unit * d, 100 * ACCURACY
        y[np.abs(y) <= near * task.unit] = 0.0
        for side, limit in zip(self.box, task.box, strict=True):
            np.copyto(y, side, where=np.abs(d - limit) <= near)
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
        found = _quadratic_program(weights, weights * (task.x - wanted) / task.unit, self.A, task)
        if found is None:
            return task.x
        # An interior point stops short of its active sides, so they are now met exactly.
        d, on_rows, on_bounds = found
        y = np.where(on_bounds == 0, wanted, np.where(on_bounds > 0, *self.box[::-1]))
        levels = np.where(
            on_rows > 0, self.rows.upper, np.where(on_rows < 0, self.rows.lower, np.nan)
        )
        y = self._onto_face(y, on_bounds == 0, levels, 1 / weights)
        agree = np.abs((y - task.x) / task.unit - d).max() <= 1e-3 * np.abs(d).max()
        return y if agree else self.corrected(task, d)

    def _onto_face(self, x: Array, free: Any, levels: Array, softness: Any) -> Array:
        """x, with its free entries changed least so that rows meet their levels that are no NaN."""
        used = ~np.isnan(levels)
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
        y[free & (np.abs(y) <= 16 * ROUNDING * change)] = 0.0
        return self.box.clip(y)


def _quadratic_program(
    weights: Array, pull: Array, A: sparse.csr_array, task: Correction
) -> tuple[Array, Array, Array] | None:
    """The d that minimizes Σ weights·d²/2 + pull·d, and the sides of its rows and its bounds.

    A side is 1 if the upper one is active, −1 if the lower one is, and otherwise 0.
    """
    import piqp

    rows, box = (
        Box(
            *(np.where(abs(side) < 1 / ACCURACY, side, np.copysign(np.inf, side)) for side in sides)
        )
        for sides in (task.rows, task.box)
    )
    n, equal = weights.size, rows.lower == rows.upper
    ranged = ~equal & np.isfinite(rows).any(axis=0)
    solver = piqp.SparseSolver()
    settings = solver.settings
    settings.eps_abs = settings.eps_duality_gap_abs = ACCURACY / 100
    settings.eps_rel = settings.eps_duality_gap_rel = ACCURACY / 1e4
    solver.setup(
        sparse.csc_matrix((weights, np.arange(n), np.arange(n + 1)), (n, n)), pull,
        sparse.csc_matrix(A[equal]), rows.lower[equal],
        sparse.csc_matrix(A[ranged]), rows.lower[ranged], rows.upper[ranged], *box,
    )  # fmt: skip
    if _solve_in_time(solver) != piqp.PIQP_SOLVED:
        return None
    result, d = solver.result, np.array(solver.result.x)
    on_rows = np.zeros(equal.size)
    on_rows[ranged] = result.z_u - result.z_l
    return d, _active(rows, A @ d, on_rows), _active(box, d, (result.z_bu - result.z_bl) / weights)


def _active(sides: Box, values: Array, multipliers: Array) -> Array:
    slack = np.abs(np.where(multipliers > 0, sides.upper, sides.lower) - values)
    return np.where(
        sides.lower == sides.upper, 1, np.sign(multipliers) * (abs(multipliers) > slack)
    )


def linear_program(cost: Array, A: Any, rows: Box, box: Box) -> tuple[Array, Array] | None:
    """The solution, and a multiplier for each row, which is positive at its upper side."""
    from scipy.optimize import linprog

    A, equal = sparse.csr_array(A), rows.lower == rows.upper
    below, above = (np.flatnonzero(~equal & np.isfinite(side)) for side in rows)
    found = linprog(
        cost, sparse.vstack([-A[below], A[above]]), np.r_[-rows.lower[below], rows.upper[above]],
        A[equal], rows.upper[equal], np.column_stack(box), "highs-ds",
        options=_HIGHS | {"time_limit": seconds_left()},
    )  # fmt: skip
    check_clock()
    if found.status != 0:
        return None
    multipliers, (of_below, of_above) = (
        np.zeros(equal.size),
        np.split(found.ineqlin.marginals, [below.size]),
    )
    multipliers[equal] = -found.eqlin.marginals
    multipliers[below] += of_below
    multipliers[above] -= of_above
    return found.x, multipliers


def _solve_in_time(solver: Any) -> Any:
    """PIQP has no clock, so under a deadline it gets the iterations that there is time for."""
    if seconds_left() == math.inf or solver.result.x.size < _QUICK:
        return solver.solve()
    most, solver.settings.max_iter, left = solver.settings.max_iter, 1, seconds_left()
    solver.solve()  # with its start, this takes two factorizations
    affordable = int(2 * seconds_left() / max(left - seconds_left(), 1e-9))
    check_clock()
    solver.settings.max_iter = max(min(affordable, most), 1)
    status = solver.solve()
    if solver.settings.max_iter <= solver.result.info.iter < most:
        raise Stop(Status.TIME_LIMIT)
    return status


def _equilibration(sizes: sparse.csr_array) -> tuple[Array, Array]:
    """Scales of the rows and of the columns under which each has a geometric mean near 1."""
    entries, (m, n) = sizes.tocoo(), sizes.shape
    logs, i, j = np.log2(entries.data), entries.row, entries.col
    in_row, in_column = (
        np.maximum(np.bincount(k, minlength=size), 1) for k, size in ((i, m), (j, n))
    )
    of_columns = np.zeros(n)
    for _ in range(10):
        of_rows = -np.bincount(i, logs + of_columns[j], m) / in_row
        of_columns = -np.bincount(j, logs + of_rows[i], n) / in_column
    return np.exp2(of_rows.round()), np.exp2(of_columns.round())
