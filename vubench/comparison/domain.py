"""Where a problem's values count: within its bounds and its linear constraints."""

from typing import Any, NamedTuple

import numpy as np

from vubench._base.types import Array
from vubench.feasible.bounds import Box, as_box
from vubench.feasible.constraints import Constraints, as_constraints
from vubench.feasible.region import FeasibleSet
from vubench.harness.experiment import clock

# A row a·x may miss its limit by this share of |a|·|x| + max |aᵢ|. Few solvers keep it exactly.
_ROW_TOLERANCE = 1e-9


class Domain(NamedTuple):
    """Either part is None if the problem does not have it."""

    box: Box | None
    constraints: Constraints | None

    def contains(self, x: Array) -> bool:
        if self.box is not None and (self.box.clip(x) != x).any():
            return False
        if self.constraints is None or not (excess := self.constraints.violation(x)).any():
            return True
        sizes = self.constraints.sizes
        allowed = _ROW_TOLERANCE * (sizes @ abs(x) + sizes.max(axis=1).toarray().ravel())
        return bool((abs(excess) <= allowed).all())

    def nearest(self, x: Array) -> Array:
        return FeasibleSet(x.size, self.box, self.constraints).project(x)

    def keywords(self) -> dict[str, Any]:
        """`bounds` and `constraints` as SciPy takes them, each only if the problem has them."""
        given: dict[str, Any] = {}
        if self.box is not None:
            given["bounds"] = np.column_stack(self.box).tolist()
        if self.constraints is not None:
            with clock.stopped():  # it is slow to load, and seldom needed
                from scipy.optimize import LinearConstraint

            A, lower, upper, _ = self.constraints
            given["constraints"] = LinearConstraint(A.toarray(), lower.copy(), upper.copy())
        return given


class _Rows(NamedTuple):
    A: Any
    lb: Any
    ub: Any


def read_constraints(given: Any, n: int) -> Constraints | None:
    """From SciPy's form, or from a config's: mappings of `A`, `lb` and `ub`, None for no limit."""
    if isinstance(given, list) and all(isinstance(part, dict) for part in given):
        given = [
            _Rows(part["A"], _limits(part["lb"], -np.inf), _limits(part["ub"], np.inf))
            for part in given
        ]
    return as_constraints(given, n)


def read_domain(bounds: Any, constraints: Any, n: int) -> Domain:
    return Domain(as_box(bounds, n), read_constraints(constraints, n))


def _limits(side: Any, none: float) -> list[float]:
    return [none if limit is None else limit for limit in np.ravel(side)]
