"""The same feasible set, described so that it has an interior within independent equalities.

Without that, multipliers are unbounded, and every solver of a subproblem can go astray.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve, lapack

from vubench._base.errors import InputError
from vubench._base.types import Array
from vubench.feasible.bounds import Box
from vubench.feasible.constraints import Constraints, as_rows
from vubench.feasible.programs import ACCURACY, linear_program
from vubench.feasible.projection import CORRECTIONS, Correction, Polyhedron


class EmptySet(InputError):
    rows: Any  # that conflict
    bounded: bool  # whether the bounds have a part in it


class Presolved(NamedTuple):
    box: Box
    rows: Constraints
    origins: Any  # the user's row that each one is
    scale: Array  # and the power of two by which it was multiplied, so that its square is in range
    point: Array  # a feasible one
    # Multipliers of the variables and then of the user's rows, whose normals cancel. They are not
    # zero at the sides that can only hold with equality, which is the proof of that.
    cancelling: Array


def presolve(box: Box, rows: Constraints, near: Array | None = None) -> Presolved:
    """Raises InputError, with the rows that conflict, if the set is empty."""
    given, n = Polyhedron(box, rows), box.lower.size
    x = _feasible_point(given, np.zeros(n) if near is None else near)
    cancelling = _implied_equalities(given, x)
    lower, upper = np.r_[box.lower, rows.lower], np.r_[box.upper, rows.upper]
    np.copyto(lower, upper, where=cancelling > 0)
    np.copyto(upper, lower, where=cancelling < 0)
    box, (lower, upper) = Box(lower[:n], upper[:n]), (lower[n:], upper[n:])
    free = given.A[:, box.lower < box.upper]
    needed = (np.diff(free.indptr) > 0) & (np.isfinite(lower) | np.isfinite(upper))
    (equal,) = np.nonzero(needed & (lower == upper))
    needed[equal[_dependent(free[equal])]] = False
    scale = np.ldexp(1.0, -np.frexp(rows.sizes.max(axis=1).toarray().ravel())[1])[needed]
    A = sparse.csr_array(rows.A[needed] * scale[:, None])
    kept = as_rows(A, scale * lower[needed], scale * upper[needed])
    return Presolved(box, kept, np.flatnonzero(needed), scale, box.clip(x), cancelling)


def _feasible_point(given: Polyhedron, near: Array) -> Array:
    """One near this point. Near the origin, rounding errors are least."""
    x, conflict = given.box.clip(near), None
    for _ in range(CORRECTIONS + 1):
        excess = given.rows.violation(x)
        excess[np.abs(excess) <= given.blur(x)] = 0.0
        if not excess.any():
            return x
        task = given.correction(x, excess)
        d = given.least_absolute(task)
        if d is None and (found := _least_violation(given, task)):
            d, conflict = found
        if d is None:
            break
        x = given.corrected(task, d)
    if conflict is None:
        raise InputError(
            "no feasible point was found: the constraints are contradictory or nearly so. "
            "Rescale the variables, or remove rows that almost repeat others"
        )
    (rows,) = np.nonzero(np.abs(conflict) > ACCURACY * np.abs(conflict).max())
    bounded = np.abs(conflict @ given.A) > ACCURACY * (np.abs(conflict) @ given.sizes)
    listed = ", ".join(map(str, rows[:60])) + (", …" if rows.size > 60 else "")
    error = EmptySet(
        "the constraints are infeasible: the feasible set is empty, as no point "
        f"{'within the bounds ' if bounded.any() else ''}satisfies "
        f"{'row' if rows.size == 1 else 'all of the rows'} {listed}"
    )
    error.rows, error.bounded = rows, bool(bounded.any())
    raise error


def _least_violation(given: Polyhedron, task: Correction) -> tuple[Array, Array] | None:
    """The step that leaves the least largest violation, and the multipliers of the rows."""
    (m, n), (lower, upper) = given.A.shape, task.box
    ones, none = np.ones((m, 1)), np.full(m, np.inf)
    found = linear_program(
        np.eye(1, n + 1, n)[0],
        sparse.block_array([[given.A, ones], [given.A, -ones]]),
        Box(np.r_[task.rows.lower, -none], np.r_[none, task.rows.upper]),
        Box(np.append(lower, 0.0), np.append(upper, np.inf)),
    )
    if found is None or not found[1].any():
        return None
    return found[0][:n], found[1][:m] + found[1][m:]


def _implied_equalities(given: Polyhedron, x: Array) -> Array:
    """`Presolved.cancelling`, by one linear program (Freund, Roundy and Todd 1985).

    A side can only hold with equality exactly if it is tight at the feasible point x, and a
    positive multiple of its normal cancels against others that are.
    """
    (box, rows), n = (given.box, given.rows), x.size
    lower, upper = np.r_[box.lower, rows.lower], np.r_[box.upper, rows.upper]
    value, blur = np.r_[x, rows.A @ x], 10 * np.r_[1e-13 * given.reach(x), given.blur(x)]
    in_play = np.r_[np.bincount(rows.A.indices, minlength=n), np.diff(rows.A.indptr)] > 0
    at_lower, at_upper = in_play & (value <= lower + blur), in_play & (value >= upper - blur)
    (tight,), (equal,) = np.nonzero(at_lower ^ at_upper), np.nonzero(at_lower & at_upper)
    cancelling = np.zeros(value.size)
    if not tight.size or not (at_lower | at_upper)[n:].any():
        return cancelling
    normals = sparse.csr_array(sparse.vstack([sparse.eye_array(n), given.A]))
    signs, k = np.where(at_upper[tight], 1.0, -1.0), tight.size
    outward = normals[tight] * signs[:, None]
    # Each weight is a part of at most 1, which counts, and a rest.
    found = linear_program(
        np.r_[-np.ones(k), np.zeros(k + equal.size)],
        sparse.vstack([outward, outward, normals[equal]]).T,
        Box(np.zeros(n), np.zeros(n)),
        Box(
            np.r_[np.zeros(2 * k), [-np.inf] * equal.size],
            np.r_[[1] * k, [np.inf] * (k + equal.size)],
        ),
    )
    if found is None:
        return cancelling
    counted, rest, free = np.split(found[0], [k, 2 * k])
    if (counted > 0.5).any():
        cancelling[tight], cancelling[equal] = signs * (counted + rest) * (counted > 0.5), free
    return cancelling * np.r_[1 / given.column_scale, given.row_scale]


def _dependent(rows: sparse.csr_array) -> Any:
    """The rows that are combinations of the others, to rounding."""
    if rows.shape[0] < 2:
        return np.zeros(0, int)
    rows = sparse.csr_array(rows * (rows.power(2).sum(axis=1) ** -0.5)[:, None])
    factor, order, rank, _ = lapack.dpstrf((rows @ rows.T).toarray(), tol=1e-12)
    basis, suspects = rows[order[:rank] - 1], order[rank:] - 1
    # The Gram matrix has only half the digits, so each suspect is checked.
    left, size = rows[suspects].toarray().T, 1.0
    for _ in range(2 * bool(suspects.size)):
        weights = cho_solve((factor[:rank, :rank], False), basis @ left)
        left, size = left - basis.T @ weights, size + np.abs(weights).sum(axis=0)
    return suspects[np.linalg.norm(left, axis=0) <= 1e-13 * size]
