"""Learning curvature from pairs of points that lie on one smooth piece."""

import math

import numpy as np

from vubench.core.protocols import Array
from vubench.solvers.curvature_bundle import kernels
from vubench.solvers.curvature_bundle.bundle import WhitenedBundle

# A pair across a kink passes the trapezoid test with a probability of about its tolerance. So the
# tolerances are given for a whole bundle, and divided by its size.
_STRICT = 0.025  # evidence that f has curved pieces
_LOOSE = 0.25  # enough while that evidence is fresh
_LOOSEST = 0.1  # for one pair, in a small bundle
_EXACT = 1e-7  # no accident, however large the curvature
_SURPRISE = 3.0  # curvature above this many times the model's needs a closer match
_PATIENCE = 20  # calls for which the evidence lasts
_LINEAR_COST = 5  # calls of patience that a linear piece takes away
_LEAST_SHARE = 0.2  # of the way that the metric moves to one piece's Hessian
_MOST_PAIRS = 20
_SELF_SCALING = 0.75  # the power of a low measurement by which the whole metric is scaled
# Curved cuts move at every step, so the QP is factored anew: n·k² operations for k active cuts.
_MOST_WORK = 3e7


class CurvatureLearner:
    def __init__(self, bundle: WhitenedBundle) -> None:
        self.bundle = bundle
        self.patience = 0  # the cuts are curved while this is positive
        self._probe = np.zeros(0)  # the latest measurement: the guess for a piece not seen before

    def partners(self, step: Array, white: Array, weight: float) -> tuple[np.ndarray, Array]:
        """The cuts on the same piece as the point of the last `kernels.compare`."""
        bundle, on = self.bundle, self.patience > 0
        m = bundle.qp.size
        tolerance = min((_LOOSE if on else _STRICT) / m, _LOOSEST)
        return kernels.find_partners(
            bundle.vectors, bundle.numbers, m, step, white,
            tolerance, _EXACT, _SURPRISE * (weight + on), on,
        )  # fmt: skip

    def learn(self, newest: int, partners: np.ndarray, mismatches: Array, linear: bool) -> float:
        """Give the newest cut its curvature and update the metric.

        Returns the factor by which the proximal weight must be divided to keep its meaning.
        """
        bundle, was_on = self.bundle, self.patience > 0
        self.patience -= 1 + _LINEAR_COST * linear
        rescaled = 1.0
        if bundle.center.size * np.count_nonzero(bundle.qp.t) ** 2 > _MOST_WORK:
            self.patience = 0
        elif partners.size and not linear:
            if mismatches.min() * newest <= _STRICT:
                self.patience = _PATIENCE
            if self.patience > 0:
                rescaled = self._update_metric(newest, partners, mismatches, was_on)
        if self.patience <= 0:
            if was_on:
                self._probe = np.zeros(0)
                bundle.flatten()
        elif not linear and self._probe.size:
            bundle.set_probe(newest, self._probe)
        return rescaled

    def restart(self) -> None:
        """Forget all curvature."""
        self.patience, self._probe = 0, np.zeros(0)
        self.bundle.reset_metric()

    def renew_metric(self) -> float:
        """Start a full limited-memory metric afresh. Returns a factor as `learn` does."""
        white, slope = (self.bundle.rows(k)[-1] for k in (kernels.WHITE_SLOPE, kernels.SLOPE))
        scale = white.dot(white) / slope.dot(slope)
        self.restart()
        return float(scale) if 0 < scale < math.inf else 1.0

    def _update_metric(
        self, newest: int, partners: np.ndarray, mismatches: Array, was_on: bool
    ) -> float:
        bundle = self.bundle
        S, V = kernels.conjugate_pairs(bundle.vectors, newest, partners, mismatches, _MOST_PAIRS)
        if not len(S):
            return 1.0
        self._probe = S[0].copy()
        measured = 1 / self._probe.dot(self._probe)
        # BFGS is slow to lower curvature, so a low measurement scales the whole metric down.
        scale = min(measured, 1.0) ** _SELF_SCALING if was_on else measured
        share = max(_LEAST_SHARE, min(bundle.qp.t[partners].sum(), 1.0))
        bundle.numbers[kernels.CURVATURE, partners] = 0.0  # the newest cut stands for the piece
        S, V = kernels.metric_factors(S, V, scale, share)
        bundle.update_metric(scale, S, V)
        kernels.transform_step(self._probe, math.sqrt(scale), S, V, len(S))
        return 1.0 if was_on else scale
