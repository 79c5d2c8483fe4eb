"""Measure the harness: overhead a run, the gain from two jobs, and growth to 100,000 runs.

Usage: python scripts/bench_harness.py [--runs 100000] [--busy-seconds 40]

Every figure is that of the whole command, with its start-up, tables and figures.
"""

import argparse
import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

MOST_OVERHEAD_MS = 2.0
LEAST_SPEEDUP = 1.7
MOST_GROWTH = 1.25  # of the time of a run, from a tenth of the runs to all of them
MOST_MEGABYTES = 1000
BUSY_RUNS = 80

CODE = """
import time

def bowl(x):
    return x @ x, 2 * x

def solve(oracle, x0, seconds, shrink):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass
    oracle(x0)
    oracle(shrink * x0)
"""
CONFIG = """
experiment: minimize
problems: [{{call: "own.py:bowl", x0: [1, 2], f_star: 0}}]
solvers: [{{call: "own.py:solve", options: {{seconds: {seconds}}}, grid: {{shrink: [0, 0.5]}}}}]
starts: {starts}
timeout: 60
"""


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak, of the command and its workers together


def measure(runs: int, jobs: int, seconds_each: float = 0.0) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "own.py").write_text(CODE)
        Path(folder, "c.yaml").write_text(CONFIG.format(seconds=seconds_each, starts=runs // 2))
        command = [sys.executable, "-m", "vubench", "run", "c.yaml", "--jobs", str(jobs)]
        quiet, peak, started = subprocess.DEVNULL, 0, time.perf_counter()
        process = psutil.Popen(command, cwd=folder, stdout=quiet, stderr=quiet)
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in [process, *process.children()]))
            time.sleep(0.1)
        if process.returncode:
            raise SystemExit(f"{' '.join(command)} failed")
        return Cost(time.perf_counter() - started, peak / 1e6)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=100_000)
    parser.add_argument("--busy-seconds", type=float, default=40.0)
    arguments = parser.parse_args()

    runs = arguments.runs
    tenth, whole = measure(runs // 10, jobs=1), measure(runs, jobs=1)
    overhead = 1000 * whole.seconds / runs
    fixed = measure(2, jobs=1).seconds
    growth = (whole.seconds - fixed) / (10 * (tenth.seconds - fixed))
    one, two = (measure(BUSY_RUNS, jobs, arguments.busy_seconds / BUSY_RUNS) for jobs in (1, 2))
    speedup = one.seconds / two.seconds

    print(f"{runs:,} runs: {whole.seconds:.1f} s; a tenth: {tenth.seconds:.1f} s; 2: {fixed:.1f} s")
    figures = [
        ("ms a run", overhead, "<=", MOST_OVERHEAD_MS),
        ("time of a run, all runs over a tenth", growth, "<=", MOST_GROWTH),
        ("peak memory in MB", whole.megabytes, "<=", MOST_MEGABYTES),
        ("speed-up with two jobs", speedup, ">=", LEAST_SPEEDUP),
    ]
    missed = 0
    for name, value, relation, target in figures:
        met = value <= target if relation == "<=" else value >= target
        missed += not met
        print(f"{name:40}{value:8.2f}  target {relation} {target:<6g}{'' if met else 'MISSED'}")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
