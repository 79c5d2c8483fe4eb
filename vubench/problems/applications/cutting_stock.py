"""The dual of Gilmore and Gomory's model, with at most one roll for each piece that is ordered.

f(u) = (Σ_i d_i) max(0, the most that a pattern is worth at the prices u − 1) − dᵀu
"""

from typing import Any

import numpy as np

from vubench._base.types import Array, Indices
from vubench.problems._catalogue import Facts, from_file
from vubench.problems.applications.knapsack import best_load
from vubench.problems.applications.separable import SumDual
from vubench.problems.readers.bpplib import read_orders


class CuttingDual(SumDual):
    """The knapsack and the linear term. A primal has the pieces cut, and then the rolls."""

    def __init__(self, roll: int, lengths: Indices, demands: Indices) -> None:
        super().__init__(lengths.size)
        self._roll, self._demands = roll, demands.astype(float)
        # Lots of 1, 2, 4, … pieces and a rest can make up any number that a pattern may have.
        lots = [
            (item, min(2**k, most - 2**k + 1))
            for item, most in enumerate(np.minimum(demands, roll // lengths).tolist())
            for k in range(most.bit_length())
        ]
        self._items, self._counts = np.array(lots, int).reshape(-1, 2).T
        self._lengths = lengths[self._items] * self._counts

    def _terms(self, x: Array) -> tuple[Array, Any, Array]:
        load = best_load(x[self._items] * self._counts, self._lengths, self._roll)
        pattern = np.bincount(self._items[load], self._counts[load], self.n)
        primals = np.zeros((2, self.n + 1))
        primals[0] = np.append(pattern, 1) * self._demands.sum() * (pattern @ x > 1)
        slopes = np.array([primals[0, :-1], -self._demands])
        return slopes @ x - primals[:, -1], slopes, primals


@from_file("cutting-stock", "Cutting stock (Lagrangian dual)", "BPPLIB")
def cutting_stock(file: Any = None) -> Facts:
    dual = CuttingDual(*read_orders(file))
    return {**dual.oracles(), "x0": np.zeros(dual.n), "bounds": ((0.0, None),) * dual.n}
