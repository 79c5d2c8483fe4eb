"""By how much runs outlast `time_limit`, on problems whose subproblems take many times as long."""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint
from threadpoolctl import threadpool_limits

import vubench
from vubench._base.types import Array

LIMITS = (1.0, 2.5)
MOST_OVER = 1.0  # seconds

Problem = tuple[Any, Array, dict[str, Any]]


def matrix(m: int, n: int, per_row: int) -> sparse.csr_array:
    rng = np.random.default_rng(0)
    places = np.repeat(np.arange(m), per_row), rng.integers(n, size=m * per_row)
    return sparse.csr_array((rng.standard_normal(m * per_row), places), (m, n))


def fit(n: int, per_row: int) -> Problem:
    A, y = matrix(3 * n, n, per_row), np.random.default_rng(1).standard_normal(3 * n)
    terms = vubench.Sum(lambda x: (abs(A @ x - y), A * np.sign(A @ x - y)[:, None]))
    return terms, np.zeros(n), {}


def program(n: int, rows: int, by_terms: bool) -> Problem:
    """A linear program in a box, with equalities and inequalities that hold at the start."""
    rng, A = np.random.default_rng(1), matrix(rows, n, 6)
    x0, cost = rng.random(n), rng.standard_normal(n)
    terms = vubench.Sum(lambda x: (cost * x, sparse.diags_array(cost).tocsr()))
    sides = np.where(rng.random(rows) < 0.4, A @ x0, -np.inf), A @ x0
    limits = {"bounds": Bounds(0, 1), "constraints": LinearConstraint(A, *sides)}
    return terms if by_terms else terms.__call__, x0, limits


PROBLEMS: dict[str, Callable[[], Problem]] = {
    "1,000 bounds": lambda: program(1000, 1, by_terms=False),
    "3,000 variables and 2,000 rows": lambda: program(3000, 2000, by_terms=False),
    "the same as a Sum": lambda: program(3000, 2000, by_terms=True),
    "a fit in 1,000 variables": lambda: fit(1000, 50),
    "a fit in 20,000 variables": lambda: fit(20_000, 10),
}


def seconds_over(problem: Problem, limit: float) -> float:
    oracle, x0, limits = problem
    start = time.perf_counter()
    vubench.minimize(oracle, x0, time_limit=limit, **limits)
    return time.perf_counter() - start - limit


def main() -> bool:
    for oracle, x0, limits in (program(9, 4, False), program(9, 4, True), fit(1001, 2)):
        vubench.minimize(oracle, x0, max_calls=20, **limits)  # compiles
    worst = 0.0
    for name, build in PROBLEMS.items():
        over = max(seconds_over(build(), limit) for limit in LIMITS)
        print(f"{name}: {over:.2f} s over the limit (target: at most {MOST_OVER:g})", flush=True)
        worst = max(worst, over)
    return worst <= MOST_OVER


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(0 if main() else 1)
