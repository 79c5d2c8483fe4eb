"""The Newton system of the subproblem, reduced to one matrix of the order of its coupling rows.

H must be diagonal. So is what bounds and terms in one variable add to it, which gives D. The other
rows, less the heaviest cut of their term, form Δ, and the matrix is ΔD⁻¹Δᵀ plus their inverse
weights. This pays when there are fewer such rows than variables.
"""

from typing import NamedTuple

import numpy as np

from vubench._base.jit import strict_kernel
from vubench._base.kernel_clock import is_late
from vubench._base.types import Array, Indices
from vubench.solvers.sums.cholesky import SHIFTS, backward, factor, forward
from vubench.solvers.sums.problem import Problem
from vubench.solvers.sums.rows import Rows, as_matrix, as_rows, combine, times


class Coupling(NamedTuple):
    members: Indices  # the rows that do not go into D
    places: Indices  # of each row of the problem among those, or −1
    columns: Rows  # of their matrix, from whose cuts the highest of the same term is subtracted


NO_COUPLING = Coupling(np.zeros(0, int), np.zeros(0, int), as_rows(np.zeros((0, 1))))


def coupling_rows(problem: Problem) -> Indices:
    (indptr, indices, _), offsets, starts, inequalities, _ = problem
    edges = np.append(starts, np.arange(starts[-1] + 1, offsets.size + 1))  # of terms, then rows
    ends = indptr[edges].astype(int)
    changes = np.append(0, np.cumsum(np.append(indices[1:] != indices[:-1], False)))
    several = changes[np.maximum(ends[1:] - 1, ends[:-1])] > changes[ends[:-1]]
    return np.flatnonzero(np.repeat(several | (edges[:-1] >= inequalities), np.diff(edges)))


def coupling(problem: Problem, members: Indices) -> Coupling:
    A, offsets, starts = as_matrix(problem.rows, problem.linear.size), *problem[1:3]
    places, (highest,) = np.full(offsets.size, -1), (offsets[: starts[-1]] == 0).nonzero()
    places[members], cuts = np.arange(members.size), members[members < starts[-1]]
    tops = highest[highest.searchsorted(starts[starts.searchsorted(cuts, "right") - 1])]
    (common := A[tops]).resize(members.size, A.shape[1])
    return Coupling(members, places, as_rows((A[members] - common).T.tocsr()))


@strict_kernel
def factorize_rows(
    rows: Rows, starts: Indices, inequalities: int, w: Array, diagonal: Array, coupled: Coupling
) -> tuple[Array, Array, Indices]:
    """The matrix's factor, 1/D, and for each member the one that is subtracted from it, or −1."""
    (indptr, indices, data), (members, places, columns) = rows, coupled
    D, partners = diagonal.copy(), np.full(members.size, -1)
    for j in range(starts.size - 1):
        top, total, mean = starts[j], 0.0, 0.0
        for k in range(starts[j], starts[j + 1]):
            top = k if w[k] > w[top] else top
            if places[k] < 0 and indptr[starts[j]] < indptr[starts[j + 1]]:
                change = (data[indptr[k]] if indptr[k] < indptr[k + 1] else 0.0) - mean
                share = w[k] / (total + w[k])
                D[indices[indptr[starts[j]]]] += share * total * change**2
                total, mean = total + w[k], mean + share * change
        for k in range(starts[j], starts[j + 1] if places[top] >= 0 else 0):
            partners[places[k]] = places[top]
    for k in range(starts[-1], inequalities):
        for p in range(indptr[k], indptr[k + 1] if places[k] < 0 else 0):
            D[indices[p]] += w[k] * data[p] ** 2
    for i in range(D.size):
        D[i] = 1 / D[i]
    S = np.empty((members.size, members.size))
    for shift in SHIFTS:
        _gram(S, columns, D, partners)
        for a in range(members.size):
            if partners[a] == a or not S[a, a] > 0:
                S[a, a] = 1.0 if partners[a] == a or members[a] >= inequalities else 0.0
            if partners[a] != a and members[a] < inequalities:
                S[a, a] += 1 / w[members[a]]
            for b in range(a, members.size if 0 <= partners[a] != a else 0):
                if partners[b] != partners[a]:
                    break
                S[a, b] += (partners[b] != b) / w[members[partners[a]]]
        if is_late(S.size) or factor(S, 0 * inequalities, shift):  # a literal 0 compiles it twice
            break
    return S, D, partners


@strict_kernel
def _gram(S: Array, columns: Rows, softness: Array, partners: Indices) -> None:
    """ΔD⁻¹Δᵀ. The row and column of a cut that is its own partner are zero."""
    (indptr, indices, data), size = columns, len(S)
    S.fill(0.0)
    for i in range(softness.size):
        for p in range(indptr[i], indptr[i + 1]):
            row, entry = S[indices[p]], softness[i] * data[p]
            for q in range(indptr[i], indptr[i + 1]):
                row[indices[q]] += entry * data[q]
    own = np.empty(size)
    for a in range(size):
        for b in range(size):
            own[b] = S[a, b]
        for b in range(size):
            S[a, b] -= own[partners[b]] if partners[b] >= 0 else 0.0
    for last in range(2):
        for a in range(size):
            if partners[a] >= 0 and (partners[a] == a) == last:
                for b in range(size):
                    S[a, b] -= S[partners[a], b]


@strict_kernel
def row_direction(
    coupled: Coupling, factors: tuple[Array, Array, Indices], pull: Array, missed: Array
) -> tuple[Array, Array]:
    """The step, and what it adds to the members' multipliers. The last ones are `missed` so far."""
    (U, softness, partners), size = factors, coupled.members.size
    for i in range(pull.size):
        pull[i] *= softness[i]
    rises, changes = combine(coupled.columns, pull, size), np.empty(size)
    for a in range(size):
        changes[a] = rises[a] - (rises[partners[a]] if partners[a] >= 0 else 0.0)
    for a in range(missed.size):
        changes[size - missed.size + a] += missed[a]
    changes = backward(U, forward(U, changes))
    for a in range(size):
        if 0 <= partners[a] != a:
            changes[partners[a]] -= changes[a]
    back = times(coupled.columns, changes)
    for i in range(pull.size):
        pull[i] -= softness[i] * back[i]
    return pull, changes
