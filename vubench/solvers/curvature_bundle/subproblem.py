"""The trial point: the minimizer of the curved cuts plus the proximal term, within the limits."""

import math
from typing import NamedTuple

import numpy as np

from vubench._base.deadline import check_clock
from vubench._base.jit import kernel
from vubench._base.linalg import ROUNDING
from vubench._base.qr import dot
from vubench._base.types import Array
from vubench.qp import compiled
from vubench.qp.box import BoxQP
from vubench.solvers.common.feasible import Multipliers, Sides
from vubench.solvers.common.run import Certificate, Run
from vubench.solvers.curvature_bundle import kernels
from vubench.solvers.curvature_bundle.bundle import WhitenedBundle
from vubench.solvers.curvature_bundle.constants import CONSTANTS
from vubench.solvers.curvature_bundle.proximity import Proximity
from vubench.solvers.curvature_bundle.records import Records


class Trial(NamedTuple):
    point: Array
    step: Array  # whitened
    predicted: float  # the decrease of the curved model


class Subproblem:
    """Bounds are rows of the QP while that is cheap, since only rows go with a full metric."""

    def __init__(self, run: Run, bundle: WhitenedBundle, proximity: Proximity) -> None:
        self._bundle, self._proximity = bundle, proximity
        self._limits = None if run.feasible.is_everything else run.feasible
        self._most_rows = math.inf
        if run.feasible.rows is None and bundle.metric_memory:
            self._most_rows = math.sqrt(CONSTANTS.heavy_work / run.store.n)

    def solve(self) -> Trial | None:
        """This also sets the multipliers and `proximity.curvature`. None asks for `BoxQP`."""
        bundle, limits, qp = self._bundle, self._limits, self._bundle.qp
        if isinstance(qp, BoxQP):
            return self._solve_in_box(qp)
        trial = self._solve_with_rows(qp)
        if limits is not None:
            for _ in range(2 * limits.lower.size):  # every pass but the last adds a half-space
                sides, weights = self._half_spaces(qp.t)
                new = np.setdiff1d(limits.broken_by(trial.point), sides, assume_unique=True)
                if not new.size:
                    break
                if new.size + np.count_nonzero(weights) > self._most_rows:
                    return None
                normals, levels = limits.half_spaces(new)
                for side, normal, level in zip(new, normals.toarray(), levels, strict=True):
                    check_clock()
                    bundle.add_half_space(side, normal, level)
                trial = self._solve_with_rows(qp)
            sides, weights = self._half_spaces(qp.t)
            if np.isfinite(trial.point).all():
                point = limits.onto_bounds(trial.point, sides[weights > 0])
                trial = trial._replace(point=limits.project(point, bundle.center))
        # Factoring the QP takes n·k² operations for k active rows.
        bundle.heavy = trial.point.size * qp.support_size**2 > CONSTANTS.heavy_work
        return trial

    def certificate(self, weights: Array) -> tuple[Certificate, Multipliers]:
        """That of these multipliers of the last solve."""
        bundle, limits, qp = self._bundle, self._limits, self._bundle.qp
        if bundle.half_spaces:  # a multiplier that is mere rounding would leave a trace of a slope
            forces = weights * np.linalg.norm(qp.G, axis=1)
            weights = weights * (bundle.field("is_cut") | (forces > 16 * ROUNDING * forces.max()))
        found = bundle.certificate(weights)
        if limits is None:
            return found, Multipliers()
        if not isinstance(qp, BoxQP):
            return found, limits.multipliers(*self._half_spaces(weights))
        x, f, slope, epsilon = found
        bound = np.where(slope > 0, *limits.box)
        held = np.where(qp.step == np.where(slope > 0, qp.lower, qp.upper), -slope, 0.0)
        epsilon += float(held @ np.where(held != 0, bound - x, 0.0))
        return Certificate(x, f, slope + held, epsilon), Multipliers(held)

    def _half_spaces(self, t: Array) -> tuple[Sides, Array]:
        """Those in the QP, and their multipliers."""
        cuts = self._bundle.cuts[: t.size]
        rows = ~cuts["is_cut"]
        return cuts["side"][rows], t[rows]

    def _solve_with_rows(self, qp: compiled.ActiveSetQP) -> Trial:
        bundle, proximity = self._bundle, self._proximity
        self._move_cuts()
        total, predicted, proximity.curvature = _minimize_model(
            qp.state, bundle.cuts, qp.size, bundle.unchanged == 0, proximity.weight,
            proximity.curvature, int(CONSTANTS.heavy_entries) if bundle.heavy else 0,
        )  # fmt: skip
        check_clock()
        bundle.unchanged = qp.size
        step = qp.aggregate / -total
        return Trial(bundle.center + bundle.metric.step(step), step, predicted)

    def _solve_in_box(self, qp: BoxQP) -> Trial:
        assert self._limits is not None
        bundle, box = self._bundle, self._limits.box
        self._move_cuts()
        if bundle.unchanged == 0:
            qp.set_slopes(qp.G)
        bundle.unchanged, self._proximity.curvature = qp.size, 0.0
        qp.c[:] = bundle.field("moved_error")
        qp.lower, qp.upper = (bundle.scaling.of_steps(side - bundle.center) for side in box)
        qp.solve(self._proximity.weight)
        idle = bundle.cuts["idle"][: qp.size]
        idle[:] = np.where(qp.t > 0, 0, idle + 1)
        point = box.clip(bundle.center + bundle.metric.step(qp.step))
        for side, limit in zip(box, (qp.lower, qp.upper), strict=True):
            np.copyto(point, side, where=qp.step == limit)
        return Trial(point, qp.step, float(qp.t @ qp.c - qp.aggregate @ qp.step))

    def _move_cuts(self) -> None:
        bundle, proximity = self._bundle, self._proximity
        kernels.move_cuts(
            bundle.cuts, bundle.offsets, bundle.white_slopes, bundle.probes,
            bundle.unchanged, proximity.locality(), proximity.concavity,
            CONSTANTS.most_lift, bundle.qp.G,
        )  # fmt: skip


@kernel
def _minimize_model(
    qp: compiled.State,
    cuts: Records,
    m: int,
    new_slopes: bool,
    weight: float,
    guess: float,
    most_entries: int,
) -> tuple[float, float, float]:
    """min over z of max_i (g_i·z − e_i + γ_i‖z‖²/2) + weight·‖z‖²/2.

    With ‖z‖² and the mean of γ held fixed this is the simplex QP, so the two are iterated, from a
    `guess` of the mean. Returns the w with z = −v/w, the predicted decrease and the mean of γ.
    """
    c, t, v = compiled.linear_term(qp), compiled.weights(qp), qp.aggregate
    if new_slopes:
        compiled.refresh(qp)
    errors, curvatures = np.empty(m), np.empty(m)
    for i in range(m):
        errors[i], curvatures[i] = cuts[i].moved_error, cuts[i].curvature
    curved = dot(curvatures, curvatures, m) > 0
    length, guess = 0.0, guess if curved else 0.0
    for _ in range(int(CONSTANTS.rounds)):
        for i in range(m):
            c[i] = errors[i] - curvatures[i] * length / 2
        total = weight + guess
        compiled.solve(qp, m, total, most_entries)
        previous, length = length, dot(v, v, v.size) / total / total
        curvature = dot(t, curvatures, m)
        if not curved or (
            abs(curvature - guess) <= CONSTANTS.settled * total
            and abs(length - previous) <= CONSTANTS.settled * length
        ):
            break
        guess = max(curvature, (curvature + guess) / 2)
    for i in range(m):
        cuts[i].idle = 0 if t[i] > 0 else cuts[i].idle + 1
    predicted = dot(t, errors, m) + length * (total - min(curvature, 1.5 * total) / 2)
    return total, predicted, curvature
