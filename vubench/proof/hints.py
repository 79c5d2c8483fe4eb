"""Short cuts to a proof: a method's own weights, and those of an earlier run."""

from typing import Any, NamedTuple

import numpy as np

from vubench._base.types import Array, Indices
from vubench.feasible.region import Multipliers
from vubench.oracles.cuts import Origin
from vubench.oracles.keys import highest_of_keys, keys_of, places_of
from vubench.proof.evidence import Bound, Evidence
from vubench.proof.refinement import Weights, as_proof

_TRACE = 1e-12  # an interior point leaves such weights on cuts that play no part
_HELD = 1e-9  # and this share of the slopes' size on bounds


class Hint(NamedTuple):
    """Weights on cuts of a Sum's terms. Only those that the evidence has too are used."""

    terms: Indices
    slopes: Any
    weights: Array


def hinted(evidence: Evidence, hint: Hint, multipliers: Multipliers) -> Bound:
    cuts, used = evidence.cuts, hint.weights > _TRACE
    known, wanted = keys_of(cuts.slopes, cuts.terms), keys_of(hint.slopes, hint.terms)[used]
    highest = highest_of_keys(known, evidence.heights(cuts))
    places = highest[places_of(wanted, known[highest])]
    if (known[places] != wanted).any() or hint.terms.max() + 1 != cuts.table.shape[1]:
        return Bound()
    weights = np.bincount(places, hint.weights[used], known.size).astype(float)
    rows, held = evidence.feasible.of_given_rows(multipliers), multipliers.bounds
    assert held is not None
    held = np.where(np.abs(held) > _HELD * (weights @ abs(cuts.slopes)), held, 0.0)
    found = Weights(weights, np.zeros(0) if rows is None else rows, held)
    return evidence.refined(cuts, found, quick=True)


def repeated(evidence: Evidence, origin: Origin | None) -> Bound:
    """What the weights of an earlier proof prove now, if its cuts are the first given ones."""
    if origin is None or origin.weights is None or origin.multipliers is None:
        return Bound()
    cuts, weights, multipliers = evidence.cuts, origin.weights, origin.multipliers
    places = cuts.given[: weights.size]
    if places.size < weights.size or multipliers.size > evidence.limits.row_lower.size:
        return Bound()
    return evidence.checked(
        as_proof(cuts, np.bincount(places, weights, cuts.terms.size).astype(float), multipliers)
    )
