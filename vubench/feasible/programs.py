"""Linear and quadratic programs over rows and a box, solved by HiGHS and PIQP."""

import math
from typing import Any

import numpy as np
from scipy import sparse

from vubench._base.deadline import check_clock, seconds_left
from vubench._base.status import Status, Stop
from vubench._base.types import Array
from vubench.feasible.bounds import Box

ACCURACY = 1e-9  # for data of size 1
_QUICK = 300  # variables, up to which PIQP needs no watching
# With more rows and columns than this, an interior point and crossover can be 30 times quicker.
_LARGEST_SIMPLEX = 2500
_UNWATCHED = 2.0  # seconds for which that may not look at its clock
_HIGHS = {"primal_feasibility_tolerance": ACCURACY, "dual_feasibility_tolerance": ACCURACY}


def linear_program(cost: Array, A: Any, rows: Box, box: Box) -> tuple[Array, Array] | None:
    """The solution, and a multiplier for each row, which is positive at its upper side."""
    from scipy.optimize import linprog

    A, equal = sparse.csr_array(A), rows.lower == rows.upper
    method = (
        "highs-ipm"
        if min(A.shape) > _LARGEST_SIMPLEX and seconds_left() > _UNWATCHED
        else "highs-ds"
    )
    below, above = (np.flatnonzero(~equal & np.isfinite(side)) for side in rows)
    found = linprog(
        cost, sparse.vstack([-A[below], A[above]]), np.r_[-rows.lower[below], rows.upper[above]],
        A[equal], rows.upper[equal], np.column_stack(box), method,
        options=_HIGHS | {"time_limit": seconds_left()},
    )  # fmt: skip
    check_clock()
    if found.status != 0:
        return None
    multipliers = np.zeros(equal.size)
    multipliers[equal] = -found.eqlin.marginals
    multipliers[below] += found.ineqlin.marginals[: below.size]
    multipliers[above] -= found.ineqlin.marginals[below.size :]
    return found.x, multipliers


def quadratic_program(
    weights: Array, pull: Array, A: sparse.csr_array, rows: Box, box: Box
) -> tuple[Array, Array, Array] | None:
    """The d that minimizes Σ weights·d²/2 + pull·d, and the sides of its rows and its bounds.

    A side is 1 if the upper one is active, −1 if the lower one is, and otherwise 0.
    """
    import piqp

    rows, box = (without_remote_sides(sides, 1 / ACCURACY) for sides in (rows, box))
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


def without_remote_sides(sides: Box, remote: float) -> Box:
    return Box(*(np.where(abs(s) < remote, s, np.copysign(np.inf, s)) for s in sides))


def _active(sides: Box, values: Array, multipliers: Array) -> Array:
    slack = np.abs(np.where(multipliers > 0, sides.upper, sides.lower) - values)
    active = np.sign(multipliers) * (np.abs(multipliers) > slack)
    return np.where(sides.lower == sides.upper, 1, active)


def _solve_in_time(solver: Any) -> Any:
    """PIQP has no clock, so under a deadline it gets the iterations that there is time for."""
    if seconds_left() == math.inf or solver.result.x.size < _QUICK:
        return solver.solve()
    settings, left = solver.settings, seconds_left()
    most, wanted = settings.max_iter, (settings.eps_abs, settings.eps_duality_gap_abs)
    settings.eps_abs = settings.eps_duality_gap_abs = math.inf
    solver.solve()  # which ends at its start, after one factorization
    settings.eps_abs, settings.eps_duality_gap_abs = wanted
    affordable = int(seconds_left() / max(left - seconds_left(), 1e-9)) - 1
    if affordable < 1:
        raise Stop(Status.TIME_LIMIT)
    settings.max_iter = min(affordable, most)
    status = solver.solve()
    if settings.max_iter <= solver.result.info.iter < most:
        raise Stop(Status.TIME_LIMIT)
    return status
