"""Cholesky's factorization N = UᵀU for kernels: sparse in its first rows, and LAPACK's after that.

Only upper triangles are read or written.
"""

import math
from typing import Any

import numpy as np
from llvmlite.binding import add_symbol  # type: ignore[import-untyped]
from numba import types
from numba.extending import get_cython_function_address

from vubench._base.jit import kernel
from vubench._base.kernel_clock import is_late
from vubench._base.types import Array, Indices
from vubench.solvers.sums.rows import Rows

_SPARSE = 0.3  # rows are eliminated one by one while at most this share of their entries is filled
_LEAST_SPARSE = 24  # the order below which that does not pay
SHIFTS = (2e-15, 1e-13, 1e-10, 1e-6)  # of the diagonal: the least that lets a factor exist is used
_PANEL = 400  # rows that are eliminated between two looks at the clock


def _routine(library: str, name: str, arguments: int) -> Any:
    """A routine of SciPy's BLAS or LAPACK, linked by name, so that machine code can be cached."""
    add_symbol(f"vubench_{name}", get_cython_function_address(f"scipy.linalg.{library}", name))
    return types.ExternalFunction(f"vubench_{name}", types.void(*[types.voidptr] * arguments))


_dpotrf = _routine("cython_lapack", "dpotrf", 5)
_dsyrk = _routine("cython_blas", "dsyrk", 10)
_dtrsm = _routine("cython_blas", "dtrsm", 11)
_LOWER, _PLAIN, _RIGHT, _TURNED = map(ord, "LNRT")  # Fortran's lower triangle is our upper one


@kernel
def sparse_order(rows: Rows, starts: Indices, n: int) -> tuple[Indices, int]:
    """A place for each variable that keeps the factor sparse, and how many of its rows then are.

    The variables of a term are all coupled, and so are those of each row after the last term's.
    The order is that of minimum degree.
    """
    indptr, indices, _ = rows
    place, members = np.arange(n), np.empty(n, np.int64)
    if n < _LEAST_SPARSE:
        return place, 0
    coupled, degree = np.zeros((n, n), np.bool_), np.zeros(n, np.int64)
    seen, terms = np.full(n, -1), starts.size - 1
    for j in range(terms + indptr.size - 1 - starts[-1]):
        first = starts[j] if j < terms else starts[-1] + j - terms
        count = 0
        for p in range(indptr[first], indptr[starts[j + 1] if j < terms else first + 1]):
            if seen[indices[p]] != j:
                seen[indices[p]], members[count] = j, indices[p]
                count += 1
        if count == n:
            return place, 0
        if is_late(count * n):
            return place, 0
        _couple(coupled, degree, members[:count])
    head = 0
    while n - head >= _LEAST_SPARSE:
        i, count = int(degree.argmin()), 0
        if degree[i] > _SPARSE * (n - head) or is_late(degree[i] ** 2):
            break
        place[i], degree[i] = head, 2 * n
        head += 1
        for other in range(n):
            if coupled[i, other] and degree[other] < 2 * n:
                members[count] = other
                degree[other] -= 1
                count += 1
        _couple(coupled, degree, members[:count])
    count = head
    for i in range(n):
        if degree[i] < 2 * n:
            place[i] = count
            count += 1
    return place, head


@kernel
def _couple(coupled: Any, degree: Indices, members: Indices) -> None:
    for a in members:
        for b in members:
            degree[a] += not coupled[a, b]
            coupled[a, b] = True


@kernel
def add_gram(N: Array, Z: Array) -> None:
    """N += ZᵀZ."""
    letters, one = np.array([_LOWER, _PLAIN], np.uint8), np.ones(1)
    sizes = np.array([len(N), len(Z)], np.int32)
    n, count = sizes.ctypes, sizes[1:].ctypes
    _dsyrk(
        letters.ctypes,
        letters[1:].ctypes,
        n,
        count,
        one.ctypes,
        Z.ctypes,
        n,
        one.ctypes,
        N.ctypes,
        n,
    )


@kernel
def factor(N: Array, head: int, shift: float) -> bool:
    """Raise N's diagonal by the share `shift`, and replace N by U. False if there is no U."""
    n = len(N)
    columns = np.empty(n, np.uint32)
    for i in range(n):
        N[i, i] *= 1 + shift
    for k in range(head):
        if not N[k, k] > 0:
            return False
        N[k, k], count = math.sqrt(N[k, k]), 0
        for i in range(k + 1, n):
            if N[k, i] != 0:
                N[k, i] /= N[k, k]
                columns[count] = i
                count += 1
        if is_late(count * count):
            return False
        for a in range(count):
            row, entry = N[columns[a]], N[k, columns[a]]
            for b in columns[a:count]:
                row[b] -= entry * N[k, b]
    for k in range(head, n, _PANEL):
        if is_late(n * n) or not _eliminate(N, k, min(_PANEL, n - k)):
            return False
    return True


@kernel
def _eliminate(N: Array, k: int, count: int) -> bool:
    """Rows k to k + count of U, and their update of the rows below. False if there is no U."""
    n, flat = len(N), N.reshape(-1)
    letters, factors = np.array([_LOWER, _PLAIN, _RIGHT, _TURNED], np.uint8), np.array([1.0, -1.0])
    lower, plain, right, turned = (
        letters.ctypes,
        letters[1:].ctypes,
        letters[2:].ctypes,
        letters[3:].ctypes,
    )
    numbers = np.array([count, n - k - count, n, 0], np.int32)
    size, rest, stride = numbers.ctypes, numbers[1:].ctypes, numbers[2:].ctypes
    corner, one, minus = flat[k * (n + 1) :].ctypes, factors.ctypes, factors[1:].ctypes
    _dpotrf(lower, size, corner, stride, numbers[3:].ctypes)
    if numbers[1] and not numbers[3]:
        panel, below = flat[k * (n + 1) + count :].ctypes, flat[(k + count) * (n + 1) :].ctypes
        _dtrsm(right, lower, turned, plain, rest, size, one, corner, stride, panel, stride)
        _dsyrk(lower, plain, rest, size, minus, panel, stride, one, below, stride)
    return bool(numbers[3] == 0)


@kernel
def forward(U: Array, x: Array) -> Array:
    """U⁻ᵀx, in place."""
    for k in range(x.size):
        x[k] = entry = x[k] / U[k, k]
        row, rest = U[k, k + 1 :], x[k + 1 :]
        for i in range(rest.size):
            rest[i] -= row[i] * entry
    return x


@kernel
def backward(U: Array, x: Array) -> Array:
    """U⁻¹x, in place."""
    for k in range(x.size - 1, -1, -1):
        x[k] = (x[k] - dot(U[k, k + 1 :], x[k + 1 :])) / U[k, k]
    return x


@kernel
def dot(a: Array, b: Array) -> float:
    """Faster than BLAS on short vectors."""
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total
