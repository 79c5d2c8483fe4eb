"""The Lagrangian dual of generalized assignment, with the rule of one agent a job priced out."""

from typing import Any

import numpy as np

from vubench._base.arguments import as_flag
from vubench._base.types import Array
from vubench.problems._catalogue import Facts, from_file
from vubench.problems._parameters import as_size
from vubench.problems.applications.knapsack import best_load
from vubench.problems.applications.separable import SeparableDual
from vubench.problems.readers.or_library import read_assignments


class AssignmentDual(SeparableDual):
    """Each agent solves a knapsack. The primal point has a 1 where an agent takes a job."""

    def __init__(self, costs: Array, weights: Any, capacities: Any) -> None:
        super().__init__(costs.shape[1])
        self._costs, self._weights, self._capacities = costs, weights, capacities

    def _blocks(self, u: Array) -> tuple[Array, Array]:
        profits = u - self._costs
        taken = np.zeros_like(profits)
        for agent, knapsack in enumerate(
            zip(profits, self._weights, self._capacities, strict=True)
        ):
            taken[agent, best_load(*knapsack)] = 1
        return (profits * taken).sum(axis=1), taken


@from_file("generalized-assignment", "Generalized assignment (Lagrangian dual)", "OR-Library")
def generalized_assignment(file: Any = None, instance: int = 1, maximize: bool = False) -> Facts:
    maximize = as_flag("maximize", maximize)
    instances = read_assignments(file)
    costs, weights, capacities = instances[as_size("instance", instance, 1, len(instances)) - 1]
    costs = -costs if maximize else costs
    second_lowest = np.sort(costs, axis=0)[:2][-1]
    return {**AssignmentDual(costs, weights, capacities).sum_oracles(), "x0": second_lowest}
