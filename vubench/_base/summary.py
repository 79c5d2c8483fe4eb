"""A short text that tells data apart, and is the same in every process and every release.

A pickle will not serve: it changes with the versions of Python and of each library.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from hashlib import sha256
from os import PathLike
from types import MethodType, ModuleType
from typing import Any

import numpy as np
from scipy import sparse


def summary(data: Any) -> str:
    """Numbers count by their values, objects by their attributes, and code by its name alone."""
    if isinstance(data, np.ndarray):
        return f"an array of shape {data.shape} with hash {_digest([_numbers(data)])}"
    return f"data with hash {_digest(_parts(data))}"


def _digest(parts: Iterable[bytes]) -> str:
    total = sha256()
    for part in parts:
        total.update(part)
    return total.hexdigest()[:12]


def _numbers(array: Any) -> bytes:
    return (array + 0.0).astype("<f8").tobytes()


def _parts(data: Any) -> Iterator[bytes]:
    """It keeps a stack of its own, since the objects of a model can form long chains."""
    stack = [data]
    seen: dict[int, Any] = {}  # an object is held, so that its id lasts
    while stack:
        item = stack.pop()
        if (atom := _atom(item)) is not None:
            yield atom
        elif id(item) not in seen:
            seen[id(item)] = item
            stack += (contents := list(_contents(item)))
            yield b"(%d" % len(contents)


def _atom(data: Any) -> bytes | None:
    if isinstance(data, np.generic) and data.dtype.kind in "fiub":
        data = float(data) if data.dtype.kind == "f" else int(data)
    if isinstance(data, float) or (isinstance(data, int) and abs(data) < 2**53):
        return b"number" + _numbers(np.array(float(data)))
    if isinstance(data, np.ndarray) and data.dtype.kind in "fiub":
        return b"array%a" % (data.shape,) + _numbers(np.asarray(data))
    if data is None or isinstance(data, str | bytes | int | complex | range | slice | PathLike):
        return ascii(str(data)).encode()
    return None


def _contents(data: Any) -> Iterable[Any]:
    if isinstance(data, list | tuple):
        return data
    if isinstance(data, Mapping):
        return data.items()
    if isinstance(data, set | frozenset):  # whose order changes from process to process
        return sorted(_atom(item) or _name(item).encode() for item in data)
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
        with suppress(Exception):
            return [np.asarray(data.detach().cpu() if hasattr(data, "detach") else data)]
    if hasattr(data, "__dict__") or getattr(data, "__slots__", None):
        return type(data).__name__, object.__getstate__(data)
    return [_name(data)]


def _name(data: Any) -> str:
    """The text of a date, a decimal or the like. One that shows an address counts as its type."""
    return type(data).__name__ if " at 0x" in (text := repr(data)) else text
