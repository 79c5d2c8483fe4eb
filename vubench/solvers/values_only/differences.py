"""Subgradients from differences of values, taken beside the kinks and not across them."""

import math
from collections import deque

import numpy as np

from vubench._base.linalg import ROUNDING, norm
from vubench._base.types import Array
from vubench.oracles.store import MOST_ENTRIES
from vubench.solvers.common.cuts import Cut, linearization_errors
from vubench.solvers.common.run import Steps
from vubench.solvers.values_only.frame import Frame
from vubench.solvers.values_only.values import Values

_OFFSET = 10.0  # a gradient is sampled this many difference steps from the asked point
# After a failed check the offset grows by these factors. So does the mismatch that is allowed,
# since near the tip of a cone the curvature alone spoils a difference.
_LEEWAYS = (1, 10, 100)
_STEP_SHARE = 0.3  # the steps range from this share of noise^(2/3) to this share of noise^(1/2)
_HARMLESS = 0.1  # tolerances by which the offset may change a value
_SAME = 1e-6  # the relative error within which a known cut counts as predicting a value
_NEGLIGIBLE = 0.01  # and that error as a share of how far the value is from the lowest
_MISMATCH = 1e-3  # the relative error of a predicted difference that exposes a wrong gradient
_WILD = 100.0  # a rise of this many times what the slope allows f to fall is not worth a gradient


class Differences:
    """The oracle of φ in the variables of a frame, made from values with this relative noise.

    Methods aim at kinks, and differences across a kink mix the slopes of several pieces into a
    vector that is no subgradient. So the differences are taken at a point moved off the asked
    one at random, and the answer is the cut of the piece found there.
    """

    def __init__(
        self, values: Values, frame: Frame, noise: float, tol: float, rng: np.random.Generator
    ) -> None:
        self._values, self.frame, self._noise, self._rng = values, frame, noise, rng
        self._shortest, self._longest = (_STEP_SHARE * noise**power for power in (2 / 3, 1 / 2))
        if frame.fitted:  # slopes are about 1, so an offset this long does no harm
            self._shortest = max(self._shortest, min(_HARMLESS * tol / _OFFSET, self._longest))
        self.resolution = _OFFSET * self._shortest  # no better accuracy is possible
        n = frame.center.size
        self.cuts: deque[Cut] = deque(maxlen=min(4 * n + 20, 1 + MOST_ENTRIES // n))

    def sample(self, y: Array) -> Steps[tuple[float, Array] | None]:
        """The value at y and the slope of a cut, or None if every attempt fails its check."""
        lowest = min(self.cuts, key=lambda cut: cut.f, default=None)
        size = np.maximum(abs(y), 1)
        # The shorter the method's steps, the nearer they come to the kinks.
        moved = 1.0 if lowest is None else norm((y - lowest.x) / size)
        steps = size * min(max(moved * math.sqrt(self._noise), self._shortest), self._longest)
        for leeway in _LEEWAYS:
            offset = _OFFSET * leeway * steps * self._rng.standard_normal(y.size)
            z = self._moved(y, offset)
            f = yield from self.value(z)
            if lowest is not None:  # one value may be all that is needed
                if f - lowest.f > _WILD * (norm(lowest.g) * norm(z - lowest.x) + 1):
                    return math.inf, np.zeros(y.size)
                if (known := self._known_slope(z, f, abs(f - lowest.f))) is not None:
                    return (yield from self._answer(y, Cut(z, f, known), lowest))
            elif f == math.inf:
                z = y  # the start lies on the edge of the domain
                f = yield from self.value(z)
            outwards = np.copysign(steps, offset)
            cut = Cut(z, f, (yield from self._slope(z, f, outwards)))
            if not self._is_doubtful(cut) or (yield from self._predicts(cut, -outwards, leeway)):
                self.cuts.append(cut)
                return (yield from self._answer(y, cut, lowest))
        return None

    def _answer(self, y: Array, cut: Cut, lowest: Cut | None) -> Steps[tuple[float, Array]]:
        """The cut's value at y, unless a gain would rest on that estimate: then φ is asked."""
        f = cut.f + float(cut.g @ (y - cut.x))
        if lowest is not None and 0 < lowest.f - f < 2 * norm(cut.g) * norm(y - cut.x):
            f = yield from self.value(y)
        return f, cut.g

    def value(self, w: Array) -> Steps[float]:
        """One evaluation of φ."""
        frame = self.frame
        return ((yield from self._values(frame.point(w))) - frame.base) / frame.unit

    def _moved(self, w: Array, step: Array) -> Array:
        """w + step, but an entry that would leave the bounds turns to the side with more room."""
        up, down = self.frame.box.upper - w, w - self.frame.box.lower
        turned = np.where(
            up > down, np.minimum(abs(step), up / 2), -np.minimum(abs(step), down / 2)
        )
        return w + np.where((step <= up) & (-step <= down), step, turned)

    def _known_slope(self, z: Array, f: float, change: float) -> Array | None:
        """The slope of a remembered cut that predicts this value, as on one flat piece."""
        errors, sizes = linearization_errors(self.cuts, Cut(z, f, np.zeros(z.size)))
        (exact,) = np.nonzero(abs(errors) <= np.minimum(_SAME * sizes, _NEGLIGIBLE * change))
        return self.cuts[exact[abs(errors[exact]).argmin()]].g if exact.size else None

    def _slope(self, z: Array, f: float, steps: Array) -> Steps[Array]:
        slope, ahead, behind = np.zeros(z.size), self._moved(z, steps), self._moved(z, -steps)
        for j in np.flatnonzero(ahead != z):
            for end in (ahead[j], behind[j]):  # the first may lie outside the domain
                w = z.copy()
                w[j] = end
                if (value := (yield from self.value(w))) < math.inf:
                    slope[j] = (value - f) / (end - z[j])
                    break
        return slope

    def _is_doubtful(self, new: Cut) -> bool:
        """A cut that lies below all the known values is believed without a check."""
        if self.frame.fitted or not self.cuts:
            return True
        steps = np.array([cut.x for cut in self.cuts]) - new.x
        above = new.f + steps @ new.g - [cut.f for cut in self.cuts]
        return bool((above > _SAME * (abs(steps) @ abs(new.g))).any())

    def _predicts(self, cut: Cut, steps: Array, leeway: float) -> Steps[bool]:
        """Whether one more value, on the other side, is where the cut says."""
        w = self._moved(cut.x, steps * self._rng.uniform(0.5, 1, steps.size))
        terms = cut.g * (w - cut.x)
        noise = self._noise * (1 + abs(cut.f)) + ROUNDING * abs(cut.g) @ abs(cut.x)
        allowed = leeway * _MISMATCH * norm(terms) + 30 * math.sqrt(steps.size) * noise
        error = abs((yield from self.value(w)) - cut.f - terms.sum())
        return error <= allowed or error == math.inf
