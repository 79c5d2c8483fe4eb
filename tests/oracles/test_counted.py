import numpy as np
import pytest

import vubench
from vubench._base.status import Stop
from vubench.oracles.counted import CountedOracle

X = np.zeros(2)


def answering(*answers, max_calls=10):
    queue = iter(answers)
    return CountedOracle(lambda x: next(queue), X, max_calls)


def test_history_best_point_and_budget():
    oracle = answering((3, [1, 0]), (1, [0, 1]), (2, [1, 1]), max_calls=3)
    for k in range(3):
        oracle(X + k)
    assert (oracle.store.history, oracle.store.best.f) == ([3, 1, 2], 1)
    assert (oracle.store.best.x.tolist(), oracle.store.best.g.tolist()) == ([1, 1], [0, 1])
    with pytest.raises(Stop) as stop:
        oracle(X)
    assert (stop.value.status, oracle.store.calls) == ("budget", 3)


@pytest.mark.parametrize("answer", [(np.inf, None), (1.0, [np.inf, 0]), (1.0, [1e200, 0])])
def test_an_overflow_reads_as_infinite(answer):
    oracle = answering((1.0, [1, 1]), answer)
    oracle(X)
    assert oracle(X + 1)[0] == np.inf


@pytest.mark.parametrize(
    ("answers", "words"),
    [
        ([(np.inf, [0, 0])], "starting point"),
        ([("1", [0, 0])], "not real"),
        ([(1.0, [[1, 2], [3]])], "ragged"),
        ([([1.0, 2.0], [0, 0])], "one number"),
        ([(1.0, [0, 1], [5]), (1.0, [0, 1])], "primal"),
    ],
)
def test_a_bad_answer_is_named(answers, words):
    oracle = answering(*answers)
    with pytest.raises(Stop) as stop:
        for _ in answers:
            oracle(X)
    assert stop.value.status == "oracle-error"
    assert words in stop.value.message


class Tensor:
    """As PyTorch's: NumPy may read it only once it is detached from its graph, and on the CPU."""

    def __init__(self, data, steps=()):
        self.data, self.steps = data, steps

    def detach(self):
        return Tensor(self.data, (*self.steps, "detach"))

    def cpu(self):
        return Tensor(self.data, (*self.steps, "cpu"))

    def __array__(self, dtype=None, copy=None):
        if len(self.steps) < 2:
            raise RuntimeError("call detach and cpu first")
        return np.float32(self.data)[...]


def test_tensors_that_require_a_gradient():
    oracle = answering((Tensor(1.5), Tensor([1, 2])))
    f, g = oracle(X)
    assert (f, g.tolist(), oracle.store.precision) == (1.5, [1, 2], 2.0**-23)


@pytest.mark.parametrize(
    "second", [([1.0], [[1, 1]], [[0]]), ([1, 2], np.eye(2)), ([1, 2], np.eye(2), [[0], [0, 0]])]
)
def test_a_sum_must_keep_its_terms_and_primals(second):
    answers = iter([([1, 2], np.eye(2), [[0], [0]]), ([np.inf], None), second])
    oracle = CountedOracle(vubench.Sum(lambda x: next(answers)), X, 9)
    assert [oracle(X)[0], oracle(X)[0]] == [3, np.inf]
    with pytest.raises(Stop, match="number of terms"):
        oracle(X)
