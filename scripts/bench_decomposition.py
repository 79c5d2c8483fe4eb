"""The method for sums against the trust-region L-shaped method, on seeds that it was not tuned on.

It counts the calls until f is within 1e-6 of the proved minimum, in the geometric mean of each
family. It also times both on a traffic network with 840 links, outside the oracle and up to that
call.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from generated_sums import FAMILIES, Instance, traffic
from threadpoolctl import threadpool_limits

import vubench
from vubench._base.types import Array

SEEDS = (1000, 1001)
MOST_CALLS = 1.0  # of the trust region's, over all families
MOST_TIME = 2.0


def effort(make: Callable[[], Instance], method: str) -> Array:
    """The calls and the own seconds."""
    (terms, x0, bounds, constraints), own, left = make(), list[float](), time.process_time()

    def timed(x: Array) -> Any:
        nonlocal left
        own.append(time.process_time() - left)
        answer, left = terms(x), time.process_time()
        return answer

    limits = {"bounds": bounds, "constraints": constraints}
    result = vubench.minimize(vubench.Sum(timed), x0, method=method, **limits)
    assert result.success, result.message
    calls = 1 + int((result.history <= result.fun + 1e-6 * (1 + abs(result.fun))).argmax())
    return np.array([calls, sum(own[:calls])])


def race(make: Callable[[], Instance]) -> Array:
    return effort(make, "default") / effort(make, "trust-region")


def main() -> int:
    means = []
    print("family         calls: mean  worst")
    for family, makers in FAMILIES.items():
        ratios = np.array([race(partial(make, seed))[0] for make in makers for seed in SEEDS])
        means.append(np.exp(np.log(ratios).mean()))
        print(f"{family:20s}{means[-1]:6.2f}{ratios.max():7.2f}", flush=True)
    mean, seconds = np.exp(np.log(means).mean()), race(partial(traffic, SEEDS[0], 15, 36, 0.3))[1]
    print(f"all families {mean:.2f} (target {MOST_CALLS})")
    print(f"own time on the large network {seconds:.2f} (target {MOST_TIME})")
    return int(mean > MOST_CALLS or seconds > MOST_TIME)


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
