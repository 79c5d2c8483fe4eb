"""How far a step may go, and how far away a cut is believed."""

import math

from vubench._base.linalg import norm
from vubench._base.types import Array
from vubench.solvers.curvature_bundle.constants import CONSTANTS


class Proximity:
    """The proximal weight μ and the locality measure. Lengths are whitened unless said."""

    def __init__(self, g: Array, first_step: float) -> None:
        self.nonconvex = False  # whether a cut has been seen above f
        self.concavity = 0.0  # η: a cut's error counts as at least η times its Euclidean distance²
        self._most_up = CONSTANTS.most_up ** min(CONSTANTS.nimble_n / g.size, 1.0)
        self._steps = 0
        self._early_steps = max(CONSTANTS.slack_work / g.size, CONSTANTS.slack_steps)
        self.plain = False  # whether the method is held to the classical one
        self._range = (0.0, math.inf)  # of μ
        self.restart(norm(g) / first_step)

    def restart(self, weight: float) -> None:
        self.weight = weight if 0 < weight < math.inf else 1.0
        self.curvature = 0.0  # the mean over the active cuts
        self.null_steps = 0  # in a row

    @property
    def total(self) -> float:
        return self.weight + self.curvature

    def locality(self) -> float:
        """A cut's error counts as at least this times its squared distance from the centre."""
        if self.nonconvex:
            return CONSTANTS.nonconvex_locality * self.total
        return CONSTANTS.curved_locality * self.curvature

    def note_concavity(self, concavity: float) -> None:
        self.nonconvex = True
        self.concavity = max(self.concavity, CONSTANTS.concavity_share * concavity)

    def shorten(self, factor: float = 10.0) -> None:
        self.weight = factor * self.total - self.curvature

    def after_serious_step(self, predicted: float, ratio: float, lately: float) -> None:
        """f fell by `ratio` times the prediction, and by `lately` over the last few calls.

        Steps work best when the prediction is about the error that is left, for which the recent
        fall is the best guess.
        """
        self.concavity *= CONSTANTS.concavity_decay
        self._steps += 1
        self.null_steps = 0
        factor = (
            min(CONSTANTS.overshoot * (1 - ratio), 1.0)
            * (predicted / lately) ** CONSTANTS.fall_power
        )
        if factor < 1:
            self.weight *= max(factor, 1 / CONSTANTS.most_down)

    def after_null_step(
        self,
        predicted: float,
        ratio: float,
        error: float,
        lengths: tuple[float, float],
        explained: bool,
    ) -> None:
        """The new cut has this error, and lies at these squared distances: whitened, Euclidean.

        The step is `explained` if it has measured the curvature of a piece, which will shorten the
        next one.
        """
        self._steps += 1
        self.null_steps += 1
        counted = max(abs(error), self.locality() * lengths[0], self.concavity * lengths[1])
        if ratio < -CONSTANTS.wild:
            self.shorten()
        elif counted - error > (1 - ratio) * predicted / 2:  # lowered so far, the cut is useless
            self.shorten(CONSTANTS.useless_cut)
        elif not explained:
            far = error / (CONSTANTS.far_cut * predicted)
            share = CONSTANTS.slack * min(self._early_steps / self._steps, 1.0)
            slack = share * predicted / (self.total * lengths[0] or math.inf)
            self.shorten(
                min(max(far, 1.0) * min(max(slack, 1.0), self._most_up), CONSTANTS.most_up)
            )

    def absorb_curvature(self) -> None:
        """Let μ do what the curvature did, once that is forgotten."""
        self.weight, self.curvature = self.total, 0.0

    def rescale(self, scale: float) -> None:
        """Keep μH as it is when H is multiplied by `scale`."""
        self.weight /= scale
        self.keep_in_range()

    def hold_plain(self, plain: bool) -> None:
        """Begin or end a spell of the classical method, in which μ stays between fixed bounds."""
        self.plain, spread = plain, CONSTANTS.weight_range
        self._range = (self.weight / spread, self.weight * spread) if plain else (0.0, math.inf)

    def keep_in_range(self) -> None:
        low, high = self._range
        self.weight = min(max(self.weight, low), high)
