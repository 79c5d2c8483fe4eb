"""Starts, optima and convexity of the standard problems."""

import numpy as np
import pytest
from scipy.optimize import minimize, nnls

from vubench import problems

STANDARD = [id for id in problems.names() if id not in problems.names("applications")]
CONVEX = problems.names("convex") + problems.names("applications")
NONCONVEX = [id for id in STANDARD if id not in CONVEX]

# From separate implementations of the formulas.
F_AT_START = {
    "cb2": 20, "wf": 7.3387096774, "spiral": 0.12499992105, "evd52": 58, "rosen-suzuki": 0,
    "polak6": 12, "pbc3": 0.2503971101, "bard": 4.11, "kowalik-osborne": 0.047513296399,
    "davidon2": 822.27775685, "oet5": 9, "oet6": 4.130410341, "gamma": 0.11226493094,
    "exp": 2.2182818285, "pbc1": 1.5342716596, "evd61": 3.3574427363, "transformer": 0.38813232704,
    "filter": 0.01385348823, "wong1": 714, "wong2": 753, "wong3": 901, "polak2": 91.844781997,
    "polak3": 2265.5939228, "watson": 1, "osborne2": 0.39255247549, "rosenbrock": 24.2,
    "crescent": 4.25, "cb3": 20, "dem": 6, "ql": 56, "lq": 1, "mifflin1": -0.8, "mifflin2": 4.75,
    "wolfe": 60.207972894, "shor": 80, "colville1": 20, "hs78": 72.75, "el-attar": 24.25441596,
    "maxquad": 5337.0664293, "gill": 189.02251757, "steiner2": 25.732703447, "maxq": 400,
    "maxl": 20, "tr48": -464816, "goffin": 1225, "mxhilb": 4.4992053383, "l1hilb": 68.817217931,
    "shell-dual": 2400.0105255, "gen-maxq": 2500, "gen-mxhilb": 4.4992053383, "chained-lq": 49,
    "chained-cb3-1": 980, "chained-cb3-2": 980, "active-faces": 3.9318256327, "brown2": 98,
    "chained-mifflin2": 232.75, "chained-crescent-1": 292.25, "chained-crescent-2": 292.25,
    "p-alpha": 10001, "wong3-adjusted": 975, "evd52-adjusted": 58, "oet6-adjusted": 6.130410341,
    "maxexp": 32.619381942, "maxlog": 20.794415417, "max10": 10, "f2d": 1.9, "f3d-u3": 9690,
    "f3d-u2": 9690, "f3d-u1": 9690, "f3d-u0": 9900,
}  # fmt: skip


def with_minimizer(ids):
    return [id for id in ids if problems.get(id).x_star is not None]


@pytest.mark.parametrize("id", STANDARD)
def test_value_at_the_start(id):
    p = problems.get(id)
    assert p.oracle(p.x0)[0] == pytest.approx(F_AT_START[id], rel=1e-9)


@pytest.mark.parametrize("id", with_minimizer(STANDARD))
def test_the_minimizer_has_the_optimal_value(id):
    p = problems.get(id)
    f = p.oracle(p.x_star)[0]
    if id in ("gamma", "watson"):
        assert 0 < f < p.f_star
    else:
        tolerance = 2e-7 if p.f_star_kind == "published" else 1e-13
        assert f == pytest.approx(p.f_star, rel=tolerance, abs=1e-14)


def subgradients_at_minimizer(p, radius=1e-9):
    """Gradients near x*, and the distance from 0 to their hull. After some random ones, each is
    sought in the direction in which those before it still promise descent."""
    steps = np.random.default_rng(0).standard_normal((10 * p.n, p.n))
    G = np.array([p.oracle(p.x_star + radius * step)[1] for step in steps])
    for _ in range(300):
        weights, _ = nnls(np.vstack([G.T, np.ones(len(G))]), np.eye(p.n + 1)[-1])
        shortest = weights @ G / weights.sum()
        distance = np.linalg.norm(shortest)
        if distance < 1e-5:
            break
        G = np.vstack([G, p.oracle(p.x_star - radius * shortest / distance)[1]])
    return G, distance


@pytest.mark.parametrize("id", [id for id in with_minimizer(CONVEX) if id != "set-covering"])
def test_subgradients_at_the_minimizer_surround_zero_and_span_dim_v(id):
    p = problems.get(id)
    G, distance = subgradients_at_minimizer(p, 1e-12 if "maxquad" in id else 1e-9)
    assert distance < 1e-5
    if p.dim_v is not None and "hilb" not in id:  # a Hilbert matrix has no clear numerical rank
        assert np.linalg.matrix_rank(G - G[0], tol=1e-3) == p.dim_v


@pytest.mark.parametrize("n", [2, 5, 10, 20, 50])
def test_chained_mifflin2_against_its_smooth_reformulation(n):
    def h(z):
        return z[: n - 1] ** 2 + z[1:n] ** 2 - 1

    slope = np.concatenate([-np.ones(n - 1), [0], np.ones(n - 1)])
    above = {"type": "ineq", "fun": lambda z: np.r_[z[n:] - 3.75 * h(z), z[n:] - 0.25 * h(z)]}
    start = np.full(2 * n - 1, 0.5)
    found = minimize(lambda z: (slope @ z, slope), start, jac=True, constraints=above, tol=1e-12)
    p = problems.get("chained-mifflin2", n=n)
    assert p.oracle(found.x[:n])[0] == pytest.approx(p.f_star, rel=1e-8)


def test_an_optimum_that_is_not_known_is_not_given():
    p = problems.get("chained-mifflin2", n=7)
    assert (p.f_star, p.f_star_kind, p.dim_v) == (None, "unknown", None)


@pytest.mark.parametrize(
    ("id", "far", "kind"),
    [
        ("oet6-adjusted", -100, "unbounded"),
        ("maxlog", 1e30, "unbounded"),
        ("maxexp", -100, "not attained"),
    ],
)
def test_problems_without_a_minimizer(id, far, kind):
    p = problems.get(id)
    assert (p.f_star_kind, p.x_star) == (kind, None)
    f = p.oracle(
        np.where(np.arange(p.n) < 2, far, 0) if id == "oet6-adjusted" else np.full(p.n, far)
    )[0]
    assert f < -50 if p.f_star is None else 0 < f - p.f_star < 1e-40


@pytest.mark.parametrize("n", [2, 3, 1000])
@pytest.mark.parametrize("id", with_minimizer(problems.names("scalable")))
def test_scalable_optima_at_other_sizes(id, n):
    p = problems.get(id, n=n)
    assert p.n == n
    assert p.oracle(p.x_star)[0] == pytest.approx(p.f_star, rel=1e-13)


def worst_cut(p, points):
    """The most by which a cut at one of the points lies above f at another, relative to size."""
    answers = [(x, *p.oracle(x)) for x in points]
    X, f, G = map(np.array, zip(*(a for a in answers if a[1] < 1e100), strict=True))
    steps = X - X[:, None]
    rise = np.einsum("ik,ijk->ij", G, steps)
    return ((f[:, None] + rise - f) / (1 + abs(f) + abs(f[:, None]) + abs(rise))).max()


def scattered(p, count=100):
    rng = np.random.default_rng(1)
    centres = [p.x0, np.zeros(p.n)] + ([] if p.x_star is None else [p.x_star])
    radii = 10 ** rng.uniform(-3, 1, count)
    return centres + [
        centres[k % len(centres)] + r * rng.standard_normal(p.n) for k, r in enumerate(radii)
    ]


@pytest.mark.parametrize("id", CONVEX)
def test_no_cut_of_a_convex_problem_lies_above_it(id):
    p = problems.get(id)
    assert p.convex
    assert worst_cut(p, scattered(p)) < 1e-13


# Wong 1 is convex except in a thin slab, which a random search misses.
WITNESSES = {
    "wong1": [[0, 0, 0, 0, 0, 0.06, 0.2], [0, 0, 0, 0, 0, 0, 0]],
}


@pytest.mark.parametrize("id", NONCONVEX)
def test_some_cut_of_a_nonconvex_problem_lies_above_it(id):
    p = problems.get(id)
    points = np.array(WITNESSES[id], dtype=float) if id in WITNESSES else scattered(p)
    assert not p.convex
    assert worst_cut(p, points) > 1e-7
