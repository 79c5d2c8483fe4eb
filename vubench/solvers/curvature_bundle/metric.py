"""The metric H, held as a matrix T with H⁻¹ = T Tᵀ: whole, or as a bounded list of factors.

An update changes the whitened coordinates by a multiple of the identity plus a low-rank term. A
row p then becomes factor·(p + (p Zᵀ) M), with one M and factor for steps and one for slopes.
"""

import math

import numpy as np
from numba import uintp
from scipy.linalg import lapack

from vubench._base.jit import inlined_kernel, kernel
from vubench._base.qr import (
    add_rows,
    dot,
    multiply,
    orthogonalize,
)
from vubench._base.types import Array
from vubench.solvers.curvature_bundle.records import Records


class DenseMetric:
    def __init__(self, T: Array) -> None:
        self._T = np.diag(T) if T.ndim == 1 else np.array(T, order="C")

    def whiten(self, g: Array) -> Array:
        """A slope in whitened coordinates."""
        return g.dot(self._T)

    def end(self, x: Array, z: Array) -> Array:
        """Where the whitened step z leads from x."""
        return x + self._T.dot(z)

    def whitened_step(self, d: Array) -> Array:
        return lapack.dgesv(self._T, d)[2]  # which raises nothing, whatever has become of T

    def update(self, Z: Array, M: Array, factor: float) -> None:
        """Follow a change of the whitened slopes."""
        _transform(self._T, Z, M, factor)

    def is_full(self) -> bool:
        return False


class LimitedMetric:
    def __init__(self, diagonal: Array, memory: int) -> None:
        self._diagonal = diagonal
        self._room = memory
        self._updates: list[tuple[Array, Array, float]] = []

    def whiten(self, g: Array) -> Array:
        g = g * self._diagonal
        for Z, M, factor in self._updates:
            g = factor * (g + (Z @ g) @ M)
        return g

    def end(self, x: Array, z: Array) -> Array:
        for Z, M, factor in reversed(self._updates):
            z = factor * (z + (M @ z) @ Z)
        return x + z * self._diagonal

    def whitened_step(self, d: Array) -> Array:
        z = d / self._diagonal
        for Z, M, factor in self._updates:  # by Woodbury's formula
            z = (z - np.linalg.solve(np.eye(len(Z)) + M @ Z.T, M @ z) @ Z) / factor
        return z

    def update(self, Z: Array, M: Array, factor: float) -> None:
        self._updates.append((Z, M, factor))
        self._room -= len(Z)

    def is_full(self) -> bool:
        return self._room <= 0


@kernel
def block_bfgs(S: Array, V: Array, scale: float, share: float) -> tuple[Array, Array, Array]:
    """Z, and M for steps and for slopes, that move scale·H towards its update by conjugate pairs.

    Where scale·H is the identity, the block BFGS update takes away the projector on the steps S and
    adds VᵀV. `share` of that is done, within an orthonormal basis Z of the steps and then of V.
    """
    count, n = S.shape
    most = min(2 * count, n)
    Z, work = np.empty((most + 1, n)), np.zeros((3, 2 * count, most + 1))
    rank = _update_in_basis(S, V, 1 / math.sqrt(scale), share, Z, work[0], work[1], work[2, 0])
    for_steps, for_slopes = np.zeros((rank, n)), np.zeros((rank, n))
    _leave_basis(Z, work[1], work[2, 0], for_steps, for_slopes)
    return Z[:rank], for_steps, for_slopes


@inlined_kernel
def _update_in_basis(
    S: Array, V: Array, unit: float, share: float, Z: Array, C: Array, R: Array, scratch: Array
) -> int:
    """Fill Z, and R so that the new metric there is RᵀR. Returns the rank. C is work space."""
    (count, n), rank, steps = S.shape, 0, 0
    for k in range(2 * count):
        row = Z[rank]
        for j in range(n):
            row[j] = S[k, j] if k < count else V[k - count, j] * unit
        size = math.sqrt(dot(row, row, n))
        rest = orthogonalize(Z, rank, row, C[k], scratch)
        if rank < n and rest > 1e-12 * size:
            for j in range(n):
                row[j] *= 1 / rest
            C[k, rank] = rest
            rank += 1
            steps += k < count
    for i in range(rank):  # a diagonal matrix, into which the rows of V are rotated
        R[i, i] = math.sqrt(max(1 - share, 1e-12)) if i < steps else 1.0
    for k in range(count, 2 * count):
        _add_outer_product(R, rank, C[k], math.sqrt(share))
    return rank


@inlined_kernel
def _leave_basis(Z: Array, R: Array, weights: Array, for_steps: Array, for_slopes: Array) -> None:
    """Add (Rᵀ − I)Z to `for_steps`, and (R⁻¹ − I)Z to `for_slopes`."""
    rank, n = for_steps.shape
    for i in range(rank - 1, -1, -1):
        for j in range(i + 1):
            weights[j] = R[j, i] - (i == j)
        add_rows(Z, i + 1, weights, 1.0, for_steps[i])
        add_rows(for_slopes[i + 1 :], rank - i - 1, R[i, i + 1 :], -1.0, for_slopes[i])
        for j in range(n):
            for_slopes[i, j] = (for_slopes[i, j] + Z[i, j]) * (1 / R[i, i])
    for i in range(rank):
        for j in range(n):
            for_slopes[i, j] -= Z[i, j]


@inlined_kernel
def _add_outer_product(R: Array, rank: int, row: Array, weight: float) -> None:
    """RᵀR ← RᵀR + weight² row rowᵀ. `row` is used up."""
    for i in range(rank):
        row[i] *= weight
    for i in range(rank):
        if row[i] != 0:
            inverse = 1 / math.sqrt(R[i, i] ** 2 + row[i] ** 2)
            cosine, sine = R[i, i] * inverse, row[i] * inverse
            for j in range(uintp(i), uintp(rank)):
                R[i, j], row[j] = cosine * R[i, j] + sine * row[j], cosine * row[j] - sine * R[i, j]


@kernel
def transform_cuts(
    cuts: Records,
    offsets: Array,
    white_slopes: Array,
    probes: Array,
    m: int,
    Z: Array,
    for_steps: Array,
    for_slopes: Array,
    root: float,
) -> None:
    """Carry the whitened vectors of all cuts through an update whose scale is root²."""
    _transform(offsets[:m], Z, for_steps, root)
    _transform(white_slopes[:m], Z, for_slopes, 1 / root)
    _transform_probes(cuts, probes, m, Z, for_steps, root, np.empty(len(Z)))


@inlined_kernel
def _transform_probes(
    cuts: Records, probes: Array, m: int, Z: Array, for_steps: Array, root: float, weights: Array
) -> None:
    for i in range(m):
        if cuts[i].has_probe:
            probe = probes[i]
            multiply(Z, len(Z), probe, weights)
            add_rows(for_steps, len(Z), weights, 1.0, probe)
            for j in range(probe.size):
                probe[j] *= root


@kernel
def _transform(rows: Array, Z: Array, M: Array, factor: float) -> None:
    change = (rows @ Z.T) @ M
    for i in range(len(rows)):
        for j in range(rows.shape[1]):
            rows[i, j] = factor * (rows[i, j] + change[i, j])
