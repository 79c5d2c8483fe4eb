"""Checks of the parameters of sized and seeded problems."""

from typing import Any

import numpy as np

from vubench._base.arguments import as_count
from vubench._base.errors import InputError


def as_size(name: str, value: Any, least: int, most: int) -> int:
    """`value` as a whole number from `least` to `most`."""
    if isinstance(value, int | float | np.integer) and value > most:
        raise InputError(f"{name} must be at most {most:,}, not {value}")
    return as_count(name, value, least=least)


def random_state(seed: Any) -> np.random.RandomState:
    """NumPy's legacy generator: its stream is frozen, so a seed means one problem for good."""
    return np.random.RandomState(as_size("seed", seed, 0, 2**32 - 1))
