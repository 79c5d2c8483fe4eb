"""The VU-algorithm, with Hessians and with quasi-Newton estimates."""

from importlib.resources import files

import numpy as np
import pytest
import scipy.optimize
import yaml

import vubench
from vubench._base.errors import InputError
from vubench.harness.config.shipped import shipped_configs
from vubench.solvers.common.bundle import Bundle
from vubench.solvers.vu.track import Tracker

PAPER = yaml.safe_load(
    (files("vubench.papers.mifflin_sagastizabal") / "published.yaml").read_text("utf-8")
)
FUNCTIONS = PAPER["functions"]
AS_PRINTED = yaml.safe_load(shipped_configs()["vu"].read_text("utf-8"))["solvers"][0]["options"]
AS_PRINTED["absolute_tol"] = float(AS_PRINTED["absolute_tol"])


def table_2(method, name):
    return [
        int(PAPER["claims"][f"{method} {name} {what}"]["published"]) for what in ("calls", "Acc")
    ]


def solve(name, method="vu", **options):
    problem = vubench.problems.get(name)
    return problem, vubench.minimize(problem.oracle, problem.x0, method=method, **options)


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("options", [{}, AS_PRINTED], ids=["default", "paper"])
def test_vu_is_within_the_bands_of_table_2(name, options):
    problem, result = solve(name, **options)
    calls, digits = table_2("vu", name)
    assert result.success
    # The default options stop by a stricter test than the paper's, which takes a few more calls.
    accurate = np.flatnonzero(result.history - problem.f_star <= 10.0 ** (1 - digits))
    assert (result.nfev if options else accurate[0] + 1) <= 1.15 * calls + 2
    assert result.nfev <= 1.2 * calls + 2
    assert abs(result.fun - problem.f_star) <= 10.0 ** (1 - digits)
    assert result.dim_v == FUNCTIONS[name]["dim_v"]


@pytest.mark.parametrize("name", FUNCTIONS)
def test_n1cv2_is_within_the_bands_of_table_2(name):
    problem, result = solve(name, "n1cv2")
    calls, digits = table_2("n1cv2", name)
    assert result.success
    assert result.nfev <= 2 * calls
    assert abs(result.fun - problem.f_star) <= 10.0**-digits


@pytest.mark.parametrize("name", FUNCTIONS)
def test_vu_qn_finds_twelve_digits_and_v_without_hessians(name):
    problem = vubench.problems.get(name)
    result = vubench.minimize(lambda x: problem.oracle(x), problem.x0, method="vu-qn")
    assert result.success
    assert abs(result.fun - problem.f_star) <= 1e-12
    assert result.dim_v == FUNCTIONS[name]["dim_v"]


@pytest.mark.parametrize("method", ["vu", "vu-qn"])
def test_the_bases_are_orthonormal_and_right(method):
    _, result = solve("f3d-u1", method)
    both = np.hstack([result.V, result.U])
    np.testing.assert_allclose(both.T @ both, np.eye(3), atol=1e-12)
    np.testing.assert_allclose(abs(result.U), [[1], [0], [0]], atol=1e-5)


@pytest.mark.parametrize("option", ["extrapolate", "detect_smooth", "line_search"])
def test_each_option_of_remark_7_changes_the_path_and_still_converges(option):
    paths = []
    for name in ("f3d-u1", "maxquad"):
        runs = [solve(name, **{option: value}) for value in (False, True)]
        assert all(r.success and r.fun - problem.f_star <= 1e-10 for problem, r in runs)
        paths.append(runs[0][1].history.tolist() != runs[1][1].history.tolist())
    assert any(paths)


def test_the_safeguards_keep_mu_from_growing_across_kinks():
    _, printed = solve("goffin", safeguards=False, max_calls=400)
    _, guarded = solve("goffin", max_calls=400)
    assert printed.serious_steps[:, 2].max() > 1e6
    assert not printed.success
    assert guarded.fun <= 1e-8


def test_lemma_5_on_a_known_proximal_point(
    bench,
):
    def oracle(x):
        return abs(x).sum() + x @ x / 2, np.sign(x) + x

    x, mu, sigma = np.array([3.0, 0.2, -2.0]), 2.0, 0.01
    exact = np.sign(x) * np.maximum(mu * abs(x) - 1, 0) / (mu + 1)
    at = bench(oracle, x)
    point, _ = at.follow(Tracker(Bundle(at.run), None, keep_inactive=False).approximate(mu, sigma))
    U = point.u_basis()
    assert point.epsilon <= sigma / mu * (point.s @ point.s)  # (14)
    assert mu * np.sum((point.p.x - exact) ** 2) <= point.epsilon + 1e-14  # (iii)
    np.testing.assert_allclose(U @ (U.T @ point.s), point.s, atol=1e-12)  # (iv)
    assert np.linalg.norm(point.s) <= mu * np.linalg.norm(x - point.p.x) + 1e-12  # (v)


def test_vu_refuses_to_run_without_hessians():
    with pytest.raises(InputError, match="vu-qn"):
        vubench.minimize(lambda x: (x @ x, 2 * x), [1.0], method="vu")


@pytest.mark.parametrize(
    ("hessian", "words"),
    [(lambda x: np.eye(3), "shape"), (lambda x: np.full((2, 2), np.nan), "finite"), (len, "shape")],
)
def test_a_bad_hessian_is_an_oracle_error(hessian, words):
    _, result = solve("f2d", hessian=hessian)
    assert result.status == "oracle-error"
    assert words in result.message


def test_scipy_finds_the_hessian_of_a_library_oracle():
    problem = vubench.problems.get("f2d")
    method = vubench.scipy_method("vu")
    assert scipy.optimize.minimize(problem.oracle, problem.x0, jac=True, method=method).dim_v == 1
