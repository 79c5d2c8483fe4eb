"""A short text that tells data apart, and is the same in every process and every release.

A pickle will not serve: it changes with the versions of Python and of each library.
"""

from collections.abc import Iterator, Mapping
from functools import partial
from hashlib import sha256
from types import MethodType, ModuleType
from typing import Any

import numpy as np
from scipy import sparse


def summary(data: Any) -> str:
    """Numbers count by their values, objects by their attributes, and code by its name alone."""
    if isinstance(data, np.ndarray):
        return f"an array of shape {data.shape} with hash {_digest([_numbers(data)])}"
    return f"data with hash {_digest(_parts(data, ()))}"


def _digest(parts: Any) -> str:
    total = sha256()
    for part in parts:
        total.update(part)
    return total.hexdigest()[:12]


def _numbers(array: Any) -> bytes:
    return (array + 0.0).astype("<f8").tobytes()


def _parts(data: Any, within: tuple[int, ...]) -> Iterator[bytes]:
    """`within` holds the ids of the containers around `data`, which may refer back to them."""
    if id(data) in within:
        return
    if isinstance(data, float | np.floating | int | np.integer) and -(2**53) < data < 2**53:
        yield b"number" + _numbers(np.array(float(data)))
    elif data is None or isinstance(data, str | bytes | int | float | complex | range | slice):
        yield ascii(data.item() if isinstance(data, np.generic) else data).encode()
    elif isinstance(data, np.ndarray) and data.dtype.kind in "fiub":
        yield b"array%a" % (data.shape,) + _numbers(np.asarray(data))
    elif isinstance(data, set | frozenset):
        yield from sorted(_digest(_parts(item, within)).encode() for item in data)
    else:
        yield b"("
        for item in _contents(data):
            yield from _parts(item, (*within, id(data)))
        yield b")"


def _contents(data: Any) -> Any:
    if isinstance(data, list | tuple):
        return data
    if isinstance(data, Mapping):
        return data.items()
    if isinstance(data, np.ndarray | np.generic):
        return data.shape, data.tolist()
    if sparse.issparse(data):
        entries = data.tocoo(copy=True)
        entries.sum_duplicates()
        return data.shape, entries.coords, entries.data
    if isinstance(data, MethodType):
        return data.__name__, data.__self__
    if isinstance(data, partial):
        return data.func, data.args, data.keywords
    if isinstance(data, ModuleType) or hasattr(data, "__qualname__"):
        return [data.__name__]
    if hasattr(data, "__array__"):
        return [np.asarray(data.detach().cpu() if hasattr(data, "detach") else data)]
    state = object.__getstate__(data) if hasattr(data, "__dict__") or _has_slots(data) else None
    text = str(data)  # that of a path, a date or a decimal; others show only an address
    return type(data).__name__, state, None if " at 0x" in text else text


def _has_slots(data: Any) -> bool:
    return bool(getattr(type(data), "__slots__", ()))
