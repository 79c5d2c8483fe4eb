"""What each rule of the default method is worth: the calls that switching it off adds, in percent.

The problems have seeds and starts that no constant was chosen on. Rules for memory, time and
rounding are left out, since they are not there to save calls.

Usage: ablate_default.py [CONSTANT …]
"""

import math
import multiprocessing
import os
import sys
import tempfile
from collections.abc import Iterator
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import vubench
from vubench import problems
from vubench._base.types import Array
from vubench.harness.experiment.accuracy import calls_to_reach, trace_of
from vubench.oracles.protocols import Oracle

BUDGET = 600
STARTS = 4
OFF = {
    "overshoot": 2.0,
    "fall_power": 0.0,
    "most_down": 1e6,
    "far_cut": math.inf,
    "slack": 0.0,
    "slack_work": 1e12,
    "most_up": 10.0,
    "useless_cut": 1.0,
    "wild": math.inf,
    "rescaling_calls": 1e9,
    "shrinkage_power": 0.0,
    "most_lift": 1.0,
    "curved_locality": 0.0,
    "nonconvex_locality": 0.0,
    "concavity_share": 0.0,
    "concavity_decay": 1.0,
    "rounds": 1,
    "strict": -1.0,
    "loose": 0.005,
    "surprise": 1e300,
    "patience": 1e9,
    "least_share": 1.0,
    "most_pairs": 1,
    "drowned": math.inf,
    "pair_margin": 0.0,
    "self_scaling": 0.0,
}
COMPILED = ("most_lift", "rounds", "least_share", "most_pairs", "pair_margin", "self_scaling")
GROUPS = ("convex", "applications", "nonconvex", "other units")


def cases(group: str) -> Iterator[tuple[problems.Problem, Array]]:
    for seed in range(9000, 9000 + STARTS):
        if group == "applications":
            chosen = [problems.get(name, seed=seed) for name in problems.names(group)]
        else:
            library = map(problems.get, problems.names("luksan-vlcek"))
            chosen = [p for p in library if p.convex == (group != "nonconvex")]
        rng = np.random.default_rng(seed)
        for p in chosen:
            yield p, p.x0 + 0.01 * (np.abs(p.x0) + 0.01) * rng.standard_normal(p.n)


def in_units(oracle: Oracle, unit: float, x: Array) -> tuple[float, Array]:
    f, g = oracle(unit * x)
    return f, unit * g


def mean_calls(group: str) -> Array:
    """Geometric means of the calls until the error is 1e-6, and until the method stops."""
    counts = []
    for problem, x0 in cases(group):
        assert problem.f_star is not None
        oracle, unit = problem.oracle, 1e5 if group == "other units" else 1.0
        result = vubench.minimize(
            partial(in_units, oracle, unit), x0 / unit, bounds=problem.bounds, max_calls=BUDGET
        )
        needed = min(calls_to_reach(trace_of(result.history), problem.f_star, 1e-6), BUDGET)
        counts.append([needed, result.nfev if result.success else BUDGET])
    return np.exp(np.log(counts).mean(axis=0))


def measure(name: str | None) -> Array:
    """In a process of its own, since a kernel keeps the constants that it was compiled with."""
    with tempfile.TemporaryDirectory() as cache, threadpool_limits(1):
        if name in COMPILED:
            os.environ["NUMBA_CACHE_DIR"] = cache
        from vubench.solvers.curvature_bundle.constants import CONSTANTS

        if name not in COMPILED:
            vubench.minimize(problems.get("maxquad").oracle, np.ones(10))
        changed = CONSTANTS._replace(**{} if name is None else {name: OFF[name]})
        for module in list(sys.modules.values()):
            if vars(module).get("CONSTANTS") is CONSTANTS:
                vars(module)["CONSTANTS"] = changed
        return np.array([mean_calls(group) for group in GROUPS])


if __name__ == "__main__":
    names = sys.argv[1:] or list(OFF)
    with multiprocessing.get_context("spawn").Pool(maxtasksperchild=1) as pool:
        results = pool.imap(measure, [None, *names])
        base = next(results)
        print("| constant | set to |", " | ".join(GROUPS), "|\n" + "|---" * 6 + "|")
        for name, calls in zip(names, results, strict=True):
            cells = (f"{a:+.0f} / {b:+.0f}" for a, b in 100 * (calls / base - 1))
            print(f"| `{name}` | {OFF[name]:g} |", " | ".join(cells), "|", flush=True)
