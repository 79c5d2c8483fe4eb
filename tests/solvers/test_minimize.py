"""The arguments of `minimize` that serve every method."""

import io
import time

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds

import vubench
from vubench.solvers.registry import METHODS

C = np.array([[1.0, -2.0, 3.0], [-4.0, 5.0, 6.0]])
MAXQUAD = vubench.problems.get("maxquad")


def l1(x, center=1.0):
    return np.abs(x - center).sum(), np.sign(x - center)


@pytest.mark.parametrize("form", [sparse.csr_matrix, sparse.csr_array, sparse.coo_array])
@pytest.mark.parametrize("shape", [(1, -1), (-1, 1)])
def test_a_sparse_subgradient(form, shape):
    result = vubench.minimize(lambda x: (l1(x)[0], form(l1(x)[1].reshape(shape))), [4, 0, 2])
    assert result.history.tolist() == vubench.minimize(l1, [4, 0, 2]).history.tolist()
    assert result.jac.shape == (3,)


@pytest.mark.parametrize("method", METHODS)
def test_x_keeps_its_shape(method):
    def run(x0, **more):
        if METHODS[method].needs_hessian:
            more["hessian"] = lambda x: np.zeros(x.shape * 2)
        center = C.reshape(x0.shape)
        return vubench.minimize(lambda x: l1(x, center), x0, method=method, max_calls=60, **more)

    seen, x0 = [], np.asfortranarray(C[::-1])
    result, flat = run(x0, callback=seen.append), run(x0.ravel())
    assert result.history.tolist() == flat.history.tolist()
    assert {x.shape for x in [*seen, result.x, result.jac, result.get("aggregate", C)]} == {(2, 3)}


@pytest.mark.parametrize(
    ("bounds", "upper"),
    [
        (Bounds(0, 2), 2),
        (Bounds(0, C**2 / 8), C**2 / 8),
        (Bounds(0, (C**2 / 8).ravel()), C**2 / 8),
        (Bounds(0, [[1], [2]]), [[1], [2]]),
        ([(0, None)] * 6, np.inf),
        ([[(0, 1)] * 3, [(0, None)] * 3], [[1], [np.inf]]),
    ],
)
def test_bounds_on_a_matrix(bounds, upper):
    result = vubench.minimize(lambda x: l1(x, C), np.zeros((2, 3)), bounds=bounds)
    np.testing.assert_allclose(result.x, C.clip(0, upper), atol=1e-6)


def test_a_transposed_subgradient_is_refused():
    result = vubench.minimize(lambda x: (l1(x)[0], l1(x)[1].T), C)
    assert "shape (3, 2), not shape (2, 3)" in result.message


def test_jac_as_a_function_is_not_asked_outside_the_domain():
    def value(x):
        return l1(x)[0] if abs(x - 1).max() < 0.1 else np.inf

    def jac(x):
        assert value(x) < np.inf
        return l1(x)[1]

    result = vubench.minimize(value, [1.05, 0.97], jac=jac)
    assert result.success
    assert np.isinf(result.history).any()


@pytest.mark.parametrize(
    ("oracle", "jac", "advice"), [(l1, False, "jac=True"), (np.sum, True, "jac=False")]
)
def test_the_wrong_jac_is_named(oracle, jac, advice):
    assert advice in vubench.minimize(oracle, [2.0], jac=jac).message


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("call", [1, 12])
def test_ctrl_c_carries_the_result_so_far(method, call):
    values = []

    def oracle(x):
        if len(values) == call - 1:
            raise KeyboardInterrupt
        values.append(MAXQUAD.oracle(x)[0])
        return MAXQUAD.oracle(x)

    oracle.hessian = MAXQUAD.oracle.hessian
    with pytest.raises(KeyboardInterrupt) as interrupt:
        vubench.minimize(oracle, MAXQUAD.x0, method=method)
    result = interrupt.value.result
    assert (result.status, result.success, result.nfev) == ("interrupted", False, call - 1)
    assert (result.history.tolist(), result.fun) == (values, min(values, default=np.inf))


@pytest.mark.parametrize("place", ["oracle", "method"])
def test_running_out_of_memory_carries_the_result_so_far(place, monkeypatch):
    values = []

    def exhausted(*_):
        raise MemoryError

    def oracle(x):
        if len(values) == 7:
            exhausted()
        values.append(MAXQUAD.oracle(x)[0])
        if place == "method" and len(values) == 7:
            monkeypatch.setattr("vubench.solvers.curvature_bundle.kernels.take_in", exhausted)
        return MAXQUAD.oracle(x)

    with pytest.raises(MemoryError) as error:
        vubench.minimize(oracle, MAXQUAD.x0)
    result = error.value.result
    assert (result.status, result.history.tolist()) == ("interrupted", values)
    assert "memory" in result.message and MAXQUAD.oracle(result.x)[0] == min(values)


def test_ctrl_c_that_numba_has_wrapped():
    def callback(x):
        raise SystemError("returned a result with an exception set") from KeyboardInterrupt()

    with pytest.raises(KeyboardInterrupt) as interrupt:
        vubench.minimize(MAXQUAD.oracle, MAXQUAD.x0, callback=callback)
    assert interrupt.value.result.nfev == 2
    assert "aggregate" not in interrupt.value.result


@pytest.mark.parametrize("method", [None, "n1cv2", "bfgs"])
@pytest.mark.parametrize("target", [1e9, 0, -0.8])
def test_the_run_ends_at_the_first_value_that_reaches_the_target(method, target):
    result = vubench.minimize(MAXQUAD.oracle, MAXQUAD.x0, method=method, target=target)
    assert (result.status, result.success) == ("target", True)
    assert np.flatnonzero(result.history <= target).tolist() == [result.nfev - 1]


@pytest.fixture
def slow(monkeypatch):
    """MAXQUAD, on a clock that each call advances by a second."""
    calls = []
    monkeypatch.setattr(time, "monotonic", lambda: float(len(calls)))
    return lambda x: calls.append(x) or MAXQUAD.oracle(x)


def test_no_call_begins_after_the_time_limit(slow):
    result = vubench.minimize(slow, MAXQUAD.x0, time_limit=6.5)
    assert (result.status, result.success, result.nfev) == ("time-limit", False, 7)


def test_disp_writes_lines_to_a_log(slow, capsys):
    vubench.minimize(MAXQUAD.oracle, MAXQUAD.x0)
    assert capsys.readouterr().out == ""
    result = vubench.minimize(slow, MAXQUAD.x0, max_calls=3, disp=True)
    out, err = capsys.readouterr()
    assert [line.split()[1] for line in err.splitlines()] == ["1", "2", "3"]
    assert out == f"{result.message} f = {result.fun:.12g} after 3 calls.\n"


def test_disp_rewrites_one_line_on_a_terminal(slow, monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    vubench.minimize(MAXQUAD.oracle, MAXQUAD.x0, max_calls=3)  # compiles, which is announced
    monkeypatch.setattr("sys.stderr", terminal)
    vubench.minimize(slow, MAXQUAD.x0, max_calls=3, disp=True)
    assert (terminal.getvalue().count("\rcall"), terminal.getvalue().count("\n")) == (3, 0)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"x0": [[1, 2], [3, np.inf]]}, r"x0\[1, 1\] is inf"),
        ({"x0": np.ones((2, 3)), "bounds": Bounds(np.zeros((3, 2)), 1)}, "bounds"),
        ({"jac": "2-point"}, "jac must be"),
        ({"jac": False, "method": "vu"}, "needs subgradients"),
        ({"jac": False, "oracle": vubench.Sum([l1])}, "a Sum"),
        ({"value_error": -1}, "value_error"),
        ({"time_limit": -1}, "time_limit"),
        ({"target": np.nan}, "target"),
        ({"target": "low"}, "target"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, words):
    with pytest.raises(ValueError, match=words):
        vubench.minimize(**{"oracle": l1, "x0": [1.0], **arguments})
