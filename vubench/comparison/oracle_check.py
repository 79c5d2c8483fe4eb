"""Testing a user's oracle at random points: shapes, repeatability, gradients and convexity."""

import math
from collections.abc import Iterator
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vubench._base.errors import InputError
from vubench._base.status import Stop
from vubench._base.types import Array
from vubench.harness.experiment import user_code
from vubench.harness.experiment.failures import describe
from vubench.harness.experiment.user_files import checked_call
from vubench.oracles.answers import Answer
from vubench.oracles.counted import CountedOracle
from vubench.oracles.pairs import compare
from vubench.oracles.precision import SINGLE
from vubench.oracles.protocols import Oracle

_RADII = (1.0, 0.1, 3.0, 0.01)  # of the samples about x0, relative to 1 + |x0|
_POINTS = 40
_MOST_DIRECTIONS = 20
_STEPS = (1e-5, 1e-7, 1e-3)  # a kink or rounding spoils one difference; a wrong slope, all
_SINGLE_STEPS = (1e-2, 1e-3)  # shorter ones would show nothing but rounding
_SLOPE_TOLERANCE = 1e-4
_GUESSED_SIZES = (*range(2, 201), 1)


class Finding(NamedTuple):
    test: str
    passed: bool
    detail: str


def load_oracle(call: str) -> Oracle:
    call = checked_call(call, Path())
    try:
        return user_code.load(call)
    except (Exception, SystemExit) as error:
        raise InputError(f"importing {call} failed: {describe(error)['message']}") from None


def guess_size(oracle: Oracle) -> int:
    """The least n above 1 that the oracle answers in full; else the least that it answers."""
    answered = []
    for n in _GUESSED_SIZES:
        counted = CountedOracle(oracle, np.ones(n), 1)
        try:
            counted(np.ones(n))
        except Stop as stop:
            answered += [n] * (stop.error is None)
        else:
            return n
    return answered[0] if answered else _GUESSED_SIZES[0]


def check_oracle(oracle: Oracle, x0: Array, seed: int = 0) -> Iterator[Finding]:
    counted = CountedOracle(oracle, x0, 10**9)
    x0, rng = x0.ravel(), np.random.default_rng(seed)
    spread = [_RADII[i % len(_RADII)] * (1 + abs(x0)) for i in range(_POINTS)]
    points = [x0, *(x0 + radius * rng.uniform(-1, 1, x0.size) for radius in spread)]
    try:
        with np.errstate(all="ignore"):
            samples = [s for x in points if math.isfinite((s := Answer(x, *counted(x))).f)]
            yield Finding("shapes", True, f"f is a number and g has shape {counted.shape}")
            if counted.store.precision >= SINGLE:
                yield Finding("precision", True, "single precision, which the tests allow for")
            yield _repeatability(counted, samples)
            yield _gradients(counted, samples, rng)
            yield _convexity(counted, samples)
    except Stop as stop:
        yield Finding("shapes", False, stop.message)


def _repeatability(oracle: CountedOracle, samples: list[Answer]) -> Finding:
    for x, f, *_ in samples[:5]:
        again = oracle(x)[0]
        if not math.isclose(again, f, rel_tol=oracle.store.margin):
            detail = f"f is {f!r}, then {again!r}, at x = {_show(x)}"
            return Finding("repeatability", False, f"{detail}; for noise, minimize has value_error")
    return Finding("repeatability", True, "the same x gives the same f")


def _gradients(oracle: CountedOracle, samples: list[Answer], rng: np.random.Generator) -> Finding:
    tested = 0
    for sample in samples[1:]:  # x0 is often on a kink; a random point is not
        size = sample.x.size
        for i in rng.permutation(size)[:_MOST_DIRECTIONS]:
            tested += 1
            slope = _contradicting_slope(oracle, sample, i)
            if slope is not None:
                detail = f"g[{i}] is {sample.g[i]:.6g}, but finite differences give {slope:.6g}"
                return Finding("gradient", False, f"{detail}, at x = {_show(sample.x)}")
    if not tested:
        return Finding("gradient", False, "f is infinite all around x0: give another --x0")
    return Finding("gradient", True, f"{tested} partial derivatives agree with finite differences")


def _contradicting_slope(oracle: CountedOracle, sample: Answer, i: int) -> float | None:
    """A central difference, if gᵢ agrees with no difference at any step."""
    x, f, g = sample[:3]
    central, single = [], oracle.store.precision >= SINGLE
    for relative in _SINGLE_STEPS if single else _STEPS:
        step = np.zeros(x.size)
        step[i] = h = relative * (1 + abs(x[i]))
        ahead, behind = (oracle(x + step)[0] - f) / h, (f - oracle(x - step)[0]) / h
        central.append((ahead + behind) / 2)
        rounding = (4 * oracle.store.precision if single else 1e-14) * (abs(f) + abs(g) @ abs(x))
        slack = _SLOPE_TOLERANCE * abs(g[i]) + rounding / h
        # Long steps cross kinks, and then gᵢ lies between the two one-sided differences.
        if single and min(ahead, behind) - slack <= g[i] <= max(ahead, behind) + slack:
            return None
        sides = (ahead, behind) if relative == min(_STEPS) else ()  # beside a kink
        if any(abs(g[i] - slope) <= slack for slope in (central[-1], *sides)):
            return None
    return central[0]


def _convexity(oracle: CountedOracle, samples: list[Answer]) -> Finding:
    for a, b in permutations(samples, 2):
        pair = compare(a, b)
        if (excess := pair.first - pair.change) > oracle.store.allowance(pair.size):
            detail = f"the cut at {_show(a.x)} lies {excess:.3g} above f at {_show(b.x)}"
            return Finding("convexity", False, f"f is not convex, or g is wrong: {detail}")
    return Finding("convexity", True, f"no cut lies above f at {len(samples)} points")


def _show(x: Array) -> str:
    return np.array2string(x, precision=4, threshold=8, separator=", ", max_line_width=200)
