"""The trial point: the minimizer of the curved cuts plus the proximal term, within the limits."""

import math
from typing import Any, NamedTuple

import numpy as np

from vubench._base.deadline import check_clock
from vubench._base.jit import lean_kernel, same_types
from vubench._base.linalg import ROUNDING
from vubench._base.qr import dot
from vubench._base.types import Array, Indices
from vubench.feasible.region import Multipliers, Sides
from vubench.qp import compiled
from vubench.qp.box import BoxQP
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
        self._bundle, self._proximity, self.feasible = bundle, proximity, run.feasible
        self._limits = None if run.feasible.is_everything else run.feasible
        self._most_rows, self._heavy = math.inf, False
        if run.feasible.rows is None and bundle.metric_memory:
            self._most_rows = math.sqrt(CONSTANTS.heavy_work / run.store.n)

    def solve(self) -> Trial | None:
        """This also sets the multipliers and `proximity.curvature`. None asks for `BoxQP`."""
        bundle, limits, qp = self._bundle, self._limits, self._bundle.qp
        if type(qp) is not compiled.ActiveSetQP:  # quicker than asking an abstract class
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
        bundle.heavy = self._heavy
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
        step = np.empty(bundle.center.size)
        predicted, proximity.curvature, support = _minimize_model(
            *qp.state, step, bundle.cuts, bundle.vectors, qp.size, bundle.unchanged,
            proximity.locality(), proximity.concavity, proximity.weight, proximity.curvature,
            int(CONSTANTS.heavy_entries) if bundle.heavy else 0,
        )  # fmt: skip
        check_clock()
        # Factoring the QP takes n·k² operations for k active rows.
        bundle.unchanged, self._heavy = qp.size, step.size * support**2 > CONSTANTS.heavy_work
        return Trial(bundle.metric.end(bundle.center, step), step, predicted)

    def _solve_in_box(self, qp: Any) -> Trial:
        assert self._limits is not None
        bundle, box = self._bundle, self._limits.box
        locality, concavity = self._proximity.locality(), self._proximity.concavity
        kernels.move_cuts(bundle.cuts, bundle.vectors, bundle.unchanged, locality, concavity, qp.G)
        if bundle.unchanged == 0:
            qp.set_slopes(qp.G)
        bundle.unchanged, self._proximity.curvature = qp.size, 0.0
        qp.c[:] = bundle.field("moved_error")
        qp.lower, qp.upper = (bundle.scaling.of_steps(side - bundle.center) for side in box)
        qp.solve(self._proximity.weight)
        idle = bundle.cuts["idle"][: qp.size]
        idle[:] = np.where(qp.t > 0, 0, idle + 1)
        point = box.clip(bundle.metric.end(bundle.center, qp.step))
        for side, limit in zip(box, (qp.lower, qp.upper), strict=True):
            np.copyto(point, side, where=qp.step == limit)
        return Trial(point, qp.step, float(qp.t @ qp.c - qp.aggregate @ qp.step))


@same_types
@lean_kernel
def _minimize_model(
    G: Array,
    rows: Array,
    Q: Array,
    R: Array,
    support: Indices,
    v: Array,
    progress: Records,
    z: Array,
    cuts: Records,
    vectors: Array,
    m: int,
    unchanged: int,
    locality: float,
    concavity: float,
    weight: float,
    guess: float,
    most_entries: int,
) -> tuple[float, float, int]:
    """min over z of max_i (g_i·z − e_i + γ_i‖z‖²/2) + weight·‖z‖²/2.

    With ‖z‖² and the mean of γ held fixed this is the simplex QP, so the two are iterated, from a
    `guess` of the mean. Sets z, and returns the predicted decrease, the mean of γ and the size
    of the support. The QP's state comes unpacked, since a tuple takes microseconds to pass.
    """
    qp = compiled.State(G, rows, Q, R, support, v, progress)
    c, t = compiled.linear_term(qp), compiled.weights(qp)
    kernels.move_cuts(cuts, vectors, unchanged, locality, concavity, G[:m])
    if not unchanged:
        compiled.refresh(qp)
    curved = False
    for i in range(m):
        curved |= cuts[i].curvature > 0
    length, guess = 0.0, guess if curved else 0.0
    for _ in range(int(CONSTANTS.rounds)):
        for i in range(m):
            c[i] = cuts[i].moved_error - cuts[i].curvature * length / 2
        total, curvature = weight + guess, 0.0
        compiled.solve(qp, m, total, most_entries)
        previous, length = length, dot(v, v, v.size) / total / total
        for i in range(m):
            curvature += t[i] * cuts[i].curvature
        if not curved or (
            abs(curvature - guess) <= CONSTANTS.settled * total
            and abs(length - previous) <= CONSTANTS.settled * length
        ):
            break
        guess = max(curvature, (curvature + guess) / 2)
    predicted = length * (total - min(curvature, 1.5 * total) / 2)
    for i in range(m):
        cuts[i].idle = 0 if t[i] > 0 else cuts[i].idle + 1
        predicted += t[i] * cuts[i].moved_error
    for j in range(v.size):
        z[j] = v[j] / -total
    return predicted, curvature, compiled.support_size(qp)
