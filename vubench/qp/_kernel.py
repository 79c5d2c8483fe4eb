"""The active-set method for min ½‖Gᵀt‖² + scale·cᵀt subject to eᵀt = 1, t ≥ 0.

A row with e = 1 is a cut. A row with e = 0 is a linear constraint on the primal step. With
v = Gᵀt, row i has the height h_i = g_i·v + scale·c_i. At the solution the cuts of the support share
one level, the other cuts are no lower, and the constraints have h ≥ 0, with equality in the support.

The columns (g_i, lift·e_i) of the support are held in a QR factorization. They are linearly
independent exactly when the slopes are affinely independent. docs/qp.md explains the method.

Arguments that recur: `rows` has a line for each of C, T, PRODUCT, UNIT and NORM, and a column for
each row of G; `support[:k]` lists the rows in the factorization.
"""

import math

import numpy as np
from numpy.typing import NDArray

from vubench.core.protocols import Array
from vubench.qp._base import NORM, PRODUCT, UNIT, C, T
from vubench.qp._jit import kernel
from vubench.qp._qr import (
    add_rows,
    append_column,
    delete_column,
    dot,
    multiply,
    orthogonalize,
    solve_transposed,
    solve_upper,
)

Indices = NDArray[np.int64]

_EPS = 2.0**-52
_DEPENDENT = 2e-14  # a column this close, relatively, to the span of the others lies in it
_LIFT_DRIFT = 100.0  # refactor when the support's slopes and the lift differ by this factor
_FRUITLESS_ENTRIES = 2  # how often a row may enter while the objective sets no new record


@kernel
def solve(
    G: Array,
    rows: Array,
    Q: Array,
    R: Array,
    support: Indices,
    v: Array,
    m: int,
    measured: int,
    k: int,
    lift: float,
    scale: float,
) -> tuple[int, float]:
    """Solve from the current t and return the new (k, lift). A lift of 0 asks for new factors.

    The norms of the rows from `measured` on are not known yet.
    """
    n = v.size
    work = np.empty((3, R.shape[0] + 1))
    y, z, scratch, column = work[0], work[1], work[2], np.empty(n + 1)
    entries = np.zeros(m, np.int64)
    for i in range(measured, m):
        rows[NORM, i] = math.sqrt(dot(G[i], G[i], n))
    if not _normalize(rows, support, k):
        k, lift = _start(rows, support, m, k, scale), 0.0

    record, entering = math.inf, -1
    for _ in range(50 * (m + 10)):
        wanted = _typical_norm(rows, support, k, entering)
        if not lift / _LIFT_DRIFT < wanted < lift * _LIFT_DRIFT:
            lift = wanted
            k = _refactor(G, rows, Q, R, support, k, lift, column, y, scratch)
        if entering >= 0:
            k = _enter(G, rows, Q, R, support, k, lift, entering, column, y, scratch)
            k = _descend(G, rows, Q, R, support, k, v, scale, y, z)
        # Afresh from t, then corrected: the correction removes the cancellation in Gᵀt.
        _aggregate(G, rows, support, k, v)
        k = _descend(G, rows, Q, R, support, k, v, scale, y, z)

        objective = 0.5 * dot(v, v, n) + scale * dot(rows[C], rows[T], m)
        if objective < record:
            record = objective
            entries[:] = 0
        multiply(G, m, v, rows[PRODUCT])
        entering = _most_violated(rows, support, m, k, math.sqrt(dot(v, v, n)), scale, entries)
        if entering < 0:
            break
        entries[entering] += 1
    _normalize(rows, support, k)
    return k, lift


@kernel
def compact(
    G: Array,
    rows: Array,
    Q: Array,
    R: Array,
    support: Indices,
    keep: NDArray[np.bool_],
    k: int,
) -> tuple[int, int]:
    """Drop the rows that are not in `keep`, and return the new (m, k)."""
    for j in range(k - 1, -1, -1):
        if not keep[support[j]]:
            k = _leave(rows, Q, R, support, k, j)
    places = np.empty(keep.size, np.int64)
    m = 0
    for i in range(keep.size):
        places[i] = m
        if keep[i]:
            if m < i:
                for j in range(G.shape[1]):
                    G[m, j] = G[i, j]
                for j in range(rows.shape[0]):
                    rows[j, m] = rows[j, i]
            m += 1
    for j in range(k):
        support[j] = places[support[j]]
    return m, k


@kernel
def _normalize(rows: Array, support: Indices, k: int) -> bool:
    """Restore eᵀt = 1; false if the support holds no cut."""
    total = 0.0
    for j in range(k):
        total += rows[UNIT, support[j]] * rows[T, support[j]]
    if not 0.0 < total < math.inf:
        return False
    for j in range(k):
        rows[T, support[j]] /= total
    return True


@kernel
def _start(rows: Array, support: Indices, m: int, k: int, scale: float) -> int:
    """Put all the weight on the best single cut."""
    for j in range(k):
        rows[T, support[j]] = 0.0
    best, lowest = -1, math.inf
    for i in range(m):
        objective = 0.5 * rows[NORM, i] ** 2 + scale * rows[C, i]
        if rows[UNIT, i] > 0 and (best < 0 or objective < lowest):
            best, lowest = i, objective
    support[0] = best
    rows[T, best] = 1.0
    return 1


@kernel
def _typical_norm(rows: Array, support: Indices, k: int, entering: int) -> float:
    """The lift that suits the support. Weighting by t keeps a huge, slight cut from setting it."""
    typical, smallest = 0.0, math.inf
    for j in range(k + (entering >= 0)):
        i = support[j] if j < k else entering
        norm = rows[UNIT, i] * rows[NORM, i]
        typical += rows[T, i] * norm
        if 0 < norm < smallest:
            smallest = norm
    return max(typical, smallest) if smallest < math.inf else 1.0


@kernel
def _try_append(
    G: Array,
    rows: Array,
    Q: Array,
    R: Array,
    k: int,
    lift: float,
    i: int,
    column: Array,
    y: Array,
    scratch: Array,
) -> bool:
    """Append row i to the factors if it is independent. Otherwise y holds Q times its column."""
    n = G.shape[1]
    for j in range(n):
        column[j] = G[i, j]
    column[n] = lift * rows[UNIT, i]
    size = rows[NORM, i] + column[n]
    remainder = orthogonalize(Q, k, column, y, scratch)
    if k > n or not remainder > _DEPENDENT * size:
        return False
    append_column(Q, R, k, column, y, remainder)
    return True


@kernel
def _refactor(
    G: Array,
    rows: Array,
    Q: Array,
    R: Array,
    support: Indices,
    k: int,
    lift: float,
    column: Array,
    y: Array,
    scratch: Array,
) -> int:
    """Factor the support anew. Rows that have become dependent leave it."""
    kept = 0
    for j in range(k):
        i = support[j]
        if _try_append(G, rows, Q, R, kept, lift, i, column, y, scratch):
            support[kept] = i
            kept += 1
        else:
            rows[T, i] = 0.0
    _normalize(rows, support, kept)
    return kept


@kernel
def _enter(
    G: Array,
    rows: Array,
    Q: Array,
    R: Array,
    support: Indices,
    k: int,
    lift: float,
    i: int,
    column: Array,
    y: Array,
    scratch: Array,
) -> int:
    """Bring row i into the support.

    If its column is the combination y of the support's, weight moves from these to it. That leaves
    v alone and lowers the objective, until one of them has no weight left and makes room.
    """
    for _ in range(k + 1):
        if _try_append(G, rows, Q, R, k, lift, i, column, y, scratch):
            support[k] = i
            return k + 1
        solve_upper(R, k, y)
        for j in range(k):
            y[j] = -y[j]
        step, blocking = _move(rows, support, k, y, math.inf)
        if blocking < 0:
            break
        rows[T, i] += step
        k = _leave(rows, Q, R, support, k, blocking)
    rows[T, i] = 0.0
    return k


@kernel
def _descend(
    G: Array,
    rows: Array,
    Q: Array,
    R: Array,
    support: Indices,
    k: int,
    v: Array,
    scale: float,
    y: Array,
    z: Array,
) -> int:
    """Newton steps to the minimizer on the support's affine hull; rows leave as they block."""
    n = v.size
    while k > 1:  # k falls in every pass but the last
        level = 0.0
        for j in range(k):
            i = support[j]
            product = 0.0
            for p in range(n):
                product += G[i, p] * v[p]
            z[j] = product + scale * rows[C, i]
            level += rows[UNIT, i] * rows[T, i] * z[j]
        for j in range(k):
            z[j] = level * rows[UNIT, support[j]] - z[j]
        # z = R dt minimizes the objective subject to eᵀdt = 0, that is, to Q[:, n]·z = 0.
        solve_transposed(R, k, z)
        along, length = 0.0, 0.0
        for j in range(k):
            along += Q[j, n] * z[j]
            length += Q[j, n] ** 2
        for j in range(k):
            z[j] -= Q[j, n] * along / length
            y[j] = z[j]
        solve_upper(R, k, y)
        step, blocking = _move(rows, support, k, y, 1.0)
        add_rows(Q, k, z, step, v)
        if blocking < 0:
            break
        k = _leave(rows, Q, R, support, k, blocking)
    return k


@kernel
def _move(rows: Array, support: Indices, k: int, dt: Array, step: float) -> tuple[float, int]:
    """Move t by at most step·dt. Return the step, and the place of a weight that hit 0 or −1."""
    blocking = -1
    for j in range(k):
        weight = rows[T, support[j]]
        if (dt[j] < 0 or weight == 0 == dt[j]) and (weight == 0 or weight <= -step * dt[j]):
            step, blocking = (weight / -dt[j] if weight > 0 else 0.0), j
    if step < math.inf:
        for j in range(k):
            rows[T, support[j]] = max(rows[T, support[j]] + step * dt[j], 0.0)
    return step, blocking


@kernel
def _leave(rows: Array, Q: Array, R: Array, support: Indices, k: int, place: int) -> int:
    rows[T, support[place]] = 0.0
    delete_column(Q, R, k, place)
    for j in range(place, k - 1):
        support[j] = support[j + 1]
    return k - 1


@kernel
def _aggregate(G: Array, rows: Array, support: Indices, k: int, v: Array) -> None:
    _normalize(rows, support, k)
    for p in range(v.size):
        v[p] = 0.0
    for j in range(k):
        i = support[j]
        weight = rows[T, i]
        for p in range(v.size):
            v[p] += weight * G[i, p]


@kernel
def _most_violated(
    rows: Array, support: Indices, m: int, k: int, v_norm: float, scale: float, entries: Indices
) -> int:
    """The row that lies furthest below its level, by more than its rounding error; or −1."""
    level = 0.0
    for j in range(k):
        i = support[j]
        level += rows[UNIT, i] * rows[T, i] * (rows[PRODUCT, i] + scale * rows[C, i])
    worst, largest = -1, 0.0
    for i in range(m):
        offset = scale * rows[C, i]
        violation = level * rows[UNIT, i] - (rows[PRODUCT, i] + offset)
        if (
            violation > largest
            and rows[T, i] == 0
            and entries[i] < _FRUITLESS_ENTRIES
            and violation > 2 * _EPS * (rows[NORM, i] * v_norm + abs(offset))
        ):
            worst, largest = i, violation
    return worst
