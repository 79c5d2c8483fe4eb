import pickle

import numpy as np
import pytest
from scipy import sparse

from vubench._base.errors import InputError
from vubench.oracles.sums import Sum

X = np.array([1.0, -2.0, 3.0])
ROWS = np.diag(np.sign(X))


def absolute_values(x):
    return np.abs(x), np.diag(np.sign(x))


def term(i, form=np.asarray):
    return lambda x: (abs(x[i]), form(ROWS[[i]]))


@pytest.mark.parametrize(
    "terms",
    [
        absolute_values,
        lambda x: (np.abs(x).astype(np.float32), sparse.coo_matrix(ROWS.astype(int))),
        lambda x: (np.abs(x).tolist(), [sparse.csr_array(ROWS[[i]]) for i in range(3)]),
        Sum(absolute_values).evaluate,
        [term(0), term(1), term(2)],
        (term(i, sparse.csr_array if i else np.ravel) for i in range(3)),
    ],
)
def test_every_form_gives_the_same_total(terms):
    f, g = Sum(terms)(X)
    assert (f, g.tolist()) == (6.0, [1.0, -1.0, 1.0])


def test_a_sum_can_be_sent_to_a_worker():
    assert pickle.loads(pickle.dumps(Sum(abs)))._terms is abs


def test_answers_are_copied_before_the_next_term_reuses_its_buffer():
    buffer = np.zeros(3)

    def shared(i):
        def oracle(x):
            buffer[:], x[:] = ROWS[i], 0
            return 1.0, buffer, buffer

        return oracle

    terms = Sum([shared(i) for i in range(3)]).evaluate(X)
    assert (terms.slopes == ROWS).all() and (terms.primals == ROWS).all() and X.all()


def test_primals_may_differ_in_shape():
    given = [np.ones((2, 2)), None, 5]
    terms = Sum(lambda x: (*absolute_values(x), given)).evaluate(X)
    assert [np.shape(p) for p in terms.primals] == [(2, 2), (), ()] and terms.primals[1] is None


@pytest.mark.parametrize("terms", [lambda x: ([1, np.inf], None), [lambda x: (np.inf, None)]])
def test_an_infinite_term_needs_no_subgradient(terms):
    assert Sum(terms)(X)[0] == np.inf


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ([], "at least one"),
        (3, "needs a function"),
        ([term(0), "text"], "term 1 of a Sum must be a function"),
        (np.abs, "the pair"),
        ([term(0), np.sum], "term 1 returned a float64"),
        (lambda x: (x[:2], np.ones((3, 2))), r"shape \(2, 3\), a row for each term, not \(3, 2\)"),
        (lambda x: (x, x), r"shape \(3, 3\)"),
        (lambda x: (ROWS, ROWS), "must be a vector"),
        ([term(0), lambda x: (1, [1, 2])], r"term 1 has shape \(2,\), not shape \(3,\)"),
        ([absolute_values], "term 0 must be one number"),
        (lambda x: (x * 1j, ROWS), "real numbers"),
        (lambda x: ([1, np.nan, 1], ROWS), "value of term 1 is NaN"),
        (lambda x: (x, sparse.diags([1, 1, np.nan])), "subgradient of term 2 is NaN"),
        (lambda x: (x, ROWS, np.ones(2)), "each of the 3 terms, not 2"),
    ],
)
def test_bad_terms_are_named(terms, message):
    with pytest.raises(InputError, match=message):
        Sum(terms)(X)
