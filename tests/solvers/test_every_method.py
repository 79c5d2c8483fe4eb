"""What every method of `minimize` promises."""

import itertools

import numpy as np
import pytest
import scipy.optimize

import vubench
from vubench._base.errors import InputError
from vubench.solvers.registry import DEFAULT, METHODS

ALL = list(METHODS)
ACCURATE = [name for name in ALL if name not in ("subgradient", "volume")]
BUNDLE = [name for name in ACCURATE if name not in ("bfgs", "r-algorithm")]
CONVEX_ONLY = [name for name in BUNDLE if name != DEFAULT]
every_method = pytest.mark.parametrize("method", ALL)


def minimize(method, oracle, x0, **arguments):
    """With a zero Hessian for the method that needs one, where the oracle has none."""
    if METHODS[method].needs_hessian and not hasattr(oracle, "hessian"):
        arguments["hessian"] = lambda x: np.zeros((x.size, x.size))
    return vubench.minimize(oracle, x0, method=method, **arguments)


def accuracy(method):
    return 1e-6 if method in ACCURATE else 0.05


def l1(x):
    return np.abs(x - 1).sum(), np.where(x >= 1, 1.0, -1.0)


class Recorder:
    def __init__(self, problem):
        self.problem, self.points, self.values = problem, [], []

    def __call__(self, x):
        f, g = self.problem.oracle(x)
        self.points.append(x.copy())
        self.values.append(f)
        return f, g

    def hessian(self, x):
        assert any(np.array_equal(x, seen) for seen in self.points)
        return self.problem.oracle.hessian(x)


@every_method
@pytest.mark.parametrize("budget", [1, 2, 7, 25])
def test_the_budget_is_kept_and_the_best_point_returned(method, budget):
    problem = vubench.problems.get("maxquad")
    oracle = Recorder(problem)
    result = minimize(method, oracle, problem.x0, max_calls=budget)
    assert (result.status, result.success, result.nfev) == ("budget", False, budget)
    assert result.history.tolist() == oracle.values
    assert result.fun == min(oracle.values) == problem.oracle(result.x)[0]


@pytest.mark.parametrize("method", ACCURATE)
@pytest.mark.parametrize("name", ["cb2", "dem", "mifflin1", "shor", "maxquad", "f3d-u1", "max10"])
def test_converges_by_its_own_test(method, name):
    problem = vubench.problems.get(name)
    result = minimize(method, problem.oracle, problem.x0)
    assert result.status == "converged"
    assert result.success
    assert result.fun - problem.f_star <= 1e-6 * (1 + abs(problem.f_star))


@every_method
def test_success_comes_at_a_minimum_and_nowhere_else(method):
    successes = 0
    for scale, name in itertools.product([1e-6, 1e6], ["polak2", "mxhilb", "p-alpha"]):
        problem = vubench.problems.get(name)

        def scaled(x, scale=scale, problem=problem):
            f, g = problem.oracle(x)
            return scale * f, scale * g

        result, f_star = minimize(method, scaled, problem.x0, max_calls=200), scale * problem.f_star
        assert not result.success or result.fun - f_star <= 1e-6 * (1 + abs(f_star)), (scale, name)
        successes += result.success
    assert successes >= (5 if method == DEFAULT else method in ACCURATE)
    flat_bottom = minimize(method, lambda x: (max(x @ x, 1), 2 * x * (x @ x > 1)), [3.0, -2.0])
    assert flat_bottom.success and flat_bottom.fun == 1


@every_method
def test_a_gentle_slope_is_no_minimum(method):
    def gentle(x):
        return 1e-9 * abs(x[0] - 1e6), 1e-9 * np.sign(x - 1e6)

    result = minimize(method, gentle, [0.0], max_calls=300)
    assert result.success == (method != "subgradient")
    assert not result.success or result.fun <= 1e-6


@pytest.mark.parametrize("method", ACCURATE)
def test_stalls_when_rounding_hides_the_tolerance(method):
    problem = vubench.problems.get("cb2")
    result = minimize(method, problem.oracle, problem.x0, tol=1e-30)
    assert (result.status, result.success) == ("stalled", False)
    assert result.fun == pytest.approx(problem.f_star, abs=1e-11)


@every_method
@pytest.mark.parametrize(
    "oracle",
    [
        lambda x: (x[0] - 2 * x[1], np.array([1.0, -2.0])),
        lambda x: (abs(x[0]) - x[1], np.array([np.sign(x[0]), -1.0])),
    ],
    ids=["linear", "valley"],
)
def test_unbounded(method, oracle):
    result = minimize(method, oracle, [1.0, 2.0])
    assert (result.status, result.success) == ("unbounded", False)


@every_method
@pytest.mark.parametrize(
    "answer", [(np.nan, [1, 1]), (1.0, [np.nan, 1]), (1.0, [1, 1, 1]), 1.0, RuntimeError("broke")]
)
def test_an_oracle_error_keeps_the_best_point(method, answer):
    calls = []

    def oracle(x):
        calls.append(x)
        if len(calls) < 3:
            return l1(x)
        if isinstance(answer, Exception):
            raise answer
        return answer

    result = minimize(method, oracle, [30.0, -7.0])
    assert (result.status, result.success, result.nfev) == ("oracle-error", False, 3)
    assert "call 3" in result.message
    assert result.fun == l1(result.x)[0]


def root(x):
    return np.sqrt(abs(x[0]) + 1), np.sign(x) / (2 * np.sqrt(abs(x[0]) + 1))


@pytest.mark.parametrize("method", CONVEX_ONLY)
def test_nonconvexity_ends_a_method_that_needs_convexity(method):
    result = minimize(method, root, [9.0])
    assert (result.status, result.success) == ("nonconvex", False)
    assert "aggregate" not in result


@pytest.mark.parametrize("method", [name for name in ALL if name not in CONVEX_ONLY])
def test_the_other_methods_go_on_through_nonconvexity(method):
    assert minimize(method, root, [9.0]).fun <= 1 + accuracy(method)


@pytest.mark.parametrize("method", BUNDLE)
@pytest.mark.parametrize("budget", [12, 5000])
def test_the_certificate_is_a_minorant(method, budget):
    problem = vubench.problems.get("shor")
    result = minimize(method, problem.oracle, problem.x0, max_calls=budget)
    rng = np.random.default_rng(0)
    for radius in (0.0, 1e-4, 1e-2, 1.0):
        for y in problem.x_star + radius * rng.standard_normal((20, problem.n)):
            bound = result.fun + result.aggregate @ (y - result.x) - result.epsilon
            assert problem.oracle(y)[0] >= bound - 1e-11
    if result.success:
        assert result.epsilon <= 1e-6
        assert np.linalg.norm(result.aggregate) <= 1e-2


@every_method
@pytest.mark.parametrize("outside", ["inf", "raise"])
def test_a_trial_point_outside_the_domain_shortens_the_step(method, outside):
    def walled(x):
        if np.abs(x - 1).max() > 0.05:
            if outside == "raise":
                raise OverflowError
            return np.inf, np.full(2, np.nan)
        f, g = l1(x)
        return 100 + f, g

    result = minimize(method, walled, [1.04, 0.99], max_calls=2000)
    assert np.isinf(result.history).any()
    assert result.fun - 100 <= (1e-4 if method in ACCURATE else 0.02)


@pytest.mark.parametrize("method", ACCURATE)
@pytest.mark.parametrize("oracle", [l1, lambda x: ((x - 1) @ (x - 1), 2 * (x - 1))])
def test_a_start_at_the_minimizer(method, oracle):
    result = minimize(method, oracle, np.ones(4))
    assert result.success
    assert result.x.tolist() == [1, 1, 1, 1]


@every_method
@pytest.mark.parametrize("x0", [[4], 4, (1, 5), np.array([1, 1, -3])])
def test_integers_lists_one_variable_and_kinks(method, x0):
    result = minimize(method, lambda x: (l1(x)[0], l1(x)[1].astype(int).tolist()), x0)
    assert result.x.shape == (np.size(x0),)
    assert result.fun <= accuracy(method)


@every_method
def test_an_oracle_may_reuse_its_output_and_change_its_argument(method):
    buffer = np.empty(3)

    def untidy(x):
        f, buffer[:] = l1(x)
        x[:] = np.nan
        return f, buffer

    x0 = np.array([3.0, -2.0, 0.5])
    tidy = minimize(method, l1, x0, max_calls=60)
    assert minimize(method, untidy, x0, max_calls=60).history.tolist() == tidy.history.tolist()
    assert x0.tolist() == [3.0, -2.0, 0.5]


@every_method
def test_the_callback_sees_each_iteration_and_may_stop(method):
    seen = []

    def callback(intermediate_result):
        seen.append(intermediate_result.fun)
        if len(seen) == 3:
            raise StopIteration

    problem = vubench.problems.get("maxquad")
    result = minimize(method, problem.oracle, problem.x0, callback=callback)
    assert (result.status, result.nit, result.fun) == ("callback", 3, seen[-1])


@every_method
@pytest.mark.parametrize("separate", [False, True])
def test_through_scipy(method, separate):
    problem, seen = vubench.problems.get("cb2"), []

    def fun(x, shift):
        f, g = problem.oracle(x - shift)
        return f if separate else (f, g)

    result = scipy.optimize.minimize(
        fun,
        problem.x0,
        args=(2.0,),
        jac=(lambda x, shift: problem.oracle(x - shift)[1]) if separate else True,
        hess=lambda x, shift: problem.oracle.hessian(x - shift),
        tol=1e-10,
        callback=seen.append,
        method=vubench.scipy_method(method),
        options={"max_calls": 500},
    )
    assert result.fun - problem.f_star <= (1e-8 if method in ACCURATE else 0.05)
    assert len(seen) == result.nit > 0


@pytest.mark.parametrize("method", [name for name in ALL if not METHODS[name].keeps_bounds])
def test_bounds_are_refused_by_a_method_that_cannot_keep_them(method):
    with pytest.raises(InputError, match="cannot keep bounds"):
        minimize(method, l1, [2.0], bounds=[(0, None)])


@pytest.mark.parametrize("method", BUNDLE)
def test_the_primal_is_the_combination_that_gives_the_aggregate(method):
    def oracle(x):
        f, g = l1(x)
        return f, g, np.array([g, 2 * g + 1])

    result = minimize(method, oracle, [3.0, -2.0, 0.5])
    expected = [result.aggregate, 2 * result.aggregate + 1]
    np.testing.assert_allclose(result.primal, expected, atol=1e-9)
