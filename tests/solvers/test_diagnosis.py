import numpy as np
import pytest

import vubench

METHODS = [None, "n1cv2", "proximal-bundle", "vu-qn", "bfgs"]
CAUSES = ("wrong sign", "seems to be wrong", "noise", "edge of the domain", "unbounded below")
RNG = np.random.default_rng(0)
A, Y = RNG.normal(size=(40, 8)), RNG.normal(size=40)
MAXQUAD = vubench.problems.get("maxquad")


def fit(x):
    return np.abs(A @ x - Y).sum(), np.sign(A @ x - Y) @ A


def causes(result):
    return [cause for cause in CAUSES if cause in result.message]


@pytest.mark.parametrize("method", [*METHODS, "r-algorithm", "subgradient"])
@pytest.mark.parametrize(
    "oracle", [lambda x: (np.abs(x - 1).sum(), -np.sign(x - 1)), lambda x: (x @ x, -2 * x)]
)
def test_a_reversed_subgradient(method, oracle):
    calls = []
    result = vubench.minimize(
        lambda x: calls.append(x) or oracle(x), [3, -2, 0.5], method=method, max_calls=200
    )
    assert (result.success, causes(result)) == (False, ["wrong sign"])
    assert "vubench check" in result.message
    assert result.nfev == len(calls) == len(result.history)


@pytest.mark.parametrize("method", METHODS)
def test_a_subgradient_that_leaves_out_a_term(method):
    result = vubench.minimize(
        lambda x: (fit(x)[0] + 3 * x @ x, fit(x)[1]), np.ones(8), method=method, max_calls=400
    )
    assert causes(result) == ["seems to be wrong"]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("size", [1e-6, 1e-2])
def test_noise_and_its_size(method, size):
    rng = np.random.default_rng(1)

    def noisy(x):
        return fit(x)[0] + rng.uniform(-size, size), fit(x)[1]

    result = vubench.minimize(noisy, np.zeros(8), method=method, tol=1e-10, max_calls=400)
    assert causes(result) == ["noise"]
    advised = float(result.message.partition("value_error=")[2].rstrip("."))
    assert size / 5 <= advised <= 2 * size


@pytest.mark.parametrize("method", METHODS)
def test_values_printed_to_a_few_digits(method):
    def printed(x):
        f, g = MAXQUAD.oracle(x)
        return round(f, 5), g

    result = vubench.minimize(printed, MAXQUAD.x0, method=method, max_calls=400)
    assert "value_error" in result.message


@pytest.mark.parametrize("method", [*METHODS, "subgradient"])
def test_an_edge_of_the_domain(method):
    def oracle(x):
        return (x[0] + abs(x[1] - 5) if x[0] >= 0 else np.inf), [1, np.sign(x[1] - 5)]

    result = vubench.minimize(oracle, [3, 0], method=method, max_calls=400)
    assert (result.success, causes(result)) == (False, ["edge of the domain"])
    assert "bounds" in result.message


@pytest.mark.parametrize("method", METHODS)
def test_a_slow_fall_without_end(method):
    def oracle(x):
        return (-np.log(x[0]), -1 / x) if x[0] > 0 else (np.inf, None)

    result = vubench.minimize(oracle, [1], method=method, max_calls=200)
    assert (result.success, causes(result)) == (False, ["unbounded below"])


def test_real_rounding():
    result = vubench.minimize(MAXQUAD.oracle, MAXQUAD.x0, tol=1e-30)
    assert (result.status, causes(result)) == ("stalled", [])
    assert "Rounding errors" in result.message


def test_a_spent_budget_reports_the_latest_progress():
    result = vubench.minimize(fit, np.zeros(8), max_calls=10)
    assert (
        f"The last 5 calls lowered f by {result.history[:5].min() - result.fun:.2g}."
        in result.message
    )


@pytest.mark.parametrize("method", [None, "n1cv2", "bfgs"])
@pytest.mark.parametrize(
    "name", ["tr48", "polak2", "l1hilb", "gamma", "oet6", "crescent", "rosenbrock"]
)
def test_a_sound_oracle_is_not_accused(method, name):
    problem = vubench.problems.get(name)
    for budget in (4, 12, 200):
        result = vubench.minimize(
            problem.oracle, problem.x0, method=method, tol=1e-30, max_calls=budget
        )
        assert causes(result) == []


@pytest.mark.parametrize("huge", [1e10, 1e30, 999999999.0])
@pytest.mark.parametrize("kind", [None, "n1cv2", "bfgs", "sum", "values"])
def test_a_huge_value_in_place_of_inf(kind, huge):
    def oracle(x):
        return fit(x) if x[0] > 0.5 else (huge, 0 * x)

    arguments = {"jac": kind == "sum"} if kind in ("sum", "values") else {"method": kind}
    given = {
        "sum": vubench.Sum([oracle, lambda x: (abs(x).sum(), np.sign(x))]),
        "values": lambda x: oracle(x)[0],
    }.get(kind, oracle)
    message = vubench.minimize(given, np.ones(8), max_calls=1500, **arguments).message
    assert "return inf" in message and "value_error=" not in message and "tol=" not in message


def test_a_round_value_that_its_slope_explains_is_no_stand_in():
    def wall(x):
        return max(-x[0], 1e10 * x[0]), [1e10 if x[0] > 0 else -1]

    result = vubench.minimize(wall, [-1.0], first_step=2, max_calls=3)
    assert 1e10 in result.history and "return inf" not in result.message


@pytest.mark.parametrize("budget", [20, 5000])
def test_values_that_never_change(budget):
    result = vubench.minimize(lambda x: 3.5, [1, 2], jac=False, max_calls=budget)
    assert f"f never changed: all {result.nfev} calls returned 3.5" in result.message


def test_prox_gives_only_advice_that_it_takes():
    message = vubench.prox(lambda x: x @ x, [1.0]).message
    assert "simplex_gradient" in message and "jac" not in message
