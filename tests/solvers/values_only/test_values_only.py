"""`minimize(jac=False)`, against known minima."""

import numpy as np
import pytest
import scipy.optimize

import vubench
from vubench import problems
from vubench.solvers.values_only.differences import Differences
from vubench.solvers.values_only.frame import Frame, fit_frame
from vubench.solvers.values_only.values import Values

DAYS = np.arange(28.0)


class Recorder:
    def __init__(self, function):
        self.function, self.points = function, []

    def __call__(self, x):
        self.points.append(x.copy())
        return self.function(x)


def minimize(function, x0, **arguments):
    return vubench.minimize(function, x0, jac=False, **arguments)


def values_of(id):
    problem = problems.get(id)
    return problem, lambda x: problem.oracle(x)[0]


def line_fit(offset):
    return lambda x: np.abs(x[0] + x[1] * (offset + DAYS) - 10 - DAYS / 2).sum()


@pytest.mark.parametrize("id", ["cb2", "dem", "mifflin1", "crescent", "shor", "maxquad"])
def test_it_succeeds_and_counts_every_evaluation(id):
    problem, function = values_of(id)
    recorder = Recorder(function)
    result = minimize(recorder, problem.x0)
    assert result.success
    assert result.fun - problem.f_star <= 1e-6 * (1 + abs(problem.f_star))
    assert result.history.tolist() == [function(x) for x in recorder.points]
    assert (result.nfev, result.fun) == (len(recorder.points), function(result.x))
    assert recorder.points[0].tolist() == problem.x0.tolist()


@pytest.mark.parametrize("budget", [1, 2, 12, 70])
def test_a_smaller_budget_gives_the_start_of_the_same_run(budget):
    problem, function = values_of("cb2")
    result = minimize(function, problem.x0, max_calls=budget)
    assert (result.status, result.nfev, result.jac.shape) == ("budget", budget, (2,))
    assert result.history.tolist() == minimize(function, problem.x0).history[:budget].tolist()


@pytest.mark.parametrize(
    ("function", "x0"),
    [
        (lambda x: np.abs(x).max(), [1] * 6),  # all pieces tie at the start
        (lambda x: np.abs(x - 1).sum(), [1] * 4),
        (lambda x: ((x - 1) ** 2).sum(), [1] * 4),
        (lambda x: np.linalg.norm(x - 1), [0, 3, -2]),
        (lambda x: abs(x[0] - np.pi), 0),
        (lambda x: 0, [1, 2]),
        (lambda x: abs(x[0] + x[1] - 2), [1, 5, 4]),
        (lambda x: np.maximum(abs(x) - 1, 0).sum(), [3, 5, -4]),
        (lambda x: x[0] - np.log(x[0]) - 1 + abs(x[1]) if x[0] > 0 else np.inf, [3, 1]),
        (line_fit(2000), [0, 0]),
        *((lambda x, s=s: abs(x[0] - 1) + abs(s * x[1] - 1), [0, 0]) for s in (1e-12, 1e-6, 1e9)),
    ],
)
def test_ties_plateaus_domains_and_bad_scales_are_solved(function, x0):
    result = minimize(function, x0)
    assert result.success
    assert result.fun <= 1e-6


@pytest.mark.parametrize("tol", [1e-4, 1e-8])
@pytest.mark.parametrize("offset", [738_900, 20_240_100, 1.7e9])
def test_no_success_high_in_a_narrow_valley(offset, tol):
    result = minimize(line_fit(offset), [0, 0], tol=tol)
    assert result.fun <= (100 * tol if result.success else 1)


def test_no_success_in_a_valley_too_long_for_a_frame():
    result = minimize(lambda x: np.abs(x[0] + x[1] * (2e9 + DAYS) - DAYS).max(), [0, 0], tol=1e-4)
    assert not result.success or result.fun <= 1e-2


def test_a_gentle_endless_fall_is_no_success():
    assert minimize(lambda x: abs(x[0]) - 1e-6 * x[1], [1, 0]).status == "unbounded"


@pytest.mark.parametrize("kind", ["single", "rounded", "random"])
def test_noise_is_named_and_a_looser_tolerance_is_met(kind):
    problem, exact = values_of("cb2")
    rng = np.random.default_rng(0)
    function = {
        "single": lambda x: np.float32(exact(x)),
        "rounded": lambda x: round(exact(x), 6),
        "random": lambda x: exact(x) + rng.uniform(-1e-6, 1e-6),
    }[kind]
    tight, loose = minimize(function, problem.x0), minimize(function, problem.x0, tol=1e-4)
    assert (tight.status, loose.status) == ("stalled", "converged")
    assert "noise of about" in tight.message
    assert max(exact(tight.x), exact(loose.x)) - problem.f_star <= 2e-3


@pytest.mark.parametrize(
    ("function", "bounds", "least"),
    [
        (lambda x: np.abs(x - [-3, 5, 0.3, 1]).sum(), [(0, 1)] * 3 + [(0.5, 0.5)], 7.5),
        (np.max, [(0, None)] * 3, 0),
        (lambda x: abs(1e10 * x[0] - 0.5) + abs(x[1]), [(0, 1e-10), (None, None)], 0),
        (np.sum, [(1, 1), (2, 2)], 3),
        (line_fit(2000), [(-1e4, 0), (0, 1)], 0),
    ],
)
def test_every_evaluation_keeps_the_bounds(function, bounds, least):
    recorder = Recorder(function)
    result = minimize(recorder, np.arange(len(bounds)), bounds=bounds)
    lower, upper = np.array(bounds, dtype=float).T
    assert not ((recorder.points < lower) | (recorder.points > upper)).any()
    assert result.success
    assert result.fun == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize("method", ["proximal-bundle", "n1cv2", "vu-qn", "bfgs", "r-algorithm"])
def test_other_methods_through_scipy(method):
    problem, function = values_of("cb3")
    result = scipy.optimize.minimize(function, problem.x0, method=vubench.scipy_method(method))
    assert result.success
    assert result.fun == pytest.approx(problem.f_star, rel=1e-6)


def test_the_gradient_of_a_smooth_function_is_reported():
    result = minimize(lambda x: x @ x, [3.0, 4.0], bounds=[(1, 9), (2, 9)])
    assert result.jac == pytest.approx([2, 4], rel=1e-3)


def differences_on(at, seed):
    values = Values(at.run)
    frame = Frame(np.zeros(8), np.ones(8), values.box)
    differences = Differences(values, frame, 2e-16, 1e-8, np.random.default_rng(seed))
    return lambda y: at.follow(differences.sample(y))


def test_differences_on_a_kink_give_the_gradient_of_one_piece(bench):
    # Forward differences at 0 give (1, …, 1), which is no subgradient of the maximum.
    at = bench(np.max, np.zeros(8), jac=False)
    for seed in range(30):
        f, g = differences_on(at, seed)(np.zeros(8))
        assert np.r_[f, np.sort(g)] == pytest.approx([0] * 8 + [1], abs=1e-6)


def test_a_known_flat_piece_and_a_wild_point_cost_one_evaluation(bench):
    at = bench(lambda x: max(x.sum(), -1e6 * x[0]), np.ones(8), jac=False)
    differences = differences_on(at, 0)
    differences(np.ones(8))
    before = at.store.calls
    assert differences(np.arange(1.0, 9))[1] == pytest.approx(np.ones(8), rel=1e-5)
    assert differences(-np.ones(8))[0] == np.inf
    assert at.store.calls == before + 2


def test_a_frame_lies_along_the_valley(bench):
    A = np.array([[1e3, 1e3], [0.1, -0.1]])
    at = bench(lambda x: np.abs(A @ x).sum(), np.zeros(2), jac=False)
    frame = at.follow(fit_frame(Values(at.run), 1e-4, np.array([A[0] + A[1], A[0] - A[1]])))
    for angle in np.linspace(0, np.pi, 13):
        assert 0.2e-4 <= at.oracle(frame.point(np.array([np.cos(angle), np.sin(angle)]))) <= 8e-4


@pytest.mark.parametrize("value_error", [None, 1e-4])
def test_value_error_is_advised_only_to_those_who_have_not_given_it(value_error):
    rng = np.random.default_rng(0)

    def noisy(x):
        return abs(x - 1).sum() + rng.uniform(-1e-4, 1e-4)

    result = vubench.minimize(noisy, [0, 0], jac=False, value_error=value_error)
    assert "noise" in result.message
    assert ("value_error saves" in result.message) == (value_error is None)
