"""Learning curvature from pairs of points that lie on one smooth piece."""

import math

from vubench._base.jit import kernel, same_types
from vubench._base.qr import dot
from vubench._base.types import Array
from vubench.solvers.common.scaling import Scaling
from vubench.solvers.curvature_bundle import pairs
from vubench.solvers.curvature_bundle.bundle import WhitenedBundle
from vubench.solvers.curvature_bundle.constants import CONSTANTS
from vubench.solvers.curvature_bundle.metric import block_bfgs, transform_cuts
from vubench.solvers.curvature_bundle.proximity import Proximity
from vubench.solvers.curvature_bundle.records import Records


class CurvatureLearner:
    """Keeps the bundle's metric and probes, and rescales μ whenever the metric's scale changes."""

    def __init__(self, bundle: WhitenedBundle, proximity: Proximity) -> None:
        self._bundle, self._proximity = bundle, proximity
        self._patience = 0.0  # the calls for which the evidence of curved pieces still lasts
        self._probe: Array | None = None  # the latest measurement: the guess for an unseen piece

    @property
    def is_curved(self) -> bool:
        return self._patience > 0

    def search(self) -> tuple[float, float, bool]:
        """How `pairs.find_partners` is to tell the cuts on the piece of the next answer."""
        curved, weight = self._patience > 0, self._proximity.weight
        tolerance = (CONSTANTS.loose if curved else CONSTANTS.strict) / self._bundle.qp.size
        # A learnt metric gives a typical piece the curvature 1.
        return tolerance, CONSTANTS.surprise * (weight + 1.0 if curved else weight), curved

    def learn(self, partners: int, mismatch: float, linear: bool) -> None:
        """Give the newest cut its curvature, and update the metric, by so many partners."""
        was_curved = self._patience > 0
        self._weigh_evidence(mismatch, linear)
        if was_curved and self._patience <= 0:  # a metric that no pair confirms may stem from kinks
            self.renew_metric()
        elif self._patience > 0 and not linear:
            self._bend_newest(partners, first=not was_curved)
        if self._proximity.plain:
            self._proximity.keep_in_range()

    def restart(self, scaling: Scaling | None = None) -> None:
        """Forget all curvature."""
        self._patience, self._probe = 0, None
        self._bundle.reset_metric(scaling)

    def renew_metric(self, scaling: Scaling | None = None) -> None:
        """Forget all curvature, and keep the length of a step along the newest slope."""
        white = self._bundle.white_slopes[self._bundle.qp.size - 1]
        before = white.dot(white)
        self.restart(scaling)
        scale = float(before / white.dot(white))
        self._proximity.absorb_curvature()
        self._proximity.rescale(scale if 0 < scale < math.inf else 1.0)

    def _weigh_evidence(self, mismatch: float, linear: bool) -> None:
        bundle, proximity = self._bundle, self._proximity
        drowned = self._patience > 0 and proximity.weight > CONSTANTS.drowned
        # Curved cuts move at each step, so a heavy QP would be factored anew.
        if bundle.heavy or proximity.plain or drowned:
            self._patience = 0
        elif not linear and mismatch * (bundle.qp.size - 1) <= CONSTANTS.strict:
            self._patience = CONSTANTS.patience
        else:
            self._patience -= 1

    def _bend_newest(self, partners: int, first: bool) -> None:
        bundle, newest = self._bundle, self._bundle.qp.size - 1
        if partners:
            scale, Z, M = _learn_from_pairs(
                bundle.cuts, bundle.vectors, bundle.qp.t, bundle.partners, partners, first,
            )  # fmt: skip
            if scale:
                bundle.metric.update(Z, M, 1 / math.sqrt(scale))
                bundle.unchanged, self._probe = 0, bundle.probes[newest].copy()
                if first:
                    self._proximity.rescale(scale)
                return
        if self._probe is not None:
            bundle.set_probe(newest, self._probe)


@same_types
@kernel
def _learn_from_pairs(
    cuts: Records,
    vectors: Array,
    t: Array,
    found: Records,
    count: int,
    first: bool,
) -> tuple[float, Array, Array]:
    """Give the last cut its probe, and carry all cuts through the update that its pairs ask for.

    Returns the scale of that update, or 0 if no pair can be used, and its Z and M for slopes.
    """
    offsets, white_slopes, probes, newest = vectors[2], vectors[3], vectors[4], t.size - 1
    partners = found[:count]
    S, V = pairs.conjugate_pairs(offsets, white_slopes, newest, partners)
    if not len(S):
        return 0.0, S, V
    measured = 1 / dot(S[0], S[0], S.shape[1])
    # BFGS is slow to lower curvature, so a low measurement scales the whole metric down.
    scale = measured if first else min(measured, 1.0) ** CONSTANTS.self_scaling
    share = 0.0
    for partner in partners:  # the newest cut now stands for their piece
        cuts[partner.row].has_probe, cuts[partner.row].curvature = False, 0.0
        share += t[partner.row]
    for j in range(S.shape[1]):
        probes[newest, j] = S[0, j]
    cuts[newest].has_probe = True
    share = min(max(share, CONSTANTS.least_share), 1.0)
    Z, for_steps, for_slopes = block_bfgs(S, V, scale, share)
    root = math.sqrt(scale)
    transform_cuts(cuts, offsets, white_slopes, probes, t.size, Z, for_steps, for_slopes, root)
    return scale, Z, for_slopes
