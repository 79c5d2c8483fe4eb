"""Long computations heed the deadline. scripts/bench_time_limit.py measures how promptly."""

import time

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint

import vubench
from vubench._base import deadline
from vubench._base.status import Stop
from vubench.qp._backends import make_qp
from vubench.solvers.sums.cholesky import factor

N = 400
CENTER = np.random.default_rng(0).normal(size=N)


@pytest.fixture
def late(monkeypatch):
    """Within this, the deadline has passed."""
    monkeypatch.setattr(deadline, "_GRACE", 0.0)
    return deadline.until(0.0)


def test_the_compiled_qp_breaks_off(late):
    qp = make_qp(N)
    for g in np.eye(N):
        qp.add(g, 0.0)
    with late, pytest.raises(Stop, match="time-limit"):
        qp.solve()
    assert np.count_nonzero(qp.t) <= 1
    qp.set_slopes(np.eye(N))
    qp.solve()
    assert qp.t == pytest.approx(np.full(N, 1 / N))


def test_a_factorization_in_panels_is_right_and_breaks_off(late):
    Z = np.random.default_rng(0).normal(size=(1000, 900))
    with late:
        assert not factor(Z.T @ Z, 0, 0.0)
    U = Z.T @ Z
    assert factor(U, 0, 0.0)
    np.testing.assert_allclose(np.triu(U), np.linalg.cholesky(Z.T @ Z).T, atol=1e-9)


def terms(x):
    return abs(x - CENTER), sparse.diags_array(np.sign(x - CENTER)).tocsr()


@pytest.mark.parametrize(
    ("oracle", "method"),
    [
        (vubench.Sum(terms), None),
        (vubench.Sum(terms).__call__, None),
        (vubench.Sum(terms), "volume"),
    ],
    ids=["interior point", "active set", "projection"],
)
def test_a_step_that_outlasts_the_limit_ends_the_run(oracle, method, monkeypatch):
    """The limit passes during the first step, and the clock is otherwise ignored."""
    monkeypatch.setattr("vubench.solvers.driver.until", lambda _: deadline.until(0.0))
    monkeypatch.setattr(deadline, "_GRACE", 0.0)
    limits = {"bounds": Bounds(-1, 1), "constraints": LinearConstraint(np.ones(N), 0, 0)}
    result = vubench.minimize(oracle, np.zeros(N), method=method, time_limit=1e6, **limits)
    assert (result.status, result.nfev, result.fun) == ("time-limit", 1, abs(CENTER).sum())
    assert deadline.DEADLINE.get() > time.monotonic()


def test_a_start_that_there_is_no_time_to_project_is_still_feasible(monkeypatch):
    monkeypatch.setattr(deadline, "_GRACE", 0.0)
    rows = LinearConstraint(np.ones(N), 7, 7)
    result = vubench.minimize(vubench.Sum(terms), CENTER, constraints=rows, time_limit=0)
    assert result.nfev == 1 and result.x.sum() == pytest.approx(7)
