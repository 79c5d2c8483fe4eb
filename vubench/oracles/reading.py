"""Reading what an oracle returned.

A plain oracle is read as one term of a sum. `shape` is that of x as the oracle saw it.
"""

import math
from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.blas import ddot  # quicker than NumPy's, and silent on overflow

from vubench._base.linalg import ROUNDING
from vubench._base.types import Array
from vubench.oracles.answers import Answer, Checked, Terms, TermsAndCuts
from vubench.oracles.arrays import BadAnswer, packed, read_primal, read_primals, real, stacked
from vubench.oracles.cuts import Cuts, Infeasible, joined_cuts, read_cuts, rows_of

# Slopes are squared in every subproblem, so one with a larger square counts as an overflow.
_LARGEST_SQUARE = 1e150**2
_FLOAT = np.dtype(float)
_NAN = "is NaN (return inf outside the domain of f)"
VALUES_HINT = " (if it gives values alone, pass jac=False)"


def read(x: Array, given: Any, shape: tuple[int, ...]) -> Answer:
    """The answer at the vector x, from what an oracle returned or a `Sum` has checked."""
    if type(given) is tuple and len(given) == 2:  # a short cut for what most oracles return
        f, g = given
        plain = isinstance(f, float) and type(g) is np.ndarray and g.dtype is _FLOAT
        if plain and g.shape == x.shape == shape and abs(f) + ddot(g, g) < _LARGEST_SQUARE:
            return Answer(x, float(f), g.copy())
    checked = type(given) in (Terms, TermsAndCuts)
    given, more = _split(given, x.size, None)
    terms = Terms(*given) if checked else None
    f, g, primal, precision = _term(given if terms is None else terms.total(), shape, None)
    if g is None:
        return Answer(x, f, np.zeros(x.size), None, ROUNDING, terms, more)
    if type(g) is not np.ndarray:
        g = g.toarray().ravel()
    if not ddot(g, g) < _LARGEST_SQUARE:
        if np.isnan(g).any() and not np.isinf(g).any():
            raise BadAnswer("the subgradient contains NaN")
        return outside(x)
    return Answer(x, f, g, primal, precision, terms, more)


def read_value(x: Array, given: Any) -> Answer:
    """The answer at the vector x, from f alone."""
    if isinstance(given, Infeasible):
        return read(x, given, x.shape)
    if isinstance(given, tuple) and len(given) > 1:
        raise BadAnswer("a tuple came in place of f (if that is (f, g), pass jac=True)")
    f, precision = _value(given, "")
    return Answer(x, f, np.zeros(x.size), None, precision)


def outside(x: Array) -> Answer:
    return Answer(x, math.inf, np.zeros(x.size))


def read_each_term(answers: Iterator[Any], m: int, shape: tuple[int, ...]) -> Checked:
    """From the answers of m oracles. None is taken after one that is infinite and has no rows."""
    values, rows, primals, further = np.zeros(m), [], [], []
    for i, answer in enumerate(answers):
        given, more = _split(answer, math.prod(shape), i)
        further += [] if more is None else [more]
        values[i], g, primal, _ = _term(given, shape, i)
        if g is None:
            if rows_of(more) is not None:
                further += _other_feasibility_cuts(answers, math.prod(shape), i + 1)
            return _with(_infinite(values, shape), joined_cuts(further) if further else None)
        rows.append(g)
        primals.append(primal)
    terms = _checked(values, stacked(rows), packed(primals))
    return _with(terms, joined_cuts(further) if further else None)


def _other_feasibility_cuts(answers: Iterator[Any], n: int, first: int) -> Iterator[Cuts]:
    """Those of the remaining terms. Outside the domain of one term, the others may fail."""
    for i in count(first):
        try:
            answer = next(answers)
        except Exception:
            return
        if isinstance(answer, Infeasible):
            yield read_cuts(answer, n, f"the rows of term {i}", i)


def _split(given: Any, n: int, i: int | None) -> tuple[Any, Cuts | None]:
    """An answer without the cuts of either kind that it may end with, and those."""
    if isinstance(given, Infeasible):
        given = tuple(given)
    if not (isinstance(given, tuple | list) and given and isinstance(given[-1], Cuts | Infeasible)):
        return given, None
    *rest, last = given
    of = "" if i is None else f" of term {i}"
    if isinstance(last, Cuts):
        if len(rest) < 2:
            raise BadAnswer(f"the further cuts{of} must follow the value and the subgradient")
        return rest, read_cuts(last, n, f"the further cuts{of}", i)
    if rest and not np.isposinf(real(f"the value{of}", rest[0])).any():
        raise BadAnswer(f"the value{of} is finite, but comes with Infeasible; return that alone")
    return (math.inf, None), read_cuts(last, n, f"the rows{of} in Infeasible", i)


def _with(terms: Terms, more: Cuts | None) -> Checked:
    if more is None:
        return terms
    if more.feasibility is not None and not len(more) and (terms.values == math.inf).any():
        return more.feasibility
    return TermsAndCuts(*terms, more)


def read_all_terms(given: Any, shape: tuple[int, ...]) -> Checked:
    """From (values, subgradients), which primals and further cuts may follow."""
    given, more = _split(given, math.prod(shape), None)
    return _with(_all_terms(given, shape), more)


def _all_terms(given: Any, shape: tuple[int, ...]) -> Terms:
    if not isinstance(given, tuple | list) or len(given) not in (2, 3):
        raise BadAnswer("the terms of a Sum must be returned as the pair (values, subgradients)")
    values = real("the array of the terms' values", given[0]).astype(float)
    if values.size == 0 or values.size != max(values.shape, default=1):
        raise BadAnswer(f"the values of the terms must be a vector, not shape {values.shape}")
    values, m, n = values.ravel(), values.size, math.prod(shape)
    if np.isinf(values).any():
        return _infinite(values, shape)
    slopes = given[1]
    if isinstance(slopes, list | tuple) and any(map(sparse.issparse, slopes)):
        slopes = stacked([_slope(g, shape, f" of term {i}") for i, g in enumerate(slopes)])
    slopes = real("the matrix of the terms' subgradients", slopes, dense=False).astype(float)
    as_vector = slopes.shape == (m * n,) and 1 in (m, n)
    if slopes.shape not in ((m, n), (m, *shape)) and not as_vector:
        raise BadAnswer(
            f"the subgradients of {m} terms must have shape ({m}, {n}), a row for each term, "
            f"not {slopes.shape}"
        )
    primals = None if len(given) == 2 else read_primals(given[2], m, "term")
    return _checked(values, slopes.reshape(m, n), primals)


def _term(given: Any, shape: tuple[int, ...], i: int | None) -> tuple[float, Any, Any, float]:
    """f, g, the primal and the precision of term i, or of the only one. g is None if f is ±inf."""
    of = "" if i is None else f" of term {i}"
    if not isinstance(given, (tuple, list)) or len(given) not in (2, 3):
        who, hint = (f"term {i}", "") if of else ("it", VALUES_HINT * np.isscalar(given))
        raise BadAnswer(f"{who} returned a {type(given).__name__}, not the pair (f, g){hint}")
    f, precision = _value(given[0], of)
    if math.isinf(f):
        return f, None, None, precision
    primal = read_primal(given[2], of) if len(given) == 3 else None
    return f, _slope(given[1], shape, of), primal, precision


def _value(given: Any, of: str) -> tuple[float, float]:
    """f, and the relative rounding error of its type."""
    precision = ROUNDING
    if not isinstance(given, float):
        array = real(f"the value{of}", given)
        if array.size != 1:
            raise BadAnswer(f"the value{of} must be one number, not shape {array.shape}")
        if array.dtype.kind == "f":
            precision = max(precision, float(np.finfo(array.dtype).eps))
        given = array.item()
    if math.isnan(given):
        raise BadAnswer(f"the value{of} {_NAN}")
    return float(given), precision


def _slope(given: Any, shape: tuple[int, ...], of: str) -> Any:
    """A vector, or a sparse row."""
    if type(given) is np.ndarray and given.dtype is _FLOAT and given.shape == shape:
        return given.flatten()
    if given is None:
        raise BadAnswer(f"the subgradient{of} is missing{'' if of else VALUES_HINT}")
    g, n = real(f"the subgradient{of}", given, dense=False).astype(float), math.prod(shape)
    if g.shape != shape and not math.prod(g.shape) == max(g.shape, default=1) == n:
        raise BadAnswer(f"the subgradient{of} has shape {g.shape}, not shape {shape}")
    return g.reshape(1, n) if sparse.issparse(g) else g.ravel()


def _infinite(values: Array, shape: tuple[int, ...]) -> Terms:
    """Where f is infinite, the subgradients do not matter."""
    return Terms(values, sparse.csr_array((values.size, math.prod(shape))))


def _checked(values: Array, slopes: Any, primals: Any) -> Terms:
    if sparse.issparse(slopes) and not isinstance(slopes, sparse.csr_array):
        slopes = sparse.csr_array(slopes)
    for what, numbers in (("value", values), ("subgradient", slopes)):
        if np.isnan(numbers.data if sparse.issparse(numbers) else numbers).any():
            raise BadAnswer(f"the {what} of term {(numbers != numbers).nonzero()[0][0]} {_NAN}")
    return Terms(values, slopes, primals)
