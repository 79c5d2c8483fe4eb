"""The given cuts, for a method that keeps one model of the total."""

import numpy as np

from vubench.oracles.arrays import listed
from vubench.oracles.cut_store import CutStore
from vubench.solvers.common.cuts import Cut


class GivenTotals:
    def __init__(self, store: CutStore) -> None:
        self._store, self._serial = store, 0

    def fresh(self, most: int) -> list[Cut]:
        """Those that are new since the last call, or the `most` highest at the best point.

        The cut of one term is completed by the cuts that the other terms gave at that point.
        """
        if (given := self._store.given).serial == self._serial:
            return []
        cuts, self._serial, best = given.since(self._serial), given.serial, self._store.best
        errors = best.values[cuts.terms] - (cuts.matrix @ best.x + cuts.numbers)
        nearest = errors.argsort(kind="stable")[:most][::-1]
        cuts, found = cuts.chosen(nearest), []
        slopes = cuts.matrix.toarray()
        if best.terms is not None and best.values.size > 1:
            slopes = slopes - best.terms.slopes[cuts.terms] + best.g
        for error, slope, term, own in zip(
            errors[nearest].tolist(),
            slopes,
            cuts.terms,
            listed(cuts.primals, cuts.size),
            strict=True,
        ):
            primal = best.primal
            if primal is not None and own is not None:
                primal = primal.copy()
                primal[term if best.terms else ...] = own
            found.append(Cut(best.x, best.f - max(error, 0.0), np.array(slope), primal))
        return found
