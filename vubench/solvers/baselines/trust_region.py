"""The trust-region L-shaped method of Linderoth and Wright (2003), with a cut for each term.

docs/reference/methods.md lists where the code departs from the paper.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vubench._base.linalg import ROUNDING
from vubench._base.status import Status, Stop
from vubench._base.types import Array
from vubench.oracles.answers import Answer
from vubench.oracles.cut_table import CutTable
from vubench.proof.bound import Errors, aggregate, heights
from vubench.proof.evidence import limits_of
from vubench.proof.learned import recovered
from vubench.proof.master import solve_master
from vubench.proof.refinement import as_proof
from vubench.solvers.common.options import check_between, check_optional
from vubench.solvers.common.run import ITERATION, Certificate, Claim, Endless, Run

_ACCEPTED = 1e-4  # ξ: the share of the predicted fall that moves the centre
_MOST_CLAIMS = 20  # in a row that neither end the run nor lower f
_WILD = 1e8  # times 1 + |f|: a rise that counts as an overflow


@dataclass(frozen=True)
class Options:
    radius: float = 1.0  # of the first box
    max_radius: float | None = None

    def __post_init__(self) -> None:
        check_between(self, "radius")
        check_optional(self, "max_radius")


class _Step(NamedTuple):
    d: Array
    predicted: float
    certificate: Certificate


def steps(run: Run, options: Options) -> Endless:
    center, radius, counter, claims = run.start, options.radius, 0, 0
    most, expected = options.max_radius or math.inf, 1 + abs(center.f)
    while True:
        step, tolerance = _master(run, center, radius, expected), run.tolerance(center.f)
        rounding = 4 * ROUNDING * (abs(center.f) + float(np.abs(center.g) @ np.abs(center.x)))
        y = run.feasible.project(center.x + step.d, center.x)
        if step.predicted <= max(tolerance, rounding + run.store.noise):
            stuck = step.predicted <= rounding + run.store.noise or claims == _MOST_CLAIMS
            limits, claims = run.feasible, claims + 1
            if lower := (yield Claim(step.certificate, stuck=stuck, movable=True)).lower:
                radius = min(max(radius, float(np.abs(lower.x - center.x).max())), most)
                center, expected, claims = lower, center.f - lower.f, 0
                continue
            if run.feasible is not limits:
                continue
            if stuck:
                raise Stop(Status.STALLED)
        limits, expected, answer = run.feasible, step.predicted, (yield y)
        if (fall := center.f - answer.f) >= _ACCEPTED * step.predicted:
            if fall >= step.predicted / 2 and np.abs(step.d).max() >= 0.999 * radius:
                radius = min(2 * radius, most)
            center, counter, claims = answer, 0, claims * (fall <= tolerance)
        elif -fall > _WILD * (1 + abs(center.f)):
            radius /= 4 if run.feasible is limits else 1
        elif (rho := min(1, radius) * -fall / step.predicted) > 0:
            counter += 1
            if rho > 3 or (counter >= 3 and rho > 1):
                radius, counter = radius / min(rho, 4), 0
        yield ITERATION


def _master(run: Run, center: Answer, radius: float, expected: float) -> _Step:
    """Minimize the model within the box. Its multipliers become the run's report."""
    store, (x, f), feasible = run.store, center[:2], run.feasible
    cuts = store.table()
    cuts = CutTable.of(center, cuts.by_terms).joined(cuts)
    values = center.values if cuts.by_terms else np.array([f])
    exact = Errors(0.0, store.precision, np.zeros(values.size), 0.0)
    errors = values[cuts.terms] - heights(cuts, x, exact)
    sizes = 1 + abs(f) + np.abs(cuts.values) + abs(cuts.slopes) @ np.abs(x)
    if (-errors > store.allowance(sizes, run.tolerance(f))).any():
        raise Stop(Status.NONCONVEX)
    errors = np.maximum(errors, 0.0)
    limits = limits_of(feasible)
    box = {
        "lower": np.maximum(limits.lower, x - radius),
        "upper": np.minimum(limits.upper, x + radius),
    }
    unit = max(expected, run.tolerance(f), ROUNDING * (1 + abs(f)))
    if (found := solve_master(cuts, errors, limits._replace(**box), x, unit)) is None:
        return _Step(0 * x, 0.0, Certificate(x, f, center.g, 0.0))
    d, weights = found
    tops = np.full(values.size, -np.inf)
    np.maximum.at(tops, cuts.terms, cuts.slopes @ d - errors)
    proof = as_proof(cuts, weights.cuts, weights.rows)
    slope = aggregate(proof.slopes, proof.weights, limits.A, weights.rows)[0]
    epsilon = float(weights.cuts @ errors)
    if limits.A is not None:
        rooms = np.where(weights.rows > 0, limits.row_upper, limits.row_lower) - limits.A @ x
        epsilon += float(weights.rows @ np.where(weights.rows != 0, rooms, 0.0))
    rooms = np.where(slope > 0, limits.lower, limits.upper) - x
    held = np.abs(rooms) <= radius  # by a bound, and not by the box
    certificate = Certificate(x, f, slope * ~held, epsilon - float(slope[held] @ rooms[held]))
    run.report = lambda: {
        "certificate": certificate,
        "primal": recovered(store, proof),
        "multipliers": weights.rows,
    }
    return _Step(d, -float(tops.sum()), certificate)
