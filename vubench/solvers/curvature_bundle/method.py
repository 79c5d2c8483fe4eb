"""The iteration of the default method."""

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg.blas import ddot

from vubench._base.linalg import ROUNDING
from vubench._base.status import Status, Stop
from vubench.oracles.answers import Answer
from vubench.qp.box import BoxQP
from vubench.solvers.common.cuts import combined_primal
from vubench.solvers.common.given import GivenTotals
from vubench.solvers.common.run import ITERATION, Claim, Endless, Restart, Run
from vubench.solvers.common.scaling import slopes_at
from vubench.solvers.curvature_bundle import kernels
from vubench.solvers.curvature_bundle.bundle import WhitenedBundle
from vubench.solvers.curvature_bundle.constants import CONSTANTS
from vubench.solvers.curvature_bundle.curvature import CurvatureLearner
from vubench.solvers.curvature_bundle.proximity import Proximity
from vubench.solvers.curvature_bundle.scaling import full_scaling, shrunk_scaling
from vubench.solvers.curvature_bundle.stopping import StallWatch, looks_optimal
from vubench.solvers.curvature_bundle.subproblem import Subproblem, Trial
from vubench.solvers.curvature_bundle.v_space import estimate_v


class Sizes(NamedTuple):
    cuts: int
    box_cuts: int  # once the bounds have left the QP
    metric_memory: int  # 0 for a full matrix


class Method:
    def __init__(self, run: Run, first_step: float, sizes: Sizes) -> None:
        x, f, g, primal = run.start[:4]
        self._run, self._sizes = run, sizes
        self._bundle = bundle = WhitenedBundle(x, f, sizes.cuts, sizes.metric_memory)
        bundle.add_at_center(f, g, g, primal)
        self._proximity = Proximity(g, first_step)
        self._learner = CurvatureLearner(bundle, self._proximity)
        self._subproblem = Subproblem(run, bundle, self._proximity)
        self._given = GivenTotals(run.store)
        self._watch = StallWatch(x, run.long_while)
        self._last_fall = (run.store.calls, f)  # when f last fell by a tolerance, and to what
        self._least_weight = math.inf  # μ + γ at such a fall; near a kink it ends far higher
        self._values = deque([f], maxlen=int(CONSTANTS.recent_calls))  # of the centre, a call each
        self._units = bundle.scaling  # of the last restart
        self._next_rescaling = run.store.calls + CONSTANTS.rescaling_calls - 1
        run.report = self._report

    def steps(self) -> Endless:
        run, store, bundle, proximity = self._run, self._run.store, self._bundle, self._proximity
        if run.known:
            self._recall()
        while True:  # a pass spends a call, or restarts, which takes progress since the last one
            if store.given.serial or run.feasible is not self._subproblem.feasible:
                self._take_news()
            limits, tolerance = run.feasible, run.tolerance(bundle.value)
            bundle.negligible = CONSTANTS.negligible * tolerance
            trial = self._next_trial(tolerance)
            stuck = self._watch.is_stuck(bundle, proximity, trial, store.best.g)
            if stuck or looks_optimal(proximity, trial, tolerance):
                verdict = yield Claim(*self._subproblem.certificate(bundle.qp.t), stuck, True)
                if stuck or verdict.lower:
                    self._restart(tolerance, verdict.lower)
                    continue
                if verdict.doubted and not proximity.plain:
                    proximity.weight /= CONSTANTS.most_down
                if run.feasible is not limits:
                    continue
            answer = yield trial.point
            if answer.f < math.inf:
                self._absorb(trial, answer)
            elif run.feasible is limits:  # otherwise a feasibility cut keeps the next step inside
                proximity.shorten()
            self._guard_convergence(tolerance)
            if not self._learner.is_curved and store.calls >= self._next_rescaling:
                self._rescale()
            yield ITERATION

    def _take_news(self) -> None:
        """Take in the cuts of either kind that were given since the last step."""
        run, bundle = self._run, self._bundle
        if run.feasible is not self._subproblem.feasible:
            if isinstance(bundle.qp, BoxQP):  # it can hold no rows
                raise Restart
            bundle.drop_half_spaces()
            self._subproblem = Subproblem(run, bundle, self._proximity)
        for cut in self._given.fresh(bundle.max_cuts // 2):
            bundle.add_given(cut)

    def _recall(self) -> None:
        """Take in what is known of f, with the curvature that it shows. The centre stays."""
        run, bundle, proximity = self._run, self._bundle, self._proximity
        bundle.cuts["idle"][0] = -1  # so that the centre's cut is the last to make room
        for answer in run.known:
            step = bundle.metric.whitened_step(answer.x - bundle.center)
            self._absorb(Trial(answer.x, step, math.nan), answer)
        if not self._learner.is_curved:
            self._rescale()
        # Steps work best when they predict about the latest fall of f.
        best, tolerance = np.fmin.accumulate(run.store.history), run.tolerance(bundle.value)
        best = best[best < math.inf]
        higher = best[best > bundle.value + tolerance]
        self._values.extend(best[-int(CONSTANTS.recent_calls) :].tolist())
        fall = max(self._values[0], *higher[-1:]) - bundle.value if higher.size else 0.0
        for _ in range(10 if fall else 0):
            ratio = float(self._next_trial(tolerance).predicted / fall)
            if not ratio > 0 or 0.5 < ratio < 2:
                break
            proximity.weight *= min(max(ratio, 0.1), 10.0)

    def _report(self) -> dict[str, Any]:
        run, bundle, proximity = self._run, self._bundle, self._proximity
        total = bundle.qp.t.dot(bundle.field("is_cut"))
        if not 0 < total < math.inf:
            return {}
        weights = bundle.qp.t / total
        certificate, multipliers = self._subproblem.certificate(weights)
        size = kernels.size_of_terms(bundle.value, run.store.best.g, bundle.center)
        noise = ROUNDING * size + run.store.noise
        weight = min(proximity.total, CONSTANTS.weight_spread * self._least_weight)
        V = estimate_v(bundle, weights, weight, run.tolerance(bundle.value), noise)
        primal = None if run.start.primal is None else combined_primal(bundle.primals, weights)
        return {
            "certificate": certificate,
            "V": V,
            "dim_v": V.shape[1],
            "nonconvex": proximity.nonconvex,
            "multipliers": self._subproblem.feasible.of_given_rows(multipliers),
            "primal": primal,
        }

    def _next_trial(self, tolerance: float) -> Trial:
        """Where noise would drown the predicted decrease, the step is lengthened (Kiwiel 2006)."""
        bundle, proximity = self._bundle, self._proximity
        for _ in range(10):
            trial = self._subproblem.solve()
            if trial is None:
                self._learner.renew_metric()
                bundle.use_box_qp(self._sizes.box_cuts)
                continue
            if not bundle.noise or looks_optimal(proximity, trial, tolerance):
                break
            if trial.predicted >= proximity.total * trial.step.dot(trial.step) / 2:
                break
            if proximity.curvature > proximity.weight:
                self._learner.renew_metric()
            proximity.weight /= CONSTANTS.most_down
        assert trial is not None
        return trial

    def _restart(self, tolerance: float, lower: Answer | None) -> None:
        """Go on in variables that are scaled by the slopes seen so far, from `lower` if given."""
        run, bundle = self._run, self._bundle
        if not self._watch.allows_restart(run.store.best.f):
            raise Stop(Status.STALLED)
        dense = not bundle.metric_memory
        scaling = full_scaling(*slopes_at(run.store, bundle.center, bundle.value), dense)
        self._units = scaling
        self._learner.restart(scaling)
        self._proximity.hold_plain(False)
        if lower is not None:
            y, f = lower.x, lower.f
            self._absorb(Trial(y, scaling.of_steps(y - bundle.center), bundle.value - f), lower)
            self._learner.restart()
        # A step along the best point's slope then predicts a thousandth of the fall so far.
        white = scaling.of_slopes(run.store.best.g)
        fall = CONSTANTS.restart_fall * (run.store.values[0] - bundle.value)
        fall = max(fall, CONSTANTS.least_restart_fall * tolerance)
        self._proximity.restart(ddot(white, white) / (fall or 1.0))

    def _rescale(self) -> None:
        """Where no curvature is being learnt, let the spread of the slopes shape the metric."""
        store, bundle = self._run.store, self._bundle
        if self._proximity.plain or bundle.metric_memory:
            return
        wait = max(
            CONSTANTS.rescaling_calls,
            store.n // CONSTANTS.rescaling_n,
            CONSTANTS.rescaling_share * store.calls,
        )
        self._next_rescaling = store.calls + int(wait)
        slopes, errors = slopes_at(store, bundle.center, bundle.value)
        if len(errors) > 3 and (shape := shrunk_scaling(self._units.of_slopes(slopes), errors)):
            bundle.reset_metric(self._units.then(shape))

    def _absorb(self, trial: Trial, answer: Answer) -> None:
        """Take in the answer at the trial point."""
        bundle, proximity, (y, step, predicted) = self._bundle, self._proximity, trial
        f, g = answer.f, answer.g
        bundle.make_room()
        concavity, linear, partners, mismatch = bundle.take_in(
            answer, step, self._run.store, self._learner.search()
        )
        new = bundle.qp.size - 1
        if concavity:
            proximity.note_concavity(concavity)
        if predicted > 0:  # it is NaN for an answer that was known before
            ratio = (bundle.value - f) / predicted
            if ratio >= CONSTANTS.serious:
                bundle.move_center(y, f, step)
                lately = self._values[0] - f
                proximity.after_serious_step(predicted, ratio, lately)
            elif predicted > bundle.noise or f > bundle.value + CONSTANTS.clear_rise * bundle.noise:
                error = bundle.value - f + ddot(g, y - bundle.center)
                lengths = ddot(step, step), float(bundle.cuts["distance"][new])
                proximity.after_null_step(predicted, ratio, error, lengths, partners > 0)
        self._values.append(bundle.value)
        self._learner.learn(partners, mismatch, linear)
        if bundle.metric.is_full():
            self._learner.renew_metric()

    def _guard_convergence(self, tolerance: float) -> None:
        """Heuristics may act only while they bring f down; otherwise the classical method runs."""
        (since, value), calls = self._last_fall, self._run.store.calls
        if self._bundle.value < value - tolerance:
            self._last_fall = (calls, self._bundle.value)
            self._least_weight = min(self._least_weight, self._proximity.total)
            if self._proximity.plain:
                self._proximity.hold_plain(False)
        elif calls > since + self._run.long_while and not (
            self._proximity.plain or self._proximity.nonconvex
        ):
            self._learner.renew_metric()
            self._proximity.hold_plain(True)
