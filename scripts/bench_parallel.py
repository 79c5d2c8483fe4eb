"""Time a Sum whose terms are evaluated in two workers, against the same run in one process.

Each time is that of a whole call of `minimize`, with the start and the end of its workers, and is
the least of three. The terms keep a core busy, so the machine needs two that are idle.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from distributed import Client, LocalCluster

import vubench
from vubench._base.types import Array

LEAST_GAIN = 1.6
TURNS = 3
N = 10


def term(seconds: float, seed: int) -> Callable[[Array], Any]:
    """A maximum of planes, which takes this long."""
    rng = np.random.RandomState(seed)
    slopes, offsets = rng.randn(100, N), rng.randn(100)

    def oracle(x: Array) -> Any:
        end = time.thread_time() + seconds
        while time.thread_time() < end:
            pass
        top = (values := slopes @ x + offsets).argmax()
        return values[top], slopes[top]

    return oracle


def least_time(action: Callable[[], Any]) -> tuple[float, Any]:
    times = []
    for _ in range(TURNS):
        start, outcome = time.perf_counter(), action()
        times.append(time.perf_counter() - start)
    return min(times), outcome


def measure(**where: Any) -> tuple[float, Array, float]:
    """The seconds and the history of a run on slow terms, and a call's seconds on quick ones."""
    slow = vubench.Sum(range(16), build=partial(term, 0.02), **where)
    seconds, result = least_time(lambda: vubench.minimize(slow, np.ones(N)))
    with vubench.Sum(range(1000), build=partial(term, 0.0), **where) as quick:
        twenty = least_time(lambda: [quick.evaluate(np.ones(N)) for _ in range(20)])[0]
    return seconds, result.history, twenty / 20


def main() -> int:
    found = {"one process": measure(), "jobs=2": measure(jobs=2)}
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
    ):
        found["Dask"] = measure(scheduler=client)
    alone, history, _ = found["one process"]
    print(f"16 terms of 20 ms, {history.size} calls; and a call of 1,000 terms that take no time")
    for name, (seconds, other, call) in found.items():
        same = "the same run" if np.array_equal(history, other) else "ANOTHER RUN"
        print(
            f"{name:12s}{seconds:6.2f} s {alone / seconds:5.2f} times as fast, {same};"
            f"{1e3 * call:6.1f} ms"
        )
    print(f"target: jobs=2 is at least {LEAST_GAIN} times as fast")
    differs = any(not np.array_equal(history, other) for _, other, _ in found.values())
    return int(differs or alone / found["jobs=2"][0] < LEAST_GAIN)


if __name__ == "__main__":
    sys.exit(main())
