"""Each size at which a method changes its ways, from both sides."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds

import vubench
from vubench.solvers.common.judge import LARGEST_PROVED
from vubench.solvers.curvature_bundle.constants import CONSTANTS
from vubench.solvers.sums.groups import LARGEST_FACTORED
from vubench.solvers.sums.solver import _LARGEST_MATRIX, _SMALL
from vubench.solvers.values_only.frame import MOST_ROTATED


def around(*sizes):
    return pytest.mark.parametrize("n", [int(size) + more for size in sizes for more in (0, 1)])


def quadratic(n, condition=100):
    """Its terms, and its minimum in the unit box."""
    a, d = np.random.RandomState(0).randn(n), np.geomspace(1, condition, n)

    def terms(x):
        return d * (x - a) ** 2 / 2, sparse.diags_array(d * (x - a)).tocsr()

    return vubench.Sum(terms), terms(a.clip(0, 1))[0].sum()


def assert_solved(oracle, n, least, **arguments):
    result = vubench.minimize(oracle, np.zeros(n), **{"max_calls": 600, **arguments})
    assert result.success
    assert result.fun == pytest.approx(least, rel=1e-6, abs=1e-6)


@around(*{LARGEST_PROVED, CONSTANTS.nimble_n}, CONSTANTS.largest_dense_metric)
@pytest.mark.parametrize("boxed", [False, True])
def test_one_oracle(n, boxed):
    terms, least = quadratic(n)
    assert_solved(terms.__call__, n, boxed * least, bounds=Bounds(0, 1) if boxed else None)


@pytest.mark.parametrize("active", [140, 160])
def test_the_bounds_stay_in_the_qp_or_leave_it(active):
    n = 1334
    assert 140 < np.sqrt(CONSTANTS.heavy_work / n) < 160
    a, d = (
        np.where((np.arange(n) % 8 > 0) | (np.arange(n) >= 8 * active), 1.0, -1.0),
        np.geomspace(1, 100, n),
    )

    def oracle(x):
        return d @ (x - a) ** 2 / 2, d * (x - a)

    assert_solved(oracle, n, oracle(a.clip(0))[0], bounds=Bounds(0, np.inf))


@around(_SMALL, LARGEST_FACTORED, _LARGEST_MATRIX)
def test_a_sum(n):
    terms, least = quadratic(n)
    assert_solved(terms, n, least, bounds=Bounds(0, 1))


def test_a_wide_sum_needs_no_matrix_of_its_order():
    n = 200_000
    a = np.linspace(1, 2, n)
    terms = vubench.Sum([lambda x: (abs(x - a).max(), np.eye(1, n, abs(x - a).argmax()) * -1)] * 2)
    assert vubench.minimize(terms, np.zeros(n), max_calls=3).nfev == 3


@around(MOST_ROTATED)
def test_values_alone(n):
    a = np.linspace(1, 2, n)
    assert_solved(lambda x: (x - a) @ (x - a), n, 0, jac=False, max_calls=500 * n)
