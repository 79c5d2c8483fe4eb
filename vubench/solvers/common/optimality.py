"""The optimality test of all methods. It does not depend on the units or the origin of x.

A certificate bounds the error by ε + G·(x − x*), and x* is unknown. So the aggregate G is measured
against the changes of slope that the oracle has shown, in every direction, and where that leaves
doubt the oracle is asked. docs/internals/optimality.md has the reasons.
"""

import math

import numpy as np
from scipy.linalg import lapack

from vubench._base.deadline import check_clock
from vubench._base.linalg import ROUNDING
from vubench._base.types import Array
from vubench.feasible.region import Multipliers
from vubench.oracles.answers import Answer
from vubench.solvers.common.run import Claim, Run, Steps, Verdict
from vubench.solvers.common.scaling import slopes_at

_ALLOWED = 10.0  # tolerances that ε and the estimate of G·(x − x*) may each amount to
_SHARE = 0.02  # the most weight that may be moved between slopes to cancel G
_SHARE_BY_COORDINATES = 30.0  # times √tol: the same for one variable
_TRIAL_FALL = 30.0  # tolerances by which G predicts that f falls at a trial point
_REFUTING = 1 / 3  # the share of that fall which refutes the claim
_SHORTENINGS = 8
_NEAR_MISS = 1e3  # a method will mend an estimate that is only this many times too large
_SLOPE_ROUNDINGS = 100.0  # the error of an entry of G, in rounding errors of the slopes
_PATIENCE = 5  # trial points within which a near miss must be halved
_MOST_SPANNED = 50  # up to this n, the changes of slope must span every direction that G has
_LARGE_TRIALS = 3  # above it, so many trial points stand in for the directions not explored
_PASSED, _DOUBTED = Verdict(passed=True), Verdict(doubted=True)


class OptimalityTest:
    """One serves a whole run. A claim that fails ends nothing: the method goes on."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._failures, self._estimate = 0, math.inf
        self._next_call = 0  # the test waits for this many calls, since it costs time

    def verdict(self, claim: Claim) -> Steps[Verdict]:
        """Whether the centre is optimal to within the tolerance."""
        run, store, (x, f, aggregate, epsilon) = self._run, self._run.store, claim.certificate
        allowed, calls = _ALLOWED * run.tolerance(f), store.calls
        blur = ROUNDING * float(np.abs(store.best.g) @ np.abs(store.best.x))
        if store.best.f < f - allowed or blur > 3 * allowed:
            return Verdict()
        if not epsilon <= allowed or (calls < self._next_call and not claim.stuck):
            return Verdict()
        verdict = (yield from self._probe(claim)) if aggregate.any() else _PASSED
        if not verdict.passed:
            self._failures += 1
            spent = store.calls - calls
            self._next_call = store.calls + (self._failures * (spent + x.size // 10)) // 2
        return verdict

    def _probe(self, claim: Claim) -> Steps[Verdict]:
        run, ((x, f, G, _), multipliers, stuck, more) = self._run, claim
        tolerance, spanned = max(run.tolerance(f), 1e-100), x.size <= _MOST_SPANNED
        further = None if more is None else more()
        needed = 1  # trial points
        estimates: list[float] = []  # before each
        for tried in range(2 * x.size + 10 if spanned else _LARGE_TRIALS):
            check_clock()
            slopes, errors = slopes_at(run.store, x, f)
            if further is not None:
                slopes = np.vstack([slopes, further[0]])
                errors = np.append(errors, np.abs(further[1]))
            metric = _Metric(run, G, multipliers, slopes, errors / (_ALLOWED * tolerance))
            if metric.cancels_to_rounding():
                return _PASSED
            explained = (estimate := metric.estimate()) <= 1
            if not (explained or spanned):
                estimate, needed = 0.0, _LARGE_TRIALS
            estimate = max(estimate, metric.estimate_by_coordinates())
            if estimate <= 1 and tried >= needed:
                return _PASSED
            # A near miss is left to the method if that is mending it, or if trials are not.
            estimates.append(estimate)
            if 1 < estimate <= _NEAR_MISS and not stuck:
                if not tried and estimate < self._estimate / 2:
                    self._estimate = estimate
                    return _DOUBTED
                if tried >= _PATIENCE and estimate > estimates[-_PATIENCE - 1] / 2:
                    return _DOUBTED
            step = metric.steepest_step() if explained else metric.doubtful_step()
            fall = -float(G @ step)
            if not 0 < fall < math.inf:
                return _DOUBTED
            # Far out along a direction in which f is constant, rounding would pass for a fall.
            blur = run.store.precision * float((np.abs(slopes) @ np.abs(step)).max())
            step = step * (tolerance / max(fall / _TRIAL_FALL, blur))
            if lower := (yield from self._lower_along(x, f, step, tolerance)):
                return Verdict(doubted=True, lower=lower)
            if estimate <= 1 and tried + 1 >= needed:
                return _PASSED
        return _DOUBTED

    def _lower_along(
        self, x: Array, f: float, step: Array, tolerance: float
    ) -> Steps[Answer | None]:
        """Where f rises wildly, shorter steps seek a slope from a moderate distance."""
        run, fall, wild = self._run, _TRIAL_FALL * tolerance, (1 + abs(f)) / 2
        length, too_short, too_long = 1.0, 0.0, 1.0
        for _ in range(_SHORTENINGS):
            answer = yield run.feasible.project(x + length * step, x)
            rise = answer.f - f
            if rise > wild:
                too_long = length
            elif length == 1 or not -fall * _REFUTING <= rise < min(fall, wild / 100):
                return answer if rise < -fall * _REFUTING else None
            else:
                too_short = length
            if too_short:
                length = math.sqrt(too_short * too_long)
            else:  # as if f were quadratic
                length *= max(math.sqrt(wild / rise) / 10, 1e-6)
        return None


class _Metric:
    """Sums of ΔgΔgᵀ/ε over the changes of slope, which stand in for a Hessian."""

    def __init__(
        self,
        run: Run,
        G: Array,
        multipliers: Multipliers,
        slopes: Array,
        errors: Array,
    ) -> None:
        """The errors are given as multiples of the one allowed."""
        self._G, self._errors = G, errors
        accuracy = run.tol + run.store.noise / (1 + abs(run.store.best.f))
        self._least_share = min(_SHARE, _SHARE_BY_COORDINATES * math.sqrt(accuracy + ROUNDING))
        self._held = 0 * G if multipliers.bounds is None else multipliers.bounds
        self._normals = np.zeros((0, G.size))
        own = G - self._held  # the part of G that comes from f
        self._weights = 1 / np.sqrt(self._errors + _SHARE**-2)
        size = np.abs(slopes * self._weights[:, None]).max(axis=0) / _SHARE
        if not run.feasible.is_everything:
            self._held = np.where(np.equal(*run.feasible.box), 1e9 * (size + abs(G)), self._held)
        if run.feasible.rows is not None and multipliers.rows is not None:
            A, lower, upper, sizes = run.feasible.rows
            own = own - multipliers.rows @ A
            (active,) = np.nonzero((multipliers.rows != 0) | (lower == upper))
            normals = A[active].toarray()
            # The multiplier of an equality may change without limit.
            free = 1e3 * (size / np.where(normals == 0, np.inf, np.abs(normals))).max(axis=1)
            limits = np.where(lower[active] == upper[active], free, multipliers.rows[active])
            self._normals = normals * limits[:, None]
            size = size + np.abs(multipliers.rows) @ sizes
        self._changes = slopes - own
        rounding = _SLOPE_ROUNDINGS * ROUNDING + (run.store.precision - ROUNDING)
        size = size + np.abs(G)
        self._floor = np.where(size > 0, rounding * size, np.inf)  # no step where no slope is

    def cancels_to_rounding(self) -> bool:
        return bool((np.abs(self._G) <= self._floor).all())

    def estimate(self) -> float:
        """The error that G leaves, over that allowed."""
        rows, floor = self._rows(self._weights), np.hypot(self._floor, self._held)
        size, shares = _least_combination(rows / floor, self._G / floor)
        # Slopes that repeat one another must not count as more evidence.
        return max(size, np.abs(shares[: self._errors.size]).sum() ** 2 / (self._G.size + 1))

    def doubtful_step(self) -> Array:
        """The direction that is most in doubt."""
        return -_newton(self._rows(self._weights), np.hypot(self._floor, self._held), self._G)

    def estimate_by_coordinates(self) -> float:
        """The same for each variable alone. A few slopes serve all, so G can be held to less."""
        weights = 1 / np.sqrt(self._errors + self._least_share**-2)
        rows = self._rows(weights)
        spread = np.sqrt(np.square(rows).sum(axis=0) + self._floor**2 + self._held**2)
        return float(np.square(self._G / spread).sum()) * min(1, len(rows) / self._G.size)

    def steepest_step(self) -> Array:
        """The direction of steepest descent that keeps to the known kinks and active bounds."""
        stiff = 1e4
        weights = 1 / np.sqrt(self._errors + stiff**-2)
        check_clock()
        rows = self._rows(weights, stiff)
        floor = np.hypot(stiff * self._floor, stiff * self._held)
        return -_newton(rows, floor, self._G)

    def _rows(self, weights: Array, stiffness: float = 1.0) -> Array:
        rows = self._changes * weights[:, None]
        return np.vstack([rows, stiffness * self._normals]) if self._normals.size else rows


def _least_combination(rows: Array, target: Array) -> tuple[float, Array]:
    """The least ‖w‖² + ‖target − rowsᵀw‖², and its w, in the memory that `rows` takes."""
    m, n = rows.shape
    # Either the shortest (w, v) with rowsᵀw + v = target, or a least-squares fit: the smaller one.
    system, way = ((rows, np.eye(n)), "T") if m >= n else ((rows.T, np.eye(m)), "N")
    right = np.concatenate((target, np.zeros(m)))
    found = lapack.dgels(np.concatenate(system), right, way, lwork=64 * (m + n))[1]
    counted = found if m >= n else found[m:]
    return float(counted @ counted), found[:m]


def _newton(rows: Array, floor: Array, G: Array) -> Array:
    """(rowsᵀrows + diag(floor²))⁻¹G, in the memory that `rows` takes."""
    rows, n = rows / floor, G.size
    if len(rows) > n:  # the triangular factor has the same singular values and directions
        rows = lapack.dtpqrt(0, min(n, 8), np.zeros((n, n), order="F"), rows, overwrite_a=True)[0]
    _, sizes, V, failed = lapack.dgesdd(rows, full_matrices=False)
    if failed:
        return 0 * G
    target = G / floor
    along = V @ target
    rest = target - along @ V
    rest -= (V @ rest) @ V
    z = along / (1 + sizes**2)
    total, seen = float(along @ z + rest @ rest), sizes > 1
    # Where G has only rounding errors outside the directions seen, they would swamp the step.
    if along[~seen] @ z[~seen] + rest @ rest < max(total, 1) / 4 and seen.any():
        z, rest = z * seen, 0.0
    return (z @ V + rest) / floor
