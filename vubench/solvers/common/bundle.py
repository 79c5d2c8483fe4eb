"""The cutting-plane model of a convex function, and the proximal step on it."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from vubench._base.linalg import ROUNDING, norm
from vubench._base.status import Status, Stop
from vubench._base.types import Array
from vubench.feasible.region import Multipliers
from vubench.qp.compiled import ActiveSetQP
from vubench.solvers.common.cuts import (
    Cut,
    combined_primal,
    linearization_errors,
    safe_errors,
    slope_limit,
)
from vubench.solvers.common.given import GivenTotals
from vubench.solvers.common.run import Certificate, Claim, Run, Steps

# A trial value this many times 1 + |f| above the centre is treated as an overflow.
_WILD_RISE = 1e8
# The predicted decrease must fall to this share of the tolerance: it understates the error.
_FINAL_DECREASE = 0.1
# Changes of μ forced by rounding, with no fall of f in between, before the run has stalled.
_MOST_RESCUES = 40
# A run that stalls after f has fallen this many times 1 + |f(x₀)| has run out of digits on a ray.
_ENDLESS_FALL = 1e16


class Step(NamedTuple):
    """The minimizer y of model + ½μ⟨M(y − x), y − x⟩, where x is the centre."""

    y: Array
    mu: float
    decrease: float  # f(x) − model(y)
    penalty: float  # ½μ⟨M(y − x), y − x⟩
    aggregate: Array  # an epsilon-subgradient at x
    epsilon: float


def default_capacity(n: int) -> int:
    return min(max(100, 4 * n), 1000)


class Bundle:
    """Cuts of a convex function, written about a centre. In the QP they follow the limits."""

    def __init__(self, run: Run, capacity: int | None = None) -> None:
        self.run = run
        self.capacity = capacity or default_capacity(run.store.n)
        self.center = Cut.of(run.start, run.store.calls)
        self.weights = np.ones(1)  # the multipliers of the last step
        self._factor: Array | None = None
        self._rescues = 0
        self._given = GivenTotals(run.store)
        self._read_limits()
        # The calls and the best value before those rescues.
        self._progress = (run.store.calls, self.center.f)
        known = deque((Cut.of(a) for a in run.known if not self._is_wild(a.f)), self.capacity - 1)
        self._steepest = max(norm(cut.g) for cut in (self.center, *known))
        self.restart(self.center, [*known, self.center])
        self.record(self.center, [self.center], self.weights, self.center.g, 0.0)
        run.report = self.report

    def _read_limits(self) -> None:
        self._limits = limits = self.run.feasible
        self._sides, self._multipliers = np.zeros(0, int), Multipliers()
        if not limits.is_everything:
            inequalities, equalities = limits.all_sides()
            self._sides = np.concatenate((inequalities, equalities, equalities - 1))
            normals, self._levels = limits.half_spaces(self._sides)
            self._normals = normals.toarray()

    def _follow_limits(self) -> None:
        if self._limits is not self.run.feasible:
            self._read_limits()
            self.restart(self.center, self.cuts)

    def restart(self, center: Cut, cuts: Sequence[Cut]) -> None:
        """Replace the centre and all the cuts."""
        self.cuts = list(cuts)
        self._qp = ActiveSetQP(center.x.size)
        if self._sides.size:
            self._qp.add_constraints(self._normals, self._levels)
        for cut in cuts:
            self._qp.add(self._in_metric(cut.g), 0.0)
        self.move_to(center)

    def move_to(self, center: Cut) -> None:
        self.center = center
        self._qp.c[self._sides.size :] = self.errors(self.cuts, center)
        if self._sides.size:
            self._qp.c[: self._sides.size] = np.maximum(self._levels - self._normals @ center.x, 0)

    def set_metric(self, factor: Array) -> None:
        """Use the metric M with M⁻¹ = factor·factorᵀ, in place of the identity. Not with limits."""
        self._factor = factor
        self._qp.set_slopes(self._in_metric(np.array([cut.g for cut in self.cuts])))

    def evaluate(self, y: Array) -> Steps[Cut | None]:
        """Ask for the answer at y and add the cut. None means that the step must be shortened."""
        cut = Cut.of((yield self.run.feasible.project(y, self.center.x)), self.run.store.calls)
        if self._is_wild(cut.f):
            return None
        self._steepest = max(self._steepest, norm(cut.g))
        self.errors(self.active, cut)
        self.add(cut)
        return cut

    def _is_wild(self, f: float) -> bool:
        return f > self.center.f + _WILD_RISE * (1 + abs(self.center.f))

    def add(self, cut: Cut) -> None:
        self._qp.add(self._in_metric(cut.g), self.error(cut))
        self.cuts.append(cut)

    def error(self, cut: Cut) -> float:
        """The linearization error of `cut` at the centre."""
        return float(self.errors([cut], self.center)[0])

    def keep(self, wanted: Sequence[Cut]) -> None:
        identities = set(wanted)
        mask = [cut in identities for cut in self.cuts]
        self._qp.keep(np.array([True] * self._sides.size + mask))
        self.cuts = [cut for cut, kept in zip(self.cuts, mask, strict=True) if kept]

    def solve(self, mu: float, depth: float | None = None) -> Step:
        """One proximal step. With `depth`, the constant f(x) − depth joins the model meanwhile."""
        self._follow_limits()
        qp, k, size = self._qp, self._sides.size, self._qp.size
        if depth is not None:
            qp.add(np.zeros(self.center.x.size), depth)
        qp.solve(mu)
        scaled, weights = qp.aggregate.copy(), qp.t[k:size].copy()
        penalty = 0.5 * float(scaled @ scaled) / mu
        decrease = 2 * penalty + float(qp.t @ qp.c)
        if depth is not None:
            qp.keep(np.arange(size + 1) < size)
            if not weights.any():
                return self.solve(mu)
        (support,) = weights.nonzero()
        active = [self.cuts[i] for i in support]
        weights = weights[support] / weights.sum()
        aggregate = weights @ np.array([cut.g for cut in active])
        epsilon = float(weights @ qp.c[k + support])
        if k:
            aggregate += qp.t[:k] @ self._normals
            epsilon += float(qp.t[:k] @ qp.c[:k])
            self._multipliers = self._limits.multipliers(self._sides, qp.t[:k])
        self.record(self.center, active, weights, aggregate, epsilon)
        direction = scaled if self._factor is None else self._factor @ scaled
        return Step(self.center.x - direction / mu, mu, decrease, penalty, aggregate, epsilon)

    def propose(
        self, mu: float, test: Callable[[Step], Steps[None]], depth: float | None = None
    ) -> Steps[Step]:
        """A step worth an oracle call, with μ changed if rounding would swallow it.

        `test` sees every step first, and ends the run if the centre is optimal.
        """
        for cut in self._given.fresh(self.capacity // 2):
            cut.last_used = self.run.store.calls
            self.add(cut)
        self._make_room()
        store = self.run.store
        if not self._rescues or store.best.f < self._progress[1] - 100 * self.noise:
            self._rescues, self._progress = 0, (store.calls, store.best.f)
        if store.calls > self._progress[0] + self.run.long_while // 2:
            yield from self.stall()
        while self._rescues <= _MOST_RESCUES:
            step = self.solve(mu, depth)
            yield from test(step)
            if self.is_negligible(step):
                mu, depth = mu / 10, None
            elif any(np.array_equal(step.y, cut.x) for cut in self.cuts[-2:]):
                mu *= 4
            else:
                return step
            self._rescues += 1
        return (yield from self.stall())

    @property
    def noise(self) -> float:
        """The change of f at the centre that rounding and the oracle's errors can cause."""
        x, f, g = self.center.x, self.center.f, self.center.g
        return 2 * ROUNDING * (abs(f) + float(np.abs(g) @ np.abs(x))) + 2 * self.run.store.noise

    def is_negligible(self, step: Step) -> bool:
        return step.decrease <= self.noise or np.array_equal(step.y, self.center.x)

    def stop_if_optimal(self, step: Step) -> Steps[None]:
        small = max(_FINAL_DECREASE * self.run.tolerance(self.center.f), self.noise)
        if step.decrease <= small:
            yield from self.claim()

    def claim(self) -> Steps[None]:
        run, (x, f, aggregate, epsilon) = self.run, self.certificate
        short = norm(aggregate) <= slope_limit(run, x, f, self._steepest)
        if short and epsilon <= run.tolerance(f):
            yield Claim(self.certificate, self._multipliers)

    def stall(self, movable: bool = False) -> Steps[Any]:
        """Ends the run, unless the method is `movable` and there is a lower answer to return."""
        self._follow_limits()
        verdict = yield Claim(self.certificate, self._multipliers, True, movable)
        if movable and verdict.lower is not None:
            return verdict.lower
        fell = self.center.f < -_ENDLESS_FALL * (1 + abs(self.run.store.values[0]))
        raise Stop(Status.UNBOUNDED if fell else Status.STALLED)

    def record(
        self, at: Cut, cuts: Sequence[Cut], weights: Array, aggregate: Array, epsilon: float
    ) -> None:
        """Make this combination of cuts the certificate, and the primal, of the result."""
        self.active, self.weights = list(cuts), weights
        self.certificate = Certificate(at.x, at.f, aggregate, epsilon)
        for cut in cuts:
            cut.last_used = self.run.store.calls

    def report(self) -> dict[str, Any]:
        rows = self._limits.of_given_rows(self._multipliers)
        return {"certificate": self.certificate, "primal": self._primal(), "multipliers": rows}

    def _primal(self) -> Array | None:
        return combined_primal((cut.primal for cut in self.active), self.weights)

    def _make_room(self) -> None:
        """Drop the cuts that have been idle longest; if active ones must go, aggregate them."""
        if len(self.cuts) <= self.capacity:
            return
        vital = (self.center, self.cuts[-1])
        ranked = sorted(self.cuts, key=lambda cut: (cut in vital, cut.last_used), reverse=True)
        if set(ranked[self.capacity :]).isdisjoint(self.active):
            self.keep(ranked[: self.capacity])
            return
        x, f, aggregate, epsilon = self.certificate
        primal = self._primal()
        self.keep(ranked[: self.capacity - 1])
        self.add(Cut(x, f - epsilon, aggregate, primal))

    def _in_metric(self, g: Array) -> Array:
        return g if self._factor is None else g @ self._factor

    def errors(self, cuts: Sequence[Cut], at: Cut) -> Array:
        """Linearization errors at `at`. Stops the run if one proves f nonconvex."""
        errors, sizes = linearization_errors(cuts, at)
        if errors.min() < 0:
            scale = 1 + abs(at.f) + sizes + norm(at.x) * np.array([norm(cut.g) for cut in cuts])
            if (-errors > self.run.store.allowance(scale, self.run.tolerance(at.f))).any():
                raise Stop(Status.NONCONVEX)
        return safe_errors(errors, sizes)
