"""An answer of a Sum as the method keeps it: in sparse rows, and grouped if it is large."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from vubench._base.linalg import norm
from vubench._base.types import Array
from vubench.oracles.answers import Answer, Terms
from vubench.oracles.arrays import laid_out
from vubench.solvers.sums.rows import Rows, as_rows, magnitudes

LARGEST_FACTORED = 1000  # variables; beyond it, matrices of order n are avoided
# Terms are grouped if one answer has more nonzeros than this,
_MOST_ENTRIES = 3_000_000
# or if the squares of its rows' lengths, which is what the normal matrix costs, add up to this.
_MOST_WORK = 200_000_000


class Grouped(NamedTuple):
    """The oracle's answer at x, with a value, a slope and a primal for each group of terms."""

    x: Array
    f: float
    terms: Terms
    answer: Answer
    values: Array
    slopes: Rows
    primals: Rows | None  # a row holds its group's stretch of all primals laid end to end
    sizes: Array  # |f| + |g|·|x|, to which the rounding of each value is proportional
    size: float  # likewise for the total


def grouped(answer: Answer, groups: int) -> Grouped:
    """Add up neighbouring terms, so that there are this many."""
    x, f, terms = answer.x, answer.f, answer.terms
    assert terms is not None
    m, values, slopes = terms.values.size, terms.values, terms.slopes
    edges = np.arange(groups + 1) * m // groups
    sizes = np.abs(values)
    if groups < m:
        adding = sparse.csr_array((np.ones(m), np.arange(m), edges))
        values, sizes, slopes = adding @ values, adding @ sizes, adding @ slopes
    rows, primals = as_rows(slopes), None
    if terms.primals is not None:
        flat, ends = laid_out(terms.primals)
        (filled,) = flat.nonzero()
        indptr = np.searchsorted(filled, ends[edges])
        primals = Rows(indptr.astype(np.uint32), filled.astype(np.uint32), flat[filled])
    sizes += magnitudes(rows, x)
    return Grouped(x, f, terms, answer, values, rows, primals, sizes, abs(f) + norm(sizes))


def affordable_groups(terms: Terms, groups: int) -> int:
    """`groups`, or fewer if this answer is too large to be kept in so many."""
    n = terms.slopes.shape[1]
    factored = n <= LARGEST_FACTORED
    most = max(min(_MOST_ENTRIES // (3 * n), _MOST_WORK // n**2 if factored else groups), 1)
    if groups <= most:
        return groups
    if isinstance(terms.slopes, np.ndarray):
        lengths = np.count_nonzero(terms.slopes, axis=1).astype(float)
    else:
        lengths = np.diff(terms.slopes.indptr).astype(float)
    large = lengths.sum() > _MOST_ENTRIES or (factored and lengths @ lengths > _MOST_WORK)
    return most if large else groups
