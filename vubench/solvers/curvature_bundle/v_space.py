"""The estimate of the V-space at the centre."""

import math

import numpy as np
from scipy.linalg import lapack

from vubench._base.deadline import seconds_left
from vubench._base.jit import kernel
from vubench._base.qr import add_rows
from vubench._base.types import Array
from vubench.solvers.curvature_bundle.bundle import WhitenedBundle
from vubench.solvers.curvature_bundle.constants import CONSTANTS
from vubench.solvers.curvature_bundle.records import Records

_OPERATIONS_A_SECOND = 1e9


def estimate_v(
    bundle: WhitenedBundle, t: Array, total_weight: float, tolerance: float, noise: float
) -> Array:
    """An orthonormal basis, in columns, of the directions in which the slopes near the centre jump.

    On a piece of curvature γ, a cut with error e has a slope within √(2γe) of the piece's gradient
    at the centre. Each slope is measured in that unit, so that kinks stand out as singular values.
    """
    # Thousands of rows take seconds, so at the time limit the estimate rests on the heaviest.
    n = bundle.center.size
    affordable = math.sqrt(_OPERATIONS_A_SECOND * seconds_left() / n)
    lightest = np.sort(t)[-int(affordable) - 1] if affordable < t.size else -1.0
    white, slopes = _near_slopes(
        bundle.cuts, bundle.vectors, t, lightest, total_weight, tolerance, noise
    )
    if not (white.size and np.isfinite(white).all()):
        return np.zeros((n, 0))
    combinations, sizes, _ = lapack.dgesdd(white, full_matrices=False)[:3]
    V = slopes.T.dot(combinations[:, sizes > max(CONSTANTS.kink, 1e-12 * sizes[0])])
    return lapack.dorgqr(*lapack.dgeqrf(V, lwork=64 * n)[:2], lwork=64 * n)[0] if V.size else V


@kernel
def _near_slopes(
    cuts: Records,
    vectors: Array,
    t: Array,
    lightest: float,
    total_weight: float,
    tolerance: float,
    noise: float,
) -> tuple[Array, Array]:
    """The slopes near the centre, less the aggregate and in that unit: whitened, and as given."""
    n, accuracy, count = vectors.shape[2], noise + 1e-200, 0  # the accuracy is never 0
    white, slopes, means = np.empty((t.size, n)), np.empty((t.size, n)), np.zeros((2, n))
    add_rows(vectors[3], t.size, t, 1.0, means[0])
    add_rows(vectors[1], t.size, t, 1.0, means[1])
    for i in range(t.size):
        accuracy += t[i] * cuts[i].error
    for i in range(t.size):
        cut = cuts[i]
        near = t[i] > 0 or cut.error <= CONSTANTS.nearly_active * max(accuracy, tolerance)
        if near and t[i] > lightest:
            unit = math.sqrt(2 * max(cut.curvature, total_weight) * (cut.error + accuracy))
            for j in range(n):
                white[count, j] = (vectors[3, i, j] - cut.is_cut * means[0, j]) / unit
                slopes[count, j] = (vectors[1, i, j] - cut.is_cut * means[1, j]) / unit
            count += 1
    return white[:count], slopes[:count]
