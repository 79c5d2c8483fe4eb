"""The trial point: the minimizer of the curved cuts plus the proximal term, within the bounds."""

from typing import NamedTuple

import numpy as np

from vubench.core.bounds import Box
from vubench.core.protocols import Array
from vubench.solvers.curvature_bundle import kernels
from vubench.solvers.curvature_bundle.bundle import WhitenedBundle
from vubench.solvers.curvature_bundle.kernels import CURVATURE, IS_CUT, MOVED_ERROR, POINT, SLOPE
from vubench.solvers.curvature_bundle.proximity import Proximity

_TRUST = 0.9  # θ: the share of its curvature with which a cut is moved to the centre
_MOST_LIFT = 0.6  # κ: the share of its error that a cut may lose on the way
_ROUNDS = 6
_SETTLED = 0.05  # the rounds end when the step's length and curvature change by less than this


class Trial(NamedTuple):
    point: Array
    step: Array  # whitened
    predicted: float  # the decrease of the curved model


def next_trial(bundle: WhitenedBundle, box: Box | None, proximity: Proximity) -> Trial:
    """Solve the subproblem. This also sets the multipliers and `proximity.curvature`."""
    for _ in range(2 * bundle.center.size + 1):  # every pass but the last adds a bound
        _refresh(bundle, proximity)
        step, predicted = _minimize_model(bundle, proximity)
        point = bundle.center + bundle.metric.step(step)
        if box is None:
            break
        if not _add_broken_bounds(bundle, box, point):
            point = _snapped(bundle, box, point)
            break
    return Trial(point, step, predicted)


def _refresh(bundle: WhitenedBundle, proximity: Proximity) -> None:
    qp = bundle.qp
    kernels.move_cuts(
        bundle.vectors, bundle.numbers, bundle.unchanged,
        proximity.locality(), proximity.concavity, _TRUST, _MOST_LIFT, qp.G,
    )  # fmt: skip
    if bundle.unchanged == 0:
        qp.refresh()
    bundle.unchanged = qp.size


def _minimize_model(bundle: WhitenedBundle, proximity: Proximity) -> tuple[Array, float]:
    """min over z of max_i (g_i·z − e_i + γ_i‖z‖²/2) + weight·‖z‖²/2.

    With ‖z‖² and the mean of γ held fixed this is the simplex QP, so the two are iterated.
    """
    qp, errors, curvatures = bundle.qp, bundle.column(MOVED_ERROR), bundle.column(CURVATURE)
    c, t, curved = qp.c, qp.t, np.count_nonzero(curvatures) > 0
    length, guess = 0.0, proximity.curvature if curved else 0.0
    c[:] = errors
    for _ in range(_ROUNDS):
        total = proximity.weight + guess
        qp.solve(total)
        previous, length = length, qp.aggregate.dot(qp.aggregate) / total / total
        curvature = t.dot(curvatures)
        if not curved or (
            abs(curvature - guess) <= _SETTLED * total
            and abs(length - previous) <= _SETTLED * length
        ):
            break
        guess = max(curvature, (curvature + guess) / 2)
        np.subtract(errors, (length / 2) * curvatures, out=c)
    predicted = t.dot(errors) + length * (total - min(curvature, 1.5 * total) / 2)
    proximity.curvature = float(curvature)
    return qp.aggregate / -total, float(predicted)


def _add_broken_bounds(bundle: WhitenedBundle, box: Box, point: Array) -> bool:
    """Bounds join the bundle when a trial point first breaks them."""
    broken = np.flatnonzero((point < box.lower) | (point > box.upper))
    if not broken.size:
        return False
    normals = bundle.rows(SLOPE)[np.ix_(bundle.column(IS_CUT) == 0, broken)]
    signs = np.where(point[broken] > box.upper[broken], 1.0, -1.0)
    new = ~(normals == signs).any(axis=0)
    for j, sign in zip(broken[new], signs[new], strict=True):
        bundle.add_bound(j, (box.upper if sign > 0 else box.lower)[j], sign)
    return bool(new.any())


def _snapped(bundle: WhitenedBundle, box: Box, point: Array) -> Array:
    """The point without its rounding errors at the bounds."""
    active = np.flatnonzero((bundle.column(IS_CUT) == 0) & (bundle.qp.t > 0))
    variables = np.abs(bundle.rows(SLOPE)[active]).argmax(axis=1)
    point[variables] = bundle.rows(POINT)[active, variables]
    return box.clip(point)
