"""The metric H, held as a matrix T with H⁻¹ = T Tᵀ: whole, or as a bounded list of factors."""

import numpy as np

from vubench.core.protocols import Array
from vubench.solvers.curvature_bundle.kernels import transform_slope, transform_slopes


class DenseMetric:
    def __init__(self, n: int) -> None:
        self._T = np.eye(n)

    def whiten(self, g: Array) -> Array:
        """A slope in whitened coordinates."""
        return g @ self._T

    def step(self, z: Array) -> Array:
        """The step that the whitened step z stands for."""
        return self._T @ z

    def update(self, root: float, S: Array, U: Array) -> None:
        transform_slopes(self._T, root, S, U)

    def is_full(self) -> bool:
        return False


class LimitedMetric:
    def __init__(self, memory: int) -> None:
        self._memory = memory
        self._updates: list[tuple[float, Array, Array]] = []

    def whiten(self, g: Array) -> Array:
        white = g.copy()
        for root, S, U in self._updates:
            transform_slope(white, root, S, U, len(S))
        return white

    def step(self, z: Array) -> Array:
        d = z.copy()
        for root, S, U in reversed(self._updates):
            for k in reversed(range(len(S))):  # the transpose of a factor swaps s and u
                transform_slope(d, 1.0, U[k : k + 1], S[k : k + 1], 1)
            d /= root
        return d

    def update(self, root: float, S: Array, U: Array) -> None:
        self._updates.append((root, S, U))

    def is_full(self) -> bool:
        return sum(len(S) for _, S, _ in self._updates) >= self._memory
