"""What an oracle said at one point, checked and in private arrays."""

import math
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from vubench._base.linalg import ROUNDING
from vubench._base.types import Array
from vubench.oracles.arrays import Primals
from vubench.oracles.cuts import Cuts, Infeasible


class Terms(NamedTuple):
    """What the m terms of a `Sum` answered at one point."""

    values: Array
    slopes: Array | sparse.csr_array  # m × n
    primals: Primals = None

    def total(self) -> tuple[Any, ...]:
        """The answer of an ordinary oracle: (f, g), and the primals if they form one array."""
        if (self.values == math.inf).any():
            return math.inf, np.zeros(self.slopes.shape[1])
        if isinstance(self.slopes, np.ndarray):
            g: Any = np.ones(self.values.size) @ self.slopes
        else:  # several times faster than the product
            g = np.bincount(self.slopes.indices, self.slopes.data, self.slopes.shape[1]) + 0.0
        answer = float(self.values.sum()), g
        return (*answer, self.primals) if isinstance(self.primals, np.ndarray) else answer


class TermsAndCuts(NamedTuple):
    """`Terms`, with further cuts."""

    values: Array
    slopes: Array | sparse.csr_array
    primals: Primals
    cuts: Cuts

    def total(self) -> tuple[Any, ...]:
        if self.cuts.feasibility is not None and (self.values == math.inf).any():
            return tuple(self.cuts.feasibility)
        return Terms(*self[:3]).total()


Checked: TypeAlias = Terms | TermsAndCuts | Infeasible
"""What a `Sum` makes of its terms' answers."""


class Answer(NamedTuple):
    """Its arrays are shared, so nobody may change them. Without a subgradient, g is zero."""

    x: Array
    f: float
    g: Array
    primal: Array | None = None
    precision: float = ROUNDING  # of the type in which f came
    terms: Terms | None = None  # of a Sum
    more: Cuts | None = None  # further cuts, and feasibility cuts

    @property
    def is_explained(self) -> bool:
        """Whether f is infinite, and feasibility cuts say why."""
        return self.f == math.inf and self.more is not None and self.more.feasibility is not None

    @property
    def values(self) -> Array:
        """Of the terms. A plain oracle has one."""
        return np.array([self.f]) if self.terms is None else self.terms.values

    @property
    def primals(self) -> Primals:
        """Likewise."""
        if self.terms is not None:
            return self.terms.primals
        return None if self.primal is None else self.primal[None]

    @property
    def layout(self) -> Any:
        """The shapes of the terms and primals, which must be the same in every finite answer."""
        if self.terms is None:
            return None if self.primal is None else self.primal.shape
        values, _, primals = self.terms
        parts = [values, *(primals if isinstance(primals, list) else [primals])]
        return [None if part is None else part.shape for part in parts]
