import numpy as np
import pytest

import vubench
from vubench.solvers.common.bundle import Bundle
from vubench.solvers.common.cuts import Cut, linearization_errors, safe_errors


def test_the_step_on_an_exact_model_is_soft_thresholding(bench):
    at = bench(lambda x: (abs(x[0]), np.sign(x)), [3.0])
    bundle = Bundle(at.run)
    at.follow(bundle.evaluate(np.array([-1.0])))
    assert bundle.solve(mu=1.0).y == pytest.approx([2.0])
    assert bundle.solve(mu=0.1).y == pytest.approx([0.0], abs=1e-12)
    assert bundle.solve(mu=0.1, depth=0.5).y == pytest.approx([2.5])


def test_a_metric_preconditions_the_step(bench):
    bundle = Bundle(bench(lambda x: (x.sum(), np.ones(2)), [0.0, 0.0]).run)
    factor = np.array([[1.0, 0.0], [2.0, 3.0]])
    bundle.set_metric(factor)
    assert bundle.solve(mu=2.0).y == pytest.approx(-factor @ factor.T @ np.ones(2) / 2)


def test_a_cut_from_far_away_is_charged_for_its_rounding():
    far, here = Cut(np.array([1e19]), 1e19, np.ones(1)), Cut(np.zeros(1), 7.0, np.zeros(1))
    assert safe_errors(*linearization_errors([far], here))[0] >= 7


@pytest.mark.parametrize("method", ["proximal-bundle", "n1cv2", "variable-metric"])
def test_aggregation_bounds_the_memory_and_keeps_the_primal(method, monkeypatch):
    problem, sizes, solve = vubench.problems.get("maxquad"), [], Bundle.solve
    monkeypatch.setattr(Bundle, "solve", lambda b, *a: sizes.append(len(b.cuts)) or solve(b, *a))

    def oracle(x):
        f, g = problem.oracle(x)
        return f, g, g

    result = vubench.minimize(oracle, problem.x0, method=method, max_cuts=4, max_calls=600)
    assert max(sizes) == 4
    assert result.fun - problem.f_star <= 0.05
    np.testing.assert_allclose(result.primal, result.aggregate, atol=1e-9)
    bound = result.fun + result.aggregate @ (problem.x_star - result.x) - result.epsilon
    assert bound <= problem.f_star + 1e-10
