"""Success must not depend on the units or the origin of x."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

import vubench
from vubench import problems
from vubench.solvers.registry import METHODS

NO_HESSIANS = [name for name, method in METHODS.items() if not method.needs_hessian]
# The least share of badly scaled problems on which each must succeed within 200 calls. The last
# two are too slow for any; test_every_method.py has a problem on which they succeed.
SUCCEEDING = {
    "curvature-bundle": 0.85,
    **dict.fromkeys(["n1cv2", "variable-metric", "proximal-bundle"], 0.65),
    **dict.fromkeys(["vu-qn", "r-algorithm", "level-bundle", "trust-region"], 0.3),
    "bfgs": 0.15,
    **dict.fromkeys(["subgradient", "volume"], 0),
}
SMALL = [
    p for p in map(problems.get, problems.names("convex")) if p.n <= 10 and p.x_star is not None
]
# Offsets and spreads of columns: a year, a date as a number, a time stamp, a price and a tiny rate.
COLUMNS = [(1990, 35), (20250300, 30), (1.6e9, 1e5), (2e5, 5e5), (0, 1e-7)]


def excess(result, f_star):
    return (result.fun - f_star) / (1 + abs(f_star))


def absolute_deviations(A, y):
    return lambda x: (np.abs(A @ x - y).sum(), np.sign(A @ x - y) @ A)


def raw_fit(columns, seed):
    """The oracle on raw columns, and its minimum from the dual LP on standardized ones."""
    rng = np.random.default_rng(seed)
    unit = rng.random((30, len(columns)))
    y = 5 + unit @ rng.uniform(3, 12, len(columns)) + rng.standard_normal(30)
    offsets, spreads = np.transpose(columns)
    A = np.c_[np.ones(30), offsets + spreads * unit]
    standard = np.c_[np.ones(30), (A[:, 1:] - offsets) / spreads]
    lp = linprog(-y, A_eq=standard.T, b_eq=np.zeros(A.shape[1]), bounds=(-1, 1))
    return absolute_deviations(A, y), np.zeros(A.shape[1]), -lp.fun


def changed_variables(problem, rng, rotate):
    """x = x0 + Tz, where T has a condition of up to 1e8."""
    condition = 10 ** rng.uniform(0, 8)
    T = np.diag(rng.permutation(np.geomspace(1, condition, problem.n)) / condition ** rng.random())
    if rotate:
        left, right = np.linalg.qr(rng.standard_normal((2, problem.n, problem.n)))[0]
        T = left @ T @ right

    def oracle(z):
        f, g = problem.oracle(problem.x0 + T @ z)
        return f, g @ T

    return oracle, np.linalg.solve(T, problem.x_star - problem.x0)


@pytest.mark.parametrize("tol", [1e-3, 1e-8])
@pytest.mark.parametrize("first", [2000, 738900])
def test_a_line_through_dates_is_found(first, tol):
    days = np.arange(28)
    oracle = absolute_deviations(np.c_[np.ones(28), first + days], 10 + days / 2)
    result = vubench.minimize(oracle, [0, 0], tol=tol)
    assert result.success
    assert result.fun <= 100 * tol
    assert result.x[1] == pytest.approx(0.5, abs=tol)


@pytest.mark.parametrize("unit", [1e-6, 1e-12, 1e9])
def test_a_variable_in_other_units_is_found(unit):
    result = vubench.minimize(absolute_deviations(np.diag([1, unit]), np.ones(2)), [0, 0])
    assert result.success
    assert result.x == pytest.approx([1, 1 / unit], rel=1e-6)


@pytest.mark.parametrize("method", NO_HESSIANS)
@pytest.mark.parametrize("tol", [1e-3, 1e-8])
def test_a_gentle_fall_without_end_is_no_success(method, tol):
    def oracle(x):
        return abs(x[0]) - 1e-6 * x[1], np.array([np.sign(x[0]), -1e-6])

    assert not vubench.minimize(oracle, [1, 0], method=method, tol=tol, max_calls=200).success


@pytest.mark.parametrize("tol", [1e-4, 1e-8])
def test_the_default_solves_fits_to_raw_columns(tol):
    for seed, columns in enumerate(itertools.combinations(COLUMNS, 2)):
        oracle, x0, f_star = raw_fit(columns, seed)
        result = vubench.minimize(oracle, x0, tol=tol, max_calls=300)
        assert result.success, columns
        assert excess(result, f_star) <= 100 * tol, columns


@pytest.mark.parametrize("method", NO_HESSIANS)
def test_no_false_success_on_raw_columns(method):
    tols, successes = [1e-3, 1e-4, 1e-10, 1e-6, 1e-8, 1e-2], 0
    for seed, (column, tol) in enumerate(zip([*COLUMNS, (0, 1)], tols, strict=True)):
        oracle, x0, f_star = raw_fit([column, (0, 1)], seed)
        result = vubench.minimize(oracle, x0, method=method, tol=tol, max_calls=150)
        assert not result.success or excess(result, f_star) <= 100 * tol, column
        successes += result.success
    assert successes >= SUCCEEDING[method] * len(tols)


@pytest.mark.parametrize("method", NO_HESSIANS)
def test_no_false_success_under_a_change_of_variables(method):
    rng, successes = np.random.default_rng(0), 0
    for problem in SMALL:
        oracle, _ = changed_variables(problem, rng, rotate=True)
        tol = 10 ** rng.uniform(-10, -3)
        result = vubench.minimize(oracle, 0 * problem.x0, method=method, tol=tol, max_calls=200)
        assert not result.success or excess(result, problem.f_star) <= 100 * tol, problem.id
        successes += result.success
    assert successes >= SUCCEEDING[method] * len(SMALL)


@pytest.mark.parametrize("rotate", [False, True])
def test_no_false_success_under_a_change_of_variables_with_bounds(rotate):
    rng, successes = np.random.default_rng(1), 0
    for problem in SMALL:
        oracle, z_star = changed_variables(problem, rng, rotate)
        # The box holds the start and the minimizer, which lie on some of its faces.
        room = (np.abs(z_star) + 1e-300) * rng.choice([0, 0.5, np.inf], (2, problem.n))
        bounds = np.c_[np.minimum(z_star, 0) - room[0], np.maximum(z_star, 0) + room[1]]
        tol = 10 ** rng.uniform(-10, -3)
        result = vubench.minimize(oracle, 0 * z_star, bounds=bounds, tol=tol, max_calls=300)
        assert not result.success or excess(result, problem.f_star) <= 100 * tol, problem.id
        successes += result.success
    assert successes >= 0.85 * len(SMALL)


def test_one_raw_column_among_many_is_noticed():
    oracle, x0, f_star = raw_fit([(1.6e9, 1e5)], 0)
    centre = np.linspace(-1, 1, 80)

    def wide(x):
        f, g = oracle(x[:2])
        return f + (x[2:] - centre) @ (x[2:] - centre), np.r_[g, 2 * (x[2:] - centre)]

    result = vubench.minimize(wide, np.r_[x0, 0 * centre], tol=1e-4, max_calls=600)
    assert result.success
    assert excess(result, f_star) <= 1e-2


@pytest.mark.parametrize("seed", range(4))
def test_rounding_far_along_a_flat_direction_is_no_fall(seed):
    problem = problems.get("held-karp", n=30, seed=seed)  # f is constant along (1, …, 1)
    result = vubench.minimize(problem.oracle, problem.x0, tol=1e-10)
    assert result.success
    assert abs(excess(result, problem.f_star)) <= 1e-8
