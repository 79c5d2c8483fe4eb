import numpy as np
import pytest
from scipy.optimize import Bounds, linprog, lsq_linear

import vubench
from vubench import problems
from vubench.solvers.curvature_bundle.constants import CONSTANTS
from vubench.solvers.curvature_bundle.metric import DenseMetric, LimitedMetric, block_bfgs


def error(result, f_star):
    return (result.fun - f_star) / (1 + abs(f_star))


def least_absolute_deviations(seed, n=8, rows=25):
    rng = np.random.default_rng(seed)
    A, b = rng.standard_normal((rows, n)), 3 * rng.standard_normal(rows)
    return A, b, lambda x: (np.abs(A @ x - b).sum(), np.sign(A @ x - b) @ A)


CONVEX = [p for p in map(problems.get, problems.names("convex")) if p.f_star is not None]


@pytest.mark.parametrize("problem", CONVEX, ids=lambda p: p.id)
@pytest.mark.parametrize("tol", [1e-5, 1e-8])
def test_it_stops_by_itself_within_a_hundred_tolerances(problem, tol):
    result = vubench.minimize(problem.oracle, problem.x0, tol=tol)
    assert result.method == "curvature-bundle"
    assert result.success
    assert not result.nonconvex
    assert error(result, problem.f_star) <= 100 * tol


@pytest.mark.parametrize("name", problems.names("mifflin-sagastizabal"))
def test_its_own_answer_is_accepted_as_a_start(name):
    problem = problems.get(name)
    first = vubench.minimize(problem.oracle, problem.x0)
    again = vubench.minimize(problem.oracle, first.x)
    assert again.success
    assert again.fun <= first.fun


def test_a_faint_slope_beside_a_steep_kink_is_followed():
    def oracle(x):
        return 3e-6 * x[0] ** 2 + 0.03 * abs(x[1]), np.array([6e-6 * x[0], 0.03 * np.sign(x[1])])

    assert vubench.minimize(oracle, [1, 1]).fun <= 1e-6


@pytest.mark.parametrize("name", problems.names("applications"))
def test_applications_reach_their_independent_optima(name):
    problem = problems.get(name, seed=5)
    result = vubench.minimize(problem.oracle, problem.x0, bounds=problem.bounds)
    assert result.success
    assert abs(error(result, problem.f_star)) <= 1e-7


def test_most_nonconvex_problems_reach_the_published_value():
    chosen = [p for p in map(problems.get, problems.names("luksan-vlcek")) if not p.convex]
    results = [vubench.minimize(p.oracle, p.x0, max_calls=3000) for p in chosen]
    assert len(chosen) == 25
    assert sum(error(r, p.f_star) <= 1e-4 for r, p in zip(results, chosen, strict=True)) >= 22


def test_success_on_a_nonconvex_function_claims_stationarity_only():
    problem = problems.get("crescent")
    result = vubench.minimize(problem.oracle, problem.x0)
    assert result.success
    assert result.nonconvex
    assert "stationary" in result.message


@pytest.mark.parametrize("distance", [1e6, 1e9, 1e12])
def test_a_far_minimizer_is_not_mistaken_for_a_flat_function(distance):
    target = np.array([distance, 0.0])
    result = vubench.minimize(lambda x: (np.abs(x - target).sum(), np.sign(x - target)), [0, 1])
    assert result.fun <= 1e-14 * distance


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_a_slow_fall_without_end_is_no_success(scale):
    problem = problems.get("maxlog")
    result = vubench.minimize(
        lambda x: tuple(scale * part for part in problem.oracle(x)),
        problem.x0,
        tol=1e-8 * min(scale, 1),
        max_calls=1000,
    )
    assert not result.success


def test_an_ill_conditioned_quadratic_takes_about_n_calls():
    problem = problems.get("stiff-maxquad", n=15, pieces=1, dim_v=0, condition=1e6, seed=3)
    result = vubench.minimize(problem.oracle, problem.x0)
    assert result.fun <= 1e-8
    assert result.nfev <= 2 * 15 + 5


@pytest.mark.parametrize("name", ["cb2", "shor", "maxquad", "wong2", "f3d-u1"])
def test_v_is_the_span_of_the_active_gradients_differences(name):
    problem = problems.get(name)
    result = vubench.minimize(problem.oracle, problem.x0, tol=1e-10)
    values, h = problem.oracle.piece_values, 1e-5
    jacobian = np.array(
        [values(problem.x_star + e) - values(problem.x_star - e) for e in h * np.eye(problem.n)]
    ).T / (2 * h)
    active = jacobian[values(problem.x_star) > problem.f_star - 1e-9]
    differences = (active[1:] - active[0]).T
    assert result.dim_v == problem.dim_v
    assert pytest.approx(np.eye(result.dim_v), abs=1e-12) == result.V.T @ result.V
    outside = differences - result.V @ (result.V.T @ differences)
    assert np.linalg.norm(outside) <= 1e-2 * np.linalg.norm(differences)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("heavy", [False, True])
def test_bounds_hold_at_every_call_and_give_the_lp_optimum(seed, heavy, monkeypatch):
    if heavy:  # the QPs are left unfinished, as in a large problem
        changed = CONSTANTS._replace(heavy_work=0, heavy_entries=2)
        monkeypatch.setattr("vubench.solvers.curvature_bundle.subproblem.CONSTANTS", changed)
    A, b, oracle = least_absolute_deviations(seed)
    rows, n = A.shape
    pairs = [(0, None), (None, -0.1), (-0.3, 0.3), (0.7, 0.7), (None, None), *[(0.1, 1)] * 3]
    lower, upper = np.array(pairs, dtype=float).T  # None becomes NaN, which no point breaks
    points = []
    result = vubench.minimize(
        lambda x: points.append(x) or oracle(x), np.full(n, 5.0), bounds=pairs
    )
    lp = linprog(
        np.r_[np.zeros(n), np.ones(rows)],
        A_ub=np.block([[A, -np.eye(rows)], [-A, -np.eye(rows)]]),
        b_ub=np.r_[b, -b],
        bounds=pairs + [(0, None)] * rows,
    )
    assert not ((np.array(points) < lower) | (np.array(points) > upper)).any()
    assert result.success
    assert result.fun == pytest.approx(lp.fun, rel=1e-7)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("options", [{}, {"metric_memory": 12}, {"max_cuts": 8}])
def test_bounds_work_with_a_learnt_metric(seed, options):
    rng = np.random.default_rng(seed)
    A, b = rng.standard_normal((30, 12)) * np.geomspace(1, 30, 12), 10 * rng.standard_normal(30)
    exact = lsq_linear(A, b, bounds=(0, 0.5), method="bvls")
    result = vubench.minimize(
        lambda x: (0.5 * np.sum((A @ x - b) ** 2), (A @ x - b) @ A),
        np.zeros(12),
        bounds=Bounds(0, 0.5),
        options=options,
    )
    assert result.success
    assert result.fun == pytest.approx(exact.cost, rel=1e-7)
    assert np.array_equal(result.x == 0, exact.x <= 1e-12)


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ([(0, 1), (2, 1)], r"bounds\[1\]"),
        ([(0, 1)] * 3, "2 pairs"),
        ([0, 1], "pairs"),
        ([(0, np.nan), (0, 1)], r"bounds\[0\]"),
    ],
)
def test_bad_bounds_are_named(bounds, message):
    with pytest.raises(ValueError, match=message):
        vubench.minimize(lambda x: (x @ x, 2 * x), [1, 1], bounds=bounds)


@pytest.mark.parametrize("options", [{}, {"max_cuts": 9}])
def test_primal_recovery_solves_the_lp(options):
    # max b·u subject to Aᵀu = 0 and |u| ≤ 1 is the dual of least absolute deviations.
    A, b, oracle = least_absolute_deviations(0)
    result = vubench.minimize(lambda x: (*oracle(x), np.sign(b - A @ x)), np.zeros(8), **options)
    lp = linprog(-b, A_eq=A.T, b_eq=np.zeros(8), bounds=(-1, 1))
    assert not result.nonconvex
    assert result.primal == pytest.approx(lp.x, abs=1e-3)
    assert -result.primal @ A == pytest.approx(result.aggregate, abs=1e-12)


@pytest.mark.parametrize("max_calls", [1, 2, 7, 25, 5000])
def test_the_certificate_holds_whenever_the_run_ends(max_calls):
    problem = problems.get("maxquad")
    result = vubench.minimize(problem.oracle, problem.x0, max_calls=max_calls)
    rng = np.random.default_rng(0)
    for y in problem.x_star + rng.standard_normal((60, 10)) * np.geomspace(1e-8, 1, 60)[:, None]:
        floor = result.fun + result.aggregate @ (y - result.x) - result.epsilon
        assert problem.oracle(y)[0] >= floor - 1e-12 * (1 + abs(floor))


def test_a_large_problem_runs_on_the_limited_metric():
    problem = problems.get("chained-cb3-2", n=3000)
    result = vubench.minimize(problem.oracle, problem.x0)
    assert result.success
    assert error(result, problem.f_star) <= 1e-7


@pytest.mark.parametrize("share", [0.3, 1.0])
@pytest.mark.parametrize("count", [1, 3, 5])
def test_the_factors_are_those_of_the_block_bfgs_formula(share, count):
    rng = np.random.default_rng(0)
    n, scale = 6, 0.5
    root = rng.standard_normal((n, n))
    S = np.linalg.qr(rng.standard_normal((n, count)))[0].T @ np.linalg.inv(root)
    V = S @ root @ root.T
    projector = S.T @ np.linalg.solve(S @ S.T, S)
    H = scale * np.eye(n) + share * (V.T @ V - scale * projector)
    Z, for_steps, for_slopes = block_bfgs(S, V, scale, share)
    steps = np.sqrt(scale) * (np.eye(n) + Z.T @ for_steps)
    assert steps @ steps.T == pytest.approx(H, abs=1e-8)
    g = rng.standard_normal(n)
    for metric in (DenseMetric(np.ones(n)), LimitedMetric(np.ones(n), 100)):
        metric.update(Z, for_slopes, scale**-0.5)
        assert H @ metric.end(0 * g, metric.whiten(g)) == pytest.approx(g, abs=1e-7)


def test_a_far_cut_that_merely_crosses_f_proves_nothing():
    successes = 0
    for seed in range(160, 220):
        rng = np.random.default_rng(seed)
        X = rng.standard_normal((6, 2))
        y = X @ rng.standard_normal(2) + rng.standard_normal(6)

        def truncated(x, X=X, y=y):
            r = X @ x - y
            slopes = np.sign(r) * np.where(abs(r) < 1 / 0.9, 1, 0.1)
            return np.minimum(abs(r), 1 + 0.1 * abs(r)).sum(), slopes @ X

        result = vubench.minimize(truncated, [1, 1])
        nearby = [truncated(result.x + 1e-4 * d)[0] for d in rng.standard_normal((50, 2))]
        assert not result.success or min(nearby) >= result.fun - 1e-6, seed
        successes += result.success
    assert successes >= 55
