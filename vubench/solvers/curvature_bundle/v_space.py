"""The estimate of the V-space at the centre."""

import math

import numpy as np
from scipy.linalg import lapack

from vubench._base.deadline import seconds_left
from vubench._base.types import Array
from vubench.solvers.curvature_bundle.bundle import WhitenedBundle
from vubench.solvers.curvature_bundle.constants import CONSTANTS

_OPERATIONS_A_SECOND = 1e9


def estimate_v(
    bundle: WhitenedBundle, t: Array, total_weight: float, tolerance: float, noise: float
) -> Array:
    """An orthonormal basis, in columns, of the directions in which the slopes near the centre jump.

    On a piece of curvature γ, a cut with error e has a slope within √(2γe) of the piece's gradient
    at the centre. Each slope is measured in that unit, so that kinks stand out as singular values.
    """
    errors = bundle.field("error")
    accuracy = t.dot(errors) + noise + 1e-200  # never 0
    near = (t > 0) | (errors <= CONSTANTS.nearly_active * max(accuracy, tolerance))
    # Thousands of rows take seconds, so at the time limit the estimate rests on the heaviest.
    affordable = math.sqrt(_OPERATIONS_A_SECOND * seconds_left() / bundle.center.size)
    if affordable < t.size:
        near[np.argsort(-t)[max(int(affordable), 1) :]] = False
    curvatures = np.maximum(bundle.field("curvature")[near], total_weight)
    units = np.sqrt(2 * curvatures * (errors[near] + accuracy))[:, None]
    is_cut = bundle.field("is_cut")[near, None]
    white, slopes = (
        (rows[near] - is_cut * t.dot(rows)) / units
        for rows in (bundle.white_slopes[: t.size], bundle.slopes[: t.size])
    )
    if not np.isfinite(white).all():
        return np.zeros((bundle.center.size, 0))
    combinations, sizes, _ = lapack.dgesdd(white, full_matrices=False)[:3]
    kinks = sizes > max(CONSTANTS.kink, 1e-12 * sizes[0])
    return np.linalg.qr(slopes.T @ combinations[:, kinks])[0]
