"""The subproblem as its solvers see it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vubench._base.types import Array, Indices
from vubench.solvers.sums.rows import Rows, combine, take, times

_SPARE = 1.5  # a working set has so many cuts for each that has weight


class Problem(NamedTuple):
    """Minimize ½dᵀHd + linear·d + Σⱼrⱼ, where gₖ is row k and bₖ its offset.

    Term j has the cuts rⱼ ≥ gₖ·d − bₖ for starts[j] ≤ k < starts[j + 1], and their lowest offset
    is 0. The rows after the last term's say gₖ·d ≤ bₖ up to `inequalities`, and then gₖ·d = bₖ.
    """

    rows: Rows
    offsets: Array
    starts: Indices
    inequalities: int
    linear: Array


def restricted(problem: Problem, chosen: NDArray[np.bool_]) -> tuple[Problem, Indices]:
    """The problem with only these cuts, at least one a term, and the rows that it has kept."""
    rows, offsets, starts, inequalities, linear = problem
    counts = np.add.reduceat(chosen.astype(int), starts[:-1])
    bent = chosen & np.repeat(counts > 1, np.diff(starts))
    kept = np.append(bent.nonzero()[0], np.arange(starts[-1], offsets.size))
    starts, offsets = np.append(0, counts[counts > 1].cumsum()), offsets[kept]
    offsets[: starts[-1]] -= np.minimum.reduceat(offsets[: starts[-1]], starts[:-1]).repeat(
        np.diff(starts)
    )
    linear = linear + combine(rows, (chosen & ~bent).astype(float), linear.size)
    inequalities += starts[-1] - chosen.size
    return Problem(take(rows, rows, kept), offsets, starts, int(inequalities), linear), kept


def working_set(problem: Problem, d: Array, weights: Array) -> NDArray[np.bool_]:
    """Whether each cut has weight, or is among those that come nearest to their term's top at d."""
    starts = problem.starts
    heights, used = (
        (times(problem.rows, d) - problem.offsets)[: starts[-1]],
        weights[: starts[-1]] > 0,
    )
    depths = np.repeat(np.maximum.reduceat(heights, starts[:-1]), np.diff(starts)) - heights
    depths[used] = 0.0
    return depths <= np.sort(depths)[: int(_SPARE * used.sum()) + 1].max(initial=0.0)
