"""Pickling a user's objects for another process, with their code as it is in memory."""

import functools
import io
import sys
import sysconfig
from collections.abc import Callable
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import cloudpickle

CACHED_FUNCTION = type(functools.cache(len))


def pickled(value: Any, copy_modules: bool) -> bytes:
    """Unless `copy_modules`, the other process imports the user's modules from the disk."""
    stream = io.BytesIO()
    pickler = _Pickler(stream)
    pickler.copy_modules, pickler.registered = copy_modules, []
    try:
        pickler.dump(value)
    finally:
        for module in pickler.registered:
            cloudpickle.unregister_pickle_by_value(module)
    return stream.getvalue()


def is_users(module: ModuleType) -> bool:
    """Whether it is Python source that lies outside the installed packages."""
    if module.__name__.partition(".")[0] in ("vubench", "cloudpickle"):
        return False
    return is_users_file(getattr(module, "__file__", None))


def is_users_file(name: str | None) -> bool:
    path = Path(name or "")
    installed = {"site-packages", "dist-packages"}.intersection(path.parts)
    standard = path.is_relative_to(sysconfig.get_path("stdlib"))
    return path.suffix == ".py" and not (installed or standard)


class _Pickler(cloudpickle.Pickler):
    copy_modules: bool
    registered: list[ModuleType]

    def reducer_override(self, value: Any) -> Any:
        if self.copy_modules and isinstance(value, ModuleType):
            self._copy(value.__name__)
        elif self.copy_modules and isinstance(value, FunctionType | type | CACHED_FUNCTION):
            self._copy(value.__module__)
        # Pickle knows a function under `functools.cache` by name, which a worker cannot find.
        if type(value) is CACHED_FUNCTION and (
            value.__module__ in ("__main__", *cloudpickle.list_registry_pickle_by_value())
            or "<" in value.__qualname__
        ):
            settings = value.cache_parameters()
            return _cached, (value.__wrapped__, settings["maxsize"], settings["typed"])
        return super().reducer_override(value)

    def _copy(self, name: str) -> None:
        module, known = sys.modules.get(name), cloudpickle.list_registry_pickle_by_value()
        if module and module.__name__ == name not in (*known, "__main__") and is_users(module):
            cloudpickle.register_pickle_by_value(module)
            self.registered.append(module)


def _cached(function: Callable[..., Any], maxsize: int | None, typed: bool) -> Any:
    return functools.lru_cache(maxsize, typed)(function)
