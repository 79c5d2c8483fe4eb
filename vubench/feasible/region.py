"""The feasible set of a run: what every method may ask of its bounds and linear constraints.

Limit j is the bound on variable j, and limit n + k is row k of the presolved constraints. Its
sides have the numbers 2·limit for the lower one and 2·limit + 1 for the upper one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from vubench._base.types import Array
from vubench.feasible.bounds import Box
from vubench.feasible.constraints import Constraints
from vubench.feasible.presolve import presolve
from vubench.feasible.projection import Polyhedron

Sides = NDArray[np.int64]


class Multipliers(NamedTuple):
    """Those that a certificate's aggregate includes: above 0 at an upper side, below at a lower."""

    bounds: Array | None = None  # one a variable
    rows: Array | None = None  # one a presolved row


class FeasibleSet:
    """Building one presolves it, and raises InputError if it is empty."""

    def __init__(
        self,
        n: int,
        box: Box | None = None,
        given: Constraints | None = None,
        held: Constraints | None = None,
        near: Array | None = None,
    ) -> None:
        """Points keep to the rows `held`, if those are tighter. A feasible one may be `near`."""
        self.n, self.given = n, given
        self.box = self.given_box = box or Box(np.full(n, -np.inf), np.full(n, np.inf))
        self.rows: Constraints | None = None  # presolved
        self.lower, self.upper = self.box  # of each limit
        if given is not None:
            self._presolved = presolve(self.box, held or given, near)
            self.box, rows = self._presolved[:2]
            self.lower, self.upper = np.hstack([self.box, rows[1:3]])
            if rows.lower.size:
                self.rows, self._polyhedron = rows, Polyhedron(self.box, rows)
        self.is_everything = given is None and not (box and np.isfinite(box).any())

    @property
    def some_point(self) -> Array:
        """A feasible point, if there are rows."""
        return self._presolved.point

    def project(self, x: Array, start: Array | None = None) -> Array:
        """The feasible point nearest to x: the bounds hold exactly, and the rows to rounding.

        If rounding defeats that, the feasible `start` of the step to x stands in.
        """
        if self.rows is None:
            return x if self.is_everything else self.box.clip(x)
        found = self._polyhedron.project(x) if np.isfinite(x).all() else x
        return (self.some_point if start is None else start) if found is None else found

    def broken_by(self, x: Array) -> Sides:
        excess = x - self.box.clip(x)
        if self.rows is not None:
            excess = np.append(excess, self.rows.violation(x))
        (limits,) = np.nonzero(excess)
        return 2 * limits + (excess[limits] > 0)

    def all_sides(self) -> tuple[Sides, Sides]:
        """Those of the inequalities, and the upper one of each equality."""
        ranged = self.lower < self.upper
        below, above = (np.flatnonzero(ranged & np.isfinite(s)) for s in (self.lower, self.upper))
        return np.r_[2 * below, 2 * above + 1], 2 * np.flatnonzero(~ranged) + 1

    def half_spaces(self, sides: Sides) -> tuple[sparse.csr_array, Array]:
        """These sides as normals·x ≤ levels."""
        (limits, upper), n = np.divmod(sides, 2), self.n
        signs, size = 2.0 * upper - 1, (sides.size, self.lower.size)
        normals = sparse.csr_array((signs, limits, np.arange(sides.size + 1)), size)
        if self.rows is not None:
            normals = sparse.csr_array(normals[:, :n] + normals[:, n:] @ self.rows.A)
        return normals, signs * np.where(upper, self.upper[limits], self.lower[limits])

    def onto_bounds(self, x: Array, active: Sides) -> Array:
        """x, changed so that it lies exactly on the bounds among these sides."""
        limits, upper = np.divmod(active[active < 2 * self.n], 2)
        x[limits] = np.where(upper, self.upper[limits], self.lower[limits])
        return x

    def multipliers(self, sides: Sides, weights: Array) -> Multipliers:
        signed = np.bincount(sides // 2, np.where(sides % 2, weights, -weights), self.lower.size)
        return Multipliers(*np.split(signed.astype(float), [self.n]))

    def of_given_rows(self, multipliers: Multipliers) -> Array | None:
        """A multiplier for each of the user's rows, with the sign that its sides allow."""
        if self.given is None:
            return None
        n, cancelling = self.n, self._presolved.cancelling
        signed = np.zeros(cancelling.size)
        signed[:n] = 0.0 if multipliers.bounds is None else multipliers.bounds
        if multipliers.rows is not None:
            signed[n + self._presolved.origins] = self._presolved.scale * multipliers.rows
        lower, upper = self.given_box
        implied = np.r_[lower < upper, self.given.lower < self.given.upper] & (cancelling != 0)
        return (signed + (-signed[implied] / cancelling[implied]).max(initial=0) * cancelling)[n:]
