"""Asking the oracle for the cuts that a proof still lacks, or for a point that refutes it."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from vubench._base.types import Array
from vubench.oracles.answers import Answer
from vubench.proof.bound import Proof
from vubench.proof.evidence import Bound, Evidence, higher
from vubench.proof.lowest import sparse_bound
from vubench.proof.model import Model, Step
from vubench.proof.sizes import MOST_ENTRIES, entries, is_small, model_of

_INSISTING = 16  # times as much memory, for prove=True
_GROWTH = 10.0  # of a probe's distance, from one to the next
_CHECKED_SHARE = 0.01  # of the way to a far cut; and of the run's whole way, for a cut to be far
_SLIGHT = 0.1  # of the most that the proof relies on a far cut: less is not worth a check
_FEW_CALLS = 40  # fewer have had less chance to show that f is not convex, so more cuts are checked


def search(
    evidence: Evidence, probes: int, insist: bool, follow: bool
) -> Generator[Array, Answer, tuple[Bound, Answer | None]]:
    """The best bound that so many calls give, and an answer that refutes the best point, if any.

    With `follow`, such a fall is followed as far as the model foresees it. A feasibility cut
    ends the search, since the evidence then has the wrong limits.
    """
    best, bound = evidence.best, Bound()
    if sparse := not is_small(evidence) and (evidence.cuts.by_terms or evidence.sides > 0):
        bound = sparse_bound(evidence, evidence.depth)
    most = MOST_ENTRIES * (_INSISTING if insist else 1)
    if evidence.suffices(bound) or entries(evidence) > most or (sparse and not probes):
        return bound, None
    depth = evidence.depth
    model, reach = model_of(evidence, depth), None
    if model.doubt > 0.5 and probes and ((y := _inside(evidence, best.x)) != best.x).any():
        if (answer := (yield y)).f < math.inf:
            evidence.cuts = evidence.cuts.joined(evidence.cuts_of(answer))
        elif answer.is_explained:
            return bound, None
        model, probes = model_of(evidence, depth), probes - 1
    while model.doubt < 1:
        step = (reach and reach.confirmed) or model.descend()
        empty = not step.fall >= 1  # the level set, as far as the program can tell
        if empty or (reach and reach.found_level):
            bound = higher(bound, evidence.refined(model.cuts, model.weights()))
            if evidence.suffices(bound) or (empty and not model.sharpen()):
                break
            if empty:
                continue
        if not (probes and 0 < step.length < math.inf and model.entries <= 2 * most):
            break
        probes, reach = probes - 1, reach or _Reach(evidence)
        answer = yield reach.probe(step)
        if answer.f < best.f - evidence.refuting:
            return bound, (yield from _followed(evidence, model, answer, probes * follow))
        error = math.inf
        if answer.f < math.inf:
            heights = evidence.heights(cuts := evidence.cuts_of(answer))
            model.add(cuts, heights)
            error = best.f - float(heights.sum())
        if answer.is_explained or not reach.learn(step, answer, error):
            break
    return bound, None


def checks_of_convexity(evidence: Evidence, proof: Proof) -> Iterator[Array]:
    """Points a short way towards the far cuts on which the proof relies most.

    If such a cut touches a convex f at the best point, f is linear in between. Otherwise it touches
    by accident, and the answer at this point contradicts it.
    """
    store, x, heights = evidence.store, evidence.best.x, evidence.heights(proof)
    errors = np.bincount(proof.terms, proof.weights * heights)[proof.terms] - heights
    distances = np.abs(proof.points - x).max(axis=1)
    distances[distances <= _CHECKED_SHARE * _way(evidence)] = 0.0
    reliance = np.bincount(proof.origins, proof.weights * (errors <= evidence.gap)) * distances
    reliance[proof.origins[proof.given]] = 0.0
    for i in (-reliance).argsort(kind="stable")[: max(_FEW_CALLS // store.calls, 2)]:
        if reliance[i] > _SLIGHT * reliance.max():
            yield evidence.feasible.project(x + _CHECKED_SHARE * (proof.points[i] - x), x)


def _way(evidence: Evidence) -> float:
    """How far the run has come, in any one variable."""
    return float(np.abs(evidence.best.x - evidence.store.points[0]).max())


def _inside(evidence: Evidence, y: Array) -> Array:
    """y, just off the bounds. On one, any steeper slope is a subgradient, and that says little."""
    (lower, upper), margin = evidence.feasible.box, 4 * evidence.store.precision * np.abs(y)
    return evidence.feasible.project(np.clip(y, lower + margin, upper - margin), evidence.best.x)


def _followed(
    evidence: Evidence, model: Model, lowest: Answer, probes: int
) -> Generator[Array, Answer, Answer]:
    """Aim ever deeper, for as long as f keeps falling."""
    x, f = evidence.best[:2]
    for _ in range(probes):
        wanted = _GROWTH * (f - lowest.f) / evidence.depth
        step = model.descend(wanted)
        if not (step.fall > 2 * wanted / _GROWTH and 0 < step.length < math.inf):
            break
        farthest = _GROWTH**2 * np.abs(lowest.x - x).max() / np.abs(step.d).max()
        answer = yield evidence.feasible.project(
            x + min(wanted / step.fall, 1, farthest) * step.d, x
        )
        if not f - answer.f > 2 * (f - lowest.f):
            return min(lowest, answer, key=lambda found: found.f)
        lowest = answer
    return lowest


class _Reach:
    """How far a probe goes: until f changes by about the depth, which is all that a cut needs."""

    def __init__(self, evidence: Evidence) -> None:
        self._evidence, way = evidence, _way(evidence) or 1.0
        self._length = 3.0  # whitened
        self._distance = way / _GROWTH  # in any one variable
        self._far = self._distance / 2
        self.found_level = False  # whether the last probe went that far, and f stayed the same
        self._share = 1.0  # of its step, that the last probe went
        self.confirmed: Step | None = None  # that step, if f fell along it as the model does
        self._inside = False  # whether probes keep off the bounds

    def probe(self, step: Step) -> Array:
        x = self._evidence.best.x
        longest = self._distance / np.abs(step.d).max()
        self._share = min(1 / step.fall, self._length / step.length, longest)
        y = x + self._share * step.d
        return _inside(self._evidence, y) if self._inside else self._evidence.feasible.project(y, x)

    def learn(self, step: Step, answer: Answer, error: float) -> bool:
        """A proof counts the probe's cut with this error. Returns whether to go on."""
        evidence, depth, (x, f) = self._evidence, self._evidence.depth, self._evidence.best[:2]
        d, predicted = self._share * step.d, self._share * step.fall * depth
        rise, slope, distance = answer.f - f, float(answer.g @ d), float(np.abs(d).max())
        change = max(abs(rise), abs(float(answer.g @ (answer.x - x)) - rise)) / depth
        factor = (change or 1e-300) ** -0.5  # as if f were quadratic
        factor = min(max(factor, _GROWTH**-2), _GROWTH)
        self.confirmed = step if rise < -predicted / 2 else None
        same = change * depth <= evidence.store.margin * (1 + abs(f))
        self.found_level = same and distance > self._far
        if self.found_level:
            evidence.allow_for(evidence.hidden_slopes())
        # Unless the cut clearly cuts off the point that the step aims at, the probe was too short.
        if self.confirmed or (
            error < math.inf and slope * depth < (error - 0.9 * depth) * predicted
        ):
            if not (self._inside or self.confirmed) and (answer.x == evidence.feasible.box).any():
                self._inside = True
                return True
            # Far out, a rounding error of f would pass for a fall.
            blur = evidence.store.precision * float(np.abs(answer.g) @ np.abs(d))
            if predicted > 0.99 * depth or change > _GROWTH or _GROWTH * blur > evidence.refuting:
                return False
            factor = _GROWTH
        self._length = factor * self._share * step.length
        self._distance = _GROWTH * factor * distance
        return distance > 0
