"""The 0–1 knapsack problem with whole weights."""

from typing import Any

import numpy as np

from vubench._base.types import Array


def best_load(profits: Array, weights: Any, capacity: int) -> list[int]:
    """The items of a most profitable load, by dynamic programming."""
    items: list[int] = np.flatnonzero((profits > 0) & (weights <= capacity)).tolist()
    if weights[items].sum() <= capacity:
        return items
    value, improved = np.zeros(capacity + 1), []  # the best profit for each capacity
    for item in items:
        without = value[weights[item] :]
        loaded = value[: without.size] + profits[item]
        improved.append(loaded > without)
        np.maximum(without, loaded, out=without)
    load = []
    for item, helps in zip(reversed(items), reversed(improved), strict=True):
        rest = capacity - weights[item]
        if rest >= 0 and helps[rest]:
            load.append(item)
            capacity = rest
    return load
