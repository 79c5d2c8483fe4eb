"""Learning curvature from pairs of points that lie on one smooth piece."""

import math

import numpy as np

from vubench.core.protocols import Array
from vubench.solvers.curvature_bundle import kernels, pairs
from vubench.solvers.curvature_bundle.bundle import WhitenedBundle
from vubench.solvers.curvature_bundle.metric import block_bfgs

# A pair across a kink passes the trapezoid test with a probability of about its tolerance. So the
# tolerances are given for a whole bundle, and divided by its size.
_STRICT = 0.005  # evidence that f has curved pieces
_LOOSE = 0.25  # enough while that evidence is fresh
_LOOSEST = 0.1  # for one pair, in a small bundle
_EXACT = 1e-7  # no accident, however large the curvature
_SURPRISE = 3.0  # curvature above this many times the model's needs a closer match
_PATIENCE = 20  # calls for which the evidence lasts
_LINEAR_COST = 5  # calls of patience that a linear piece takes away
_LEAST_SHARE = 0.2  # of the way that the metric moves to one piece's Hessian
_MOST_PAIRS = 20
_SELF_SCALING = 0.75  # the power of a low measurement by which the whole metric is scaled


class CurvatureLearner:
    def __init__(self, bundle: WhitenedBundle) -> None:
        self.bundle = bundle
        self.patience = 0  # the cuts are curved while this is positive
        self._probe: Array | None = None  # the latest measurement: the guess for an unseen piece

    def partners(
        self, f: float, step: Array, white: Array, weight: float
    ) -> tuple[np.ndarray, Array]:
        """The cuts on the same piece as the point of the last `kernels.compare`."""
        bundle, on = self.bundle, self.patience > 0
        m = bundle.qp.size
        tolerance = min((_LOOSE if on else _STRICT) / m, _LOOSEST)
        return pairs.find_partners(
            bundle.vectors, bundle.numbers, m, f, step, white,
            tolerance, _EXACT, _SURPRISE * (weight + on), on,
        )  # fmt: skip

    def learn(self, newest: int, partners: np.ndarray, mismatches: Array, linear: bool) -> float:
        """Give the newest cut its curvature and update the metric.

        Returns the factor by which the proximal weight must be divided to keep its meaning.
        """
        bundle, was_on = self.bundle, self.patience > 0
        self.patience -= 1 + _LINEAR_COST * linear
        if bundle.is_heavy():  # curved cuts move at every step, so the QP would be factored anew
            self.patience = 0
        elif partners.size and not linear:
            if min(mismatches.tolist()) * newest <= _STRICT:
                self.patience = _PATIENCE
            if self.patience > 0:
                S, V = pairs.conjugate_pairs(
                    bundle.vectors, newest, partners, mismatches, _MOST_PAIRS
                )
                if len(S):
                    return self._update_metric(newest, partners, S, V, was_on)
        if self.patience <= 0:  # a metric that no pair confirms may stem from kinks
            return self.renew_metric() if was_on else 1.0
        if not linear and self._probe is not None:
            bundle.set_probe(newest, self._probe)
        return 1.0

    def restart(self) -> None:
        """Forget all curvature."""
        self.patience, self._probe = 0, None
        self.bundle.reset_metric()

    def renew_metric(self) -> float:
        """Forget all curvature. Returns a factor as `learn` does, judged along the newest slope."""
        white, slope = (self.bundle.rows(k)[-1] for k in (kernels.WHITE_SLOPE, kernels.SLOPE))
        scale = white.dot(white) / slope.dot(slope)
        self.restart()
        return float(scale) if 0 < scale < math.inf else 1.0

    def _update_metric(
        self, newest: int, partners: np.ndarray, S: Array, V: Array, was_on: bool
    ) -> float:
        bundle, probe = self.bundle, S[0]
        measured = 1 / float(probe.dot(probe))
        # BFGS is slow to lower curvature, so a low measurement scales the whole metric down.
        scale = min(measured, 1.0) ** _SELF_SCALING if was_on else measured
        share = max(_LEAST_SHARE, min(pairs.supersede(bundle.numbers, bundle.qp.t, partners), 1.0))
        bundle.set_probe(newest, probe)
        bundle.update_metric(scale, *block_bfgs(S, V, scale, share))
        self._probe = bundle.vectors[kernels.PROBE, newest].copy()
        return 1.0 if was_on else scale
