"""Proximal points of finite maxima by SQP, to check the bundle method against."""

import math
import warnings

import numpy as np
from scipy.optimize import minimize, nnls

from vubench.core.protocols import Array, PieceOracle

_STEP = 1e-6  # of the central differences
_ACTIVE = 1e-6  # pieces this close to the maximum, relatively, enter the certificate
_CERTIFIED = 2e-5
_RESTARTS = 8
_OUTSIDE = 1e10  # stands for inf, which SLSQP cannot back away from


def reference_prox(oracle: PieceOracle, center: Array, r: float) -> Array:
    """SLSQP on min y + (r/2)‖x − center‖² with every piece ≤ y; NaN unless it is certified."""
    x = center
    for _ in range(_RESTARTS):
        x = _sqp(oracle, x, center, r)
        if _distance_bound(oracle, x, center, r) <= _CERTIFIED:
            return x
    return np.full(center.size, math.nan)


def _sqp(oracle: PieceOracle, start: Array, center: Array, r: float) -> Array:
    def objective(v: Array) -> tuple[float, Array]:
        d = v[:-1] - center
        return v[-1] + 0.5 * r * (d @ d), np.append(r * d, 1.0)

    def slack(v: Array) -> Array:
        return v[-1] - _values(oracle, v[:-1])

    def slack_jacobian(v: Array) -> Array:
        gradients = _gradients(oracle, v[:-1])
        return np.column_stack([-gradients, np.ones(len(gradients))])

    with warnings.catch_warnings(action="ignore"):
        answer = minimize(
            objective,
            np.append(start, _values(oracle, start).max()),
            jac=True,
            method="SLSQP",
            constraints={"type": "ineq", "fun": slack, "jac": slack_jacobian},
            options={"ftol": 1e-14, "maxiter": 200},
        )
    return answer.x[:-1] if np.isfinite(answer.x).all() else start


def _distance_bound(oracle: PieceOracle, x: Array, center: Array, r: float) -> float:
    """‖g + r(x − center)‖/r + √(e/r), where g is an e-subgradient that combines active pieces."""
    values = _values(oracle, x)
    below = values.max() - values
    active = below <= _ACTIVE * (1 + abs(values.max()))
    residuals = (_gradients(oracle, x)[active] + r * (x - center)).T
    weights = nnls(np.vstack([residuals, np.ones(active.sum())]), np.eye(x.size + 1)[-1])[0]
    if values.max() >= _OUTSIDE or not weights.sum() > 0:
        return math.inf
    weights /= weights.sum()
    return np.linalg.norm(residuals @ weights) / r + math.sqrt(weights @ below[active] / r)


def _values(oracle: PieceOracle, x: Array) -> Array:
    return np.minimum(oracle.piece_values(x), _OUTSIDE)


def _gradients(oracle: PieceOracle, x: Array) -> Array:
    changes = [_values(oracle, x + h) - _values(oracle, x - h) for h in _STEP * np.eye(x.size)]
    return np.transpose(changes) / (2 * _STEP)
