"""What two answers of an oracle say about f on the segment between their points."""

from typing import NamedTuple

import numpy as np

from vubench.oracles.answers import Answer


class Pair(NamedTuple):
    change: float  # of f, from the first point to the second
    first: float  # the change that the first subgradient predicts
    second: float  # the change that the second predicts
    size: float  # of the terms in these three, to which their rounding errors are proportional

    @property
    def excess(self) -> float:
        """How far a cut lies above f at the other point. A convex f has first ≤ change ≤ second."""
        return max(self.first - self.change, self.change - self.second)


def compare(a: Answer, b: Answer) -> Pair:
    step = b.x - a.x
    size = abs(a.f) + abs(b.f) + np.maximum(abs(a.g), abs(b.g)) @ (abs(a.x) + abs(b.x))
    return Pair(b.f - a.f, float(a.g @ step), float(b.g @ step), float(size))
