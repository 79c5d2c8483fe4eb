"""The arithmetic of profiles. Every problem counts in the denominator, solved or not."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from vubench.core.protocols import Array
from vubench.experiments.outputs import Curve


def performance_curves(costs: Mapping[str, ArrayLike]) -> list[Curve]:
    """Dolan and Moré: the fraction of problems solved within τ times the best solver's cost."""
    if not costs:
        return []
    ratios = _ratios(np.array([np.asarray(cost, dtype=float) for cost in costs.values()]))
    return [fraction_at_most(solver, row, 1.0) for solver, row in zip(costs, ratios, strict=True)]


def fraction_at_most(solver: str, values: Array, start: float) -> Curve:
    """The fraction of `values` that are at most x, at `start` and wherever it rises."""
    finite = np.sort(values[np.isfinite(values)])
    x = np.union1d([start], finite[finite > start])
    return Curve(solver, x, np.searchsorted(finite, x, side="right") / max(values.size, 1))


def fraction_at_least(solver: str, values: Array, end: float) -> Curve:
    """The fraction of `values` that are at least x, at 0, at `end` and just where it falls."""
    known = np.sort(values[~np.isnan(values)])
    x = np.union1d([0.0, end], known[(known > 0) & (known < end)])
    return Curve(solver, x, (known.size - np.searchsorted(known, x)) / max(values.size, 1))


def _ratios(costs: Array) -> Array:
    """A row a solver. A zero counts as half the least positive cost: it wins, by a finite ratio."""
    solved = np.isfinite(costs)
    positive = costs[solved & (costs > 0)]
    costs = np.where(solved, np.maximum(costs, positive.min() / 2 if positive.size else 1), np.inf)
    with np.errstate(over="ignore"):
        ratios = np.divide(costs, costs.min(axis=0), out=np.ones_like(costs), where=solved)
    return np.where(solved, np.minimum(ratios, np.finfo(float).max), np.inf)
