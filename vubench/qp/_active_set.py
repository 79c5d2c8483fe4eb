"""The compiled back end: the state that the kernel carries from one solve to the next."""

import numpy as np
from numpy.typing import NDArray

from vubench.core.protocols import Array
from vubench.qp import _kernel
from vubench.qp._base import UNIT, SimplexQP, enlarged


class ActiveSetQP(SimplexQP):
    def __init__(self, n: int) -> None:
        super().__init__(n)
        most = min(len(self._c), n + 1)
        self._Q = np.zeros((most + 1, n + 1))
        self._R = np.zeros((most, most))
        self._support = np.zeros(most, np.int64)
        self._k = 0  # the size of the support
        self._lift = 0.0  # the constant entry of the factored columns; 0 while they are stale
        self._measured = 0  # the rows that took part in the last solve, if its solution stands

    def add_constraint(self, a: Array, b: float) -> None:
        """Ask that the primal step d = −aggregate/scale satisfy a·d ≤ b, where b ≥ 0."""
        self.add(a, b)
        self._rows[UNIT, self.size - 1] = 0.0

    def set_slopes(self, G: Array) -> None:
        super().set_slopes(G)
        self.refresh()

    def refresh(self) -> None:
        """Take note that `G` was changed in place."""
        self._lift, self._measured = 0.0, 0

    def keep(self, mask: NDArray[np.bool_]) -> None:
        if mask.shape != (self.size,):
            raise ValueError(f"a mask of shape {mask.shape} for {self.size} cuts")
        unmeasured, k = self.size - self._measured, self._k
        self.size, self._k = _kernel.compact(
            self._G, self._rows, self._Q, self._R, self._support, mask, self._k
        )
        self._measured = max(self.size - unmeasured, 0) if self._k == k else 0

    def solve(self, scale: float = 1.0) -> None:
        m = self.size
        if m == 0:
            raise ValueError("the QP has no cuts")
        self._k, self._lift = _kernel.solve(
            self._G, self._rows, self._Q, self._R, self._support, self.aggregate,
            m, self._measured, self._k, self._lift, float(scale),
        )  # fmt: skip
        self._measured = m

    def _grow(self, capacity: int) -> None:
        super()._grow(capacity)
        columns = self.aggregate.size + 1
        most = min(capacity, columns)
        self._Q = enlarged(self._Q, (most + 1, columns))
        self._R = enlarged(self._R, (most, most))
        self._support = enlarged(self._support, (most,))
