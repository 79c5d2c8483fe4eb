"""Reading the arrays that users hand in, from whichever library, and holding their primals."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from scipy import sparse

from vubench._base.errors import InputError
from vubench._base.types import Array, Indices

Primals: TypeAlias = Array | list[Array | None] | None
"""An entry a term or a cut: one array if their shapes agree, else a list, with None for none."""


class BadAnswer(InputError):
    """What the oracle returned is no answer."""


def real(what: str, given: Any, dense: bool = True) -> Any:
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


def stacked(rows: Sequence[Any]) -> Any:
    """Vectors or matrices below one another. It is sparse if one of them is."""
    if any(map(sparse.issparse, rows)):
        matrices = [row.reshape(1, -1) if row.ndim == 1 else row for row in rows]
        return sparse.vstack(list(map(sparse.csr_array, matrices)), "csr")
    return np.array(rows) if rows[0].ndim == 1 else np.concatenate(rows)


def read_primal(given: Any, of: str) -> Any:
    return None if given is None else real(f"the primal{of}", given).astype(float)


def read_primals(given: Any, count: int, noun: str) -> Primals:
    """One for each of so many terms, cuts or rows."""
    if given is None:
        return None
    ragged = isinstance(given, list | tuple) or getattr(given, "dtype", None) == np.dtype(object)
    primals: Any = (
        [read_primal(p, f" of {noun} {i}") for i, p in enumerate(given)]
        if ragged
        else read_primal(given, "")
    )
    if (found := len(primals) if ragged or primals.ndim else 0) != count:
        raise BadAnswer(
            f"the primals must have an entry for each of the {count} {noun}s, not {found}; "
            f"give zeros, or None in a list, for a {noun} that has none"
        )
    return packed(primals) if ragged else primals


def packed(primals: list[Array | None]) -> Primals:
    shapes = {None if p is None else p.shape for p in primals}
    return primals if len(shapes) > 1 else None if shapes <= {None} else np.array(primals)


def chosen_primals(primals: Primals, chosen: Indices) -> Primals:
    if isinstance(primals, list):
        return packed([primals[i] for i in chosen.tolist()])
    return None if primals is None else primals[chosen]


def joined_primals(parts: Sequence[tuple[Primals, int]]) -> Primals:
    """From pairs of primals and their number."""
    forms = {getattr(p, "shape", (0, type(p)))[1:] for p, count in parts if count}
    filled: list[Any] = [p for p, count in parts if count]
    if len(forms) == 1 and not isinstance(filled[0], list):
        return None if filled[0] is None else np.concatenate(filled)
    return packed([p for part, count in parts for p in listed(part, count)])


def listed(primals: Primals, count: int) -> list[Array | None]:
    return [None] * count if primals is None else [p if p is None else p[...] for p in primals]


def laid_out(primals: Array | list[Array | None]) -> tuple[Array, Indices]:
    """All primals in one vector, and where each begins and ends."""
    if isinstance(primals, np.ndarray):
        return primals.ravel(), np.arange(len(primals) + 1) * primals[0].size
    parts = [np.zeros(0) if primal is None else primal.ravel() for primal in primals]
    return np.concatenate(parts), np.cumsum([0, *map(len, parts)])
