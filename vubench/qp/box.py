"""The proximal step within bounds, at a cost that is linear in the number of variables.

For weights t, the best step is z = clip(−Gᵀt/scale). Once it is known which entries are clipped,
t solves the simplex QP on the other columns of G. So the two are found in turns. The QP is solved
through the Gram matrix of those columns, which is updated as cuts and columns come and go.
Each turn is a Newton step on the dual, and can cycle unless it is cut short where the dual falls.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack
from scipy.optimize import brentq

from vubench._base.deadline import check_clock
from vubench._base.linalg import ROUNDING
from vubench._base.types import Array
from vubench.qp._active_set import ActiveSetQP
from vubench.qp._base import SimplexQP

# Any weights give a valid step, so the turns need not come to an end.
_MOST_TURNS = 30
_GAP = 0.5


class BoxQP(SimplexQP):
    """min over lower ≤ z ≤ upper of maxᵢ (gᵢ·z − cᵢ) + scale·‖z‖²/2, for at most `capacity` cuts.

    The limits are set before each solve, and hold 0 between them.
    """

    def __init__(self, n: int, capacity: int) -> None:
        super().__init__(n)
        self.lower, self.upper = np.full(n, -np.inf), np.full(n, np.inf)
        self.step = np.zeros(n)  # z
        self._small = ActiveSetQP(capacity)  # has the same weights, and the Gram matrix's factor
        self._free = np.ones(n, bool)
        self._gram = np.zeros((capacity, capacity))
        self._known = 0  # the leading cuts whose entries of the Gram matrix are up to date

    def add(self, g: Array, c: float) -> None:
        super().add(g, c)
        self._small.add(np.zeros(len(self._gram)), c)

    def set_slopes(self, G: Array) -> None:
        super().set_slopes(G)
        self._known = 0

    def keep(self, mask: NDArray[np.bool_]) -> None:
        super().keep(mask)
        self._small.keep(mask)
        self._known = 0  # which also clears the rounding errors of the updates

    def solve(self, scale: float = 1.0) -> None:
        """Take turns, from the last aggregate, until the duality gap is small enough."""
        for turn in range(_MOST_TURNS):
            check_clock()
            self._turn(scale, search=turn > 0)
            heights = self.G @ self.step - self.c
            level = self.t @ heights
            if heights.max() - level <= -_GAP * level:
                return

    def _turn(self, scale: float, search: bool) -> None:
        m, G, small = self.size, self.G, self._small
        free = self._clip(scale)
        factor = np.zeros((m, len(self._gram)))
        factor[:, :m] = _root(self._updated_gram(free))
        small.set_slopes(factor)
        small.c[:] = self.c - G @ np.where(free, 0.0, self.step)
        small.solve(scale)
        change = small.t - self.t
        length = self._best_length(change, scale) if search else 1.0
        self.t[:] = small.t - (1 - length) * change
        np.dot(self.t, G, out=self.aggregate)
        self._clip(scale)

    def _best_length(self, change: Array, scale: float) -> float:
        """The share of a change of t that raises the dual most."""
        shift = change @ self.G
        start, pace, cost = self.aggregate / -scale, shift / -scale, change @ self.c

        def slope(length: float) -> float:
            z = np.minimum(np.maximum(start + length * pace, self.lower), self.upper)
            return float(shift @ z - cost)

        if slope(1.0) >= 0 or slope(0.0) <= 0:
            return 1.0
        return brentq(slope, 0.0, 1.0, xtol=1e-300, rtol=0.01, disp=False)

    def _clip(self, scale: float) -> NDArray[np.bool_]:
        """Set the step from the aggregate, and return which of its entries are free."""
        unclipped = self.aggregate / -scale
        self.step = np.minimum(np.maximum(unclipped, self.lower), self.upper)
        return self.step == unclipped

    def _updated_gram(self, free: NDArray[np.bool_]) -> Array:
        m, G, known = self.size, self.G, self._known
        gram = self._gram[:m, :m]
        (changed,) = np.nonzero(free != self._free)
        if 4 * changed.size > free.size or not known:
            columns = G * free
            gram[:] = columns @ columns.T
        else:
            columns = G[:known, changed]
            gram[:known, :known] += (columns * np.where(free[changed], 1.0, -1.0)) @ columns.T
            gram[:, known:] = G @ (G[known:] * free).T
            gram[known:] = gram[:, known:].T
        self._free, self._known = free, m
        return gram


def _root(gram: Array) -> Array:
    """L with L Lᵀ = gram, to rounding."""
    L, failed = lapack.dpotrf(gram + np.diag(4 * ROUNDING * np.diag(gram)), lower=True, clean=True)
    if not failed:
        return L
    values, vectors = np.linalg.eigh(gram)
    return vectors * np.sqrt(np.maximum(values, 0.0))
