"""The cuts and half-spaces of the model, in the user's coordinates and in whitened ones."""

import numpy as np

from vubench._base.linalg import ROUNDING
from vubench._base.types import Array
from vubench.oracles.answers import Answer
from vubench.oracles.store import Store
from vubench.qp.box import BoxQP
from vubench.qp.compiled import ActiveSetQP, enlarged
from vubench.solvers.common.cuts import Cut, combined_primal
from vubench.solvers.common.run import Certificate
from vubench.solvers.common.scaling import Scaling
from vubench.solvers.curvature_bundle import kernels
from vubench.solvers.curvature_bundle.metric import DenseMetric, LimitedMetric
from vubench.solvers.curvature_bundle.records import COMPARISON, CUT, PARTNER, Records


class WhitenedBundle:
    """Row i of each array, of `primals` and of `qp` belongs to one cut or half-space.

    Whitened coordinates are those in which the metric H is the identity. The arrays have spare rows
    beyond `qp.size`.
    """

    def __init__(self, center: Array, value: float, max_cuts: int, metric_memory: int) -> None:
        self.center, self.value = center, value
        self.noise, self.precision = 0.0, ROUNDING  # of the oracle
        self.negligible = 0.0  # a change of f that is of no interest
        self.qp: ActiveSetQP | BoxQP = ActiveSetQP(center.size)
        self.primals: list[Array | None] = []
        self.unchanged = 0  # the leading rows whose slopes in the QP are up to date
        self.max_cuts, self.metric_memory = max_cuts, metric_memory
        self.half_spaces = 0
        self.scaling = Scaling(*np.ones((2, center.size)))  # gives the metric its start
        self.metric = self._first_metric()
        self.heavy = False  # whether factoring the last QP takes milliseconds
        self._hold(np.zeros(64, CUT), np.zeros((5, 64, center.size)))

    def _hold(self, cuts: Records, vectors: Array) -> None:
        self.cuts, self.vectors = cuts, vectors
        self.comparisons = np.empty(cuts.size + 1, COMPARISON)  # with the latest answer
        self.partners = np.empty(cuts.size, PARTNER)
        self.points = vectors[0]  # where the cut was made
        self.slopes = vectors[1]
        self.offsets = vectors[2]  # the centre minus its point, whitened
        self.white_slopes = vectors[3]
        self.probes = vectors[4]  # a whitened step over which its piece has curvature 1

    def field(self, name: str) -> np.ndarray:
        """One field of the cuts in use, as a copy."""
        return self.cuts[name][: self.qp.size].copy()

    def take_in(
        self, answer: Answer, step: Array, store: Store, search: tuple[float, float, bool]
    ) -> tuple[float, bool, int, float]:
        """Add the cut of an answer at the whitened `step` from the centre, and fill `comparisons`.

        `search` holds the last arguments of `pairs.find_partners`, which fills `partners`. Returns
        what `kernels.take_in` does.
        """
        self.noise, self.precision = store.noise, store.precision
        (y, f, g, primal, _, _, _), m = answer, self._new_row()
        white = self.metric.whiten(g)
        found = kernels.take_in(
            self.cuts, self.vectors, self.comparisons, self.partners, m, self.center, self.value,
            y, f, g, step, white, store.noise, store.precision, store.margin,
            store.allowance(0.0, self.negligible), *search,
        )  # fmt: skip
        self.primals.append(primal)
        self.qp.add(white, 0.0)
        return found

    def add_at_center(self, f: float, g: Array, white: Array, primal: Array | None) -> int:
        """Add a cut that has the value f at the centre."""
        i = self._store_row(f, g, white, primal)
        self.qp.add(white, 0.0)
        return i

    def add_half_space(self, side: int, normal: Array, level: float) -> None:
        """normal·x ≤ level."""
        assert isinstance(self.qp, ActiveSetQP)
        room, white = level - normal @ self.center, self.metric.whiten(normal)
        i = self._store_row(level, normal, white, None)
        self.qp.add_constraint(white, 0.0)
        self.cuts["is_cut"][i], self.cuts["side"][i] = False, side
        self.cuts["error"][i] = max(room, 0.0)
        self.half_spaces += 1

    def add_given(self, cut: Cut) -> None:
        """Add a cut that need not touch f anywhere."""
        self.make_room()
        height, white = cut.f + float(cut.g @ (self.center - cut.x)), self.metric.whiten(cut.g)
        i = self.add_at_center(height, cut.g, white, cut.primal)
        self.cuts["is_aggregate"][i] = True

    def drop_half_spaces(self) -> None:
        self._keep(self.field("is_cut"))

    def use_box_qp(self, max_cuts: int) -> None:
        """Drop the bounds' rows for good. The metric must stay diagonal from now on."""
        cuts = self.field("is_cut")
        self._keep(cuts & (np.cumsum(cuts[::-1])[::-1] < max_cuts))
        self.max_cuts, self.qp = max_cuts, BoxQP(self.center.size, max_cuts + 1)
        for white in self.white_slopes[: len(self.primals)]:
            self.qp.add(white, 0.0)
        self.heavy = True

    def set_probe(self, i: int, probe: Array) -> None:
        self.probes[i] = probe
        self.cuts["has_probe"][i] = True

    def move_center(self, y: Array, f: float, step: Array) -> None:
        """Move to the point of the last comparison, whose cut is the newest."""
        self.center, self.value = y, f
        if kernels.move_center(
            self.cuts,
            self.offsets,
            self.qp.size,
            self.comparisons,
            step,
            self.noise,
            self.precision,
        ):
            self.unchanged = 0

    def reset_metric(self, scaling: Scaling | None = None) -> None:
        """Return to the metric of the scaling, or of a new one, with no curvature on any cut."""
        m, self.scaling = self.qp.size, scaling or self.scaling
        self.metric = self._first_metric()
        self.white_slopes[:m] = self.scaling.of_slopes(self.slopes[:m])
        self.offsets[:m] = self.scaling.of_steps(self.center - self.points[:m])
        self.cuts["has_probe"], self.cuts["curvature"] = False, 0.0
        self.unchanged = 0

    def make_room(self) -> None:
        """If the bundle is full, free a tenth of it: the cuts idle longest, then the lightest."""
        if self.qp.size - self.half_spaces < self.max_cuts:
            return
        t, is_cut = self.qp.t, self.field("is_cut")
        cuts = np.flatnonzero(is_cut)
        leaving = cuts[np.lexsort((t[cuts], -self.field("idle")[cuts]))[: max(cuts.size // 10, 2)]]
        weights = np.zeros(t.size)
        weights[leaving] = t[leaving]
        keep = is_cut | (t > 0)
        keep[leaving] = False
        if weights.any():  # what is still in use lives on as one aggregate cut
            weights /= weights.sum()
            _, _, slope, error = self.certificate(weights)
            white = weights @ self.white_slopes[: t.size]
            primal = combined_primal(self.primals, weights)
            self._keep(keep)
            i = self.add_at_center(self.value - error, slope, white, primal)
            self.cuts["is_aggregate"][i] = True
        else:
            self._keep(keep)

    def certificate(self, weights: Array) -> Certificate:
        """The combination of the cuts as the oracle gave them, which holds whatever the metric."""
        error = float(weights.dot(self.field("error")))
        return Certificate(self.center, self.value, weights.dot(self.slopes[: weights.size]), error)

    def _first_metric(self) -> DenseMetric | LimitedMetric:
        T, memory = self.scaling.T, self.metric_memory
        return LimitedMetric(T, memory) if memory else DenseMetric(T)

    def _new_row(self) -> int:
        i = self.qp.size
        if i == self.cuts.size:
            rows = 2 * i if self.half_spaces else min(2 * i, self.max_cuts + 1)
            self._hold(
                enlarged(self.cuts, (rows,)), enlarged(self.vectors, (5, rows, self.center.size))
            )
        return i

    def _store_row(self, f: float, g: Array, white: Array, primal: Array | None) -> int:
        i, x = self._new_row(), self.center
        kernels.store_cut(
            self.cuts, self.vectors, i, x, self.value - f, x, f, g, 0 * x, white,
            self.noise, self.precision,
        )  # fmt: skip
        self.primals.append(primal)
        return i

    def _keep(self, mask: np.ndarray) -> None:
        kept = np.flatnonzero(mask)
        kernels.keep(self.cuts, self.vectors, kept)
        self.primals = [self.primals[i] for i in kept]
        self.unchanged = int(np.count_nonzero(mask[: self.unchanged]))
        self.qp.keep(mask)
        self.half_spaces = kept.size - int(np.count_nonzero(self.field("is_cut")))
