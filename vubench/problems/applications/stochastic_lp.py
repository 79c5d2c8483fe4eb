"""A two-stage stochastic LP from SMPS files: f(x) = cᵀx + Σ_s p_s Q_s(x), with a term a scenario.

Q_s(x) = min qᵀy subject to lower ≤ Tx + Wy ≤ upper and bounds on y. Any of these may be random.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from vubench._base.arguments import as_flag
from vubench._base.errors import InputError
from vubench._base.types import Array
from vubench.oracles.cuts import Infeasible
from vubench.oracles.sums import Sum
from vubench.problems._catalogue import Facts, from_file
from vubench.problems._parameters import as_size, random_state
from vubench.problems.readers.mps import OBJECTIVE
from vubench.problems.readers.smps import (
    LOWER,
    MOST_SCENARIOS,
    SIDE,
    UPPER,
    TwoStage,
    companions,
    read_smps,
)


class _Data(NamedTuple):
    """The whole LP of one scenario, to be minimized."""

    cost: Array
    constant: float
    entries: Array  # of the matrix, at the places that `Scenarios` has
    rows: tuple[Array, Array]
    bounds: tuple[Array, Array]


class Scenarios:
    """The function of a `Sum`. Each call starts HiGHS anew, so that x alone decides the answer."""

    def __init__(self, model: TwoStage) -> None:
        core, self._k, self.n = model.core, model.rows, model.columns
        self._values, self._probabilities, self._shape = (
            model.values,
            model.probabilities,
            core.shape,
        )
        self._sense, self._reaches, (m, n) = core.sense, core.reaches(), core.shape
        in_matrix = [(i, j) for i, j in (*core.entries, *model.places) if i >= 0 and j >= 0]
        cells = {cell: k for k, cell in enumerate(dict.fromkeys(in_matrix))}
        self._i, self._j = np.array(list(cells), np.int32).reshape(-1, 2).T
        # All numbers stand in one vector: costs, both bounds, sides, the objective's side, entries.
        starts = {OBJECTIVE: 0, LOWER: n, UPPER: 2 * n}

        def slot(i: int, j: int) -> int:
            if j == SIDE:
                return 3 * n + (m if i == OBJECTIVE else i)
            return starts[i] + j if i < 0 else 3 * n + m + 1 + cells[i, j]

        self._core = np.zeros(3 * n + m + 1 + len(cells))
        self._core[2 * n : 3 * n] = np.inf
        for place, value in (
            *((place, value) for place, (value, _) in core.entries.items()),
            *(((i, SIDE), value) for i, value in core.sides.items()),
            *(((LOWER, j), value) for j, value in core.lower.items()),
            *(((UPPER, j), value) for j, value in core.upper.items()),
        ):
            self._core[slot(*place)] = value
        self._slots = np.array([slot(*place) for place in model.places], int)
        self.mean = self.data(self._probabilities @ self._values)
        self._coupling = np.flatnonzero((self._i >= self._k) & (self._j < self.n))
        random = [cells[i, j] for i, j in model.places if i >= self._k and j >= self.n]
        self._random_recourse = np.array(random, int)
        self._random_columns = any(i < 0 and j >= self.n for i, j in model.places)

    def data(self, values: Array) -> _Data:
        (m, n), numbers = self._shape, self._core.copy()
        numbers[self._slots] = values
        cost, lower, upper, sides, constant, entries = np.split(numbers, np.cumsum([n, n, n, m, 1]))
        rows = sides - self._reaches[0], sides + self._reaches[1]
        return _Data(self._sense * cost, -self._sense * constant[0], entries, rows, (lower, upper))

    def matrix(self, data: _Data) -> sparse.csr_array:
        return sparse.csr_array((data.entries, (self._i, self._j)), self._shape)

    def __call__(self, x: Array) -> Any:
        k, n, mean, count = self._k, self.n, self.mean, self._probabilities.size
        if x.shape != (n,):
            raise InputError(f"x must be a vector of {n} numbers, not shape {x.shape}")
        i, j = self._i[self._coupling] - k, self._j[self._coupling]
        second = highs_program(mean.cost[n:], self.matrix(mean)[k:, n:], *_second_stage(mean, k, n))
        values, slopes, rows = np.zeros(count + 1), np.zeros((count + 1, n)), []
        for s, probability in enumerate(self._probabilities):
            data = self.data(self._values[s])
            coupling = data.entries[self._coupling]
            used = np.bincount(i, coupling * x[j], self._shape[0] - k)
            sides, bounds = _second_stage(data, k, n, used)
            self._change(second, data, sides, bounds)
            value, duals = solved(second)
            if infeasible := value == np.inf:
                value, duals = solved(_least_violation(self.matrix(data)[k:, n:], sides, bounds))
            slope = -np.bincount(j, coupling * duals[i], n)
            if not infeasible:
                values[s], slopes[s] = probability * value, probability * slope
            elif 0 < value < np.inf:  # the violation is convex in x, and zero on the domain
                rows.append((slope, slope @ x - value, s))
            else:
                values[s] = np.inf
        if rows:
            return Infeasible(*zip(*rows, strict=True))
        values[-1], slopes[-1] = mean.cost[:n] @ x + mean.constant, mean.cost[:n]
        return values, slopes

    def _change(self, program: Any, data: _Data, sides: Any, bounds: Any) -> None:
        rows, columns = (np.arange(part[0].size, dtype=np.int32) for part in (sides, bounds))
        program.changeRowsBounds(rows.size, rows, *sides)
        if self._random_columns:
            program.changeColsBounds(columns.size, columns, *bounds)
            program.changeColsCost(columns.size, columns, data.cost[self.n :])
        for cell in self._random_recourse:
            program.changeCoeff(self._i[cell] - self._k, self._j[cell] - self.n, data.entries[cell])


def _second_stage(data: _Data, k: int, n: int, used: Any = 0.0) -> tuple[Any, Any]:
    return [side[k:] - used for side in data.rows], [side[n:] for side in data.bounds]


def highs_program(cost: Array, matrix: Any, sides: Any, bounds: Any) -> Any:
    try:
        import highspy
    except ImportError:
        raise InputError("it needs highspy: install vubench with its extra `highs`") from None
    program, A = highspy.Highs(), sparse.csr_array(matrix)
    program.silent()
    program.setOptionValue("presolve", "off")  # after it, infeasible and unbounded can look alike
    program.addVars(cost.size, *bounds)
    program.changeColsCost(cost.size, np.arange(cost.size, dtype=np.int32), cost)
    program.addRows(A.shape[0], *sides, A.nnz, A.indptr[:-1], A.indices, A.data)
    return program


def _least_violation(matrix: Any, sides: Any, bounds: Any) -> Any:
    """The program that minimizes the sum of the rows' violations."""
    (m, n), identity = matrix.shape, sparse.eye_array(matrix.shape[0])
    wider = np.append(bounds[0], np.zeros(2 * m)), np.append(bounds[1], np.full(2 * m, np.inf))
    cost = np.repeat([0.0, 1.0], [n, 2 * m])
    return highs_program(cost, sparse.hstack([matrix, identity, -identity]), sides, wider)


def solved(program: Any) -> tuple[float, Array]:
    """The minimum, which may be infinite, and the duals of the rows."""
    for _ in range(2):
        program.run()
        status = program.getModelStatus().name
        if status == "kOptimal":
            return program.getObjectiveValue(), np.array(program.getSolution().row_dual)
        if status in ("kInfeasible", "kUnbounded"):
            return np.inf if status == "kInfeasible" else -np.inf, np.zeros(program.getNumRow())
        program.clearSolver()  # a start from another scenario's basis can fail
    raise RuntimeError(f"HiGHS could not solve a scenario's program: its status is {status[1:]}")


@from_file("stochastic-lp", "Two-stage stochastic LP", "SMPS", companions)
def stochastic_lp(
    file: Any = None,
    time: Any = None,
    stoch: Any = None,
    scenarios: int | None = None,
    seed: int = 0,
    relax: bool = False,
) -> Facts:
    """The start solves the program in which each random number is replaced by its mean."""
    from scipy.optimize import LinearConstraint  # slow to import, and most problems never need it

    sample = None if scenarios is None else as_size("scenarios", scenarios, 1, MOST_SCENARIOS)
    model = read_smps((file, time, stoch), sample, random_state(seed))
    if not as_flag("relax", relax) and (record := model.core.integer) is not None:
        raise record.error("integer variables are not supported; relax=true drops that demand")
    terms, k, n = Scenarios(model), model.rows, model.columns
    mean, matrix = terms.mean, terms.matrix(terms.mean)
    program, (lower, upper) = highs_program(mean.cost, matrix, mean.rows, mean.bounds), mean.bounds
    x0 = program.getSolution().col_value[:n] if np.isfinite(solved(program)[0]) else np.zeros(n)
    sides = np.where(np.isinf([lower, upper]), np.array(None), [lower, upper])[:, :n]
    first = (matrix[:k, :n].toarray(), *(side[:k] for side in mean.rows))
    return {
        "oracle": Sum(terms),
        "x0": np.clip(x0, lower[:n], upper[:n]),
        "bounds": tuple(map(tuple, sides.T.tolist()))
        if np.isfinite([lower[:n], upper[:n]]).any()
        else None,
        "constraints": LinearConstraint(*first) if k else None,
    }
