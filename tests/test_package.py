import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import vubench
from vubench.harness.results import find_results, open_results
from vubench.report.ledger import ledger_table, outside_bands
from vubench.report.tables import render

ROOT = Path(__file__).resolve().parents[1]


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_released_names_are_all_there():
    released = {
        vubench: "Status minimize problems prox qp scipy_method",
        vubench.problems: "Problem SETS ball_noise get names parameters simplex_gradient",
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


def test_the_readme_example_prints_what_it_says():
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)
    assert len([line for line in code.splitlines() if line]) <= 10
    assert python("-c", code).strip() == code.rpartition("# ")[2].strip()


def test_links_between_the_pages_lead_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        for name, anchor in re.findall(r"\]\(([\w./-]*)(?:#([\w-]+))?\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name}: {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
                slugs = [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
                assert anchor in slugs, f"{page.name}: {name}#{anchor}"


def ledger_rows(markdown):
    rows = set()
    for line in markdown.splitlines():
        cells = [cell.strip() for cell in re.split(r"(?<!\\)\|", line)[1:-1]]
        if len(cells) == 5 and not cells[0].startswith("-"):
            if cells[0].startswith("Lemaréchal"):  # checked afresh, so subject to rounding
                del cells[3]
            rows.add(tuple(cells))
    return rows


def test_the_ledger_page_shows_the_reference_results():
    results = [open_results(folder) for folder in find_results(ROOT / "results" / "reference")]
    assert all(one.reference and not one.quick and not one.missing for one in results)
    assert not outside_bands(results)
    computed = ledger_rows(render(ledger_table(results), "md"))
    assert len(computed) > 100
    page = ledger_rows((ROOT / "docs" / "ledger.md").read_text("utf-8"))
    assert computed == page, "run scripts/refresh_reference.py"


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
