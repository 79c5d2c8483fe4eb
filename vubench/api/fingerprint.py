"""A digest of what a Python object does, the same in every process that defines it alike.

A pickle will not serve. It holds file names, line numbers, random class ids and the order of sets,
all of which change when a notebook's kernel restarts.
"""

import dis
import functools
import hashlib
import pickle
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle
import numpy as np

from vubench._base.pickling import CACHED_FUNCTION, is_users, is_users_file
from vubench.harness.experiment.user_files import digest, installed_code, with_imports

_BUILT_IN_TYPE = 1 << 8  # CPython's flag for a type that cannot be changed
_ATOMS = (type(None), bool, int, float, complex, str, bytes, type(Ellipsis))
_IN_EVERY_KEY = {*sys.stdlib_module_names, "numpy", "scipy", "vubench"}
# What a class holds that says nothing of its behaviour, or that Python adds as it is used.
_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__doc__", "__module__", "__firstlineno__"),
    *("__slotnames__", "__annotations__", "_abc_impl"),
}
_CODE_FIELDS = (
    *("co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_cellvars"),
    *("co_argcount", "co_posonlyargcount", "co_kwonlyargcount", "co_flags", "co_exceptiontable"),
)


class Fingerprinter:
    """Follows an object as cloudpickle does: closures, the globals it uses, and their contents.

    What a worker imports by name counts with the code of its whole package. With `copy_modules`,
    the user's own modules are followed like a notebook's code.
    """

    def __init__(self, copy_modules: bool) -> None:
        self.may_import_vubench = False  # through a module that a worker imports
        self.copy_modules = copy_modules
        self._known: dict[int, tuple[Any, bytes]] = {}  # an object is held, so that its id lasts
        self._depth = 0
        self._packages: dict[str, str] = {}

    def of(self, value: Any) -> bytes:
        if type(value) in _ATOMS:
            return hashlib.sha256(pickle.dumps(value, 4)).digest()
        if id(value) not in self._known:
            # Until it is known, a reference back to it counts as its depth in the walk.
            self._depth += 1
            self._known[id(value)] = value, b"depth %d" % self._depth
            total = hashlib.sha256(type(value).__name__.encode())
            for part in self._parts(value):
                total.update(self.of(part))
            self._known[id(value)] = value, total.digest()
            self._depth -= 1
        return self._known[id(value)][1]

    def _parts(self, value: Any) -> Iterator[Any]:
        kind = type(value)
        if kind in (tuple, list):
            yield from value
        elif kind is dict:
            yield from (part for item in value.items() for part in item)
        elif kind in (set, frozenset):
            yield from sorted(map(self.of, value))
        elif kind is np.ndarray and not value.dtype.hasobject:
            yield from (str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest())
        elif kind is CodeType:
            yield from (getattr(value, field) for field in _CODE_FIELDS)
        elif kind is CellType:
            yield from [] if value == CellType() else [value.cell_contents]
        elif isinstance(value, ModuleType):
            yield from self._module(value)
        elif callable(value) and (module := _home(value)) and self._is_imported(module):
            yield from (value.__qualname__, module)
        elif kind is FunctionType:
            yield from self._function(value)
        elif isinstance(value, type) and value.__flags__ & _BUILT_IN_TYPE:
            yield value.__qualname__
        elif isinstance(value, type):
            members = {k: v for k, v in vars(value).items() if k not in _BOOKKEEPING}
            yield from (value.__name__, type(value), value.__bases__, members)
        elif kind is CACHED_FUNCTION:
            yield value.__wrapped__
        elif kind.__module__.startswith("numba.") and hasattr(value, "py_func"):
            yield from (value.py_func, value.targetoptions)  # its pickle has a random id
        else:
            yield from _reduced(value)

    def _is_imported(self, module: ModuleType) -> bool:
        """Whether a worker imports this module, and is not sent a copy of it."""
        if module.__name__ == "__main__" or sys.modules.get(module.__name__) is not module:
            return False
        return not (self.copy_modules and is_users(module))

    def _module(self, module: ModuleType) -> Iterator[Any]:
        if self._is_imported(module):
            yield from (module.__name__, self._package(module.__name__))
        else:
            yield {name: v for name, v in vars(module).items() if not name.startswith("__")}

    def _package(self, module: str) -> str:
        """A digest of the top-level package that holds this module."""
        name = module.partition(".")[0]
        if name not in self._packages:
            files = _code_of(name)
            self._packages[name] = digest(files)
            self.may_import_vubench |= any(
                b"vubench" in file.read_bytes() for file in files if file.suffix == ".py"
            )
        return self._packages[name]

    def _function(self, function: FunctionType) -> Iterator[Any]:
        code, scope = function.__code__, function.__globals__
        yield from (code, function.__defaults__, function.__kwdefaults__, vars(function))
        used = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        names = _operands(code, "LOAD_GLOBAL", "LOAD_NAME", "STORE_GLOBAL")
        used |= {name: scope[name] for name in names if name in scope}
        for name, value in used.items():
            try:
                yield self.of(value)
            except (TypeError, ValueError, pickle.PicklingError) as error:
                raise pickle.PicklingError(f"{function.__name__} uses {name!r}: {error}") from None
        if imported := _operands(code, "IMPORT_NAME"):
            for name in (*imported, scope.get("__package__") or ""):
                yield self._package(name)


def _operands(code: CodeType, *operations: str) -> list[str]:
    """The names that these operations take in `code`, and in the functions defined within it."""
    names = {step.argval for step in dis.get_instructions(code) if step.opname in operations}
    inner = (_operands(c, *operations) for c in code.co_consts if isinstance(c, CodeType))
    return sorted(names.union(*inner))


def _reduced(value: Any) -> Iterator[Any]:
    """What pickle would rebuild `value` from."""
    reduce = cloudpickle.Pickler.dispatch_table.get(type(value))
    parts = reduce(value) if reduce else value.__reduce_ex__(4)
    if isinstance(parts, str):  # a name in a module
        yield from (parts, sys.modules.get(getattr(value, "__module__", "")))
    else:
        yield from (list(part) if isinstance(part, Iterator) else part for part in parts)


def _home(value: Any) -> ModuleType | None:
    """The module in which `value` is found under its own name."""
    module = sys.modules.get(getattr(value, "__module__", None) or "")
    path = str(getattr(value, "__qualname__", "")).split(".")
    found = functools.reduce(lambda owner, name: getattr(owner, name, None), path, module)
    return module if found is value else None


def _code_of(name: str) -> list[Path]:
    """The files of a top-level package or module, and the user's modules that it imports."""
    if not name or name in _IN_EVERY_KEY:
        return []
    try:
        spec = find_spec(name)
    except ValueError:  # a module that was made by hand
        return []
    origin = spec.origin if spec else None
    beside = with_imports(Path(origin)) if origin and is_users_file(origin) else []
    return installed_code(name) + beside
