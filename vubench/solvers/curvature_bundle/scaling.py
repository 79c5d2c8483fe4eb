"""How the default method weighs the slopes from which it learns the scale of the variables."""

import numpy as np

from vubench._base.types import Array
from vubench.solvers.common.scaling import Scaling, whitening
from vubench.solvers.curvature_bundle.constants import CONSTANTS


def full_scaling(slopes: Array, errors: Array, dense: bool) -> Scaling:
    """The scaling under which the slopes spread alike in all directions, or along all axes."""
    rows = slopes / np.sqrt(1 + errors / (np.median(errors) + 1e-300))[:, None]
    sizes = np.linalg.norm(rows, axis=0)
    sizes[~(sizes > 0)] = sizes.max() or 1.0
    units = Scaling(1 / sizes, sizes)
    found = whitening(rows / sizes) if dense else None
    return units.then(found[0]) if found else units


def shrunk_scaling(slopes: Array, errors: Array) -> Scaling | None:
    """A scaling with determinant ±1 towards the inverse covariance of the slopes, near ones first.

    Fewer than n slopes say little of a covariance, so it is shrunk towards the identity.
    """
    m, n = slopes.shape
    weights = 1 / (errors + (sorted(errors.tolist())[int(m // CONSTANTS.near_part)] + 1e-300))
    weights /= weights.sum()
    rows = (slopes - weights.dot(slopes)) * np.sqrt(weights)[:, None]
    if not (found := whitening(rows, CONSTANTS.shrinkage * (n / m) ** CONSTANTS.shrinkage_power)):
        return None
    T, inverse = found[0]  # which are triangular
    size = np.exp(np.log(np.abs(inverse.diagonal())).sum() / n)
    return Scaling(T * size, inverse / size)
