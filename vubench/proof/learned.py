"""What a run has learned of f, as cuts that can be given to another run."""

from typing import Any

import numpy as np

from vubench.oracles.arrays import stacked
from vubench.oracles.cut_store import CutStore
from vubench.oracles.cut_table import CutTable
from vubench.oracles.cuts import Table, no_cuts
from vubench.oracles.keys import highest_of_keys, keys_of
from vubench.oracles.primals import combined, table_of
from vubench.proof.bound import OVERFLOW, Proof, heights
from vubench.proof.evidence import Evidence


def learned(evidence: Evidence, proof: Proof | None) -> Table:
    """Each is lowered by the errors that a proof allows for. Of parallel ones, one stays."""
    store, errors = evidence.store, evidence.errors
    if not evidence.convex or evidence.nonconvex_term is not None:
        return no_cuts(store.n)
    sources: list[Any] = [evidence.cuts]
    if store.best.values.size > evidence.cuts.table.shape[1]:  # the terms were too many to keep
        sources = [CutTable.of(store.best, by_terms=True)]
        errors = errors._replace(contradictions=np.zeros(store.best.values.size))
    elif proof is not None and _is_by_terms(proof) == evidence.cuts.by_terms:
        sources.append(proof)  # the store may have dropped its cuts
    offsets = np.concatenate([heights(cuts, np.zeros(store.n), errors) for cuts in sources])
    slopes = stacked([cuts.slopes for cuts in sources])
    values, terms = (
        np.concatenate([getattr(c, name) for c in sources]) for name in ("values", "terms")
    )
    kept = highest_of_keys(keys_of(slopes, terms), offsets)
    kept = kept[offsets[kept] > -OVERFLOW]
    if store.best.primals is None:
        return Table(slopes[kept], offsets[kept], terms[kept])
    found, primals = _primals(store, Table(slopes[kept], values[kept], terms[kept]))
    return Table(slopes[kept[found]], offsets[kept[found]], terms[kept[found]], primals)


def recovered(store: CutStore, proof: Proof) -> Any:
    """The primals of a proof's cuts, combined with its weights. None if some are missing."""
    best, cuts = store.best, Table(proof.slopes, proof.values, proof.terms)
    if best.primals is None or _is_by_terms(proof) != (best.values.size > 1):
        return None
    found, primals = _primals(store, cuts)
    return combined(cuts._replace(primals=primals), proof.weights, best) if found.all() else None


def _is_by_terms(proof: Proof) -> bool:
    return not isinstance(proof.slopes, np.ndarray)


def _primals(store: CutStore, cuts: Table) -> tuple[Any, Any]:
    given = store.given.table._replace(numbers=store.given.offsets(store.noise))
    return store.primals.of(cuts, [table_of(store.best), given])
