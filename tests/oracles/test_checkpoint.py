import datetime
import errno
import functools
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from scipy import sparse
from scipy.optimize import LinearConstraint

import vubench
from vubench.oracles.checkpoint import Checkpoint
from vubench.solvers.registry import METHODS

RNG = np.random.default_rng(0)
A, Y = RNG.normal(size=(30, 6)), RNG.normal(size=30)
X0 = np.zeros(6)


def fit(x):
    signs = np.sign(A @ x - Y)
    return signs @ (A @ x - Y), signs @ A, signs


def terms(x, form):
    """The square keeps the run going for more calls than a polyhedral sum would."""
    signs = np.sign(r := A @ x - Y)
    return (
        signs * r + r**2,
        form((signs + 2 * r)[:, None] * A),
        [np.full(i % 3, s) for i, s in enumerate(signs)],
    )


class Counting:
    def __init__(self, function=fit):
        self.function, self.calls = function, 0

    def __call__(self, x):
        self.calls += 1
        return self.function(x)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.calls"


def run(path, oracle=fit, x0=X0, **arguments):
    return vubench.minimize(oracle, x0, checkpoint=path, **{"max_calls": 10, **arguments})


def assert_resumes(path, function, wrap=lambda oracle: oracle, **arguments):
    whole, oracle = run(None, wrap(function), max_calls=60, **arguments), Counting(function)
    for budget in (9, 4, 17, 60, 60):
        resumed = run(path, wrap(oracle), max_calls=budget, **arguments)
    assert oracle.calls == whole.nfev > 9
    assert resumed.pop("message").startswith(whole.pop("message") + " The checkpoint gave")
    np.testing.assert_equal(dict(resumed), dict(whole))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_resumes_without_repeating_a_call(path, method):
    hessian = {"hessian": lambda x: np.zeros((6, 6))} if METHODS[method].needs_hessian else {}
    assert_resumes(path, fit, method=method, **hessian)


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, sparse.csr_array])
def test_the_terms_of_a_sum_are_kept(path, form):
    assert_resumes(path, lambda x: terms(x, form), vubench.Sum)


def test_values_alone_are_kept_one_by_one(path):
    assert_resumes(path, lambda x: fit(x)[0], jac=False)


def test_precision_and_infinite_values_are_kept(path):
    def walled(x):
        return (np.float32(fit(x)[0]), fit(x)[1]) if abs(x).max() < 0.5 else (np.inf, None)

    assert_resumes(path, walled)


def test_a_time_limit_lets_each_attempt_get_further(path):
    assert [run(path, time_limit=0).nfev for _ in range(3)] == [1, 2, 3]


def test_a_failed_call_is_tried_again(path):
    broken = Counting(lambda x: fit(x) if broken.calls < 5 else (np.nan, x))
    assert run(path, broken).status == "oracle-error"
    mended = Counting()
    assert (run(path, mended).status, mended.calls) == ("budget", 6)


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_killed_process_loses_no_answer(path):
    code = f"""
import os, vubench
calls = []
def oracle(x):
    calls.append(x)
    if len(calls) == 3:
        os.kill(os.getpid(), 9)
    return x @ x, 2 * x
vubench.minimize(oracle, [3, 4], method="subgradient", checkpoint={str(path)!r})
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == -signal.SIGKILL
    oracle = Counting(lambda x: (x @ x, 2 * x))
    run(path, oracle, [3, 4], method="subgradient", max_calls=5)
    assert oracle.calls == 3


@pytest.mark.parametrize(
    ("tear", "lost"),
    [
        (lambda data: data[:-1], 1),
        (lambda data: data[:-100], 1),
        (lambda data: data + b"\0\0\n\xff\nrubbish", 0),
        (lambda data: data[:50], 10),
        (lambda data: b"", 10),
    ],
)
def test_a_torn_end_costs_only_what_was_torn(path, tear, lost):
    run(path)
    ten = path.read_bytes()
    run(path, max_calls=12)
    twelve, oracle = path.read_bytes(), Counting()
    path.write_bytes(tear(ten))
    run(path, oracle, max_calls=12)
    assert (oracle.calls, path.read_bytes()) == (2 + lost, twelve)


def test_line_ends_changed_in_transfer_do_no_harm(path):
    run(path)
    path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    oracle = Counting()
    assert (run(path, oracle, max_calls=12).nfev, oracle.calls) == (12, 2)


def refusal(path, words, **arguments):
    before, oracle = path.read_bytes(), Counting()
    with pytest.raises(ValueError, match=words) as error:
        run(path, oracle, **arguments)
    assert (oracle.calls, path.read_bytes()) == (0, before)
    return error.value


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"x0": X0 + 1}, "x0 was"),
        ({"x0": X0.reshape(2, 3)}, r"shape \(2, 3\)"),
        ({"method": "bfgs"}, "method was curvature-bundle, and is now bfgs"),
        ({"tol": 1e-3}, "tol was 1e-08"),
        ({"value_error": 0.1}, "value_error"),
        ({"bounds": [(-9, 9)] * 6}, "bounds"),
        ({"constraints": LinearConstraint(np.ones(6), -9, 9)}, "constraints"),
        ({"jac": False}, "values alone"),
        ({"first_step": 2}, "first_step"),
    ],
)
def test_another_call_is_refused_and_given_the_best_point(path, arguments, words):
    first = run(path)
    error = refusal(path, words, **arguments)
    assert (error.fun, error.x.tolist()) == (first.fun, first.x.tolist())


def departed(path, oracle, calls, **arguments):
    """Leave a file of this call, whose answers are those of a start a hair's breadth away."""
    run(path, oracle, max_calls=1, **arguments)
    other = run(path.with_name("other"), oracle, X0 + 1e-9, max_calls=calls, **arguments)
    answers = path.with_name("other").read_bytes().partition(b"\n")[2]
    path.write_bytes(path.read_bytes().partition(b"\n")[0] + b"\n" + answers)
    return other


@pytest.mark.parametrize("kind", [*METHODS, "sum", "values"])
def test_another_path_keeps_every_answer_and_goes_on_from_the_best(path, kind):
    arguments = {"method": kind} if kind in METHODS else {"jac": kind == "sum"}
    if kind == "vu":
        arguments["hessian"] = lambda x: np.zeros((6, 6))
    function = {"sum": lambda x: terms(x, np.array), "values": lambda x: fit(x)[0]}.get(kind, fit)
    counting = Counting(function)
    oracle = vubench.Sum(counting) if kind == "sum" else counting
    saved = departed(path, oracle, 5, **arguments)
    counting.calls, whole = 0, path.with_name("whole")
    whole.write_bytes(path.read_bytes())
    result = run(whole, oracle, max_calls=150, **arguments)
    assert result.history[:5].tolist() == saved.history.tolist()
    assert counting.calls == result.nfev - 5 and result.fun < saved.fun
    assert "started anew from the best" in result.message
    # The new path is replayed in its turn.
    for budget in (3, 5, 6, 7, 20, 150):
        in_pieces = run(path, oracle, max_calls=budget, **arguments)
        assert in_pieces.nfev == min(budget, result.nfev)
    assert counting.calls == 2 * (result.nfev - 5) and path.read_bytes() == whole.read_bytes()


@pytest.mark.parametrize("kind", ["curvature-bundle", "proximal-bundle", "sum"])
def test_the_saved_answers_serve_as_cuts(path, kind):
    oracle = vubench.Sum(lambda x: terms(x, np.array)) if kind == "sum" else fit
    arguments = {"method": None if kind == "sum" else kind}
    saved = departed(path, oracle, 1000, **arguments)
    result = run(path, oracle, max_calls=1000, **arguments)
    afresh = run(None, oracle, saved.x, max_calls=1000, **arguments)
    assert result.success and result.fun == pytest.approx(saved.fun, rel=1e-8)
    assert result.nfev - saved.nfev < afresh.nfev / 2
    if kind != "sum":
        assert result.primal @ A == pytest.approx(result.aggregate, abs=1e-9)


def test_the_end_of_a_run_is_forced_to_the_disk(path, monkeypatch):
    sizes = []
    monkeypatch.setattr(os, "fsync", lambda file: sizes.append(os.fstat(file).st_size))
    assert "checkpoint" not in run(path).message
    assert sizes[-1] == path.stat().st_size
    assert "checkpoint gave the answers to 10 of the calls" in run(path, max_calls=12).message


class Model:
    def __init__(self, center):
        self.center, self.itself = center, self


@pytest.mark.parametrize(
    "form",
    [
        float,
        str,
        Model,
        Path,
        lambda v: np.full(3000, 1.0) + np.eye(1, 3000, 1500) * v,
        lambda v: {"a": [{v, 7}]},
        lambda v: sparse.csr_array([[0, v]]),
        lambda v: pd.DataFrame({"name": ["a", "b"], "size": [0, v]}),
        lambda v: functools.partial(max, v),
        lambda v: datetime.date(2020, 1, v),
        lambda v: functools.reduce(lambda inner, _: Model(inner), range(5000), v),
    ],
)
def test_the_args_of_scipy_identify_the_call(path, form):
    def solve(value, oracle):
        args = (form(str(value) if form is Path else value),)
        return scipy.optimize.minimize(
            lambda x, _: oracle(x), X0, args, vubench.scipy_method(), jac=True,
            options={"checkpoint": path, "maxfev": 4},
        )  # fmt: skip

    assert solve(1, fit).fun == solve(1, pytest.fail).fun
    with pytest.raises(ValueError, match="args was"):
        solve(5, pytest.fail)
    refusal(path, "args was")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda data: b"my notes", "not a checkpoint"),
        (lambda data: b"[1, 2]\n", "not a checkpoint"),
        (lambda data: data.replace(b'"version": 1', b'"version": 2'), "later vubench"),
        (lambda data: data.replace(b"AAAA", b"AAAB", 1), "damaged at answer 1"),
        (lambda data: data.replace(b"]\n", b"] \n"), "damaged at answer 1"),
    ],
)
def test_a_file_that_cannot_be_read_is_left_alone(path, change, words):
    run(path)
    path.write_bytes(change(path.read_bytes()))
    refusal(path, words)


def test_a_path_that_cannot_be_written_is_refused_before_the_first_call(path):
    path.touch()
    for bad in (path / "below", path.parent, True, ""):
        with pytest.raises(ValueError, match="checkpoint"):
            run(bad, pytest.fail)


def test_a_full_disk_does_not_cost_the_result(path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    run(path, max_calls=3)
    monkeypatch.setattr(Checkpoint, "_append", full)
    with pytest.warns(RuntimeWarning, match="No space"):
        assert run(path).nfev == 10


def test_two_runs_do_not_write_over_each_other(path):
    def overtaken(x):
        if x.any():
            run(path)
        return fit(x)

    with pytest.warns(RuntimeWarning, match="another process"):
        run(path, overtaken, max_calls=3)
    assert run(path, pytest.fail).nfev == 10
