"""The VU-algorithm with a limited-memory quasi-Newton U-Hessian (Remark 7(iii))."""

from collections import deque

import numpy as np

from vubench._base.linalg import norm
from vubench._base.types import Array
from vubench.solvers.common.metrics import bfgs_update, diagonal_update
from vubench.solvers.common.run import Endless, Run
from vubench.solvers.vu.algorithm_6 import CommonOptions, algorithm_6
from vubench.solvers.vu.track import TrackPoint

_MEMORY = 30  # pairs
_IN_U = 0.5  # a pair is used if at least this share of its step lies in the present U
_LEAST_COSINE = 1e-6  # between a step and its change of gradient

Options = CommonOptions


def steps(run: Run, options: Options) -> Endless:
    return algorithm_6(run, options, _SecantHessian())


class _SecantHessian:
    """BFGS over the past pairs (Δp, Δs), each projected on the present U, as (19) asks."""

    def __init__(self) -> None:
        self._pairs: deque[tuple[Array, Array]] = deque(maxlen=_MEMORY)
        self._last: TrackPoint | None = None

    def __call__(self, point: TrackPoint, U: Array, mu: float) -> Array:
        if self._last is not None:
            self._pairs.append((point.p.x - self._last.p.x, point.s - self._last.s))
        self._last = point
        pairs = []
        for step, change in self._pairs:
            u, v = step @ U, change @ U
            if norm(u) >= _IN_U * norm(step) and u @ v > _LEAST_COSINE * norm(u) * norm(v):
                pairs.append((u, v))
        H = np.eye(U.shape[1]) * (diagonal_update(*pairs[-1]) if pairs else mu)
        for u, v in pairs:
            H = bfgs_update(H, u, v)
        return H
