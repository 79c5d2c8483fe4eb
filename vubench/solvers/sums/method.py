"""The iteration of the method for sums."""

import math
from itertools import count
from typing import Any

import numpy as np

from vubench._base.linalg import ROUNDING, norm
from vubench._base.status import Status, Stop
from vubench._base.types import Array
from vubench.oracles.answers import Answer
from vubench.oracles.store import slight_excess
from vubench.proof.hints import Hint
from vubench.solvers.common.run import ITERATION, Certificate, Claim, Endless, Run, Steps
from vubench.solvers.sums.groups import Grouped, affordable_groups, grouped
from vubench.solvers.sums.metric import Metric
from vubench.solvers.sums.model import Model
from vubench.solvers.sums.rows import as_matrix
from vubench.solvers.sums.subproblem import Step, Subproblem

_FIRST_FALL = 4.0  # times |f|: the most that the first step predicts
_FIRST_REACH = 0.3  # times 1 + max |x|: the most by which it changes a variable
_BLIND_REACH = 5.0  # in place of both if f = 0, which gives no scale
_SERIOUS = 0.05  # the share of the predicted fall that moves the centre
_MOST_CHANGE = 10.0  # of μ in one step
_SERIOUS_STREAK = 4  # so many serious steps in a row with one μ halve it
_BOLDNESS = 3.0  # the most power of the terms per variable by which a good step also divides μ,
_MOST_BOLD = 1e3  # and the most factor
_PACE = 0.25  # of a serious step's prediction: μ may not hold the next one below this
_FAR_CUT = 10.0  # a null step doubles μ if its cut has this many predictions of error,
_SLACK = 0.25  # or if the proximal term is a smaller share of the prediction.
_IDLE_MU = 0.03  # Below this share, μ holds nothing back, so it is not lowered
_WILD = 1e6  # a rise of f by this many times |f| + the prediction counts as an overflow
_FINAL_FALL = 0.3  # of the tolerance: a smaller prediction leads to a claim
# A sum of so few terms must show within so many steps that two of them are nonlinear.
_FEW_TERMS, _TRIAL_STEPS = 3, 6
_MOST_INFINITE = 20  # answers
_MOST_RETRIES = 30  # subproblems in a row that give no step worth a call
_MOST_REFUTATIONS = 20  # of its claims
_NO_FURTHER = "the models of its terms led no further"
_NONCONVEX = (
    "{} lies below one of its cuts: it is not convex, its subgradient is wrong, or its values have "
    "more noise than value_error allows"
)


class Unsuited(Exception):
    """The terms are of no help, so one model of the total is to take over."""


class Method:
    def __init__(self, run: Run, options: Any) -> None:
        """The options are those of the default method."""
        self.run, self.store, self.max_cuts = run, run.store, options.max_cuts
        start = _in_groups(run.start)
        self.model, self.metric = Model(start, self.max_cuts), Metric(start)
        self.subproblem = Subproblem(run.feasible)
        self._serial = 0  # of the given cuts that the model has seen
        self.expected = 1.0  # the fall that the last step predicted
        self._reset_mu(options.first_step)
        self.refutations = 0
        self.streak = 0  # serious steps since μ changed
        self.repeating = 0.0  # the share of the terms whose last slope was in the model already
        self.pace = 0.0  # the least fall to which μ may hold the next step
        self.attenuated = False  # whether noise has lowered μ since the last serious step
        self.progress = (self.store.calls, start.f)
        self.certificate: Certificate | None = None
        run.report = self._report

    def _report(self) -> dict[str, Any]:
        return {
            "certificate": self.certificate,
            "nonconvex": False,
            "primal": self.model.primal(),
            "multipliers": self.subproblem.feasible.of_given_rows(
                self.subproblem.multipliers(tidy=True)
            ),
        }

    def _reset_mu(self, first_step: float | None = None) -> None:
        """Choose μ from the centre's subgradient alone, for a step of this length if given."""
        x, f, g = self.model.center.answer[:3]
        blind, d = abs(f) <= self.run.tolerance(f), self.metric.descent(g)
        self.expected = 1.0 if blind else abs(f)
        if d.any():
            reach = _BLIND_REACH if blind else _FIRST_REACH
            share = reach * (1 + np.abs(x).max()) / np.abs(d).max()
            if not blind:
                share = min(share, _FIRST_FALL * abs(f) / -float(g @ d))
            length = first_step or share * norm(d)
            self.metric.mu = norm(d) / length
            self.expected = -float(g @ d) / self.metric.mu

    def steps(self) -> Endless:
        store = self.store
        for answer in self.run.known:
            self._absorb(answer, serious=False)
        for iteration in count():  # each spends a call
            self._require_two_nonlinear_terms(iteration)
            step = yield from self._propose()
            center, answer = self.model.center, (yield step.point)
            if answer.f > center.f + _WILD * (abs(center.f) + step.predicted):
                if self.run.feasible is self.subproblem.feasible:  # else a feasibility cut will do
                    self._shorten(step)
            else:
                fall = center.f - answer.f
                ratio = fall / step.predicted
                self._absorb(answer, serious=ratio >= _SERIOUS)
                self._adapt_mu(step, ratio, fall + float(answer.g @ (step.point - center.x)))
            yield ITERATION
            if self.model.center.f < self.progress[1] - 10 * self._rounding():
                self.progress = (store.calls, self.model.center.f)
            elif store.calls > self.progress[0] + self.run.long_while:
                break
        return (yield from self._stall(self._solve()))

    def _require_two_nonlinear_terms(self, iteration: int) -> None:
        """With one, the model is that of the total, whose curvature the default method learns."""
        model, terms = self.model, self.model.center.terms
        if terms.values.size == 1:
            raise Unsuited("it has one term")
        # A list of primals has no place in an answer of the total.
        due = iteration == _TRIAL_STEPS and not isinstance(terms.primals, list)
        if due and terms.values.size <= _FEW_TERMS and sum(np.diff(model.starts) > 1) == 1:
            raise Unsuited("only one of its terms has changed its slope")

    def _shorten(self, step: Step) -> None:
        """After an overflow, raise μ to where it holds the step to a fraction of its length."""
        if self.store.unexplained > _MOST_INFINITE:
            raise Unsuited("the models of its terms kept leading to points where f is infinite")
        slack = step.predicted / max(step.proximal, step.predicted / _MOST_CHANGE**4)
        self.metric.mu *= max(_MOST_CHANGE, slack)

    def _take_news(self) -> None:
        """Take in the cuts of either kind that were given since the last step."""
        model, given = self.model, self.store.given
        if self.run.feasible is not self.subproblem.feasible:
            self.subproblem = Subproblem(self.run.feasible)
        if given.serial > self._serial and model.m == model.center.terms.values.size:
            if (cuts := given.since(self._serial)).size:
                model.add_given(cuts)
            self._serial = given.serial

    def _solve(self) -> Step:
        """Solve the subproblem, and make its answer the run's certificate."""
        run, model = self.run, self.model
        center = model.center
        self._take_news()
        # Noise leaves errors below zero (Kiwiel 2006); rounding must not let a cut prove too much.
        errors = model.errors if self.store.value_error else np.maximum(model.errors, 0.0)
        errors = errors + 2 * self.store.precision * model.sizes
        tolerance = max(run.tolerance(center.f), self._rounding(), ROUNDING * self.expected)
        step = self.subproblem.solve(model, errors, self.metric, self.expected, tolerance)
        if not math.isfinite(step.predicted + step.epsilon):
            raise Unsuited("the subproblem of its terms overflowed")
        self.certificate = Certificate(center.x, center.f, step.aggregate, step.epsilon)
        return step

    def _rounding(self) -> float:
        """The change of f at the centre that rounding alone can cause."""
        return self.store.precision * self.model.center.size

    def _propose(self) -> Steps[Step]:
        """A step that is worth a call. It ends the run if there is none."""
        metric = self.metric
        for _ in range(_MOST_RETRIES):
            step, center = self._keeping_pace(), self.model.center
            noisy = step.predicted < -step.epsilon and self.store.value_error > 0
            small = step.predicted <= _FINAL_FALL * self.run.tolerance(center.f)
            useless = noisy or step.predicted <= self._rounding() or (step.point == center.x).all()
            useless |= small and not step.solved
            refuted = False
            if small or useless:
                refuted = yield from self._claim(stuck=useless and not noisy)
                misled = refuted or (useless and not noisy)
                if rescaled := misled and metric.rescale(self.model.slopes):
                    self._reset_mu()
                if refuted:
                    self._lengthen(center.f - self.model.center.f)
                if rescaled or refuted or self.run.feasible is not self.subproblem.feasible:
                    continue
            if not useless:
                if small and step.epsilon < (1 - _SLACK) * step.predicted:
                    metric.relax(_MOST_CHANGE)
                self.expected = step.predicted
                return step
            if not step.solved:
                break
            metric.relax(_MOST_CHANGE)
            self.attenuated |= noisy
        return (yield from self._stall(step))

    def _keeping_pace(self) -> Step:
        """The next step. After a kink has flattened f, μ would take many calls to follow."""
        step, pace, self.pace = self._solve(), self.pace, 0.0
        for _ in range(0 if self.metric.B.size else _MOST_RETRIES // 4):
            if not 0 < step.predicted < min(pace, 2 * step.proximal):
                break
            self.metric.mu /= min(max(pace / step.predicted, 2), _MOST_CHANGE**2)
            step = self._solve()
        return step

    def _lengthen(self, fall: float) -> None:
        """Lower μ until a step predicts this fall, or μ no longer holds it back."""
        self.expected, before = fall, 0.0
        for _ in range(_MOST_RETRIES):
            if not 2 * before < (predicted := self._solve().predicted) < fall:
                break
            self.metric.relax(_MOST_CHANGE)
            before = predicted

    def _stall(self, step: Step) -> Endless:
        yield from self._claim(stuck=True)
        attainable = self.run.tolerance(self.model.center.f) > 100 * self._rounding()
        if attainable and step.solved:
            raise Unsuited(_NO_FURTHER)
        raise Stop(Status.STALLED)

    def _claim(self, stuck: bool) -> Steps[bool]:
        """Returns whether a clearly lower point was found, and is the centre."""
        if self.run.feasible is not self.subproblem.feasible:
            self._solve()
        assert self.certificate is not None
        model = self.model
        hint = Hint(model.owners, as_matrix(model.slopes, model.n), model.weights)
        verdict = yield Claim(self.certificate, self.subproblem.multipliers(), stuck, True, hint)
        if verdict.nonconvex_term is not None:
            raise Unsuited(_NONCONVEX.format(f"term {verdict.nonconvex_term}"))
        if verdict.lower is not None:
            self.refutations += 1
            if self.refutations > _MOST_REFUTATIONS:
                raise Unsuited(_NO_FURTHER)
            self._absorb(verdict.lower, serious=True)
        return verdict.lower is not None

    def _absorb(self, answer: Answer, serious: bool) -> None:
        new = _in_groups(answer, self.model.m)
        if new.values.size < self.model.m:
            self.model = Model(grouped(self.model.center.answer, new.values.size), self.max_cuts)
        model, center = self.model, self.model.center
        errors, sizes = model.errors_at(new)
        self._check_convexity(errors, sizes, new)
        weights = model.center_weights()
        if serious:
            model.move_to(new, errors, sizes)
        repeated = model.add(new)
        if not serious:
            self._check_convexity(model.errors, model.sizes, center)
        self.repeating = repeated.size / model.m
        self.metric.learn(center, new, repeated, weights)

    def _check_convexity(self, errors: Array, sizes: Array, at: Grouped) -> None:
        """Give up the models if the cuts, which have these errors at a point, lie above f there."""
        run, model = self.run, self.model
        slight = max(slight_excess(run.tol, 1 + abs(at.f), 0.0), run.tolerance(at.f))
        if errors.min() * model.m > -slight:
            return
        share = self.store.margin
        lowest = np.minimum.reduceat(errors + share * sizes, model.starts[:-1]) + share * at.sizes
        if -np.minimum(lowest, 0.0).sum() > self.store.allowance(0.0, slight):
            j, m = int(lowest.argmin()), at.terms.values.size
            first, last = j * m // model.m, (j + 1) * m // model.m - 1
            which = f"term {first}" if first == last else f"the sum of terms {first} to {last}"
            raise Unsuited(_NONCONVEX.format(which))

    def _boldness(self) -> float:
        """Many terms that keep repeating their slopes have few pieces, which long steps reveal."""
        crowding = max(self.model.m / self.model.n, 1.0)
        return min(crowding ** (_BOLDNESS * self.repeating**2), _MOST_BOLD)

    def _adapt_mu(self, step: Step, ratio: float, error: float) -> None:
        """Proximity control after Kiwiel (1990). `error` is that of the new cut of the total."""
        if ratio >= _SERIOUS:
            self.attenuated, self.streak = False, self.streak + 1
            if step.proximal < _IDLE_MU * step.predicted:
                self.streak = 0
            elif ratio > 0.5:  # to the minimizer of the interpolating parabola
                self.metric.mu *= max(2 * (1 - ratio), 1 / _MOST_CHANGE)
                self.metric.mu /= self._boldness() if 2 * step.proximal > step.predicted else 1
                self.streak = 0
            elif self.streak == _SERIOUS_STREAK:
                self.metric.mu, self.streak = self.metric.mu / 2, 0
            self.pace = _PACE * min(step.predicted, abs(self.model.center.f))
            return
        self.streak = 0
        idle, far = step.proximal < _SLACK * step.predicted, error > _FAR_CUT * step.predicted
        if (idle or far) and not self.attenuated:
            self.metric.mu *= 2


def _in_groups(answer: Answer, most: int | None = None) -> Grouped:
    """In as many groups as are affordable, and no more than `most`."""
    assert answer.terms is not None
    return grouped(answer, affordable_groups(answer.terms, most or answer.terms.values.size))
