"""Time the method for sums against PIQP, and measure its memory on 100,000 sparse terms.

Own time is all that `minimize` takes outside the user's function. PIQP is given each subproblem of
the same run in two forms: whole, with a variable for each term; and reduced as our solver reduces
it, with the terms that have one cut added up. Bounds are bounds. Its time is that of setting up and
solving, at its default settings, on matrices that are built beforehand, and the faster of its
sparse and dense solvers counts. Each time is the least of three.
"""

import resource
import sys
import time
from collections.abc import Callable
from typing import Any
from unittest.mock import patch

import numpy as np
import piqp
from scipy import sparse
from threadpoolctl import threadpool_limits

import vubench
from vubench._base.types import Array
from vubench.solvers.sums.rows import as_matrix
from vubench.solvers.sums.subproblem import Subproblem

MOST_TIME = 0.5  # of PIQP's
MOST_MEGABYTES = 1000
TURNS = 3
LARGEST_DENSE = 300  # variables, beyond which PIQP's dense solver is not worth timing

Instance = tuple[Callable[[Array], Any], Array, Any]  # the terms, the start and the bounds


def set_covering(rows: int, columns: int, rows_per_column: int) -> Instance:
    rng = np.random.default_rng(0)
    i = np.r_[rng.integers(rows, size=columns * rows_per_column), np.arange(rows)]
    j = np.r_[np.repeat(np.arange(columns), rows_per_column), rng.integers(columns, size=rows)]
    covers = (sparse.csr_array((np.ones(i.size), (j, i)), (columns, rows)) > 0).astype(float)
    cost = rng.integers(1, 101, columns)

    def terms(u: Array) -> Any:
        gain = covers @ u - cost
        slopes = sparse.vstack([covers * (gain > 0)[:, None], -np.ones((1, rows))], "csr")
        return np.append(np.maximum(gain, 0), -u.sum()), slopes

    return terms, np.zeros(rows), [(0, None)] * rows


def facility_location(sites: int, customers: int) -> Instance:
    rng = np.random.default_rng(0)
    distance = np.linalg.norm(rng.random((sites, 1, 2)) - rng.random((customers, 2)), axis=2)
    cost, fixed = distance * rng.lognormal(0, 1, customers), rng.uniform(0.5, 1, sites)

    def terms(u: Array) -> Any:
        gain = np.maximum(u - cost, 0)
        net = gain.sum(axis=1) - fixed
        slopes = np.vstack([(gain > 0) & (net > 0)[:, None], -np.ones(customers)])
        return np.append(np.maximum(net, 0), -u.sum()), slopes

    return terms, cost.min(axis=0), None


def polyhedra(count: int, pieces: int, n: int) -> Instance:
    """A few terms with many pieces each, as in the dual of an assignment problem."""
    rng = np.random.default_rng(0)
    slopes, offsets = rng.standard_normal((count, pieces, n)), rng.standard_normal((count, pieces))

    def terms(x: Array) -> Any:
        values = slopes @ x + offsets
        return values.max(axis=1), slopes[np.arange(count), values.argmax(axis=1)]

    return terms, np.ones(n), None


def fit(kind: str, samples: int, n: int) -> Instance:
    rng = np.random.default_rng(0)
    X = rng.standard_normal((samples, n)) @ (np.eye(n) + 0.3 * rng.standard_normal((n, n)))
    y = X @ (rng.standard_normal(n) * (rng.random(n) < 0.5)) + 3 * rng.standard_normal(samples)

    def terms(w: Array) -> Any:
        r = X @ w - y
        if kind == "absolute":
            return np.abs(r), np.sign(r)[:, None] * X
        if kind == "lasso":
            return np.append(100 * np.abs(w), r @ r / 2), np.vstack(
                [100 * np.diag(np.sign(w)), r @ X]
            )
        loss = np.maximum(1 - np.sign(y) * (X @ w), 0)
        return np.append(loss, w @ w / 2), np.vstack([-(np.sign(y) * (loss > 0))[:, None] * X, w])

    return terms, np.zeros(n), None


def own_time(terms: Callable[[Array], Any], x0: Array, bounds: Any) -> tuple[float, Any]:
    outside = 0.0

    def timed(x: Array) -> Any:
        nonlocal outside
        start = time.process_time()
        answer = terms(x)
        outside += time.process_time() - start
        return answer

    start = time.process_time()
    result = vubench.minimize(vubench.Sum(timed), x0, bounds=bounds)
    return time.process_time() - start - outside, result


def piqp_time(
    slopes: Any, errors: Array, owners: Any, H: Array, linear: Array, lower: Array
) -> float:
    """The subproblem in the variables (d, r)."""
    terms, owners = np.unique(owners, return_inverse=True)
    m, cuts = terms.size, owners.size
    G = sparse.hstack(
        [slopes, sparse.csr_array((-np.ones(cuts), (np.arange(cuts), owners)), (cuts, m))]
    )
    P = sparse.block_diag([sparse.csr_array(H), sparse.csr_array((m, m))])
    c, lower = np.append(linear, np.ones(m)), np.append(lower, np.full(m, -np.inf))
    forms = [(piqp.SparseSolver, sparse.csc_matrix(P), sparse.csc_matrix(G))]
    if c.size <= LARGEST_DENSE:
        forms.append((piqp.DenseSolver, P.toarray("F"), G.toarray("F")))
    times = []
    for make, quadratic, inequalities in forms * TURNS:
        start, solver = time.process_time(), make()
        solver.setup(quadratic, c, G=inequalities, h_u=errors, x_l=lower)
        solver.solve()
        times.append(time.process_time() - start)
    return min(times)


def race(name: str, instance: Instance) -> Array:
    """Our time over PIQP's on the whole subproblems, and on the reduced ones."""
    theirs, solve = np.zeros(2), Subproblem.solve

    def solve_both_ways(
        self: Subproblem, model: Any, errors: Array, metric: Any, *rest: Any
    ) -> Any:
        slopes, n = as_matrix(metric.rows(model.slopes), model.n), model.n
        H = np.diag(metric.weights()) + (metric.B if metric.B.size else 0)
        lower = self.feasible.box.lower - model.center.x
        bent = np.diff(model.starts)[model.owners] > 1
        theirs[0] += piqp_time(slopes, errors, model.owners, H, np.zeros(n), lower)
        linear = (1.0 - bent) @ slopes
        theirs[1] += piqp_time(slopes[bent], errors[bent], model.owners[bent], H, linear, lower)
        return solve(self, model, errors, metric, *rest)

    with patch.object(Subproblem, "solve", solve_both_ways):
        _, result = own_time(*instance)
    ours = min(own_time(*instance)[0] for _ in range(TURNS))
    figures = [*(1e3 * np.append(ours, theirs) / result.nfev), *(ours / theirs)]
    print(f"{name:30s}{result.nfev:6d}", *(f"{v:8.2f}" for v in figures), result.status, flush=True)
    return ours / theirs if result.success else np.full(2, np.inf)


def main() -> int:
    instances = {
        "set covering, 200 x 1000": set_covering(200, 1000, 4),
        "set covering, 300 x 3000": set_covering(300, 3000, 6),
        "facility location, 25 x 50": facility_location(25, 50),
        "facility location, 100 x 200": facility_location(100, 200),
        "5 polyhedra, n = 100": polyhedra(5, 200, 100),
        "absolute loss, 500 x 10": fit("absolute", 500, 10),
        "hinge loss, 500 x 30": fit("hinge", 500, 30),
        "lasso, 500 x 60": fit("lasso", 500, 60),
    }
    print(f"{'':36s} ms a call:     PIQP     PIQP    ratio    ratio")
    print(f"{'':30s} calls      own    whole  reduced    whole  reduced")
    ratio, reduced = np.exp(np.log([race(*named) for named in instances.items()]).mean(axis=0))
    print(f"geometric mean {ratio:.2f} (target: at most {MOST_TIME}); reduced, {reduced:.2f}")
    solved = True
    for rows in (400, 2000):
        seconds, result = own_time(*set_covering(rows, 100_000, 8))
        solved &= result.success
        print(f"100,000 terms, n = {rows}: {result.status}, {result.nfev} calls, {seconds:.1f} s")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    megabytes = peak / (1e6 if sys.platform == "darwin" else 1e3)
    print(f"peak memory {megabytes:.0f} MB (target: under {MOST_MEGABYTES})")
    return 0 if solved and ratio <= MOST_TIME and megabytes < MOST_MEGABYTES else 1


if __name__ == "__main__":
    with threadpool_limits(1):
        sys.exit(main())
