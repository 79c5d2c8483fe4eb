"""The matrix H = μM + B of the proximal term."""

import numpy as np

from vubench._base.types import Array, Indices
from vubench.oracles.store import MOST_ENTRIES
from vubench.solvers.common.scaling import Scaling, whitening
from vubench.solvers.sums.groups import LARGEST_FACTORED, Grouped
from vubench.solvers.sums.rows import Rows, as_matrix, as_rows, combine, times

_SCALE_BAND = 10.0  # a column within this factor of the median says nothing about units
_ILL_CONDITIONED = 10.0  # the condition number above which slopes are whitened
_SMOOTH = 0.05  # the running mean of a term's asymmetry, which is 0 to 0.5, must stay below this
_SURELY_SMOOTH = 0.01  # unless a term is below this,
_LEAST_SHARE = 0.1  # the smooth ones must cause this share of the change of the slope along a step
_RECENT = 0.25  # the weight of the last step in the running mean
_FULL_WEIGHT = 0.3  # a term whose cut at the centre has less weight counts in proportion
_FIRST_CURVATURE = 0.3  # of that along the first step, for the directions not yet explored
_FADE = 0.5  # B shrinks by at most this in one step
_NONE = np.zeros((0, 0))  # B, while no term is smooth


class Metric:
    """M undoes the units of x, and B is the curvature of the terms that seem smooth.

    M is diagonal, with the squared sizes of the slopes' columns. If those columns are nearly
    dependent, the subproblem is posed in the variables u of d = Tu that whiten them, where M = I.
    """

    def __init__(self, start: Grouped) -> None:
        self.n = n = start.x.size
        self._dense = n <= LARGEST_FACTORED
        self.mu = 1.0
        self._scaling: Scaling | None = None
        self._diagonal = np.ones(n)  # of M
        self.B = _NONE
        self._beta = 0.0  # where n is too large for a matrix, B = βM
        self._roughness = np.zeros(0)  # of each term
        # Fewer slopes than this say more about the start than about the variables. So does their
        # correlation: scenarios of a stochastic program have nearly the same slope at one point.
        if np.count_nonzero(np.diff(start.slopes.indptr)) >= 2 * n:
            self.rescale(start.slopes, whiten=False)

    def rescale(self, slopes: Rows, whiten: bool = True) -> bool:
        """Learn M from these slopes. Returns whether it has changed."""
        changed = self._scaling is None and self._scale_columns(slopes)
        if whiten and self._dense and (slopes.indptr.size - 1) * self.n <= MOST_ENTRIES:
            changed |= self._whiten(slopes)
        return changed

    def _scale_columns(self, slopes: Rows) -> bool:
        squares = np.bincount(slopes.indices, slopes.data**2, self.n)
        if not squares.any():
            return False
        relative = np.where(squares > 0, squares / np.median(squares[squares > 0]), 1.0)
        old = self._diagonal
        self._diagonal = relative / relative.clip(_SCALE_BAND**-2, _SCALE_BAND**2)
        return bool((old != self._diagonal).any())

    def _whiten(self, slopes: Rows) -> bool:
        """Change the variables if the slopes are ill-conditioned in the present ones."""
        before = self._scaling or Scaling(self._diagonal**-0.5, self._diagonal**0.5)
        found = whitening(before.of_slopes(as_matrix(slopes, self.n).toarray()))
        if found is None or found[1][0] <= _ILL_CONDITIONED * found[1][-1]:
            return False
        (T, inverse), largest = found[0], found[1][0]
        after = before.then(Scaling(T * largest, inverse / largest))
        if self.B.size:
            from_new = after.T if self._scaling is None else T * largest
            self.B = from_new.T @ self.B @ from_new
        self._scaling, self._diagonal = after, np.ones(self.n)
        return True

    def rows(self, slopes: Rows) -> Rows:
        """Slopes in the variables of the subproblem."""
        return (
            slopes
            if self._scaling is None
            else as_rows(as_matrix(slopes, self.n) @ self._scaling.T)
        )

    def slope(self, g: Array) -> Array:
        return g if self._scaling is None else g @ self._scaling.T

    def step(self, u: Array) -> Array:
        """A step of the subproblem, in the user's variables."""
        return u if self._scaling is None else self._scaling.T @ u

    def descent(self, g: Array) -> Array:
        """−M⁻¹g."""
        return -self.step(self.slope(g) / self._diagonal)

    def weights(self) -> Array:
        """The diagonal matrix that H has beside `self.B`."""
        return (self.mu + self._beta) * self._diagonal

    def proximal(self, u: Array) -> float:
        """uᵀ(μM)u."""
        return self.mu * float(u @ (self._diagonal * u))

    def relax(self, factor: float) -> None:
        """Divide all of H by this."""
        self.mu /= factor
        self.B, self._beta = self.B / factor, self._beta / factor

    def learn(self, center: Grouped, new: Grouped, polyhedral: Indices, weights: Array) -> None:
        """Take in the step between two answers.

        The terms `polyhedral` have repeated a slope, and `weights` are those of the centre's cuts.
        On a quadratic, the cut from either end has the same error at the other. A term counts as
        smooth while it keeps close to that, and B is the BFGS matrix of the sum of such terms.
        """
        s = new.x - center.x
        before = times(center.slopes, s)
        bend = times(new.slopes, s) - before
        asymmetry = np.fmin(np.abs((new.values - center.values - before) / bend - 0.5), 0.5)
        asymmetry[polyhedral] = 0.5
        if self._roughness.size != asymmetry.size:
            self._roughness = np.full(asymmetry.size, 1.5 * _SMOOTH)  # two steps are the least
        self._roughness += _RECENT * (asymmetry - self._roughness)
        smooth = np.where(self._roughness < _SMOOTH, np.minimum(weights / _FULL_WEIGHT, 1.0), 0.0)
        if self.n > 1:  # cuts model a function of one variable well
            smooth[np.maximum(np.diff(center.slopes.indptr), np.diff(new.slopes.indptr)) < 2] = 0.0
        curvature = float(smooth @ bend)
        # Among many polyhedral terms, one or another looks smooth by chance.
        sure = (self._roughness[smooth > 0] < _SURELY_SMOOTH).any()
        if not curvature > (0 if sure else max(_LEAST_SHARE * bend.sum(), 0)):
            self.B, self._beta = _NONE, 0.0
        elif not self._dense:  # Barzilai and Borwein's estimate
            self._beta = curvature / float(s @ (self._diagonal * s))
        else:
            y = combine(new.slopes, smooth, self.n) - combine(center.slopes, smooth, self.n)
            self._update(
                s if self._scaling is None else self._scaling.of_steps(s), self.slope(y), curvature
            )

    def _update(self, s: Array, y: Array, curvature: float) -> None:
        """The BFGS formula, with Oren and Luenberger's scaling where B is too large along s."""
        if not self.B.size or not s @ self.B @ s > 0:
            M = self._diagonal
            self.B = np.diag(M * (_FIRST_CURVATURE * curvature / (s @ (M * s))))
        Bs = self.B @ s
        shrink = min(max(curvature / float(s @ Bs), _FADE), 1.0)
        self.B = shrink * (self.B - np.outer(Bs, Bs / (s @ Bs))) + np.outer(y, y / curvature)
