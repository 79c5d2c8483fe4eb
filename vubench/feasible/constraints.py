"""Linear constraints in the forms that SciPy accepts."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from vubench._base.errors import InputError
from vubench._base.linalg import ROUNDING
from vubench._base.types import Array

# A row holds if it is violated by at most this share of |a|·|x|, the size of its terms.
_SLACK = 16 * ROUNDING


class Constraints(NamedTuple):
    """lower ≤ Ax ≤ upper."""

    A: sparse.csr_array
    lower: Array
    upper: Array
    sizes: sparse.csr_array  # |A|

    def violation(self, x: Array) -> Array:
        """Ax − upper or Ax − lower on the rows that fail by more than rounding, else 0."""
        rows = self.A @ x
        excess = rows - np.clip(rows, self.lower, self.upper)
        return np.where(np.abs(excess) > _SLACK * (self.sizes @ np.abs(x)), excess, 0.0)


def as_rows(A: sparse.csr_array, lower: Array, upper: Array) -> Constraints:
    return Constraints(A, lower, upper, abs(A))


def as_constraints(given: Any, n: int) -> Constraints | None:
    """Read a `scipy.optimize.LinearConstraint` or a list of them. None if there is no row."""
    if given is None:
        return None
    if isinstance(given, Constraints) or not isinstance(given, list | tuple):
        parts = [_read("constraints", given, n)]
    else:
        parts = [_read(f"constraints[{i}]", part, n) for i, part in enumerate(given)]
    if not sum(part.lower.size for part in parts):
        return None
    matrices, lowers, uppers, _ = zip(*parts, strict=True)
    A = sparse.csr_array(sparse.vstack(matrices))
    return as_rows(A, np.concatenate(lowers), np.concatenate(uppers))


def _read(name: str, given: Any, n: int) -> Constraints:
    if isinstance(given, Constraints):
        matrix, *sides, _ = given
    elif all(hasattr(given, field) for field in ("A", "lb", "ub")):
        matrix, sides = given.A, [given.lb, given.ub]
    else:
        hint = ""
        if isinstance(given, dict) or hasattr(given, "fun"):
            hint = (
                ". A constraint given by a function is not supported: if it is linear, give its "
                "matrix, and otherwise add it to f as a penalty"
            )
        raise InputError(
            f"{name} must be a scipy.optimize.LinearConstraint(A, lower, upper), "
            f"not a {type(given).__name__}{hint}"
        )
    try:
        if any(np.iscomplexobj(part) for part in (matrix, *sides)):
            raise TypeError("it is complex")
        matrix = matrix if sparse.issparse(matrix) else np.asarray(matrix, float)
        A = sparse.csr_array(matrix.reshape(1, -1) if matrix.ndim < 2 else matrix).astype(float)
        lower, upper = (np.broadcast_to(np.asarray(s, float), A.shape[0]).copy() for s in sides)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name} needs a real matrix, and a lower and an upper side for each row: {error}"
        ) from None
    if A.shape[1] != n and A.shape[0]:
        raise InputError(f"{name} has {A.shape[1]} columns, but x has {n} entries")
    A.resize(A.shape[0], n)
    A.sum_duplicates()
    A.eliminate_zeros()
    if not np.isfinite(A.data).all():
        entries, at = A.tocoo(), np.argmin(np.isfinite(A.data))
        place = f"A[{entries.row[at]}, {entries.col[at]}]"
        raise InputError(f"{name} must be finite, but its {place} is {entries.data[at]}")
    blank = np.diff(A.indptr) == 0
    for wrong, fault in (
        (np.isnan(lower) | np.isnan(upper), "has a side that is NaN (use inf for no limit)"),
        ((lower > upper) | (lower == np.inf) | (upper == -np.inf), "leaves no feasible point"),
        (blank & ((lower > 0) | (upper < 0)), "is all zeros, and leaves no feasible point"),
    ):
        if wrong.any():
            i = int(np.argmax(wrong))
            raise InputError(f"row {i} of {name}, {lower[i]} <= a·x <= {upper[i]}, {fault}")
    return as_rows(A, lower, upper)
