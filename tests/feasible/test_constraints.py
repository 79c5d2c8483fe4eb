import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint, nnls

from vubench._base.errors import InputError
from vubench.feasible.bounds import Box
from vubench.feasible.constraints import as_constraints
from vubench.feasible.region import FeasibleSet


def project(x, box, rows):
    return FeasibleSet(x.size, box, rows).project(x)


def test_dense_and_sparse_constraints_are_stacked_in_order():
    given = [LinearConstraint([1, 2], 0, 1), LinearConstraint(sparse.eye(2), ub=[3, 4])]
    A, lower, upper, _ = as_constraints(given, 2)
    assert A.toarray().tolist() == [[1, 2], [1, 0], [0, 1]]
    assert (lower.tolist(), upper.tolist()) == ([0, -np.inf, -np.inf], [1, 3, 4])


@pytest.mark.parametrize("given", [None, (), [], LinearConstraint(np.zeros((0, 2)))])
def test_no_rows_are_no_constraints(given):
    assert as_constraints(given, 2) is None


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"type": "ineq", "fun": sum}, "LinearConstraint.*not a dict"),
        ([LinearConstraint([1, 1], 0), NonlinearConstraint(sum, 0, 1)], r"constraints\[1\] must"),
        (LinearConstraint([1, 1, 1], 0), "3 columns, but x has 2"),
        (LinearConstraint([[1, 1], [1, np.nan]], 0), r"A\[1, 1\] is nan"),
        (LinearConstraint([1, 1], np.nan), "NaN"),
        (LinearConstraint([1, 1], 2, 1), "row 0.*no feasible point"),
        (LinearConstraint([0, 0], 1), "all zeros"),
    ],
)
def test_bad_constraints_are_named(given, message):
    with pytest.raises(InputError, match=message):
        as_constraints(given, 2)


def test_a_feasible_point_is_untouched():
    x = np.array([0.1, 0.2, 0.7])
    assert (
        project(x, None, as_constraints(LinearConstraint([1, 1, 1], 1, 1), 3)).tolist()
        == x.tolist()
    )


def test_projection_onto_a_large_simplex_matches_the_closed_form():
    n = 20_000
    x = np.random.default_rng(0).standard_normal(n)
    threshold = np.max((np.cumsum(np.sort(x)[::-1]) - 1) / np.arange(1, n + 1))
    simplex = as_constraints(LinearConstraint(np.ones(n), 1, 1), n)
    y = project(x, Box(np.zeros(n), np.full(n, np.inf)), simplex)
    assert y == pytest.approx(np.maximum(x - threshold, 0), abs=1e-14)


@pytest.mark.parametrize("seed", range(40))
def test_projection_is_optimal_on_degenerate_rows_of_any_scale(seed):
    rng = np.random.default_rng(seed)
    n, k = rng.integers(2, 10), rng.integers(1, 16)
    A, inside = rng.integers(-1, 2, (k, n)).astype(float), rng.standard_normal(n)
    lower, upper, low, high = (
        middle + side * rng.choice([0, 1, np.inf], middle.size)
        for middle in (A @ inside, inside)
        for side in (-1, 1)
    )
    scale, x = 10 ** rng.uniform(-9, 9, k), 5 * rng.standard_normal(n)
    rows = as_constraints(LinearConstraint(A * scale[:, None], lower * scale, upper * scale), n)
    y = project(x, Box(low, high), rows)
    normals = np.vstack([A, -A, np.eye(n), -np.eye(n)])
    slack = np.concatenate([upper, -lower, high, -low]) - normals @ y
    assert slack.min() > -1e-13 and slack[2 * k :].min() >= 0
    assert nnls(np.c_[normals[slack < 1e-11].T, np.zeros(n)], x - y)[1] < 1e-11


@pytest.mark.parametrize(
    ("given", "box"),
    [
        (LinearConstraint([[1, 1], [1e-9, 1e-9]], [1, -np.inf], [np.inf, 0.999999e-9]), None),
        (LinearConstraint([[1, 0], [0, 1], [1, 1]], [1, 1, 3], [1, 1, 3]), None),
        (LinearConstraint([1, 1], 3), Box(np.zeros(2), np.ones(2))),
    ],
)
def test_an_empty_set_is_refused(given, box):
    with pytest.raises(InputError, match="feasible set is empty"):
        project(np.zeros(2), box, as_constraints(given, 2))
