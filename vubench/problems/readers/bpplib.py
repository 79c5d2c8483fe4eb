"""Cutting stock and bin packing in the formats of BPPLIB (Delorme, Iori and Martello)."""

from typing import Any

import numpy as np

from vubench._base.types import Indices
from vubench.problems.readers.numbers import Numbers, instance_text

_MOST_KNAPSACK_STATES = 200_000_000


def read_orders(path: Any) -> tuple[int, Indices, Indices]:
    """The length of a roll, and the lengths and demands of the items.

    A line of cutting stock has a length and a demand, and one of bin packing only a length.
    """
    numbers = Numbers(path, instance_text(path))
    count, roll = numbers.size("the number of items"), numbers.size("the length of a roll")
    numbers.expect(count, f"{count:,} items")
    with_demands = numbers.left > count and numbers.line(2) == numbers.line(3)
    what = "an item: a length" + " and a demand" * with_demands
    items = numbers.lines(count, 1 + with_demands, what)
    numbers.finish()
    lengths = numbers.whole(items[:, 0], "the length of an item", 1, roll)
    if with_demands:
        demands = numbers.whole(items[:, 1], "a demand", 0)
    else:
        negated, demands = np.unique(-lengths, return_counts=True)
        lengths = -negated
    if roll * np.log2(2 + 2 * np.minimum(demands, roll // lengths)).sum() > _MOST_KNAPSACK_STATES:
        raise numbers.error(1, f"the length {roll} is too large for an exact knapsack")
    return roll, lengths, demands
