"""Learning the scale of the variables from the slopes that the oracle has given."""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from vubench._base.deadline import check_clock
from vubench._base.jit import kernel
from vubench._base.linalg import ROUNDING
from vubench._base.types import Array
from vubench.oracles.store import Store

_UNSEEN = 1e-13  # a singular value below this share of the largest is rounding


class Scaling(NamedTuple):
    """The change of variables x = Tz. A diagonal T is held as a vector."""

    T: Array
    inverse: Array

    def then(self, other: "Scaling") -> "Scaling":
        """This change followed by one with a full matrix."""
        if self.T.ndim == 1:
            return Scaling(self.T[:, None] * other.T, other.inverse * self.inverse)
        return Scaling(self.T @ other.T, other.inverse @ self.inverse)

    def of_slopes(self, rows: Array) -> Array:
        return rows * self.T if self.T.ndim == 1 else rows @ self.T

    def of_steps(self, rows: Array) -> Array:
        return rows * self.inverse if self.T.ndim == 1 else rows @ self.inverse.T


def whitening(rows: Array, shrinkage: float = 0.0) -> tuple[Scaling, Array] | None:
    """The scaling under which the rows spread alike in all directions, and their spread before.

    The spread is the singular values that are more than rounding; None if there are none. To each
    variance, `shrinkage` times the median one is added. With none, the directions that no row has
    are scaled like the weakest that one has.
    """
    n, (_, spread, _, failed) = rows.shape[1], lapack.dgesdd(rows, compute_uv=False)
    if failed or not 0 < spread[0] < math.inf:
        return None
    check_clock()
    spread, ridge = spread[spread > _UNSEEN * spread[0]], np.zeros((n, n), order="F")
    if shrinkage or spread.size < n:
        ridge.flat[:: n + 1] = math.sqrt(shrinkage) * spread[spread.size // 2] or spread[-1]
    R = lapack.dtpqrt(0, min(n, 8 + n // 32), ridge, rows, overwrite_a=True)[0]  # of both, stacked
    return Scaling(lapack.dtrtri(R)[0], R), spread


def slopes_at(store: Store, x: Array, f: float) -> tuple[Array, Array]:
    """The slopes that tell the shape of f near x, in rows, and their linearization errors.

    Left out are those from far away on a side where f grows faster than a quadratic, for which
    the error equals the rise. The slope of an exponential would outweigh all others.
    """
    return _telling(store.points, store.values, store.slopes, store.size, x, f)


@kernel
def _telling(
    points: Array, values: Array, slopes: Array, m: int, x: Array, f: float
) -> tuple[Array, Array]:
    errors, telling, least, count = np.empty(m), np.empty((m, x.size)), math.inf, 0
    for i in range(m):
        fall = size = 0.0
        for j in range(x.size):
            fall += slopes[i, j] * (x[j] - points[i, j])
            size += abs(slopes[i, j] * (x[j] - points[i, j]))
        errors[i] = abs(values[i] - f + fall) + ROUNDING * size
        least = min(least, errors[i])
    for i in range(m):
        moderate = errors[i] / 1.1 <= values[i] - f <= 1e4 * (1 + abs(f) + abs(values[0]))
        if moderate or errors[i] <= max(1 + abs(f), least):
            errors[count] = errors[i]
            for j in range(x.size):
                telling[count, j] = slopes[i, j]
            count += 1
    return telling[:count], errors[:count]
