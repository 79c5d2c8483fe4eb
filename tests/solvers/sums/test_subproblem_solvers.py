import daqp
import numpy as np
import pytest

from vubench.solvers.sums import dual_ascent, interior_point, row_space
from vubench.solvers.sums.cholesky import backward, factor, forward, sparse_order
from vubench.solvers.sums.problem import Problem
from vubench.solvers.sums.rows import as_rows


def random_problem(seed, n, density):
    """Twenty terms of one to four cuts, six inequalities and two equalities."""
    rng = np.random.default_rng(seed)
    starts = np.append(0, rng.integers(1, 5, 20).cumsum())
    size = starts[-1] + 8
    G = rng.standard_normal((size, n)) * (rng.random((size, n)) < density)
    G[np.arange(size), rng.integers(n, size=size)] = 1
    offsets = rng.random(size)
    offsets[starts[:-1]] = offsets[-2:] = 0
    return G, Problem(as_rows(G), offsets, starts, int(size - 2), rng.standard_normal(n))


def daqp_step(G, problem, H):
    n, owners = len(H), np.repeat(np.arange(20), np.diff(problem.starts))
    A = np.c_[G, -np.r_[np.eye(20)[owners], np.zeros((8, 20))]]
    lower = np.r_[np.full(len(G) - 2, -1e30), 0, 0]
    cost = np.r_[problem.linear, np.ones(20)]
    solution, _, flag, _ = daqp.solve(
        np.pad(H, (0, 20)), cost, A, problem.offsets, lower, eps_prox=1e-3
    )
    assert flag == 1
    return solution[:n]


@pytest.mark.parametrize(("n", "density"), [(5, 1), (40, 1), (40, 0.2), (90, 0.005)])
@pytest.mark.parametrize("seed", range(3))
def test_all_solvers_agree_with_daqp(seed, n, density, monkeypatch):
    G, problem = random_problem(seed, n, density)
    H, none = np.geomspace(0.1, 10, n), np.zeros((0, 0))
    expected = daqp_step(G, problem, np.diag(H))
    monkeypatch.setattr(dual_ascent, "_ACCURACY", 1e-10)
    start = np.zeros(len(G))
    start[problem.starts[:-1]] = 1
    d, weights, solved = dual_ascent.DualAscent().solve(problem, H, start, 0.0)
    assert solved and d == pytest.approx(expected, abs=1e-3)

    coupled = row_space.coupling(problem, row_space.coupling_rows(problem))
    assert density > 0.01 or coupled.members.size < len(G) - 6
    for B, rows in ((none, None), (none, coupled), (np.ones((n, n)), None)):
        full = np.diag(H) + (B if B.size else 0)
        best = daqp_step(G, problem, full)
        d, weights, closed = interior_point.solve(problem, H, B, 1.0, 1e-9, rows)

        def value(d, full=full):
            tops = np.maximum.reduceat(G @ d - problem.offsets, problem.starts)[:-1]
            return d @ full @ d / 2 + problem.linear @ d + tops.sum()

        assert closed and value(d) == pytest.approx(value(best), rel=0.031)
        assert (G @ d - problem.offsets)[-8:].max() < 1e-9 and weights[:-2].min() > 0
        assert np.add.reduceat(weights, problem.starts)[:-1] == pytest.approx(np.ones(20))


def test_a_chain_is_factored_sparsely():
    n = 60
    G = (np.eye(n - 1, n) - np.eye(n - 1, n, 1))[:, np.random.default_rng(0).permutation(n)]
    place, head = sparse_order(as_rows(G), np.arange(n), n)
    order = place.argsort()
    N = np.ascontiguousarray((G.T @ G + np.eye(n))[order][:, order])
    U, b = np.triu(N), np.arange(n, dtype=float)
    assert head > n / 2 and factor(U, head, 0.0) and np.count_nonzero(U[:head]) == 2 * head
    assert N @ backward(U, forward(U, b.copy())) == pytest.approx(b, abs=1e-10)
    assert not factor(-N, head, 0.0)


def test_weights_are_corrected_until_the_slopes_cancel():
    problem = Problem(
        as_rows(np.array([[1.0], [-3.0]])), np.zeros(2), np.array([0, 2]), 2, np.zeros(1)
    )
    assert interior_point.cancelling(problem, np.array([0.7, 0.3])) == pytest.approx([0.75, 0.25])
    assert (
        interior_point.cancelling(problem._replace(linear=np.array([4.0])), np.array([0.7, 0.3]))
        is None
    )
