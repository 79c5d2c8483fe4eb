"""Lagrangian duals whose subproblem falls into independent blocks."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from vubench._base.errors import InputError
from vubench._base.types import Array
from vubench.oracles.sums import Sum
from vubench.problems.formulas.checked import Dual, quietly


class SeparableDual(Dual):
    """f(u) = Σ_k f_k(u) - Σ_i u_i, where u prices rows whose right-hand sides are 1."""

    @abstractmethod
    def _blocks(self, u: Array) -> tuple[Array, Any]:
        """Each f_k, and a row of what its best choice adds to the priced rows."""

    def _subproblem(self, u: Array) -> tuple[Any, Array, Array]:
        values, choices = self._blocks(u)
        return values.sum() - u.sum(), choices.sum(axis=0) - 1, choices

    @quietly
    def terms(self, x: ArrayLike) -> tuple[Array, Any]:
        """The blocks, followed by the linear term."""
        u = self._point(x)
        values, choices = self._blocks(u)
        rows = [sparse.csr_array(choices), sparse.csr_array(-np.ones((1, self.n)))]
        values = np.append(values, -u.sum())
        return np.where(np.isfinite(values), values, np.inf), sparse.vstack(rows, format="csr")

    def sum_oracles(self) -> dict[str, Any]:
        """The two oracle fields of a `Problem`, of which the first is a `Sum`."""
        return self.oracles() | {"oracle": _Blocks(self)}


class SumDual(ABC):
    """A dual that is a `Sum` for every method, and whose terms have primals of one shape."""

    def __init__(self, n: int) -> None:
        self.n = n

    @abstractmethod
    def _terms(self, x: Array) -> tuple[Array, Any, Array]:
        """Their values, subgradients and primals."""

    @quietly
    def with_primals(self, x: Array) -> tuple[Array, Any, Array]:
        if x.shape != (self.n,):
            raise InputError(f"x must be a vector of {self.n} numbers, not shape {x.shape}")
        values, slopes, primals = self._terms(x)
        return np.where(np.isfinite(values), values, np.inf), slopes, primals

    def terms(self, x: Array) -> tuple[Array, Any]:
        return self.with_primals(x)[:2]

    def oracles(self) -> dict[str, Any]:
        """The two oracle fields of a `Problem`."""
        return {"oracle": Sum(self.terms), "primal_oracle": Sum(self.with_primals)}


class _Blocks(Sum):
    """A method that wants only the total gets it without the cost of the terms."""

    def __init__(self, dual: SeparableDual) -> None:
        super().__init__(dual.terms)
        self._dual = dual

    def __call__(self, x: ArrayLike) -> tuple[float, Array]:
        return self._dual(x)
