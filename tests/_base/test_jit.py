"""Each `load()` imports the kernels afresh, as a new process would."""

import errno
import importlib
import os
import pkgutil
import subprocess
import sys

import pytest
from numba.core.caching import IndexDataCacheFile
from numba.core.cpu import CPUTargetOptions

import vubench
from vubench._base import kernel_cache
from vubench._base.kernel_cache import _ingredients

FILES = {
    "k_constants": "from collections import namedtuple\nA = 1\nPair = namedtuple('Pair', 'u v')\n",
    "k_inner": "from vubench._base.jit import lean_kernel\nimport k_constants\n"
    "@lean_kernel\ndef inner(x): return x + k_constants.A + 10\n",
    "k_outer": "from vubench._base.jit import kernel\nfrom k_inner import inner\n"
    "@kernel\ndef outer(pair): return inner(pair.u) + 100\n",
}


class Kernels:
    def __init__(self, folder):
        self.folder = folder
        for name, text in FILES.items():
            (folder / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        (self.folder / f"{name}.py").write_text(FILES[name].replace(old, new))

    def load(self):
        """The value of the outer kernel, and the names of the kernels that were compiled."""
        importlib.invalidate_caches()
        kernel_cache._say_once.cache_clear()
        try:
            outer = importlib.import_module("k_outer")
            value = outer.outer(sys.modules["k_constants"].Pair(0, 5000))
        finally:
            for name in FILES:
                sys.modules.pop(name, None)
        return value, [k.__name__ for k in (outer.inner, outer.outer) if k.stats.cache_misses]


@pytest.fixture
def kernels(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    return Kernels(tmp_path)


def test_compiling_is_announced_and_happens_once(kernels, capsys):
    assert kernels.load() == (111, ["inner", "outer"])
    assert capsys.readouterr().err.count("compiling") == 1
    kernels.edit("k_inner", "", "")  # a new time stamp alone
    assert kernels.load() == (111, [])
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (("k_inner", "10", "20"), (121, ["inner", "outer"])),
        (("k_constants", "A = 1", "A = 2"), (112, ["inner", "outer"])),
        (("k_constants", "u v", "v u"), (5111, ["outer"])),
        (("k_outer", "100", "200"), (211, ["outer"])),
    ],
)
def test_a_change_recompiles_what_it_reaches_and_nothing_else(kernels, edit, expected):
    kernels.load()
    kernels.edit(*edit)
    assert kernels.load() == expected


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-200] + bytes(100) + b[-100:]])
def test_a_damaged_cache_is_replaced(kernels, pattern, damage):
    kernels.load()
    for path in kernels.folder.rglob(pattern):
        path.write_bytes(damage(path.read_bytes()))
    assert kernels.load() == (111, ["inner", "outer"])
    assert kernels.load() == (111, [])


def test_a_disk_that_fills_up_during_an_upgrade(kernels, monkeypatch, capsys):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    kernels.load()
    kernels.edit("k_inner", "10", "20")
    monkeypatch.setattr(IndexDataCacheFile, "_save_data", full)
    assert kernels.load()[0] == 121
    assert "NUMBA_CACHE_DIR" in capsys.readouterr().err
    assert kernels.load()[0] == 121  # the new index points to the old machine code


def test_a_numba_without_the_private_option(kernels, monkeypatch):
    monkeypatch.setattr(CPUTargetOptions, "_nrt", None)
    assert kernels.load()[0] == 111


def test_a_process_that_compiles_takes_the_same_steps_as_one_that_loads(tmp_path):
    code = """
import numpy as np, vubench
p, d = vubench.problems.get("maxquad"), np.geomspace(1, 100, 40)
terms = vubench.Sum(lambda x: (d * (x - np.sin(d)) ** 2, np.diag(2 * d * (x - np.sin(d)))))
print(vubench.minimize(p.oracle, p.x0).history.tolist())
print(vubench.minimize(terms, 0 * d, bounds=[(0, 1)] * 40).history.tolist())
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run(
            [sys.executable, "-c", code], env=environment, capture_output=True, check=True
        )
        for _ in range(2)
    )
    assert b"compiling" in first.stderr and b"compiling" not in second.stderr
    assert first.stdout == second.stdout


def test_no_kernel_has_an_address_in_its_key():
    """Such a kernel would be compiled anew by every process."""
    for found in pkgutil.walk_packages(vubench.__path__, "vubench."):
        if found.name.split(".")[1] in ("_base", "oracles", "proof", "qp", "solvers"):
            for name, value in vars(importlib.import_module(found.name)).items():
                if hasattr(value, "py_func"):
                    assert " at 0x" not in repr(list(_ingredients(value, (), set()))), name
