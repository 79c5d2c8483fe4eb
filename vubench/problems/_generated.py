"""What the two generators of proximal-point problems share."""

from typing import Any

import numpy as np

from vubench.core.protocols import Array


class StackedQuadratics:
    """constant + max_i ½dᵀA_i d + b_iᵀd + v_i with d = x − origin.

    The Hessians lie one below the other in one matrix, dense or sparse, so that a call costs one
    product. The constant stays out of the comparison of the pieces, where it would cost digits.
    """

    def __init__(
        self, stacked: Any, b: Array, v: Array, origin: Array, constant: float = 0.0
    ) -> None:
        self._stacked, self._b, self._v = stacked, b, v
        self._origin, self._constant = origin, constant
        self.piece = -1  # the one that answered the latest call

    def __call__(self, x: Array) -> tuple[float, Array]:
        curved, values = self._expand(x)
        self.piece = piece = int(values.argmax())
        return self._constant + values[piece], curved[piece] + self._b[piece]

    def piece_values(self, x: Array) -> Array:
        return self._constant + self._expand(x)[1]

    def piece_gradients(self, x: Array) -> Array:
        return self._expand(x)[0] + self._b

    def active_piece(self, x: Array) -> int:
        return int(self._expand(x)[1].argmax())

    def count_active(self, x: Array) -> int:
        """How many pieces attain the maximum, to ten digits."""
        values = self.piece_values(x)
        return int(np.sum(values >= values.max() - 1e-10 * (1 + abs(values.max()))))

    def _expand(self, x: Array) -> tuple[Array, Array]:
        d = x - self._origin
        curved = (self._stacked @ d).reshape(self._b.shape)
        return curved, (0.5 * curved + self._b) @ d + self._v


def interior_weights(rng: np.random.Generator, count: int) -> Array:
    """A random point of the simplex, well away from its boundary."""
    weights = rng.uniform(0.1, 1, count)
    return weights / weights.sum()
