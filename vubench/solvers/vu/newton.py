"""The VU-algorithm with the Hessians of the active pieces, as its authors tested it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vubench._base.errors import InputError
from vubench._base.status import Status, Stop
from vubench._base.types import Array
from vubench.solvers.common.cuts import Cut
from vubench.solvers.common.run import Endless, Run
from vubench.solvers.vu.algorithm_6 import CommonOptions, algorithm_6
from vubench.solvers.vu.track import TrackPoint


@dataclass(frozen=True)
class Options(CommonOptions):
    mu: float | None = 4.0
    keep_inactive: bool = False
    hessian: Callable[[Array], Any] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.hessian is not None and not callable(self.hessian):
            raise InputError(f"hessian must be a function x -> matrix, not {self.hessian!r}")


def steps(run: Run, options: Options) -> Endless:
    assert options.hessian is not None
    return algorithm_6(run, options, _PieceHessians(options.hessian))


class _PieceHessians:
    """H = Uᵀ(Σ ᾱᵢHⁱ)U. Only the Hessians of the cuts in use are fetched and kept."""

    def __init__(self, hessian: Callable[[Array], Any]) -> None:
        self._hessian = hessian
        self._known: dict[Cut, Array] = {}

    def __call__(self, point: TrackPoint, U: Array, mu: float) -> Array:
        if not U.size:
            return np.zeros((0, 0))
        known = self._known
        self._known = {c: known[c] if c in known else self._fetch(c.x) for c in point.active}
        H = sum(t * self._known[c] for c, t in zip(point.active, point.weights, strict=True))
        return U.T @ H @ U

    def _fetch(self, x: Array) -> Array:
        try:
            answer = self._hessian(x.copy())
            H = np.array(answer.toarray() if hasattr(answer, "toarray") else answer, float, ndmin=2)
        except (Stop, MemoryError):
            raise
        except Exception as error:
            raise _failure(f"raised {type(error).__name__}: {error}", error) from error
        if H.shape != (x.size, x.size):
            raise _failure(f"has shape {H.shape}, not {(x.size, x.size)}")
        if not np.isfinite(H).all():
            raise _failure("is not finite")
        return H / 2 + H.T / 2


def _failure(what: str, error: Exception | None = None) -> Stop:
    return Stop(Status.ORACLE_ERROR, f"The Hessian {what}.", error)
