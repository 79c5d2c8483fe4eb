"""Pairs of points on one smooth piece: finding them, and making them conjugate."""

import math

import numpy as np

from vubench._base.jit import inlined_kernel, kernel, lean_kernel
from vubench._base.qr import dot
from vubench._base.types import Array
from vubench.solvers.curvature_bundle.constants import CONSTANTS
from vubench.solvers.curvature_bundle.records import Records


@lean_kernel
def find_partners(
    offsets: Array,
    white_slopes: Array,
    comparisons: Records,
    m: int,
    step: Array,
    slope: Array,
    tolerance: float,
    expected: float,
    trust_noise: bool,
    found: Records,
) -> int:
    """List in `found`, nearest first, the cuts on the piece of the trial point; count them.

    On a quadratic piece the two errors of a pair are equal: that is the trapezoid rule. Their
    relative mismatch must be tiny, or at most `tolerance` once multiplied by the square
    of the factor by which the pair's curvature exceeds `expected`.
    """
    count = 0
    for i in range(m):
        pair = comparisons[i]
        there, here = pair.error_there, pair.error_here
        curvature = there + here
        if not curvature > 0:
            continue
        mismatch = abs(there - here) / curvature
        noise = pair.noise / curvature
        clean = max(mismatch - 2 * noise, 0.0)
        if clean > tolerance:
            continue
        length = change = 0.0
        for j in range(step.size):
            length += (step[j] + offsets[i, j]) ** 2
            change += (slope[j] - white_slopes[i, j]) ** 2
        surprise = max(change / (curvature * expected), 1.0)
        legible = noise < tolerance or (trust_noise and surprise == 1.0 and noise < 1)
        if mismatch + noise <= CONSTANTS.exact or (legible and clean * surprise**2 <= tolerance):
            place = count  # insertion sort
            while place > 0 and found[place - 1].distance > length:
                found[place] = found[place - 1]
                place -= 1
            partner = found[place]
            partner.row, partner.mismatch, partner.distance = i, clean, length
            count += 1
    return count


@kernel
def conjugate_pairs(
    offsets: Array, white_slopes: Array, newest: int, partners: Records
) -> tuple[Array, Array]:
    """Steps S and slope changes V from the partners to the newest cut, with S Vᵀ = I.

    A pair is left out if what it adds to the nearer ones is small beside its inconsistency.
    """
    n = offsets.shape[1]
    most = min(int(CONSTANTS.most_pairs), n, partners.size)
    S, V = np.empty((most, n)), np.empty((most, n))
    count = _conjugate(offsets, white_slopes, newest, partners, S, V)
    return S[:count], V[:count]


@inlined_kernel
def _conjugate(
    offsets: Array, white_slopes: Array, newest: int, partners: Records, S: Array, V: Array
) -> int:
    (most, n), count = S.shape, 0
    for place in range(min(partners.size, 2 * most)):
        s, v, i = S[count], V[count], partners[place].row
        for j in range(n):
            s[j] = offsets[i, j] - offsets[newest, j]
            v[j] = white_slopes[newest, j] - white_slopes[i, j]
        doubt = abs(dot(s, v, n)) * (partners[place].mismatch + 1e-9) if count else 0.0
        for k in range(count):
            overlap = dot(V[k], s, n)
            doubt += abs(overlap * (overlap - dot(S[k], v, n)))
            for j in range(n):
                s[j] -= overlap * S[k, j]
                v[j] -= overlap * V[k, j]
        curvature = dot(s, v, n)
        if curvature > CONSTANTS.pair_margin * doubt and curvature**2 > 1e-24 * dot(s, s, n) * dot(
            v, v, n
        ):
            unit = 1 / math.sqrt(curvature)
            for j in range(n):
                s[j] *= unit
                v[j] *= unit
            count += 1
            if count == most:
                break
    return count
