"""What a run has learned of f, as cuts that can be given to another run."""

from typing import Any

import numpy as np

from vubench._base.types import Array
from vubench.oracles.cut_store import CutStore
from vubench.oracles.cut_table import CutTable
from vubench.oracles.cuts import Table, joined, no_cuts
from vubench.oracles.keys import highest_of_keys, keys_of, places_of
from vubench.oracles.primals import combined, table_of
from vubench.proof.bound import OVERFLOW, Proof, heights
from vubench.proof.evidence import Evidence


def learned(evidence: Evidence, proof: Proof | None) -> tuple[Table, Array | None]:
    """The cuts, and their weights in the proof. Of parallel ones, the highest stays.

    Each is lowered by the errors that a proof allows for.
    """
    store, cuts, errors = evidence.store, evidence.cuts, evidence.errors
    if not evidence.convex or evidence.nonconvex_term is not None:
        return no_cuts(store.n), None
    if (m := store.best.values.size) > cuts.table.shape[1]:  # the terms were too many to keep
        cuts, errors = CutTable.of(store.best, True), errors._replace(contradictions=np.zeros(m))
    if proof is not None and _is_by_terms(proof) != cuts.by_terms:
        proof = None
    keys, weights = keys_of(cuts.slopes, cuts.terms), None
    offsets = heights(cuts, np.zeros(store.n), errors)
    table = Table(cuts.slopes, cuts.values, cuts.terms)
    if proof is not None:
        wanted = keys_of(proof.slopes, proof.terms)
        if store.calls > len(cuts.points) or cuts.by_terms:  # the store may have dropped some
            keys = np.append(keys, wanted)
            offsets = np.append(offsets, heights(proof, np.zeros(store.n), errors))
            table = joined([table, Table(proof.slopes, proof.values, proof.terms)])
    kept = highest_of_keys(keys, offsets)
    kept, primals = kept[offsets[kept] > -OVERFLOW], None
    if store.best.primals is not None:
        found, primals = _primals(store, table.chosen(kept))
        kept = kept[found]
    if proof is not None and kept.size:
        weights = np.bincount(places_of(wanted, keys[kept]), proof.weights, kept.size).astype(float)
    return Table(table.matrix[kept], offsets[kept], table.terms[kept], primals), weights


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
