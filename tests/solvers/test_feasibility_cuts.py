"""Oracles that answer `Infeasible`, against the same problem with its domain written out."""

import pickle

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog

import vubench
from vubench import Infeasible, Sum, minimize


class Hidden:
    """‖x − c‖₁ on a polyhedron, of which an answer shows the most violated row."""

    def __init__(self, seed, n=6, rows=30, slack=0.0, equalities=0):
        rng, self.slack, self.refused = np.random.RandomState(seed), slack, 0
        self.A, self.inside, self.c = rng.randn(rows, n), rng.randn(n), 4 * rng.randn(n)
        self.b = self.A @ self.inside + rng.rand(rows) * (np.arange(rows) >= equalities)
        self.A, self.b = np.r_[self.A, -self.A[:equalities]], np.r_[self.b, -self.b[:equalities]]
        self.outside = self.inside + 5 * rng.randn(n)

    def terms(self, x):
        if (excess := self.A @ x - self.b).max() > self.slack:
            self.refused += 1
            return Infeasible(self.A[excess.argmax()], self.b[excess.argmax()])
        return abs(x - self.c), np.diag(np.sign(x - self.c))

    def oracle(self, kind):
        return Sum(self.terms) if kind == "sum" else lambda x: Sum(self.terms)(x)

    def least(self, constraint=None):
        one, n = np.eye(self.c.size), self.c.size
        A, b = (
            np.block([[self.A, 0 * self.A], [one, -one], [-one, -one]]),
            np.r_[self.b, self.c, -self.c],
        )
        if constraint is not None:
            A, b = np.r_[A, np.c_[constraint.A, 0 * constraint.A]], np.r_[b, constraint.ub]
        return linprog(np.repeat([0, 1], n), A, b, bounds=(None, None)).fun


both = pytest.mark.parametrize("kind", ["sum", "total"])


@both
@pytest.mark.parametrize("method", ["default", "level-bundle", "trust-region"])
@pytest.mark.parametrize("form", [{}, {"slack": 1e-9}, {"slack": 1e-9, "equalities": 2}], ids=str)
def test_the_minimum_is_found_and_proved(kind, method, form):
    """With no slack, the oracle refuses points that lie outside by one rounding error."""
    for seed in range(4):
        p = Hidden(seed, **form)
        result = minimize(p.oracle(kind), p.outside if seed % 2 else p.inside, method=method)
        assert result.success and result.lower_bound <= p.least() + 1e-12, result.message
        assert result.fun == pytest.approx(p.least(), rel=2e-6)
        assert np.isinf(result.history).sum() == p.refused <= 30 and "multipliers" not in result


@both
def test_a_sceptic_can_add_up_the_proof(kind):
    p = Hidden(1)
    row = LinearConstraint(np.ones((1, 6)), -np.inf, p.inside.sum() - 0.01)
    result = minimize(p.oracle(kind), p.outside, constraints=row)
    proof, rows = result.proof, result.cuts.feasibility
    assert result.fun == pytest.approx(p.least(row), rel=2e-6) and result.multipliers.shape == (1,)
    slopes, prices = proof.slopes @ np.eye(6), proof.feasibility_multipliers
    assert prices.min() >= 0 < prices.max()
    slope = proof.weights @ slopes + proof.multipliers @ row.A + prices @ rows.A
    offsets = proof.values - (slopes * proof.points[proof.origins]).sum(axis=1)
    assert slope == pytest.approx(0, abs=1e-13)
    assert (
        proof.weights @ offsets - proof.multipliers @ row.ub - prices @ rows.b >= result.lower_bound
    )


@both
def test_the_rows_travel_with_the_cuts(kind):
    p = Hidden(1)
    cuts = pickle.loads(pickle.dumps(minimize(p.oracle(kind), p.outside).cuts))
    again = minimize(p.oracle(kind), p.outside, cuts=cuts)
    assert again.success and again.nfev <= 3 and "as true as they are" in again.message
    # A node whose bounds miss the domain costs no call.
    empty = minimize(p.oracle(kind), p.outside, cuts=cuts, bounds=Bounds(p.c - 1e-3, p.c + 1e-3))
    assert (empty.status, empty.nfev, empty.fun) == ("infeasible", 0, np.inf)
    m = vubench.Minimizer(p.c, terms=kind == "sum", cuts=cuts, bounds=Bounds(p.c, p.c))
    assert m.ask() is None and m.result.status == "infeasible"


@both
@pytest.mark.parametrize("stop", [1, 3, 12])
def test_in_checkpoints_and_in_ask_and_tell(kind, stop, tmp_path):
    p = Hidden(1)
    whole, m = (
        minimize(p.oracle(kind), p.outside),
        vubench.Minimizer(p.outside, terms=kind == "sum"),
    )
    while (x := m.ask()) is not None:
        m.tell(*(p.terms(x) if kind == "sum" else p.oracle(kind)(x)))
        m = pickle.loads(pickle.dumps(m)) if m.result.nfev == stop else m
    first = minimize(p.oracle(kind), p.outside, checkpoint=tmp_path / "c", max_calls=stop)
    resumed = minimize(p.oracle(kind), p.outside, checkpoint=tmp_path / "c")
    assert first.status == "budget" and f"answers to {stop} of" in resumed.message
    assert m.result.history.tolist() == resumed.history.tolist() == whole.history.tolist()
    assert m.result.cuts == resumed.cuts == whole.cuts and whole.success


@pytest.mark.parametrize(
    ("oracle", "limits", "conflict"),
    [
        (
            lambda x: Infeasible([1, 1], 0) if x.sum() > 0.5 else Infeasible([-1, -1], -1),
            {},
            "rows [0, 1] of result",
        ),
        (lambda x: Infeasible([1, 1], -1), {"bounds": [(0, 5)] * 2}, "the bounds and rows [0] of"),
        (
            lambda x: Infeasible([1, 0], -1),
            {"constraints": LinearConstraint([1, 0], 0, 9)},
            "rows [0] of the constraints",
        ),
        (lambda x: Infeasible([0, 0], -1), {}, "rows [0] of result"),
        (
            lambda x: Infeasible([1, 0], 1) if x[0] > 1 else Infeasible([-1, 0], -1 - 1e-7),
            {},
            "rows [0, 1]",
        ),
    ],
)
def test_an_empty_domain(oracle, limits, conflict):
    result = minimize(oracle, [1, 1], **limits)
    assert (result.status, result.success) == ("infeasible", False) and result.nfev <= 5
    assert "domain is empty" in result.message and conflict in result.message


def test_rounding_errors_in_place_of_zeros_are_dropped():
    def oracle(x):
        return Infeasible([-1, 5e-17, -2], -4) if x[0] + 2 * x[2] < 4 else (x.sum(), np.ones(3))

    result = minimize(oracle, np.ones(3), bounds=Bounds(0, np.inf))
    assert result.fun == pytest.approx(2) and result.cuts.feasibility.A.nnz == 2


def test_a_domain_of_one_point_is_not_empty():
    def oracle(x):  # as an LP solver would, it gives rows that conflict by a little
        if abs(x[0] - 0.3) > 1e-7:
            return Infeasible(np.sign(x - 0.3), np.sign(x - 0.3) * 0.3 - 1e-10)
        return x[0], np.ones(1)

    result = minimize(oracle, [5])
    assert result.success and result.fun == pytest.approx(0.3, abs=1e-6)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (lambda x: Infeasible([1, 0], 9), "row 0 of Infeasible does not cut off x"),
        (lambda x: Infeasible([[-1, 0], [0, 1]], [-1, 9]), "row 1 of Infeasible does not cut off"),
        (lambda x: Infeasible([-1, 0], -x[0]), "does not cut off x"),
        (lambda x: Infeasible([-1, 0], -50), "also cuts off a point where f was finite"),
        (lambda x: Infeasible([1, 2, 3], 0), "are in 3 variables, but x has 2"),
        (lambda x: Infeasible(np.zeros((0, 2)), []), "has no row"),
        (lambda x: (1.0, x, Infeasible([-1, 0], -1)), "is finite, but comes with Infeasible"),
    ],
)
def test_a_wrong_row_is_an_error(wrong, message):
    def oracle(x):
        return wrong(x) if x[0] < 1 else (x @ x, 2 * x)

    result = minimize(oracle, [3, 3])
    assert result.status == "oracle-error" and message in result.message and result.fun <= 18
    m = vubench.Minimizer([3, 3])
    with pytest.raises(ValueError, match=message):
        while True:
            answer = oracle(m.ask())
            m.tell(answer) if isinstance(answer, Infeasible) else m.tell(*answer)
    assert m.result.status == "running"


def test_the_error_names_the_term():
    result = minimize(Sum([lambda x: (x[0], [1]), lambda x: Infeasible([1], 5)]), [0])
    assert "term 1's row 0 of Infeasible does not cut off x" in result.message


@pytest.mark.parametrize("as_sum", [False, True])
def test_the_rays_of_an_unbounded_subproblem_enter_the_primal(as_sum):
    """The dual of min c·z subject to Az = b and z ≥ 0, where only z₀ has an upper bound, 1."""
    rng = np.random.RandomState(0)
    A, c = rng.rand(3, 9), rng.rand(9) + 1
    b, c[0] = A @ np.full(9, 2.0), 0.1

    def subproblem(u):
        gains = u @ A - c
        if gains[j := 1 + gains[1:].argmax()] > 1e-10:
            return Infeasible(A[:, j], c[j], primals=[np.eye(9)[j]])
        z = np.eye(9)[0] * (gains[0] > 0)
        return gains @ z, A @ z, z

    def whole(u):
        answer = subproblem(u)
        return (
            answer
            if isinstance(answer, Infeasible)
            else (answer[0] - b @ u, answer[1] - b, answer[2])
        )

    result = minimize(Sum([subproblem, lambda u: (-b @ u, -b)]) if as_sum else whole, np.zeros(3))
    best = linprog(c, A_eq=A, b_eq=b, bounds=[(0, 1)] + [(0, None)] * 8)
    assert result.success and -result.fun == pytest.approx(best.fun, rel=2e-6)
    assert (result.primal[0] if as_sum else result.primal) == pytest.approx(best.x, abs=1e-5)


@both
@pytest.mark.parametrize("start", [0, 3])
def test_a_curved_domain(kind, start):
    axes, c = np.linspace(1, 3, 5), np.arange(1.0, 6)

    def terms(x):
        if (size := np.linalg.norm(x / axes)) > 1:
            return Infeasible(x / axes**2 / size, 1)
        return abs(x - 9) * c, -np.diag(c)

    result = minimize(Sum(terms) if kind == "sum" else lambda x: Sum(terms)(x), np.full(5, start))
    f_star = 9 * c.sum() - np.linalg.norm(c * axes)
    assert result.success and result.lower_bound <= f_star <= result.fun and result.nfev < 300


def test_many_variables_with_bounds():
    """There the default method holds no rows, until the first feasibility cut."""
    n = 1200
    c = np.linspace(-1, 2, n)

    def oracle(x):
        return (
            Infeasible(np.ones(n), 300)
            if x.sum() > 300 + 1e-9
            else ((x - c) @ (x - c), 2 * (x - c))
        )

    result = minimize(oracle, np.zeros(n), bounds=Bounds(0, np.inf), target=None, max_calls=25)
    shift = next(s for s in np.linspace(0, 2, 20001) if (c - s).clip(0).sum() <= 300)
    assert result.fun == pytest.approx(
        ((c - shift).clip(0) - c) @ ((c - shift).clip(0) - c), rel=1e-3
    )


@pytest.mark.parametrize("arguments", [{"method": "bfgs"}, {"jac": False}])
def test_to_a_method_that_keeps_no_rows_it_is_inf(arguments):
    def oracle(x):
        answer = (x[0] - 1) ** 2, 2 * (x - 1)
        return Infeasible([-1], 0) if x[0] < 0 else answer if "method" in arguments else answer[0]

    assert minimize(oracle, [0.2], **arguments).x == pytest.approx([1], abs=1e-3)
    assert "the default method keeps" in minimize(oracle, [-1], **arguments).message


@both
@pytest.mark.parametrize("start", ["inside", "outside"])
def test_a_run_that_fails_on_plain_inf_names_the_remedy(kind, start):
    p = Hidden(0)

    def terms(x):
        return ([np.inf], None) if isinstance(answer := p.terms(x), Infeasible) else answer

    oracle = Sum(terms) if kind == "sum" else lambda x: Sum(terms)(x)
    result = minimize(oracle, getattr(p, start), max_calls=150)
    assert not result.success and "vubench.Infeasible(A, b)" in result.message


def test_in_a_comparison_only_our_methods_get_the_rows(tmp_path):
    p, seen = Hidden(1, slack=1e-9), {}
    for kind in ("sum", "total"):
        seen[kind] = p.oracle(kind), p.outside, p.least()
    runs = vubench.benchmark(["default", "trust-region", "TNC"], seen, out=tmp_path, jobs=1).runs
    assert runs.groupby("solver").solved.sum().to_dict() == {
        "TNC": 0,
        "default": 2,
        "trust-region": 2,
    }
