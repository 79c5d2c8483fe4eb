"""Windows, macOS and network file systems, as far as Linux can imitate them."""

import errno
import fcntl
import os
import socket
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

from vubench._base import files, system
from vubench.harness.experiment.user_code import Host
from vubench.harness.storage.store import Store, uri

WINDOWS = """
import faulthandler, os, sys
import psutil, random, threading  # they need what goes next, on Linux
del os.killpg, os.sched_getaffinity, os.register_at_fork, faulthandler.register
sys.modules["resource"] = None
"""
SOLVERS = """
import os, subprocess
def solve(oracle, x0, hang):
    oracle(x0)
    print("γ ≤ 1")
    if hang:
        child = subprocess.Popen(["sleep", "300"])
        open(f"pid-{child.pid}", "w").close()
        child.wait()
"""


def test_without_process_groups_and_with_a_legacy_code_page(project, monkeypatch):
    site = project.write("site/sitecustomize.py", WINDOWS).parent
    monkeypatch.setenv("PYTHONPATH", str(site), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    project.write("s.py", SOLVERS)
    project.config(solvers=[{"name": "é λ 数", "call": "s.py:solve", "grid": {"hang": [0, 1]}}])
    process = project.spawn("vubench", "run", "c.yaml", "--jobs", "1", encoding="cp1252")
    child = project.wait_at_gate()
    process.kill()
    project.wait_until_gone(child)
    assert "gamma <= 1" in process.communicate()[0]

    monkeypatch.delattr(os, "killpg")
    project.run("--set", "timeout=1")
    project.wait_until_gone(project.wait_at_gate())
    assert [(row["status"], row["calls"]) for row in project.rows()] == [
        ("finished", "1"),
        ("timeout", "1"),
    ]
    process = project.spawn("vubench", "table", "results", encoding="cp1252")
    assert "é lambda \\u6570" in process.communicate()[0] and process.returncode == 0


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.ENOSYS], ids=errno.errorcode.get)
def test_a_file_system_without_locks(project, monkeypatch, code):
    def no_lock(*_):
        raise OSError(code, os.strerror(code))

    def connect(address, real=sqlite3.connect, **options):
        assert "vfs=unix-none" in address or "immutable=1" in address, "SQLite would lock"
        return real(address, **options)

    monkeypatch.setattr(fcntl, "flock", no_lock)
    monkeypatch.setattr(fcntl, "lockf", no_lock)
    monkeypatch.setattr(sqlite3, "connect", connect)
    project.config()
    assert "1 computed" in project.run()
    for owner in (f"{socket.gethostname()} {os.getpid()}", "elsewhere 1"):
        project.write("results/c/.owner", owner)
        assert "no locks: if that command has ended, delete" in project.run(status=2)
    with subprocess.Popen("true") as ended:
        project.write("results/c/.owner", f"{socket.gethostname()} {ended.pid}")
    assert "1 reused" in project.run()
    assert not Path("results/c/.owner").exists()


def test_addresses_of_windows_paths(tmp_path):
    assert uri(PureWindowsPath(r"C:\a b\r"), "x") == "file:///C:/a%20b/r?x"
    assert uri(PureWindowsPath(r"\\server\share\r"), "x") == "file:////server/share/r?x"
    # Linux reads //tmp/… as /tmp/…, so SQLite can open a "share" on the "server" tmp.
    store = tmp_path / "100% #?.sqlite"
    Store(store, locks=True).close()
    share = PureWindowsPath(f"/{store}")
    assert share.drive.startswith("\\\\")
    with closing(sqlite3.connect(uri(share, "immutable=1"), uri=True)) as db:
        assert db.execute("PRAGMA user_version").fetchone() == (1,)


@pytest.mark.parametrize("folder", [r"C:\work\a", r"\\server\share\work\a", "/work/a"])
def test_a_cluster_finds_the_files_of_a_command_on_any_system(folder):
    host = Host(Path(folder), "/mirror")
    sent = str(PureWindowsPath(folder, "..", "lib", "s.py"))
    assert host.locate("../lib/s.py") == host.locate(sent) == Path("/mirror/work/lib/s.py")


def test_a_file_that_another_program_holds_open(tmp_path, monkeypatch):
    refusals, replace = [1, 1], Path.replace

    def held(self, target):
        if refusals and refusals.pop():
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(self, target)

    monkeypatch.setattr(Path, "replace", held)
    monkeypatch.setattr(files, "_PAUSE_SECONDS", 0)
    with files.replacing(tmp_path / "runs.csv") as path:
        path.write_text("first")
    refusals += [1] * 100
    with pytest.raises(OSError, match="close it"), files.replacing(tmp_path / "runs.csv") as path:
        path.write_text("second")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["first"]


def test_macos_counts_memory_in_bytes(monkeypatch):
    monkeypatch.setattr(system, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setattr(system.resource, "getrusage", lambda _: SimpleNamespace(ru_maxrss=5e7))
    assert system.peak_megabytes() == 50
