"""Cuts and feasibility cuts, as values that users hold."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from vubench._base.errors import InputError
from vubench._base.types import Array, Indices
from vubench.oracles.arrays import (
    BadAnswer,
    Primals,
    chosen_primals,
    joined_primals,
    listed,
    read_primals,
    real,
    stacked,
)

_VERSION = 1  # of their pickles
ANY_TERM = -1  # the term of a row, if it is not known


class Table(NamedTuple):
    """Checked rows of either kind, whose arrays nobody changes."""

    matrix: Any  # dense, or CSR
    numbers: Array  # the offsets of cuts, or the sides of feasibility cuts
    terms: Indices
    primals: Primals = None

    @property
    def size(self) -> int:
        return self.numbers.size

    def chosen(self, rows: Indices) -> "Table":
        primals = chosen_primals(self.primals, rows)
        return Table(self.matrix[rows], self.numbers[rows], self.terms[rows], primals)


class Origin(NamedTuple):
    """Hints from the run that cuts come from: its best point, and the weights of its proof."""

    x: Array
    weights: Array | None = None  # one for each cut
    multipliers: Array | None = None  # of the constraints, and then of the feasibility cuts


def joined(tables: Sequence[Table]) -> Table:
    if len(tables := [table for table in tables if table.size] or tables[:1]) == 1:
        return tables[0]
    matrices, numbers, terms, _ = zip(*tables, strict=True)
    primals = joined_primals([(table.primals, table.size) for table in tables])
    return Table(stacked(matrices), np.concatenate(numbers), np.concatenate(terms), primals)


class _Held:
    """What the two public classes share."""

    _table: Table

    @property
    def terms(self) -> Indices:
        return self._table.terms

    @property
    def primals(self) -> Primals:
        return self._table.primals

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _Held) or type(other) is not type(self):
            return NotImplemented
        a, b = self._table, other._table
        if a.matrix.shape != b.matrix.shape:
            return False
        pairs: list[Any] = [(a.numbers, b.numbers), (a.terms, b.terms)]
        pairs += zip(listed(a.primals, a.size), listed(b.primals, b.size), strict=True)
        same = not (sparse.csr_array(a.matrix) != sparse.csr_array(b.matrix)).nnz
        return same and all(np.array_equal(*pair) for pair in pairs)

    def __getstate__(self) -> dict[str, Any]:
        """Only arrays of NumPy, so that any later release can read them, with any SciPy."""
        A, *rest = self._table
        matrix = (A.data, A.indices, A.indptr, A.shape) if sparse.issparse(A) else A
        plain = {key: tuple(v) if isinstance(v, Origin) else v for key, v in vars(self).items()}
        return plain | {"version": _VERSION, "_table": (matrix, *rest)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if (version := state.pop("version")) != _VERSION:
            raise InputError(f"these cuts have format {version}: they need a later vubench")
        A, *rest = state["_table"]
        matrix = sparse.csr_array(A[:3], A[3]) if isinstance(A, tuple) else A
        origin = {"_origin": Origin(*state["_origin"])} if state.get("_origin") else {}
        vars(self).update(state | origin, _table=Table(matrix, *rest))


class Infeasible(_Held):
    """The answer of an oracle or a term outside its domain, with rows that hold on all of it.

    These are the feasibility cuts of Benders decomposition. Every row must cut off the point that
    was asked for. It unpacks as the pair (inf, itself), so ``m.tell(*oracle(x))`` takes it too.

    Parameters
    ----------
    A : array_like or sparse matrix
        One row, or several, with ``A @ y.ravel() <= b`` wherever f(y) is finite.
    b : float or array_like
        A side for each row.
    terms : int or array_like of int, optional
        The term whose domain each row describes, or -1 where that is not known. A term that is an
        oracle of its own need not say.
    primals : array_like or list, optional
        For each row, the ray of the unbounded subproblem that it comes from, in the shape of its
        term's primal. The recovered `primal` then includes the rays.

    Examples
    --------
    >>> import numpy as np, vubench
    >>> def oracle(x):  # x₀ + 2x₁, which is defined where x₀ + x₁ ≥ 1
    ...     if x.sum() < 1:
    ...         return vubench.Infeasible([-1, -1], -1)
    ...     return x[0] + 2 * x[1], np.array([1, 2])
    >>> vubench.minimize(oracle, [0, 0], bounds=[(0, None)] * 2).x.round(6)
    array([1., 0.])
    """

    __module__ = "vubench"  # the name under which pickles find it

    def __init__(self, A: Any, b: Any, terms: Any = None, primals: Any = None) -> None:
        terms = ANY_TERM if terms is None else terms
        self._table = _read("Infeasible", ("A", "b", "row"), A, b, terms, primals, ANY_TERM)

    @property
    def A(self) -> Any:
        return self._table.matrix

    @property
    def b(self) -> Array:
        return self._table.numbers

    def __iter__(self) -> Iterator[Any]:
        return iter((math.inf, self))

    def __repr__(self) -> str:
        return f"<Infeasible: {self.b.size} rows>"


class Cuts(_Held):
    """Affine functions that lie below a convex f, or below the terms of a `Sum`.

    Cut i says that term ``terms[i]`` is at least ``offsets[i] + slopes[i] @ y.ravel()`` at every y.
    A result has what its run learned as `cuts`, `minimize` takes them back under that keyword, and
    an answer may end with further ones. They can be pickled, and indexed like a vector.

    Parameters
    ----------
    slopes : array_like or sparse matrix
        A row for each cut.
    offsets : array_like
        The value of each cut at 0.
    terms : int or array_like of int, optional
        The term of each cut. A plain oracle has only term 0, and a term that is an oracle of its
        own need not say.
    primals : array_like or list, optional
        The primal of each cut, as its term would attach it to an answer.
    feasibility : Infeasible, optional
        Feasibility cuts. A selection keeps them, except those of a term that loses all its cuts.

    Examples
    --------
    >>> import numpy as np, vubench
    >>> def oracle(x):
    ...     return np.abs(x - [1, 2]).sum(), np.sign(x - [1, 2])
    >>> first = vubench.minimize(oracle, [0, 0])
    >>> again = vubench.minimize(oracle, first.x, cuts=first.cuts)
    >>> again.success, again.nfev
    (True, 1)
    >>> vubench.Cuts([[1, 0], [0, 1], [1, 1]], [-1, -2, -3], terms=[0, 1, 1])[1:].offsets
    array([-2., -3.])
    """

    __module__ = "vubench"

    def __init__(
        self,
        slopes: Any,
        offsets: Any,
        terms: Any = None,
        primals: Any = None,
        *,
        feasibility: Infeasible | None = None,
    ) -> None:
        if not isinstance(feasibility, Infeasible | None):
            raise BadAnswer(f"feasibility must be an Infeasible(A, b), not {feasibility!r}")
        self._by_terms, self.feasibility = terms is not None, feasibility
        names, terms = ("slopes", "offsets", "cut"), 0 if terms is None else terms
        self._table = _read("Cuts", names, slopes, offsets, terms, primals, 0)
        self._origin: Origin | None = None

    @property
    def slopes(self) -> Any:
        return self._table.matrix

    @property
    def offsets(self) -> Array:
        return self._table.numbers

    def __len__(self) -> int:
        return self._table.size

    def __getitem__(self, which: Any) -> "Cuts":
        table = self._table.chosen(np.arange(len(self))[which].ravel())
        if (rows := rows_of(self)) is not None:
            gone = np.setdiff1d(self.terms, table.terms)
            rows = rows.chosen(np.flatnonzero(~np.isin(rows.terms, gone)))
        return as_cuts(table, rows, self._by_terms, self._origin and Origin(self._origin.x))

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        """To NumPy they are one object. It would otherwise index them without end."""
        holder = np.empty((), object)
        holder.fill(self)
        return holder

    def __eq__(self, other: object) -> bool:
        same = isinstance(other, Cuts) and self.feasibility == other.feasibility
        return same and super().__eq__(other)

    def __repr__(self) -> str:
        rows = f", {self.feasibility.b.size} feasibility cuts" if self.feasibility else ""
        return f"<Cuts: {len(self)} in {self.slopes.shape[1]} variables{rows}>"


def as_infeasible(rows: Table | None) -> Infeasible | None:
    if rows is None or not rows.size:
        return None
    found = Infeasible.__new__(Infeasible)
    found._table = rows
    return found


def as_cuts(table: Table, rows: Table | None, by_terms: bool, origin: Origin | None = None) -> Cuts:
    cuts = Cuts.__new__(Cuts)
    vars(cuts).update(
        _by_terms=by_terms, feasibility=as_infeasible(rows), _table=table, _origin=origin
    )
    return cuts


def no_cuts(n: int) -> Table:
    return Table(np.zeros((0, n)), np.zeros(0), np.zeros(0, int))


def rows_of(cuts: Cuts | None) -> Table | None:
    return None if cuts is None or cuts.feasibility is None else cuts.feasibility._table


def read_cuts(given: Cuts | Infeasible, n: int, what: str, term: int | None = None) -> Cuts:
    """A private copy for n variables, checked anew. If they come from a `term`, they are its."""

    def copied(held: Cuts | Infeasible) -> Table:
        matrix, numbers, terms, primals = held._table
        if not numbers.size:
            return no_cuts(n)
        if matrix.shape[1] != n:
            raise BadAnswer(f"{what} are in {matrix.shape[1]} variables, but x has {n} entries")
        if term is not None and not np.isin(terms, (ANY_TERM, 0, term)).all():
            raise BadAnswer(f"{what} name other terms than their own")
        return type(held)(matrix, numbers, terms if term is None else term, primals)._table

    if isinstance(given, Infeasible):
        if not given.b.size:
            raise BadAnswer("Infeasible has no row (return inf if none is known)")
        return as_cuts(no_cuts(n), copied(given), True)
    rows = None if given.feasibility is None else copied(given.feasibility)
    return as_cuts(copied(given), rows, given._by_terms or term is not None, given._origin)


def joined_cuts(parts: Sequence[Cuts]) -> Cuts:
    rows = [table for part in parts if (table := rows_of(part)) is not None]
    return as_cuts(joined([part._table for part in parts]), joined(rows) if rows else None, True)


def _read(
    kind: str, names: tuple[str, str, str], A: Any, b: Any, terms: Any, primals: Any, least: int
) -> Table:
    """`names` are those of the matrix, of the numbers, and of a row. No term is below `least`."""
    of_matrix, of_numbers = (f"{name} of {kind}" for name in names[:2])
    numbers = real(of_numbers, b).astype(float)
    if numbers.size not in (0, max(numbers.shape, default=1)):
        raise BadAnswer(f"{of_numbers} must be a vector, not shape {numbers.shape}")
    if isinstance(A, list | tuple) and any(map(sparse.issparse, A)):
        A = stacked([real(of_matrix, row, dense=False) for row in A])
    matrix, count = real(of_matrix, A, dense=False).astype(float), numbers.size
    if count == 1 and (matrix.ndim < 2 or matrix.shape[0] != 1):
        matrix = matrix.reshape(1, -1)
    if matrix.shape[:1] != (count,):
        raise BadAnswer(
            f"{of_matrix} must have a row for each of the {count} entries of {names[1]}, "
            f"not shape {matrix.shape}"
        )
    matrix = matrix.reshape(count, math.prod(matrix.shape[1:]))
    if sparse.issparse(matrix):
        (matrix := sparse.csr_array(matrix)).sum_duplicates()
    else:
        matrix = np.ascontiguousarray(matrix)
    with np.errstate(all="ignore"):
        wrong = ~np.isfinite(abs(matrix) @ np.ones(matrix.shape[1]) + numbers.ravel())
    if wrong.any():
        raise BadAnswer(f"{names[2]} {wrong.argmax()} of {kind} has a number that is not finite")
    owners = real(f"terms of {kind}", terms)
    if owners.shape not in ((), (count,)):
        raise BadAnswer(f"terms of {kind} must have {count} entries, not shape {owners.shape}")
    if not ((owners == np.floor(owners)) & (least <= owners) & (owners < 2**31)).all():
        raise BadAnswer(f"terms of {kind} must be whole numbers, which count from 0")
    owners = np.broadcast_to(owners, count).astype(np.int64)
    if count == 1 and np.isscalar(primals):
        primals = [primals]
    return Table(matrix, numbers.ravel(), owners, read_primals(primals, count, names[2]))
