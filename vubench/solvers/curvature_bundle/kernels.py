"""The arithmetic that touches every cut at every call.

Whitened coordinates are those in which the metric H is the identity. A metric update changes them
by factors K = I + u sᵀ: a step p becomes Kᵀp, and a slope g becomes K⁻¹g.
"""

import math

import numpy as np
from numpy.typing import NDArray

from vubench.core.protocols import Array
from vubench.qp._jit import kernel, lean_kernel
from vubench.qp._qr import dot, orthogonalize

# The vectors kept for each cut: where it was made, its slope, and three whitened vectors: the
# centre minus its point, its slope, and a step over which its piece has curvature 1 (or zeros).
POINT, SLOPE, OFFSET, WHITE_SLOPE, PROBE = range(5)
VECTORS = 5
# The numbers kept for each cut. A bound is stored as a cut with IS_CUT = 0.
VALUE, IS_CUT, LAST_USED, ERROR, DISTANCE, MOVED_ERROR, CURVATURE = range(7)
# Its comparison with the latest trial point: its error there, the new cut's error at its point,
# their squared distance, and the rounding error of the first two.
ERROR_THERE, ERROR_HERE, TRIAL_DISTANCE, NOISE = range(7, 11)
NUMBERS = 11

_EPS = 2.0**-52


@lean_kernel
def compare(
    vectors: Array, numbers: Array, m: int, y: Array, f: float, g: Array
) -> tuple[float, bool]:
    """Compare every cut with the answer (f, g) at y.

    Returns the strongest negative curvature between y and a cut's point, and whether a cut has
    the slope g, which means that y lies on a linear piece.
    """
    concavity, linear = 0.0, False
    g_squared, size_at_y = dot(g, g, g.size), 0.0
    for j in range(g.size):
        size_at_y += abs(g[j] * y[j])
    for i in range(m):
        old_rise = new_rise = distance = slope_change = size = 0.0
        for j in range(g.size):
            step, slope = y[j] - vectors[POINT, i, j], vectors[SLOPE, i, j]
            old_rise += slope * step
            new_rise += g[j] * step
            size += abs(slope * step)
            distance += step * step
            slope_change += (g[j] - slope) ** 2
        if not numbers[IS_CUT, i]:
            numbers[ERROR_THERE, i], numbers[ERROR_HERE, i] = max(-old_rise, 0.0), -math.inf
            continue
        rise = f - numbers[VALUE, i]
        noise = 2 * _EPS * (abs(f) + abs(numbers[VALUE, i]) + size)
        numbers[ERROR_THERE, i], numbers[ERROR_HERE, i] = rise - old_rise, new_rise - rise
        numbers[TRIAL_DISTANCE, i], numbers[NOISE, i] = distance, noise
        linear |= slope_change <= 1e-26 * g_squared
        excess = max(old_rise - rise, rise - new_rise)
        # An oracle's own rounding is unknown, so concavity must exceed ours by far.
        if distance > 0 and excess > 1e4 * (noise + _EPS * size_at_y):
            concavity = max(concavity, 2 * excess / distance)
    return concavity, linear


@kernel
def find_partners(
    vectors: Array,
    numbers: Array,
    m: int,
    step: Array,
    slope: Array,
    tolerance: float,
    exact: float,
    expected: float,
    trust_noise: bool,
) -> tuple[NDArray[np.int64], Array]:
    """The cuts on the same smooth piece as the trial point, nearest first, and their mismatches.

    On a quadratic piece the two errors of a pair are equal: that is the trapezoid rule. Their
    relative mismatch must be at most `exact`, or at most `tolerance` once multiplied by the square
    of the factor by which the pair's curvature exceeds `expected`.
    """
    found, mismatches, lengths = np.empty(m, np.int64), np.empty(m), np.empty(m)
    count = 0
    for i in range(m):
        there, here = numbers[ERROR_THERE, i], numbers[ERROR_HERE, i]
        curvature = there + here
        if not curvature > 0:
            continue
        mismatch, noise = abs(there - here) / curvature, numbers[NOISE, i] / curvature
        clean = max(mismatch - 2 * noise, 0.0)
        if clean > tolerance:
            continue
        length = change = 0.0
        for j in range(step.size):
            length += (step[j] + vectors[OFFSET, i, j]) ** 2
            change += (slope[j] - vectors[WHITE_SLOPE, i, j]) ** 2
        surprise = max(change / (curvature * expected), 1.0)
        legible = noise < tolerance or (trust_noise and surprise == 1.0 and noise < 1)
        if mismatch + noise <= exact or (legible and clean * surprise**2 <= tolerance):
            place = count  # insertion sort
            while place > 0 and lengths[place - 1] > length:
                found[place], mismatches[place] = found[place - 1], mismatches[place - 1]
                lengths[place] = lengths[place - 1]
                place -= 1
            found[place], mismatches[place], lengths[place] = i, clean, length
            count += 1
    return found[:count], mismatches[:count]


@kernel
def conjugate_pairs(
    vectors: Array, newest: int, partners: NDArray[np.int64], mismatches: Array, most: int
) -> tuple[Array, Array]:
    """Steps S and slope changes V from the partners to the newest cut, with S Vᵀ = I.

    A pair is left out if what it adds to the nearer ones is small beside its inconsistency.
    """
    n = vectors.shape[2]
    most = min(most, n, partners.size)
    S, V = np.empty((most, n)), np.empty((most, n))
    count = 0
    for place in range(min(partners.size, 2 * most)):
        s, v, i = S[count], V[count], partners[place]
        for j in range(n):
            s[j] = vectors[OFFSET, i, j] - vectors[OFFSET, newest, j]
            v[j] = vectors[WHITE_SLOPE, newest, j] - vectors[WHITE_SLOPE, i, j]
        doubt = abs(dot(s, v, n)) * (mismatches[place] + 1e-9) if count else 0.0
        for k in range(count):
            overlap = dot(V[k], s, n)
            doubt += abs(overlap * (overlap - dot(S[k], v, n)))
            for j in range(n):
                s[j] -= overlap * S[k, j]
                v[j] -= overlap * V[k, j]
        curvature = dot(s, v, n)
        if curvature > 10 * doubt and curvature**2 > 1e-24 * dot(s, s, n) * dot(v, v, n):
            unit = 1 / math.sqrt(curvature)
            for j in range(n):
                s[j] *= unit
                v[j] *= unit
            count += 1
            if count == most:
                break
    return S[:count], V[:count]


@kernel
def metric_factors(S: Array, V: Array, scale: float, share: float) -> tuple[Array, Array]:
    """The factors (p, u) that turn H into scale·H and then move it towards its block BFGS update.

    In whitened coordinates that update adds VᵀV and takes away the projector on the rows of S. Each
    of those rank-one terms, times `share`, gives one factor I + u pᵀ with u parallel to p.
    """
    count, n = S.shape
    P, U = np.empty((2 * count, n)), np.empty((2 * count, n))
    root = math.sqrt(scale)
    for k in range(count):
        basis = P[count + k]
        for j in range(n):
            P[k, j], basis[j] = V[k, j] / root, S[k, j]
        length = orthogonalize(P[count:], k, basis, U[0], U[1])
        for j in range(n):
            basis[j] /= length
    for k in range(2 * count):
        p = P[k]
        transform_slope(p, 1.0, P, U, k)
        length = dot(p, p, n)
        stretch = math.sqrt(max(1 + (share if k < count else -share) * length, 1e-10))
        for j in range(n):
            U[k, j] = (stretch - 1) / length * p[j]
    return P, U


@lean_kernel
def transform_step(p: Array, root: float, S: Array, U: Array, count: int) -> None:
    for j in range(p.size):
        p[j] *= root
    for k in range(count):
        weight = dot(U[k], p, p.size)
        for j in range(p.size):
            p[j] += weight * S[k, j]


@lean_kernel
def transform_slope(g: Array, root: float, S: Array, U: Array, count: int) -> None:
    for j in range(g.size):
        g[j] /= root
    for k in range(count):
        along = stretch = 0.0
        for j in range(g.size):
            along += S[k, j] * g[j]
            stretch += S[k, j] * U[k, j]
        weight = along / (1 + stretch)
        for j in range(g.size):
            g[j] -= weight * U[k, j]


@lean_kernel
def transform_slopes(G: Array, root: float, S: Array, U: Array) -> None:
    for i in range(len(G)):
        transform_slope(G[i], root, S, U, len(S))


@lean_kernel
def transform_cuts(vectors: Array, numbers: Array, m: int, root: float, S: Array, U: Array) -> None:
    for i in range(m):
        transform_step(vectors[OFFSET, i], root, S, U, len(S))
        transform_slope(vectors[WHITE_SLOPE, i], root, S, U, len(S))
        if numbers[CURVATURE, i] > 0:
            transform_step(vectors[PROBE, i], root, S, U, len(S))


@lean_kernel
def move_center(vectors: Array, numbers: Array, m: int, step: Array) -> None:
    """Make the trial point of the last comparison, at this whitened step, the centre."""
    for i in range(m):
        numbers[ERROR, i], numbers[DISTANCE, i] = (
            numbers[ERROR_THERE, i],
            numbers[TRIAL_DISTANCE, i],
        )
        for j in range(step.size):
            vectors[OFFSET, i, j] += step[j]


@lean_kernel
def move_cuts(
    vectors: Array,
    numbers: Array,
    first: int,
    locality: float,
    concavity: float,
    trust: float,
    most_lift: float,
    slopes: Array,
) -> None:
    """Follow each cut's piece to the centre: set its slope, error and curvature for the QP.

    Only the cuts from `first` on get new slopes; the earlier ones have not changed.
    """
    n = slopes.shape[1]
    for i in range(len(slopes)):
        error, bend, lift = abs(numbers[ERROR, i]), 0.0, 0.0
        distance = dot(vectors[OFFSET, i], vectors[OFFSET, i], n)
        if numbers[CURVATURE, i] > 0:
            numbers[CURVATURE, i] = 1 / dot(vectors[PROBE, i], vectors[PROBE, i], n)
            bend = trust * numbers[CURVATURE, i]
            lift = 0.5 * bend * distance
            if lift > most_lift * error:
                bend, lift = bend * most_lift * error / lift, most_lift * error
        remoteness = numbers[IS_CUT, i] * max(locality * distance, concavity * numbers[DISTANCE, i])
        numbers[MOVED_ERROR, i] = max(error - lift, remoteness)
        if i >= first:
            for j in range(n):
                slopes[i, j] = vectors[WHITE_SLOPE, i, j] + bend * vectors[OFFSET, i, j]
