import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, linprog

import vubench
from vubench.solvers.sums import groups, model, solver
from vubench.solvers.sums.row_space import coupling, coupling_rows


def absolute_loss(X, y, form=np.asarray):
    """Its primals solve the dual: s in [−1, 1] with Xᵀs = 0 and −y·s as large as can be."""

    def terms(x):
        s = np.sign(X @ x - y)
        return s * (X @ x - y), form(s[:, None] * X), s

    return terms


def least_absolute_loss(X, y, bounds=None, A=None, b=None):
    m, n = X.shape
    rows = None if A is None else np.c_[A, np.zeros((len(A), 2 * m))]
    limits = [*(bounds or [(None, None)] * n), *[(0, None)] * 2 * m]
    cost = np.r_[np.zeros(n), np.ones(2 * m)]
    return linprog(cost, rows, b, np.c_[X, np.eye(m), -np.eye(m)], y, limits).fun


def data(m=60, n=6, seed=0):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((m, n))
    return X, X @ rng.standard_normal(n) + rng.standard_normal(m)


def covering(rows=30, columns=150):
    rng = np.random.default_rng(1)
    covers = sparse.csr_array((rng.random((columns, rows)) < 0.1) + np.eye(columns, rows) > 0) * 1.0
    cost = rng.integers(1, 20, columns)

    def terms(u):
        z = 1.0 * (covers @ u > cost)
        slopes = sparse.vstack([covers * z[:, None], -np.ones((1, rows))])
        return np.append(z * (covers @ u - cost), -u.sum()), slopes, np.append(z, 0)

    return terms, covers, cost, linprog(cost, -covers.T, -np.ones(rows), bounds=(0, 1)).fun


def as_one_function(terms):
    return lambda x: vubench.Sum(terms)(x)[:2]


@pytest.mark.parametrize("form", [np.asarray, sparse.coo_array])
def test_a_fit_takes_a_fraction_of_the_calls_and_recovers_the_dual(form):
    X, y = data()
    result = vubench.minimize(vubench.Sum(absolute_loss(X, y, form)), np.zeros(6))
    assert result.success and result.fun == pytest.approx(least_absolute_loss(X, y), rel=1e-8)
    assert result.primal @ X == pytest.approx(np.zeros(6), abs=1e-11)
    assert -result.primal @ y == pytest.approx(result.fun, rel=1e-7)
    plain = vubench.minimize(as_one_function(absolute_loss(X, y)), np.zeros(6))
    assert result.nfev < plain.nfev / 3


@pytest.mark.parametrize(
    "way", ["factored", "by rows", "ascent", "rescued", "grouped", "aggregated"]
)
def test_a_covering_dual_gives_the_linear_relaxation(way, monkeypatch):
    if way in ("ascent", "rescued"):
        monkeypatch.setattr(solver, "LARGEST_FACTORED", 0)
        monkeypatch.setattr(solver, "_CHEAP", -1)
    if way == "ascent":
        monkeypatch.setattr(solver, "_LARGEST_MATRIX", -1)
    if way == "rescued":
        monkeypatch.setattr(solver, "_ITERATIONS", 1e-9)
    if way == "by rows":
        monkeypatch.setattr(solver, "_SMALL", 0)
        monkeypatch.setattr(solver, "_work", lambda p: (0, coupling(p, coupling_rows(p))))
    if way == "grouped":  # the first answers are small enough, and a later one is not
        monkeypatch.setattr(groups, "_MOST_WORK", 1300)
        monkeypatch.setattr(groups, "_MOST_ENTRIES", 10**9)
    if way == "aggregated":
        monkeypatch.setattr(model, "_MODEL_ENTRIES", 170)
    terms, covers, cost, bound = covering()
    tol = 1e-4 if way == "aggregated" else 1e-8
    result = vubench.minimize(vubench.Sum(terms), np.zeros(30), bounds=[(0, None)] * 30, tol=tol)
    assert result.success and -result.fun == pytest.approx(bound, rel=100 * tol)
    assert -bound - 100 * tol * (1 + bound) <= result.lower_bound <= -bound
    z = result.primal[:-1]
    assert (z @ covers - 1 >= result.aggregate - 1e-9).all()
    assert np.abs(result.aggregate).max() < (0.1 if way == "aggregated" else 1e-4)
    assert cost @ z == pytest.approx(bound, rel=tol**0.5)


def test_many_dense_terms_are_grouped_by_their_size(bench):
    answer = bench(
        vubench.Sum(lambda x: (np.ones(4000), np.ones((4000, 400)))), [0] * 400
    ).run.start
    count = groups.affordable_groups(answer.terms, 4000)
    assert 100 < count < 4000 and groups.affordable_groups(answer.terms, 100) == 100
    values = groups.grouped(answer, count).values
    assert values.size == count and values.sum() == 4000


def test_primals_of_different_shapes_are_recovered_term_by_term():
    def first(x):
        s = np.sign(x - [1, 2])
        return s @ (x - [1, 2]), s, s.reshape(2, 1)

    def second(x):
        return 0.5 * abs(x[0]), [0.5 * np.sign(x[0]), 0], np.sign(x[0])

    result = vubench.minimize(
        vubench.Sum([first, lambda x: (x[1] / 4, [0, 0.25]), second]), [5, -3]
    )
    assert result.x == pytest.approx([1, 2], abs=1e-7) and result.primal[1] is None
    assert result.primal[0] == pytest.approx(np.array([[-0.5], [-0.25]]))
    assert result.primal[2].shape == () and result.primal[2] == pytest.approx(1)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("ascent", [False, True])
def test_linear_constraints_hold_at_every_call_and_have_their_multipliers(
    seed, ascent, monkeypatch
):
    if ascent:
        monkeypatch.setattr(solver, "LARGEST_FACTORED", 0)
        monkeypatch.setattr(solver, "_CHEAP", -1)
    rng, (X, y) = np.random.default_rng(seed), data(seed=seed)
    A, inside = rng.integers(-1, 2, (5, 6)) + np.eye(5, 6) / 2, rng.standard_normal(6)
    lower, upper = A @ inside - [0, 0, 0.1, 1, 50], A @ inside + [0, 0.5, 0.1, 1, 50]
    A[1], lower[1], upper[1] = (
        (2 * A[0], 2 * lower[0], 2 * upper[0]) if seed % 2 else (A[1], lower[1], upper[1])
    )
    scale, points = 10 ** rng.uniform(-4, 4, 5), []

    def terms(x):
        points.append(x)
        return absolute_loss(X, y)(x)

    rows = LinearConstraint(A * scale[:, None], lower * scale, upper * scale)
    result = vubench.minimize(vubench.Sum(terms), np.zeros(6), constraints=rows)
    best = least_absolute_loss(X, y, A=np.r_[A, -A], b=np.r_[upper, -lower])
    assert result.success and result.fun == pytest.approx(best, rel=1e-7)
    for x in points:
        assert np.maximum(A @ x - upper, lower - A @ x).max() <= 1e-13 * (1 + np.abs(x).max())
    nu = result.multipliers * scale
    assert result.primal @ X + nu @ A == pytest.approx(result.aggregate, abs=1e-6)
    assert nu[4] == 0 and abs(nu @ (A @ result.x - np.where(nu > 0, upper, lower))) < 1e-5


def test_active_and_fixed_bounds_are_met_exactly():
    X, y = data()
    bounds = [(5, None), (None, -5), (0.25, 0.25), (-9, 9), (None, None), (None, None)]
    result = vubench.minimize(vubench.Sum(absolute_loss(X, y)), np.full(6, 7.0), bounds=bounds)
    assert result.success and result.x[:3].tolist() == [5, -5, 0.25]
    assert result.fun == pytest.approx(least_absolute_loss(X, y, bounds), rel=1e-8)


@pytest.mark.parametrize("tol", [1e-4, 1e-8])
@pytest.mark.parametrize(("offset", "spread"), [(738900, 60), (20240100, 28), (0, 1e-6)])
@pytest.mark.parametrize("size", [1, 20])
def test_raw_columns_are_no_obstacle(offset, spread, size, tol):
    Z, y = data(40, 3)
    Z[:, 0] = 1
    X = Z * [1, spread, 1] + [0, offset, 0]
    parts = [
        as_one_function(absolute_loss(X[i : i + size], y[i : i + size])) for i in range(0, 40, size)
    ]
    result = vubench.minimize(vubench.Sum(parts), np.zeros(3), tol=tol)
    assert result.success and result.fun == pytest.approx(least_absolute_loss(Z, y), rel=20 * tol)


def test_scenarios_with_like_slopes_do_not_warp_the_metric():
    """Their correlation says nothing of the variables, so the first step is the steepest."""
    rng, points = np.random.RandomState(0), []
    slopes = rng.randn(12) + 1e-3 * rng.randn(100, 12)
    slopes += np.sign(slopes)  # so that no column is much smaller than the others

    def terms(x):
        points.append(x)
        return 1 + slopes @ x, slopes

    vubench.minimize(vubench.Sum(terms), np.zeros(12), max_calls=2)
    shares = points[1] / slopes.sum(axis=0)
    assert shares == pytest.approx(shares[0])


def test_errors_of_an_lp_solver_do_not_end_the_use_of_the_terms():
    X, y = data()
    least, exact = least_absolute_loss(X, y), absolute_loss(X, y)

    def terms(x):  # near a kink the solver does not pivot, so the value is a little too low
        values, slopes, _ = exact(x)
        return values - 5e-7 * (values < 1e-3), slopes

    result = vubench.minimize(vubench.Sum(terms), np.zeros(6))
    assert result.success and "one function" not in result.message and result.lower_bound <= least


def test_a_smooth_term_gets_its_curvature():
    """With a diagonal Hessian, the lasso's solution is a soft threshold."""
    h, c = np.geomspace(1, 300, 20), np.linspace(-2, 2, 20)

    def terms(x):
        slopes = np.vstack([np.diag(np.sign(x)), h * (x - c)])
        return np.append(np.abs(x), h @ (x - c) ** 2 / 2), slopes

    result = vubench.minimize(vubench.Sum(terms), np.zeros(20), tol=1e-10)
    assert result.x == pytest.approx(np.sign(c) * np.maximum(np.abs(c) - 1 / h, 0), abs=1e-3)
    assert result.success and result.nfev < 80


@pytest.mark.parametrize("calls", [1, 2, 4, 50])
@pytest.mark.parametrize("noise", [0, 1e-5, 0.5])
def test_the_certificate_holds_for_the_true_function(noise, calls):
    (X, y), rng = data(), np.random.default_rng(0)
    exact = absolute_loss(X, y)

    def terms(x):
        values, slopes, _ = exact(x)
        return values + noise * rng.uniform(0.5, 1, 60) * rng.choice([-1, 1]) / 60, slopes

    result = vubench.minimize(vubench.Sum(terms), np.zeros(6), value_error=noise, max_calls=calls)
    assert result.success == (calls == 50)
    for d in rng.standard_normal((300, 6)) * 10 ** rng.uniform(-6, 1, (300, 1)):
        bound = result.fun + result.aggregate @ d - result.epsilon
        assert exact(result.x + d)[0].sum() >= bound - 1e-11
    if result.success:
        assert exact(result.x)[0].sum() <= least_absolute_loss(X, y) + 3 * noise + 1e-6


def test_single_precision_is_not_taken_for_nonconvexity():
    X, y = data()
    single = absolute_loss(np.float32(X), np.float32(y))
    result = vubench.minimize(vubench.Sum(lambda x: single(np.float32(x))), np.zeros(6))
    assert result.success and "one function" not in result.message and result.nfev < 20
    assert result.fun == pytest.approx(least_absolute_loss(X, y), rel=1e-5)


def test_steps_shrink_where_a_term_is_infinite():
    c = np.array([0.01, 1.0, 3.0])

    def terms(x):
        if x.min() <= 0:
            return np.full(3, np.inf), None
        return x - c * np.log(x) + 100, np.diag(1 - c / x)

    result = vubench.minimize(vubench.Sum(terms), [4.0, 4.0, 4.0], tol=1e-10)
    assert np.isinf(result.history).any() and result.success
    assert result.x == pytest.approx(c, rel=1e-2)


@pytest.mark.parametrize("seed", range(6))
def test_a_nonconvex_term_ends_at_a_local_minimum(seed):
    (X, y), rng = data(30, 2, seed), np.random.default_rng(seed)

    def truncated(x):
        r = X @ x - y
        return np.minimum(np.abs(r), 1), (np.sign(r) * (np.abs(r) < 1))[:, None] * X

    result = vubench.minimize(vubench.Sum(truncated), [1.0, 1.0])
    assert result.success and "lies below one of its cuts" in result.message
    near = result.x + 1e-4 * rng.standard_normal((200, 2))
    assert min(truncated(x)[0].sum() for x in near) > result.fun - 1e-6


def test_one_nonlinear_term_goes_to_the_default_method():
    maxquad = vubench.problems.get("maxquad")
    plain = vubench.minimize(maxquad.oracle, maxquad.x0)
    for terms, more in ([maxquad.oracle], 1), ([maxquad.oracle, lambda x: (0, 0 * x)], 20):
        result = vubench.minimize(vubench.Sum(terms), maxquad.x0)
        assert result.success and result.fun == pytest.approx(maxquad.f_star, abs=1e-6)
        assert "as one function" in result.message and result.nfev <= plain.nfev + more


def test_an_unbounded_sum_is_no_success():
    falling = vubench.Sum(
        lambda x: (
            np.r_[np.abs(x), -1.001 * x[0], 0],
            np.r_[np.diag(np.sign(x)), [[-1.001, 0], [0, 0]]],
        )
    )
    assert vubench.minimize(falling, [-1.0, 1.0]).status == "unbounded"


def test_an_optimal_start_ends_the_run():
    flat = vubench.Sum(lambda x: (np.abs(x), np.diag(np.sign(x))))
    result = vubench.minimize(flat, [0.0, 0.0])
    assert result.success and result.nfev == 1


def test_the_options_of_the_default_method_apply(monkeypatch):
    (X, y), points, sizes = data(), [], []
    add = model.Model.add

    def counted(self, answer):
        repeated = add(self, answer)
        sizes.append(np.diff(self.starts).max())
        return repeated

    def terms(x):
        points.append(x)
        return zip(
            *(as_one_function(absolute_loss(X[i::4], y[i::4]))(x) for i in range(4)), strict=True
        )

    monkeypatch.setattr(model.Model, "add", counted)
    options = {"first_step": 0.125, "max_cuts": 5, "metric_memory": 10}
    result = vubench.minimize(vubench.Sum(lambda x: tuple(terms(x))), np.zeros(6), options=options)
    assert np.linalg.norm(points[1]) == pytest.approx(0.125, rel=1e-2) and max(sizes) == 5
    assert result.success and result.fun == pytest.approx(least_absolute_loss(X, y), rel=1e-7)


def test_a_callback_sees_each_iteration_and_may_stop_the_run():
    seen = []

    def callback(x):
        seen.append(x)
        if len(seen) == 3:
            raise StopIteration

    result = vubench.minimize(vubench.Sum(absolute_loss(*data())), np.zeros(6), callback=callback)
    assert (result.status, result.nit, result.nfev) == ("callback", 3, 4)
    assert np.abs(result.primal).max() <= 1 + 1e-12


def test_a_run_does_not_depend_on_where_its_arrays_lie():
    a, d = np.random.RandomState(0).randn(40), np.logspace(0, 2, 40)
    terms = vubench.Sum(lambda x: (d * (x - a) ** 2 / 2, sparse.diags_array(d * (x - a)).tocsr()))
    clutter, histories = [], set()
    for k in range(100):  # each run finds other holes in the heap
        clutter.append([np.ones(size) for size in range(1, 2000, 7)][k])
        histories.add(vubench.minimize(terms, 0 * a, bounds=[(0, 1)] * 40).history.tobytes())
    assert len(histories) == 1


def test_other_methods_see_the_total():
    X, y = data(20, 2)
    result = vubench.minimize(vubench.Sum(absolute_loss(X, y)), np.zeros(2), method="n1cv2")
    assert result.fun == pytest.approx(least_absolute_loss(X, y), rel=1e-6)
    assert result.primal @ X == pytest.approx(np.zeros(2), abs=1e-5)


@pytest.mark.parametrize("seed", [25, 29, 34])
def test_a_far_cut_that_merely_crosses_its_term_proves_nothing(seed):
    """The first cut, −x, meets the rising piece at 0. The minimum lies in a dip beside it."""
    rng = np.random.default_rng(seed)
    c = rng.uniform(0.5, 3)
    knots, heights = np.array([-100, -0.5, -0.25, 100]), np.array([100, 0.5, -c / 4, 100 * c])
    slopes = np.diff(heights) / np.diff(knots)

    def terms(x):
        return np.interp(x, knots, heights), np.diag(slopes[knots.searchsorted(x) - 1])

    result = vubench.minimize(vubench.Sum(terms), -rng.uniform(1, 30, 2))
    assert result.success and result.x == pytest.approx([-0.25, -0.25], abs=1e-6)


def test_a_curved_kink_does_not_shorten_every_step():
    """Mifflin's first function, twice. Its curved piece has the weight 1/40 at the minimum."""

    def copy(i):
        def term(x):
            z, g = x[i : i + 2], np.zeros(4)
            g[i : i + 2] = 40 * z * (z @ z > 1) - [1, 0]
            return 20 * max(z @ z - 1, 0) - z[0], g

        return term

    result = vubench.minimize(vubench.Sum([copy(0), copy(2)]), [0.8, 0.6, 0.8, 0.6])
    assert result.success and result.fun == pytest.approx(-2, abs=1e-6) and result.nfev < 100
