"""The check of a proof. Every lower bound comes from here, and nothing here knows of a method.

docs/internals/optimality.md states what is proved.
"""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from vubench._base.entries import entries_of
from vubench._base.jit import kernel, strict_kernel
from vubench._base.linalg import ROUNDING
from vubench._base.types import Array, Indices

OVERFLOW = 1e280
_ROUNDINGS = 8 * ROUNDING


@dataclass(frozen=True, eq=False, repr=False)
class Proof:
    """Answers of the oracle, and the weights under which they bound f from below.

    Cut k says that term ``terms[k]`` of f is at least
    ``values[k] + slopes[k] @ (y - points[origins[k]])`` at every y. A plain oracle has one term.

    Attributes
    ----------
    weights : numpy.ndarray
        One for each cut. They are positive, and those of each term add up to 1.
    terms, origins : numpy.ndarray
        The term of each cut, and the row of `points` at which the oracle gave it.
    values : numpy.ndarray
        The term's value there.
    slopes : numpy.ndarray or scipy.sparse.csr_array
        The term's subgradient there, in a row for each cut.
    points : numpy.ndarray
        In rows, each like ``x.ravel()``.
    multipliers : numpy.ndarray
        One for each linear constraint: positive at its upper side, and negative at its lower one.
    feasibility_multipliers : numpy.ndarray
        Likewise, one for each row of the result's ``cuts.feasibility``.
    given : numpy.ndarray
        The numbers of the cuts that are no answers, but were given as `Cuts`. Their point is 0.

    Examples
    --------
    >>> import numpy as np, vubench
    >>> proof = vubench.minimize(lambda x: (abs(x[0] - 1), np.where(x < 1, -1, 1)), [5]).proof
    >>> proof.weights, proof.weights @ proof.slopes
    (array([0.5, 0.5]), array([0.]))
    """

    __module__ = "vubench"  # the name under which pickles find it

    weights: Array
    terms: Indices
    origins: Indices
    values: Array
    slopes: Any
    points: Array
    multipliers: Array
    feasibility_multipliers: Array = field(default_factory=lambda: np.zeros(0))
    given: Indices = field(default_factory=lambda: np.zeros(0, int))

    def __setstate__(self, state: dict[str, Any]) -> None:
        type(self).__init__(self, **state)  # an older pickle lacks the fields that have defaults

    def __repr__(self) -> str:
        return f"<Proof from {self.weights.size} cuts>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Proof) and all(
            a.shape == b.shape and type(a) is type(b) and not (a != b).sum()
            for a, b in zip(vars(self).values(), vars(other).values(), strict=True)
        )


class Limits(NamedTuple):
    """lower ≤ x ≤ upper and row_lower ≤ Ax ≤ row_upper, as the user gave them."""

    lower: Array
    upper: Array
    A: sparse.csr_array | None = None
    row_lower: Array = np.zeros(0)
    row_upper: Array = np.zeros(0)


class Errors(NamedTuple):
    """How wrong the oracle may be."""

    value_error: float  # of the total
    precision: float  # the relative rounding error of its arithmetic
    # For each term, the share of unit + 2|value| by which its cuts were seen to lie above it.
    contradictions: Array
    unit: float
    # For each variable, the size of larger slopes from which the small ones were computed.
    hidden: Array | float = 0.0


def lower_bound(proof: Proof, x: Array, limits: Limits, errors: Errors) -> float:
    """What these weights prove of a convex f within the limits, or −inf. x is the best point."""
    if (weights := _normalized(proof.weights, proof.terms, errors.contradictions.size)) is None:
        return -math.inf
    slope, size = aggregate(proof.slopes, weights, limits.A, proof.multipliers)
    parts = (weights * heights(proof, x, errors)).tolist()
    parts.append(_least_change(slope, negligible(size, errors), x, limits.lower, limits.upper))
    if limits.A is not None:
        used, A = proof.multipliers != 0, limits.A
        sides = np.where(proof.multipliers > 0, limits.row_upper, limits.row_lower)
        rounding = ROUNDING * np.abs(proof.multipliers) * (abs(A) @ np.abs(x))
        parts += (proof.multipliers[used] * (A @ x - sides)[used] - rounding[used]).tolist()
    if not (total := sum(map(abs, parts))) < math.inf:
        return -math.inf
    return math.fsum(parts) - 2 * ROUNDING * total - errors.value_error


def negligible(size: Array, errors: Errors) -> Array:
    """The most that counts as zero in a sum of slopes whose terms have this size."""
    return np.maximum(max(_ROUNDINGS, errors.precision) * size, _ROUNDINGS * errors.hidden)


def heights(cuts: Any, x: Array, errors: Errors) -> Array:
    """The cuts' values at x, less what rounding and their contradictions may have added.

    `cuts` has the attributes of a `Proof` that describe them.
    """
    described = cuts.values, cuts.terms, cuts.origins, cuts.points
    return _heights(*entries_of(cuts.slopes), *described, x, *errors[1:4])


def aggregate(slopes: Any, weights: Array, A: Any, multipliers: Array) -> tuple[Array, Array]:
    """weights·slopes + multipliers·A, and the same sum of absolute values."""
    sums = np.zeros((3, slopes.shape[1]))
    _add_up(*entries_of(slopes), weights, sums)
    if A is not None:
        _add_up(*entries_of(A), multipliers, sums)
    return sums[0] + sums[1], sums[2]


def _normalized(weights: Array, terms: Indices, m: int) -> Array | None:
    """They add up to 1 for each of the m terms. None if that is not possible."""
    if not (weights.size and weights.min() >= 0 and 0 <= terms.min() <= terms.max() < m):
        return None
    sums, one_row = np.zeros((3, m)), np.array([0, weights.size], np.int32)
    _add_up(one_row, terms.astype(np.int32), weights, np.ones(1), sums)
    return weights / (sums[0] + sums[1])[terms] if sums[0].min() > 0 else None


@kernel
def _heights(
    starts: Indices, columns: Indices, entries: Array, values: Array, terms: Indices,
    origins: Indices, points: Array, x: Array, precision: float, contradictions: Array, unit: float,
) -> Array:  # fmt: skip
    found = np.empty(values.size)
    for k in range(values.size):
        point, rise, size = points[origins[k]], 0.0, abs(values[k])
        for p in range(starts[k], starts[k + 1]):
            j = columns[p] if columns.size else p - starts[k]
            rise += entries[p] * (x[j] - point[j])
            size += abs(entries[p]) * (abs(x[j] - point[j]) + abs(point[j]))
        doubt = precision * size + contradictions[terms[k]] * (unit + 2 * abs(values[k]))
        found[k] = values[k] + rise - doubt if doubt < OVERFLOW else -OVERFLOW
    return found


@strict_kernel
def _add_up(starts: Any, columns: Any, entries: Array, weights: Array, sums: Array) -> None:
    """Add to the three rows of `sums`: the terms, what rounding took from them, their sizes."""
    for k in range(weights.size):
        for p in range(starts[k], starts[k + 1]):
            j = columns[p] if columns.size else p - starts[k]
            before, term = sums[0, j], weights[k] * entries[p]
            sums[0, j] = after = before + term
            sums[1, j] += (before - (after - (after - before))) + (term - (after - before))
            sums[2, j] += abs(term)


@strict_kernel
def _least_change(slope: Array, zero: Array, x: Array, lower: Array, upper: Array) -> float:
    """The least slope·(y − x) within the bounds.

    An entry of at most `zero` is rounding, and is charged only for moving x by its own size.
    """
    change = 0.0
    for j in range(x.size):
        if abs(slope[j]) <= zero[j]:
            change -= abs(slope[j] * x[j])
        else:
            change += slope[j] * ((lower[j] if slope[j] > 0 else upper[j]) - x[j])
    return change * (1 + x.size * ROUNDING)
