"""Redundant, degenerate and badly scaled constraints, against HiGHS on the plain model."""

import re

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog

import vubench
from vubench.feasible.bounds import Box
from vubench.feasible.constraints import as_constraints
from vubench.feasible.region import FeasibleSet


def program(seed):
    """Rows through one sparse point, with a repeated one, a sum of two, and an opposite one."""
    rng = np.random.default_rng(seed)
    n = rng.integers(3, 25)
    m = rng.integers(2, n + 3)
    A = (
        rng.integers(-9, 10, (m, n))
        * (rng.random((m, n)) < 0.5)
        * 10.0 ** rng.integers(-1, 2, (m, n))
    )
    A = np.vstack([A, 0.3 * A[0], 0.1 * A[0] + 0.7 * A[1], -A[-1]])
    b = A @ (rng.integers(0, 3, n) * (rng.random(n) < 0.4))
    equal, c = rng.random(b.size) < 0.3, rng.integers(-5, 6, n) * 1.0
    least = linprog(c, A[~equal], b[~equal], A[equal], b[equal], bounds=(0, 10)).fun
    return c, A, np.where(equal, b, -np.inf), b, least


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize("by_terms", [False, True])
def test_a_degenerate_program_reaches_its_minimum(seed, scaled, by_terms):
    (c, A, lower, upper, least), rng, points = program(seed), np.random.default_rng(seed), []
    rows, units = (
        10 ** (scaled * rng.uniform(-k, k, size)) for k, size in zip((6, 3), A.shape, strict=True)
    )

    def terms(z):
        points.append(z * units)
        return c * units * z, sparse.diags_array(c * units).tocsr()

    result = vubench.minimize(
        vubench.Sum(terms) if by_terms else vubench.Sum(terms).__call__,
        np.full(c.size, seed % 2) / units,
        bounds=Bounds(0, 10 / units),
        constraints=LinearConstraint(A * rows[:, None] * units, lower * rows, upper * rows),
    )
    assert result.fun == pytest.approx(least, rel=1e-6, abs=1e-6)
    assert result.success or scaled
    values = np.array(points) @ A.T
    assert np.maximum(values - upper, lower - values).max() <= 1e-11
    if result.success and not scaled:  # the multipliers solve the dual of the rows as given
        nu = result.multipliers
        assert (nu[np.isinf(lower)] >= -1e-9 * (1 + abs(nu).max())).all()
        dual = 10 * np.minimum(c + nu @ A, 0).sum() - nu @ upper
        assert dual == pytest.approx(least, rel=1e-5, abs=1e-5)


def test_the_presolve_finds_fixed_variables_implied_equalities_and_dependent_rows():
    A = [[1, 1, 0, 0, 0], [0, 0, 1, -1, 0], [0, 0, -3, 3, 0], [1, 0, 1, 1, 1], [0, 0, 0, 1, 1]]
    rows = as_constraints(LinearConstraint(A, [-np.inf] * 3 + [4, 0], [0, 0, 0, 4, 3]), 5)
    feasible = FeasibleSet(5, Box(np.zeros(5), np.full(5, 9.0)), rows)
    assert feasible.box.upper.tolist() == [0, 0, 9, 9, 9]
    assert (feasible.rows.lower == feasible.rows.upper).tolist() == [True, True, False]


@pytest.mark.parametrize("width", [1e-6, 1e-10, 1e-30])
def test_a_thin_set_is_not_taken_for_a_flat_one(width):
    rows = LinearConstraint([[1, 1, 0], [0, 0, 1]], [-np.inf, 1], [width, 1])
    slope = np.array([-1 / width, 0, 0])
    result = vubench.minimize(
        lambda x: (slope @ x, slope), [0, 0, 1], bounds=Bounds(0, 2), constraints=rows
    )
    assert result.fun == pytest.approx(-1)


@pytest.mark.parametrize("seed", range(15))
def test_the_rows_that_are_named_conflict_and_no_others_are(seed):
    c, A, lower, upper, least = program(seed)
    A, lower, upper = np.vstack([A, c]), np.append(lower, -np.inf), np.append(upper, least - 1e-4)
    with pytest.raises(ValueError, match="feasible set is empty") as refusal:
        vubench.minimize(
            pytest.fail, 0 * c, bounds=Bounds(0, 10), constraints=LinearConstraint(A, lower, upper)
        )
    named = list(map(int, re.findall(r"\d+", str(refusal.value))))

    def is_empty(rows):
        sides = np.r_[upper[rows], -lower[rows]]
        kept = np.isfinite(sides)
        return (
            linprog(0 * c, np.r_[A[rows], -A[rows]][kept], sides[kept], bounds=(0, 10)).status == 2
        )

    assert is_empty(named) and len(A) - 1 in named and len(named) <= c.size + 1
