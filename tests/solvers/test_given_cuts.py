"""Cuts out of one run and into another, and further cuts in answers."""

import pickle

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog

import vubench
from vubench import Cuts, Sum, minimize, problems

N, M, PIECES = 8, 12, 40
RNG = np.random.RandomState(0)
G, C = RNG.randn(M, PIECES, N), RNG.randn(M, PIECES)
X0 = np.ones(N)


def terms(x, kept=slice(None)):
    """Each is a maximum of planes, and its primal says which plane attains it."""
    values = (G @ x + C)[kept]
    top = values.argmax(axis=1)
    return values.max(axis=1), G[kept][np.arange(top.size), top], np.eye(PIECES)[top]


def total(x):
    values, slopes, primals = terms(x)
    return values.sum(), slopes.sum(axis=0), primals


def least(kept=range(M), bounds=(None, None), row=None):
    A = np.hstack([G[kept].reshape(-1, N), -np.eye(len(kept)).repeat(PIECES, axis=0)])
    equal = {} if row is None else {"A_eq": [np.r_[row, np.zeros(len(kept))]], "b_eq": [1]}
    limits = [bounds] * N + [(None, None)] * len(kept)
    return linprog(
        A[0] * 0 + (np.arange(A.shape[1]) >= N), A, -C[kept].ravel(), **equal, bounds=limits
    ).fun


def assert_solved(result, f_star):
    assert result.success, result.message
    assert result.lower_bound <= f_star + 1e-12 and result.fun == pytest.approx(f_star, rel=2e-6)


def assert_recovered(result, f_star):
    """The primals solve the dual LP: their planes add up to the constant f*."""
    assert np.einsum("jk,jki->i", result.primal, G) == pytest.approx(0, abs=1e-6)
    assert (result.primal * C).sum() == pytest.approx(f_star, rel=2e-6)


ORACLES = {"sum": Sum(terms), "total": total}
both = pytest.mark.parametrize("kind", ORACLES)


@both
def test_the_cuts_of_a_result_lie_below_f_and_have_their_primals(kind):
    cuts = minimize(ORACLES[kind], X0, max_calls=6).cuts
    assert len(cuts) >= 5
    for x in np.random.RandomState(1).randn(20, N):
        values = terms(x)[0] if kind == "sum" else np.array([total(x)[0]])
        assert (cuts.slopes @ x + cuts.offsets <= values[cuts.terms] + 1e-13).all()
    planes = (cuts.primals * C[cuts.terms]) if kind == "sum" else (cuts.primals * C).sum(axis=1)
    assert cuts.offsets == pytest.approx(planes.sum(axis=1), abs=1e-12)


@both
@pytest.mark.parametrize("method", ["default", "trust-region", "bfgs"])
def test_the_same_problem_is_proved_again_in_two_calls_with_its_primal(kind, method):
    cuts = pickle.loads(pickle.dumps(minimize(ORACLES[kind], X0).cuts))
    again = minimize(ORACLES[kind], X0, cuts=cuts, method=method)
    assert_solved(again, least())
    assert_recovered(again, least())
    assert again.nfev == 2 and again.proof.given.size and "as true as they are" in again.message
    assert minimize(ORACLES[kind], again.x, cuts=again.cuts).nfev == 1


def test_so_is_one_whose_weights_are_hard_to_find():
    p = problems.get("tr48")
    oracle = Sum([p.oracle, lambda x: (abs(x).sum(), np.sign(x)), lambda x: (x @ x, 2 * x)])
    again = minimize(oracle, p.x0, cuts=minimize(oracle, p.x0).cuts)
    assert again.success and again.nfev == 2


@pytest.mark.parametrize("name", ["maxquad", "shor", "mxhilb", "svm", "max-eigenvalue", "mad1"])
def test_so_is_a_curved_function(name):
    p = problems.get(name)
    limits = {"bounds": p.bounds, "constraints": p.constraints}
    again = minimize(p.oracle, p.x0, cuts=minimize(p.oracle, p.x0, **limits).cuts, **limits)
    assert again.success and again.nfev <= 3 and again.lower_bound <= p.f_star + 1e-7


@both
@pytest.mark.parametrize("method", ["default", "level-bundle", "trust-region"])
@pytest.mark.parametrize("change", ["bounds", "constraints"])
def test_they_save_calls_under_other_limits(kind, method, change):
    parent = minimize(ORACLES[kind], X0)
    limits, f_star = {"bounds": Bounds(-0.1, 0.1)}, least(bounds=(-0.1, 0.1))
    if change == "constraints":
        limits, f_star = {"constraints": LinearConstraint(X0, 1, 1)}, least(row=X0)
    cold, warm = (
        minimize(ORACLES[kind], parent.x, cuts=cuts, method=method, **limits)
        for cuts in (None, parent.cuts)
    )
    assert_solved(warm, f_star)
    assert warm.nfev < cold.nfev and warm.refuted_cuts.size == 0
    slope = np.einsum("jk,jki->i", warm.primal, G)
    assert (warm.primal * C).sum() + slope @ warm.x == pytest.approx(f_star, rel=1e-5)


def test_a_term_is_removed():
    parent = minimize(Sum(terms), X0)
    kept, cuts = [j for j in range(M) if j != 3], parent.cuts[parent.cuts.terms != 3]
    renumbered = Cuts(cuts.slopes, cuts.offsets, cuts.terms - (cuts.terms > 3), cuts.primals)
    child = minimize(Sum(lambda x: terms(x, kept)), parent.x, cuts=renumbered)
    assert_solved(child, least(kept))
    assert np.einsum("jk,jki->i", child.primal, G[kept]) == pytest.approx(0, abs=1e-7)
    # Without the new numbers, the last term is missing, which is said.
    with pytest.raises(ValueError, match=f"is of term {M - 1}, but the Sum has {M - 1} terms"):
        minimize(Sum(lambda x: terms(x, kept)), parent.x, cuts=cuts)


@both
@pytest.mark.parametrize("method", ["default", "level-bundle", "trust-region"])
@pytest.mark.parametrize("lift", [100, 0.05])
def test_a_false_cut_is_reported_and_enters_no_proof(kind, method, lift):
    """The slight one lies below f at the start, and above it at the earlier run's best point."""
    parent = minimize(ORACLES[kind], X0)
    good, values = parent.cuts, terms(parent.x)[0] if kind == "sum" else np.array([parent.fun])
    errors = values[good.terms] - good.slopes @ parent.x - good.offsets
    i = int(errors.argmin())
    cuts = good[:]
    cuts.offsets[i] += lift
    result = minimize(ORACLES[kind], X0, cuts=cuts, method=method)
    assert_solved(result, least())
    assert result.refuted_cuts.tolist() == [i] and f"given cut {i}." in result.message
    assert good.terms[i] not in result.proof.terms[result.proof.given]
    assert minimize(ORACLES[kind], result.x, cuts=result.cuts).refuted_cuts.size == 0


def test_a_cut_that_hides_the_minimum_is_found_out_and_its_bound_withdrawn():
    shown = []

    def watch(intermediate_result):
        shown.append(intermediate_result.lower_bound)

    def oracle(x):
        return abs(x[0]), np.where(x < 0, -1.0, 1.0)

    result = minimize(oracle, [10], cuts=Cuts([[0.0], [-1]], [2, 0]), callback=watch, first_step=1)
    assert max(shown) > 1.9 and result.success and result.lower_bound <= 0
    assert result.refuted_cuts.tolist() == [0]


@both
@pytest.mark.parametrize("method", ["default", "level-bundle", "trust-region"])
def test_a_floor_above_the_minimum_is_found_out(kind, method):
    first = terms(minimize(Sum(terms), X0).x)[0][0] if kind == "sum" else least()
    result = minimize(ORACLES[kind], X0, cuts=Cuts(0 * X0, first + 0.5, 0), method=method)
    assert_solved(result, least())
    assert result.refuted_cuts.tolist() == [0]


def with_runners_up(kind, lift=0.0, primals=True):
    def oracle(x):
        ranks, rows = np.argsort(-(G @ x + C), axis=1)[:, 1:8], np.arange(M)[:, None]
        slopes, offsets, planes = G[rows, ranks], C[rows, ranks] + lift, np.eye(PIECES)[ranks]
        if kind == "total":
            more = slopes.sum(axis=0), offsets.sum(axis=0), None, planes.transpose(1, 0, 2)
            return *total(x), Cuts(*more[: 3 + primals])
        more = slopes.reshape(-1, N), offsets.ravel(), rows.repeat(7), planes.reshape(-1, PIECES)
        return *terms(x), Cuts(*more[: 3 + primals])

    return Sum(oracle) if kind == "sum" else oracle


def test_further_cuts_save_calls():
    result = minimize(with_runners_up("sum"), X0)
    assert_solved(result, least())
    assert_recovered(result, least())
    assert result.nfev <= 0.7 * minimize(Sum(terms), X0).nfev


@pytest.mark.parametrize("method", ["default", "proximal-bundle", "trust-region"])
def test_those_of_a_plain_oracle_do_too(method):
    A, b = np.random.RandomState(2).randn(600, 20), np.random.RandomState(3).randn(600)

    def oracle(x, count=0):
        top, *others = np.argsort(-(A @ x + b))[: 1 + count]
        return A[top] @ x + b[top], A[top], Cuts(A[others], b[others])

    alone, more = (
        minimize(lambda x, k=k: oracle(x, k), np.ones(20), method=method) for k in (0, 20)
    )
    assert_solved(
        more, linprog(np.eye(21)[20], np.c_[A, -np.ones(600)], -b, bounds=(None, None)).fun
    )
    assert more.nfev <= 0.5 * alone.nfev


@both
def test_a_false_further_cut_is_reported(kind):
    result = minimize(with_runners_up(kind, lift=0.5), X0)
    assert_solved(result, least())
    assert "further cut 0 of call" in result.message


@both
def test_cuts_without_primals_give_no_wrong_primal(kind):
    result = minimize(with_runners_up(kind, primals=False), X0)
    assert result.success and "primal" not in result and "some of the given cuts" in result.message


@both
def test_ask_and_tell_pickles_and_checkpoints_take_the_same_path(kind, tmp_path):
    oracle, cuts = with_runners_up(kind), minimize(ORACLES[kind], X0, max_calls=2).cuts
    whole = minimize(oracle, X0, cuts=cuts)
    m = vubench.Minimizer(X0, terms=kind == "sum", cuts=cuts)
    while (x := m.ask()) is not None:
        m.tell(*(oracle.evaluate(x) if kind == "sum" else oracle(x)))
        m = pickle.loads(pickle.dumps(m)) if m.result.nfev == 3 else m
    minimize(oracle, X0, cuts=cuts, checkpoint=tmp_path / "c", max_calls=3)
    resumed = minimize(oracle, X0, cuts=cuts, checkpoint=tmp_path / "c")
    assert "answers to 3 of" in resumed.message and "anew" not in resumed.message
    for other in (m.result, resumed):
        assert other.history.tolist() == whole.history.tolist() and other.cuts == whole.cuts
    with pytest.raises(ValueError, match="cuts was data with hash"):
        minimize(oracle, X0, cuts=cuts[1:], checkpoint=tmp_path / "c")


def test_a_function_that_is_not_convex_gives_no_cuts():
    p = problems.get("rosenbrock")
    assert len(minimize(p.oracle, p.x0).cuts) == 0
    assert len(minimize(lambda x: x @ x, [1.0], jac=False).cuts) == 0


@pytest.mark.parametrize(
    ("oracle", "cuts", "message"),
    [
        (total, [1, 2], "cuts must be a vubench.Cuts, not a list"),
        (total, Cuts([1, 2], 0), f"cuts are in 2 variables, but x has {N}"),
        (total, Cuts(X0, 0, terms=2), "the oracle is no Sum"),
        (Sum(terms), Cuts(X0, -99), "each cut needs its entry in `terms`"),
        (Sum(terms), Cuts(X0, -99, 1, [[1, 2]]), r"the primal of cut 0 has shape \(2,\)"),
    ],
)
def test_cuts_that_do_not_fit(oracle, cuts, message):
    with pytest.raises(ValueError, match=message):
        minimize(oracle, X0, cuts=cuts)
