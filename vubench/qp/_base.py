"""The cuts of a simplex QP, kept from one iteration of a method to the next."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import NDArray

from vubench.core.protocols import Array

# The lines of the array that holds five numbers for each cut.
C, T, PRODUCT, UNIT, NORM = range(5)


class QPError(ArithmeticError):
    """A back end could not solve the QP to its stated accuracy."""


class SimplexQP(ABC):
    """min ½‖Gᵀt‖² + scale·cᵀt on the unit simplex, with a cut in each row of G.

    The arrays that it hands out are views, valid until the next change.
    """

    def __init__(self, n: int, capacity: int = 16) -> None:
        self.size = 0
        self.aggregate = np.zeros(n)  # Gᵀt
        self._G = np.empty((capacity, n))
        self._rows = np.zeros((5, capacity))

    @property
    def G(self) -> Array:
        """The slopes. Change them with `set_slopes` only."""
        return self._G[: self.size]

    @property
    def c(self) -> Array:
        """The linear term. It may be changed in place."""
        return self._rows[C, : self.size]

    @property
    def t(self) -> Array:
        return self._rows[T, : self.size]

    @property
    def products(self) -> Array:
        """G @ aggregate, for the cuts that took part in the last solve."""
        return self._rows[PRODUCT, : self.size]

    def add(self, g: Array, c: float) -> None:
        m = self.size
        if m == len(self._G):
            self._grow(2 * m)
        self._G[m] = g
        rows = self._rows
        rows[C, m], rows[T, m], rows[UNIT, m] = c, 0.0, 1.0
        self.size = m + 1

    def set_slopes(self, G: Array) -> None:
        self._G[: self.size] = G

    @abstractmethod
    def keep(self, mask: NDArray[np.bool_]) -> None:
        """Drop the cuts where `mask` is false. The others keep their order."""

    @abstractmethod
    def solve(self, scale: float = 1.0) -> None:
        """Set `t`, `aggregate` and `products`."""

    def _grow(self, capacity: int) -> None:
        self._G = enlarged(self._G, (capacity, self.aggregate.size))
        self._rows = enlarged(self._rows, (5, capacity))


def enlarged(array: NDArray, shape: tuple[int, ...]) -> NDArray:
    """A copy of `array`, padded with zeros."""
    larger = np.zeros(shape, array.dtype)
    larger[tuple(map(slice, array.shape))] = array
    return larger
