"""Finding a wrong subgradient, or noise, in the recorded answers of an oracle.

Between two nearby points, f changes by an amount between those that the two subgradients predict.
That holds for a nonconvex f too, up to the difference of the subgradients. If the mismatch shrinks
with the distance, a subgradient is wrong; if it does not, the values are noisy.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from vubench._base.linalg import ROUNDING, norm
from vubench._base.types import Array
from vubench.oracles.answers import Answer
from vubench.oracles.pairs import Pair, compare
from vubench.oracles.store import Store

_NEAR = 0.05  # in each variable, relative to 1 + |x|
_PROBES = 6
_HUGE = 1e3  # times the first and the best value
_LEAST_NOISE = 1e-10  # against 1 + |f|; below it lies the rounding of terms that we do not see
_LEAST_PAIRS = 3  # the pairs of answers that a finding needs
_FIRST_ANSWERS, _LAST_ANSWERS = 20, 80  # those that are compared
_CHECK = "Test the oracle with `vubench check FILE.py:FUNCTION`."


class _Segment(NamedTuple):
    pair: Pair
    length: float
    near: bool
    slack: float  # the mismatch that rounding and value_error explain
    bend: float  # and the further mismatch that a change of slope along the segment could

    def mismatch(self, sign: float = 1.0) -> float:
        """How far the change of f lies outside the two predictions, with g times `sign`."""
        low, high = sorted((sign * self.pair.first, sign * self.pair.second))
        return max(low - self.pair.change, self.pair.change - high, 0.0)


def probe_points(store: Store) -> list[Array]:
    """Points ever nearer to the one whose cut lies highest above f, between two recorded points.

    One such cut alone does not tell a nonconvex function from noise or a wrong subgradient.
    """
    pairs = [(compare(a, b), a, b) for a, b in _pairs(store)]
    if not pairs:
        return []
    pair, a, b = max(pairs, key=lambda each: each[0].excess)
    if pair.first - pair.change < pair.excess:
        a, b = b, a
    # The longest step is short against curvature, and the shortest long against rounding.
    longest = min(store.precision**0.2 * (1 + norm(a.x)) / (norm(b.x - a.x) + ROUNDING), 0.5)
    shares = longest * np.geomspace(1, store.precision**0.35, _PROBES)
    return [a.x + share * (b.x - a.x) for share in shares]


def stand_in_for_inf(store: Store) -> str:
    """Advice if a huge constant seems to mark the calls that failed. Empty if none does.

    Such a value is round, or recurs at several points, and its cuts lie far above the best value.
    """
    huge = _HUGE * (1 + abs(store.values[0]) + abs(store.best.f))
    if not max(store.history) > huge:
        return ""
    kept, counts = store.kept(), Counter(f for f in store.history if huge < f < math.inf)
    for value, count in counts.most_common():
        if not (is_round := value == float(f"{value:.0e}")) and count < _LEAST_PAIRS:
            continue
        answers = {a.x.tobytes(): a for a in kept if a.f == value}.values()
        marked = is_round or len(answers) >= _LEAST_PAIRS
        pairs = (compare(a, store.best) for a in answers)
        if marked and all(pair.first > pair.change / 2 for pair in pairs):
            return (
                f"f was exactly {value:.6g} at {count} of the calls. If that stands for a call "
                "that failed, return inf in its place: a finite value is taken for the truth."
            )
    return ""


def fault(store: Store) -> str:
    """What seems to be wrong with the answers, and what to try. Empty if nothing does."""
    segments = [_segment(store, a, b) for a, b in _pairs(store)]
    if _reversed(segments):
        return (
            "f rises where the subgradient says that it falls, so the subgradient seems to have "
            f"the wrong sign. {_CHECK}"
        )
    odd = [s for s in segments if s.near and s.mismatch() > s.slack + 2 * s.bend]
    if len(odd) < _LEAST_PAIRS:
        return ""
    lengths, mismatches = np.array([(s.length, s.mismatch()) for s in odd]).T
    noise, growth = mismatches.max(), _growth(lengths, mismatches)
    if noise <= _LEAST_NOISE * (1 + abs(store.best.f)):
        return ""
    seen = f"at nearby points they differ by up to {noise:.1g} more than the subgradients explain"
    remedy = (
        f"{'raise' if store.value_error else 'pass'} value_error, the most by which a value may "
        f"be off: try value_error={noise:.1g}."
    )
    if growth <= 0.5:
        return f"The values seem to carry noise: {seen}. To allow for it, {remedy}"
    unchanged = sum(s.pair.change == 0 for s in odd)  # as with values printed to a few digits
    if math.isnan(growth) or 2 * unchanged > len(odd) or _small_errors(segments, noise):
        return (
            f"The values carry noise, or the subgradient is wrong: {seen}. {_CHECK} If it is "
            f"noise, {remedy}"
        )
    pair = sorted(odd, key=lambda s: s.length)[len(odd) // 2].pair
    return (
        f"The subgradient seems to be wrong: over a short step f changed by {pair.change:.6g}, "
        f"where it predicts {pair.first:.6g}. {_CHECK}"
    )


def _small_errors(segments: list[_Segment], noise: float) -> bool:
    """Whether the subgradients are right over longer steps, so that the noise is merely smooth."""
    largest_change = max(abs(s.pair.change) for s in segments)
    if any(s.mismatch() - 2 * s.bend > 1e-3 * largest_change for s in segments):
        return False
    confirming = (s.bend + s.mismatch() + noise < 0.01 * abs(s.pair.change) for s in segments)
    return sum(confirming) >= _LEAST_PAIRS


def _segment(store: Store, a: Answer, b: Answer) -> _Segment:
    pair, step = compare(a, b), b.x - a.x
    return _Segment(
        pair,
        norm(step),
        near=bool((abs(step) <= _NEAR * (1 + abs(a.x))).all()),
        slack=store.allowance(pair.size),
        bend=float(abs(b.g - a.g) @ abs(step)),
    )


def _reversed(segments: list[_Segment]) -> bool:
    """Whether −g explains nearly all changes of f whose two predictions agree in sign."""
    clear = [
        s for s in segments if s.pair.first * s.pair.second > 0 and abs(s.pair.first) > s.slack
    ]
    flipped = sum(s.mismatch(-1) <= 0.1 * abs(s.pair.change) for s in clear)
    return flipped >= max(_LEAST_PAIRS, 0.9 * len(clear))


def _growth(lengths: Array, mismatches: Array) -> float:
    """The power of the length that the mismatch grows with. NaN if the lengths are too alike."""
    if not lengths.all():  # two values at one point
        return 0.0
    if lengths.max() < 30 * lengths.min():
        return math.nan
    return float(np.polyfit(np.log(lengths), np.log(mismatches), 1)[0])


def _pairs(store: Store) -> list[tuple[Answer, Answer]]:
    """Each answer with the two before it, with the best and with the last."""
    answers = store.kept()
    answers = answers[:_FIRST_ANSWERS] + answers[_FIRST_ANSWERS:][-_LAST_ANSWERS:]
    best = min(range(len(answers)), key=lambda i: answers[i].f)
    partners = {
        (min(i, j), max(i, j))
        for i in range(len(answers))
        for j in (i - 1, i - 2, best, len(answers) - 1)
        if 0 <= j != i
    }
    return [(answers[i], answers[j]) for i, j in sorted(partners)]
