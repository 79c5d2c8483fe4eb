"""Reading what an oracle returned, in whichever library's arrays.

A plain oracle is read as one term of a sum. `shape` is that of x as the oracle saw it.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg.blas import ddot  # quicker than NumPy's, and silent on overflow

from vubench._base.errors import InputError
from vubench._base.linalg import ROUNDING
from vubench._base.types import Array
from vubench.oracles.answers import Answer, Terms

# Slopes are squared in every subproblem, so one with a larger square counts as an overflow.
_LARGEST_SQUARE = 1e150**2
_FLOAT = np.dtype(float)
_NAN = "is NaN (return inf outside the domain of f)"
VALUES_HINT = " (if it gives values alone, pass jac=False)"


class BadAnswer(InputError):
    """What the oracle returned is no answer."""


def read(x: Array, given: Any, shape: tuple[int, ...]) -> Answer:
    """The answer at the vector x, from (f, g), (f, g, primal) or checked `Terms`."""
    if type(given) is tuple and len(given) == 2:  # a short cut for what most oracles return
        f, g = given
        plain = isinstance(f, float) and type(g) is np.ndarray and g.dtype is _FLOAT
        if plain and g.shape == x.shape == shape and abs(f) + ddot(g, g) < _LARGEST_SQUARE:
            return Answer(x, float(f), g.copy())
    terms = given if type(given) is Terms else None
    f, g, primal, precision = _term(given if terms is None else terms.total(), shape, None)
    if g is None:
        return Answer(x, f, np.zeros(x.size), None, ROUNDING, terms)
    if type(g) is not np.ndarray:
        g = g.toarray().ravel()
    if not ddot(g, g) < _LARGEST_SQUARE:
        if np.isnan(g).any() and not np.isinf(g).any():
            raise BadAnswer("the subgradient contains NaN")
        return outside(x)
    return Answer(x, f, g, primal, precision, terms)


def read_value(x: Array, given: Any) -> Answer:
    """The answer at the vector x, from f alone."""
    if isinstance(given, tuple) and len(given) > 1:
        raise BadAnswer("a tuple came in place of f (if that is (f, g), pass jac=True)")
    f, precision = _value(given, "")
    return Answer(x, f, np.zeros(x.size), None, precision)


def outside(x: Array) -> Answer:
    return Answer(x, math.inf, np.zeros(x.size))


def read_each_term(answers: Iterable[Any], m: int, shape: tuple[int, ...]) -> Terms:
    """From m answers (f, g) or (f, g, primal). None is taken after one that is infinite."""
    values, rows, primals = np.zeros(m), [], []
    for i, given in enumerate(answers):
        values[i], g, primal, _ = _term(given, shape, i)
        if g is None:
            return _infinite(values, shape)
        rows.append(g)
        primals.append(primal)
    return _checked(values, _stacked(rows), _joined(primals))


def read_all_terms(given: Any, shape: tuple[int, ...]) -> Terms:
    """From (values, subgradients) or (values, subgradients, primals)."""
    if not isinstance(given, tuple | list) or len(given) not in (2, 3):
        raise BadAnswer("the terms of a Sum must be returned as the pair (values, subgradients)")
    values = _real("the array of the terms' values", given[0]).astype(float)
    if values.size == 0 or values.size != max(values.shape, default=1):
        raise BadAnswer(f"the values of the terms must be a vector, not shape {values.shape}")
    values, m, n = values.ravel(), values.size, math.prod(shape)
    if np.isinf(values).any():
        return _infinite(values, shape)
    slopes = given[1]
    if isinstance(slopes, list | tuple) and any(map(sparse.issparse, slopes)):
        slopes = _stacked([_slope(g, shape, f" of term {i}") for i, g in enumerate(slopes)])
    slopes = _real("the matrix of the terms' subgradients", slopes, dense=False).astype(float)
    as_vector = slopes.shape == (m * n,) and 1 in (m, n)
    if slopes.shape not in ((m, n), (m, *shape)) and not as_vector:
        raise BadAnswer(
            f"the subgradients of {m} terms must have shape ({m}, {n}), a row for each term, "
            f"not {slopes.shape}"
        )
    primals = None if len(given) == 2 or given[2] is None else _primals(given[2], m)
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
    primal = _primal(given[2], of) if len(given) == 3 else None
    return f, _slope(given[1], shape, of), primal, precision


def _value(given: Any, of: str) -> tuple[float, float]:
    """f, and the relative rounding error of its type."""
    precision = ROUNDING
    if not isinstance(given, float):
        array = _real(f"the value{of}", given)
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
    g, n = _real(f"the subgradient{of}", given, dense=False).astype(float), math.prod(shape)
    if g.shape != shape and not math.prod(g.shape) == max(g.shape, default=1) == n:
        raise BadAnswer(f"the subgradient{of} has shape {g.shape}, not shape {shape}")
    return g.reshape(1, n) if sparse.issparse(g) else g.ravel()


def _primal(given: Any, of: str) -> Any:
    return None if given is None else _real(f"the primal{of}", given).astype(float)


def _primals(given: Any, m: int) -> Array | list[Array | None] | None:
    ragged = isinstance(given, list | tuple) or getattr(given, "dtype", None) == np.dtype(object)
    primals: Any = (
        [_primal(p, f" of term {i}") for i, p in enumerate(given)] if ragged else _primal(given, "")
    )
    count = len(primals) if ragged or primals.ndim else 0
    if count != m:
        raise BadAnswer(
            f"the primals must have an entry for each of the {m} terms, not {count}; "
            "give zeros, or None in a list, for a term that has none"
        )
    return _joined(primals) if ragged else primals


def _joined(primals: list[Array | None]) -> Array | list[Array | None] | None:
    shapes = {None if p is None else p.shape for p in primals}
    return primals if len(shapes) > 1 else None if shapes == {None} else np.array(primals)


def _infinite(values: Array, shape: tuple[int, ...]) -> Terms:
    """Where f is infinite, the subgradients do not matter."""
    return Terms(values, sparse.csr_array((values.size, math.prod(shape))))


def _stacked(rows: list[Any]) -> Any:
    if any(map(sparse.issparse, rows)):
        return sparse.vstack([sparse.csr_array(row.reshape(1, -1)) for row in rows])
    return np.array(rows)


def _checked(values: Array, slopes: Any, primals: Any) -> Terms:
    if sparse.issparse(slopes) and not isinstance(slopes, sparse.csr_array):
        slopes = sparse.csr_array(slopes)
    for what, numbers in (("value", values), ("subgradient", slopes)):
        if np.isnan(numbers.data if sparse.issparse(numbers) else numbers).any():
            raise BadAnswer(f"the {what} of term {(numbers != numbers).nonzero()[0][0]} {_NAN}")
    return Terms(values, slopes, primals)


def _real(what: str, given: Any, dense: bool = True) -> Any:
    """An array of NumPy, or of SciPy if it is sparse and need not be `dense`. It is no copy."""
    try:
        array = given if sparse.issparse(given) and not dense else np.asarray(_dense(given))
    except ValueError:
        raise BadAnswer(f"{what} is ragged: its rows differ in length") from None
    except (TypeError, RuntimeError) as error:
        raise BadAnswer(f"{what} is nothing that NumPy can read ({error})") from None
    if array.dtype.kind not in "fiub":
        kind = f"{type(given).__name__} ({array.dtype})"
        raise BadAnswer(f"{what} is not real: it must hold real numbers, not {kind}")
    return array


def _dense(value: Any) -> Any:
    if hasattr(value, "todense"):  # a sparse array of SciPy or JAX
        return value.todense()
    if hasattr(value, "detach"):  # a tensor of PyTorch, perhaps sparse or on another device
        value = value.detach().cpu()
        return value.to_dense() if getattr(value, "is_sparse", False) else value
    return value
