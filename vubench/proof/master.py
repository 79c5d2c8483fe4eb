"""The minimum of a cutting-plane model within limits, by HiGHS."""

import numpy as np
from scipy import sparse

from vubench._base.types import Array
from vubench.feasible.bounds import Box
from vubench.feasible.programs import linear_program, without_remote_sides
from vubench.oracles.cut_table import CutTable
from vubench.proof.bound import Limits
from vubench.proof.refinement import Weights

_REMOTE = 1e14  # HiGHS fails on larger numbers, and says so on the screen


def solve_master(
    cuts: CutTable, errors: Array, limits: Limits, x: Array, unit: float, most: float = np.inf
) -> tuple[Array, Weights] | None:
    """The step from x, where the cuts have these errors, and the multipliers. None if HiGHS fails.

    `unit` is a typical change of f. The program takes the nearest cuts, up to the `most` nonzeros.
    """
    slopes, m = sparse.csr_array(cuts.slopes), cuts.table.shape[1]
    order = errors.argsort(kind="stable")
    order = order[errors[order] < 1e-3 * _REMOTE * unit]
    order = order[np.cumsum(np.diff(slopes.indptr)[order] + 1) <= most]
    if np.unique(cuts.terms[order]).size < m:
        return None
    # The unit of a variable makes its slopes about 1.
    counts = np.bincount((slopes := slopes[order]).indices, minlength=x.size)
    logs = np.bincount(slopes.indices, np.log(np.abs(slopes.data) + 1e-300), x.size)
    units = np.exp(-logs / np.maximum(counts, 1))
    # Cuts of one term often share most entries. Its highest cut then goes into the cost.
    tops = slopes[np.unique(cuts.terms[order], return_index=True)[1]]
    linear, changes = np.zeros(x.size), slopes - tops[cuts.terms[order]]
    if changes.nnz < slopes.nnz / 2:
        linear, slopes = tops.sum(axis=0) * units, changes
    owners = sparse.csr_array((-np.ones(order.size), (np.arange(order.size), cuts.terms[order])))
    blocks, rows = [[slopes * units, owners]], [np.full(order.size, -np.inf), errors[order] / unit]
    if limits.A is not None:
        blocks.append([limits.A * units, None])
        rooms = (side - limits.A @ x for side in (limits.row_lower, limits.row_upper))
        rows = [np.append(old, room / unit) for old, room in zip(rows, rooms, strict=True)]
    box = Box(
        np.append((limits.lower - x) / (units * unit), np.full(m, -np.inf)),
        np.append((limits.upper - x) / (units * unit), np.full(m, np.inf)),
    )
    cost = np.append(linear, np.ones(m))
    matrix = sparse.csr_array(sparse.block_array(blocks))
    scaled = np.abs(matrix.data).max(initial=0) < _REMOTE
    sides, box = (without_remote_sides(both, _REMOTE) for both in (Box(*rows), box))
    if not scaled or (found := linear_program(cost, matrix, sides, box)) is None:
        return None
    z, (of_cuts, of_rows) = found[0], np.split(found[1], [order.size])
    weights = np.zeros(errors.size)
    weights[order] = np.maximum(of_cuts, 0.0)
    held = ((z >= box.upper) * 1.0 - (z <= box.lower))[: x.size]
    return z[: x.size] * units * unit, Weights(weights, of_rows, held)
