"""Starting, measuring and ending a worker process with all that it starts.

POSIX systems keep such a tree together as a process group. On Windows it must be searched for.
"""

import contextlib
import os
import signal
import subprocess
import sys
from typing import IO, Any, cast

import psutil

try:
    import resource
except ImportError:  # Windows
    resource = None  # type: ignore[assignment]

GRACE_SECONDS = 1.0  # for a process to write its traceback and end

# Ctrl-C is to reach this process alone. Each system ignores the other's argument.
_APART: dict[str, Any] = {
    "start_new_session": True,
    "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
}
_WINDOWS_CRASHES = {0xC0000005: "an access violation", 0xC00000FD: "a stack overflow"}


class ProcessTree:
    """A new worker process, which calls `main` of a module, and its descendants."""

    def __init__(self, module: str, environment: dict[str, str]) -> None:
        self._grouped = hasattr(os, "killpg")
        self._process = subprocess.Popen(
            _python(module, "main()"),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | environment,
            **_APART,
        )
        self._root = psutil.Process(self._process.pid)
        self._guard = self._start_guard()
        self.requests = cast(IO[bytes], self._process.stdin)
        self.replies = cast(IO[bytes], self._process.stdout)

    def megabytes(self) -> float:
        """The memory that they hold."""
        total = 0
        for process in _tree(self._root):
            with contextlib.suppress(psutil.Error):
                total += process.memory_info().rss
        return total / 1e6

    def reap(self) -> None:
        """If the worker has died, end its children, which may hold its pipe open and hide that."""
        if self._process.poll() is not None:
            self.kill()

    def interrupt(self) -> None:
        """Ask the worker to end, where the system can. It answers with its traceback."""
        if self._grouped:
            self._process.terminate()
            self._wait()

    def cause_of_death(self) -> str:
        """How the worker ended, as a sentence."""
        code = self._wait()
        if code is None:
            return "The process closed its pipe."
        if code in _WINDOWS_CRASHES:
            return f"The process was killed by {_WINDOWS_CRASHES[code]}."
        if code >= 0:
            return f"The process exited with status {code}."
        name = {member.value: member.name for member in signal.Signals}.get(-code)
        hint = ", which often means that memory ran out" * (name == "SIGKILL")
        return f"The process was killed by {name or f'signal {-code}'}{hint}."

    def kill(self) -> None:
        if self._grouped:
            with contextlib.suppress(ProcessLookupError, PermissionError):
                os.killpg(self._process.pid, signal.SIGKILL)
        else:
            _kill_tree(self._root)
        self._process.kill()
        self._process.wait()

    def close(self) -> None:
        self.kill()
        with contextlib.suppress(OSError):
            self.requests.close()
        self._guard.kill()
        self._guard.communicate()

    def _wait(self) -> int | None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(GRACE_SECONDS)
        return self._process.returncode

    def _start_guard(self) -> subprocess.Popen[bytes]:
        """A process that kills the tree once this one has gone, however it went."""
        pid, quiet = self._process.pid, subprocess.DEVNULL
        return subprocess.Popen(
            f"read line; kill -s KILL -- -{pid}"
            if self._grouped
            else _python(__name__, f"guard({pid})"),
            shell=self._grouped,
            stdin=subprocess.PIPE,
            stdout=quiet,
            stderr=quiet,
            **_APART,
        )


def guard(pid: int) -> None:
    """Kill a process and its descendants when standard input closes."""
    root = psutil.Process(pid)
    sys.stdin.buffer.read()
    _kill_tree(root)


def own_megabytes() -> float:
    """The memory that this process holds."""
    return psutil.Process().memory_info().rss / 1e6


def peak_megabytes() -> float:
    """No less than the most memory that this process has held."""
    if resource is None:
        memory = psutil.Process().memory_info()
        return getattr(memory, "peak_wset", memory.rss) / 1e6
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def _python(module: str, call: str) -> list[str]:
    """The command that calls a function of a module, with the import path of this process."""
    code = f"import sys; sys.path[:] = sys.argv[1:]; import {module} as m; m.{call}"
    return [sys.executable, "-c", code, *sys.path]


def _tree(root: psutil.Process) -> list[psutil.Process]:
    try:
        return [root, *root.children(recursive=True)]
    except psutil.Error:
        return []


def _kill_tree(root: psutil.Process) -> None:
    for process in _tree(root):
        with contextlib.suppress(psutil.Error):
            process.kill()
