"""Cuts and their linearization errors."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from vubench._base.linalg import ROUNDING, norm
from vubench._base.types import Array
from vubench.oracles.answers import Answer
from vubench.solvers.common.run import Run

_SLOPE_ALLOWANCE = 50.0  # in tolerances


@dataclass(eq=False, slots=True)
class Cut:
    """The affine function f + g·(y − x): an oracle's answer, or a combination of answers."""

    x: Array
    f: float
    g: Array
    primal: Array | None = None
    last_used: int = 0  # the count of oracle calls when it last had a positive weight

    @classmethod
    def of(cls, answer: Answer, calls: int = 0) -> "Cut":
        """It has f = inf outside the domain."""
        return cls(answer.x, answer.f, answer.g, answer.primal, calls)


def linearization_errors(cuts: Sequence[Cut], at: Cut) -> tuple[Array, Array]:
    """How far each cut lies below `at`, and the size of the terms that this was summed from."""
    values = np.array([cut.f for cut in cuts])
    terms = np.array([cut.g for cut in cuts]) * (at.x - np.array([cut.x for cut in cuts]))
    return at.f - values - terms.sum(axis=1), np.abs(values - at.f) + np.abs(terms).sum(axis=1)


def safe_errors(errors: Array, sizes: Array) -> Array:
    """Errors raised by their own rounding, so that a cut from far away cannot prove too much."""
    return np.abs(errors) + 2 * ROUNDING * sizes


def combined_primal(primals: Iterable[Array | None], weights: Array) -> Array | None:
    terms = [t * p for p, t in zip(primals, weights, strict=True) if t and p is not None]
    return np.sum(terms, axis=0) if terms else None


def slope_limit(run: Run, x: Array, f: float, steepest: float) -> float:
    """The longest aggregate for which a method that works in the user's units asks for the test.

    Over a ball of radius 1 + ‖x‖ it changes f by a few tolerances at most, and it is small beside
    the steepest slope seen.
    """
    over_ball = _SLOPE_ALLOWANCE * run.tolerance(f) / (1 + norm(x))
    return min(over_ball, min(math.sqrt(run.tolerance(f) / (1 + abs(f))), 0.01) * steepest)
