import numpy as np
import pytest

import vubench
from vubench._base.linalg import ROUNDING
from vubench.oracles.counted import CountedOracle, evaluate
from vubench.oracles.precision import SINGLE
from vubench.oracles.store import Store

RNG = np.random.default_rng(0)
A, Y = RNG.normal(size=(40, 8)).astype("f"), RNG.normal(size=40).astype("f")
WHOLE = RNG.integers(-9, 10, (40, 9)).astype(float)


def fit(x, A=A, y=Y):
    residual = A @ x.astype(A.dtype) - y
    return np.abs(residual).sum(), np.sign(residual) @ A


def converted(x):
    f, g = fit(x)
    return float(f), g.astype(float)


def terms(x):
    residual = A @ x.astype("f") - Y
    return np.abs(residual), np.sign(residual)[:, None] * A


def largest(x):
    """Exact arithmetic, on data that were stored in single precision."""
    values = np.concatenate([A @ x - Y, Y - A @ x])
    return values.max(), np.concatenate([A, -A])[values.argmax()]


def precisions(oracle, n, method=None):
    """The precision that a method sees after each call."""
    store, seen = Store(np.zeros(n)), []
    m = vubench.Minimizer(
        np.zeros(n), method=method, max_calls=60, terms=isinstance(oracle, vubench.Sum)
    )
    while (x := m.ask()) is not None:
        store.add(evaluate(oracle, x, x.shape))
        seen.append(store.precision)
        m.tell(*getattr(oracle, "evaluate", oracle)(x))
    return seen


@pytest.mark.parametrize(
    ("oracle", "by_call"),
    [
        (fit, 1),
        (converted, 2),
        (vubench.Sum(terms), 2),
        (vubench.Sum([fit, lambda x: (x @ x / 3, 2 * x / 3)]), 2),
    ],
    ids=["typed", "converted", "terms", "one term"],
)
def test_single_precision_is_recognized(oracle, by_call):
    assert set(precisions(oracle, 8)[by_call - 1 :]) == {SINGLE}


def test_values_that_were_rescaled_in_double_precision():
    assert precisions(lambda x: (float(fit(x)[0]) / 40, fit(x)[1] / 40), 8)[-1] == SINGLE


def test_rounding_at_points_that_single_precision_holds_exactly():
    center = np.float32([7.3, 9.1, 8.7, 6.9])
    oracle = CountedOracle(
        lambda x: tuple(a.tolist() for a in fit(x, np.eye(4, dtype="f"), center)), np.zeros(4), 20
    )
    for k in range(12):
        oracle(np.full(4, -1.5 * k))
    assert oracle.store.precision == SINGLE


def test_values_alone():
    store = Store(np.zeros(8))
    for x in np.random.default_rng(1).normal(size=(3, 8)):
        store.add(evaluate(lambda x: converted(x)[0], x, x.shape, jac=False))
    assert store.precision == SINGLE


@pytest.mark.parametrize("method", [None, "proximal-bundle", "bfgs", "subgradient"])
@pytest.mark.parametrize(
    ("oracle", "n"),
    [
        (lambda x: fit(x, WHOLE[:, :8], WHOLE[:, 8]), 8),
        (lambda x: fit(x, WHOLE[:, :8] / 8, WHOLE[:, 8] / 64), 8),
        (lambda x: (1234567 + np.abs(x - 3).sum(), np.sign(x - 3)), 4),
        (lambda x: (abs(x[0] - 1234.5625), np.sign(x - 1234.5625).astype("f")), 1),
        (lambda x: (max(abs(x[0] - 9), 4.0), np.sign(x - 9) * (abs(x[0] - 9) > 4)), 1),
        (largest, 8),
    ],
    ids=["integers", "dyadic", "large", "float32 signs", "flat", "float32 data"],
)
def test_exact_answers_are_not_taken_for_single_precision(oracle, n, method):
    assert set(precisions(oracle, n, method)) == {ROUNDING}
