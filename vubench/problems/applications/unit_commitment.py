"""The Lagrangian dual of unit commitment without ramps, in the hourly prices of energy and reserve.

A unit earns the price of energy on its output, and that of reserve on the rest of its capacity.
"""

from typing import Any

import numpy as np

from vubench._base.types import Array
from vubench.problems._catalogue import Facts, from_file
from vubench.problems.applications.separable import SumDual
from vubench.problems.readers.pglib_uc import Case, read_case


class CommitmentDual(SumDual):
    """A term for each thermal unit, one for all renewable ones, and the linear one.

    A term's primal has two rows, with its output and its state in each hour.
    """

    def __init__(self, case: Case) -> None:
        self._case, self._hours, units = case, case.demand.size, case.units
        super().__init__(2 * self._hours)

        def table(name: str, filler: float | None = None) -> Any:
            rows = [np.atleast_1d(getattr(unit, name)) for unit in units]
            width = max(map(len, rows))
            ends = [[row[-1] if filler is None else filler] * (width - row.size) for row in rows]
            return np.array([[*row, *end] for row, end in zip(rows, ends, strict=True)])

        self._output, self._cost = table("output"), table("cost")
        self._lags, self._start_costs = table("lags", np.inf), table("start_costs")
        self._up, self._down, self._was_on = table("up"), table("down"), table("was_on")[:, 0]
        self._must_run = table("must_run")[:, 0]
        # Switch 0 lies before the first hour, and switch t + 1 is one at the start of hour t.
        self._times = np.hstack([-table("since"), np.tile(np.arange(self._hours), (len(units), 1))])

    def _terms(self, x: Array) -> tuple[Array, Any, Array]:
        case, (energy, reserve), capacity = self._case, x.reshape(2, -1), self._output[:, -1:]
        gains = self._output[:, :, None] * (energy - reserve) - self._cost[:, :, None]
        values, on = self._best_schedules(gains.max(axis=1) + capacity * reserve)
        output = on * np.take_along_axis(self._output, gains.argmax(axis=1), axis=1)
        renewable = np.where(energy > 0, case.renewable[1], case.renewable[0])
        slopes, primals = np.zeros((2, len(on) + 2, 2, self._hours))
        slopes[:-2, 0], slopes[:-2, 1], slopes[-2, 0] = output, on * capacity - output, renewable
        slopes[-1] = -case.demand, -case.reserves
        primals[:-1, 0], primals[:-2, 1] = slopes[:-1, 0], on
        slopes = slopes.reshape(-1, self.n)
        return np.append(values, slopes[-2:] @ x), slopes, primals

    def _best_schedules(self, profits: Array) -> tuple[Array, Array]:
        """Each unit's most profit and its hours on, as a longest path through its switches."""
        count, hours, times = len(profits), self._hours, self._times
        units, earned = np.arange(count), np.zeros((count, hours + 2))
        profits.cumsum(axis=1, out=earned[:, 2:])
        # best[1] is the most profit up to a start, and best[0] that up to a stop.
        best = np.full((2, count, hours + 1), -np.inf)
        best[self._was_on.astype(int), units, 0] = 0.0
        before = np.zeros(best.shape, int)
        for k in range(1, hours + 1):
            lasted = times[:, k : k + 1] - times[:, :k]
            kind = (lasted[:, :, None] >= self._lags[:, None, 1:]).sum(axis=2)
            starting = best[0, :, :k] - np.take_along_axis(self._start_costs, kind, axis=1)
            stopping = best[1, :, :k] + earned[:, k : k + 1] - earned[:, :k]
            starting[(lasted < self._down) | (self._must_run[:, None] & (k > 1))] = -np.inf
            stopping[(lasted < self._up) | self._must_run[:, None]] = -np.inf
            for state, ways in enumerate((stopping, starting)):
                best[state, :, k], before[state, :, k] = ways.max(axis=1), ways.argmax(axis=1)
        best[0, self._must_run] = -np.inf
        best[1] += earned[:, -1:] - earned[:, :-1]
        ends = best.transpose(1, 0, 2).reshape(count, -1)
        states, switches = np.divmod(ends.argmax(axis=1), hours + 1)
        on = np.zeros((count, hours))
        for t in reversed(range(hours)):
            on[:, t], here = states, switches == t + 1
            switches = np.where(here, before[states, units, switches], switches)
            states = states ^ here
        return ends.max(axis=1), on


@from_file("unit-commitment", "Unit commitment (Lagrangian dual)", "pglib-uc")
def unit_commitment(file: Any = None) -> Facts:
    case = read_case(file)
    hours = case.demand.size
    return {
        **CommitmentDual(case).oracles(),
        "x0": np.zeros(2 * hours),
        "bounds": ((None, None),) * hours + ((0.0, None),) * hours,
    }
