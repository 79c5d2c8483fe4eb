import graphlib
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import grimp
import pytest

import vubench

ROOT = Path(__file__).resolve().parents[1]


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_released_names_are_all_there():
    released = {
        vubench: (
            "Cuts Infeasible Minimizer Proof Status Sum benchmark load minimize problems prox qp "
            "run scipy_method"
        ),
        vubench.problems: "IDS Problem SETS ball_noise get names parameters simplex_gradient",
        vubench.qp: "simplex_qp",
    }
    for module, names in released.items():
        assert sorted(module.__all__) == names.split()
        assert all(hasattr(module, name) for name in module.__all__)


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import vubench.cli", "numpy numba pydantic rich"),
        (
            "import vubench as v; f = lambda x: (x @ x, 2 * x); v.minimize(f, [1]); v.prox(f, [1])",
            "pandas matplotlib cvxopt",
        ),
    ],
)
def test_heavy_packages_are_loaded_only_when_needed(code, unwanted):
    loaded = python("-c", f"{code}; import sys; print(*sys.modules)").split()
    assert "vubench" in loaded
    assert not set(unwanted.split()) & set(loaded)


def test_no_two_files_import_each_other():
    graph = grimp.build_graph("vubench", cache_dir=None)
    inner = graph.modules - {"vubench"}  # the top package only names the public interface
    imports = {module: graph.find_modules_directly_imported_by(module) & inner for module in inner}
    graphlib.TopologicalSorter(imports).prepare()  # raises CycleError


def test_a_status_pickled_by_the_first_release_loads():
    old = b"cvubench.core.status\nStatus\n(Vbudget\ntR."
    assert python("-c", f"import pickle; print(pickle.loads({old!r}).name)").strip() == "BUDGET"


def test_the_wheel_runs_where_nothing_can_be_cached(tmp_path):
    python("-m", "hatchling", "build", "-t", "wheel", "-d", str(tmp_path), cwd=ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    site, blocked = tmp_path / "site", tmp_path / "blocked"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    # Files stand where the cache folders would go, which stops root too.
    for folder in {path.parent for path in site.rglob("*.py")}:
        (folder / "__pycache__").touch()
    blocked.touch()
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA", "XDG", "MPL"))}
    environment.update(PYTHONPATH=str(site), HOME=str(blocked))
    options = {"cwd": tmp_path, "env": environment}
    assert python("-c", "import vubench; print(vubench.__file__)", **options).startswith(str(site))
    assert "VU-gamma" in python("-m", "vubench", "run", "maxquad", "--quick", "--jobs=1", **options)
    python("-m", "vubench", "report", "results", "--out", "report.html", **options)
    assert "VU-gamma" in (tmp_path / "report.html").read_text("utf-8")
    assert not list(site.rglob("*.nbi"))
