"""The parts of a result that cuts of either kind bring about."""

from dataclasses import replace

import numpy as np
from scipy.optimize import OptimizeResult

from vubench._base.types import Array
from vubench.oracles.cut_store import CutStore
from vubench.oracles.cuts import Origin, Table, as_cuts, rows_of
from vubench.oracles.given_cuts import Refuted
from vubench.oracles.primals import combined
from vubench.proof.evidence import padded
from vubench.solvers.call import Call
from vubench.solvers.domain import Domain

_MOST_NAMED = 10


def add_cuts(
    result: OptimizeResult,
    store: CutStore,
    domain: Domain,
    call: Call,
    cuts: Table,
    weights: Array | None,
) -> None:
    """`cuts` are those that the run has learned, with their `weights` in its proof."""
    rows, origin = domain.rows, Origin(store.best.x.copy()) if store.size else None
    if origin and weights is not None:
        origin = Origin(origin.x, weights, result.proof.multipliers.copy())
    own = rows.chosen(np.arange(rows.size)) if rows.size else None
    result["cuts"] = as_cuts(cuts, own, call.terms, origin)
    refuted = store.given.refuted
    result["refuted_cuts"] = np.array(sorted(c.place for c in refuted if not c.call), int)
    if rows.size:
        _split_multipliers(result, store, domain)
    elif not domain.constraints:
        result.pop("multipliers", None)
    if store.lacks_primals and result.pop("primal", None) is not None:
        result["message"] += " There is no primal, because some of the given cuts have none."
    if refuted:
        result["message"] += _refutations(refuted, call.terms)
    if (proof := result.proof) is not None:
        on_rows = rows_of(call.cuts) is not None and proof.feasibility_multipliers.any()
        if proof.given.size or on_rows:
            result["message"] += " The bound rests on given cuts, and is as true as they are."


def _split_multipliers(result: OptimizeResult, store: CutStore, domain: Domain) -> None:
    """Within a run, those of the feasibility cuts follow those of the constraints."""
    first, rows = domain.constraints, domain.rows
    if result.proof is not None:
        theirs, ours = np.split(padded(result.proof, first + rows.size).multipliers, [first])
        result["proof"] = replace(result.proof, multipliers=theirs, feasibility_multipliers=ours)
    if (multipliers := result.pop("multipliers", None)) is None:
        return
    if first:
        result["multipliers"] = multipliers[:first]
    if "primal" in result and rows.primals is not None:
        weights = np.pad(multipliers[first:], (0, first + rows.size - multipliers.size))
        rays = rows._replace(terms=np.maximum(rows.terms, 0) * (store.best.terms is not None))
        result["primal"] = combined(rays, weights, store.best, onto=result["primal"])


def _refutations(refuted: list[Refuted], by_terms: bool) -> str:
    names = [
        f"further cut {cut.place} of call {cut.call}" if cut.call else f"given cut {cut.place}"
        for cut in refuted[:_MOST_NAMED]
    ]
    rest = f" and {len(refuted) - len(names)} more" * (len(refuted) > len(names))
    others = "the others of the same term and source" if by_terms else "the others of that source"
    return (
        f" These lie above a value of f, by up to {max(cut.excess for cut in refuted):.2g}: "
        f"{', '.join(names)}{rest}. Neither they nor {others} were used from then on."
    )
