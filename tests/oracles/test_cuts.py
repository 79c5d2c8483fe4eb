"""`Cuts` and `Infeasible` as values."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

from vubench import Cuts, Infeasible, Sum

SLOPES = np.array([[1.0, 0], [0, 2], [3, 3], [-1, 0]])
RAGGED = [np.ones(2), None, np.zeros(2), np.eye(2)]


def four(form=np.asarray, primals=RAGGED):
    rows = Infeasible(form(np.eye(3, 2)), [1, 2, 3], terms=[0, 1, -1])
    return Cuts(form(SLOPES), [5, 6, 7, 8], [0, 1, 0, 2], primals, feasibility=rows)


@pytest.mark.parametrize("form", [np.asarray, sparse.coo_matrix])
@pytest.mark.parametrize(
    ("which", "rows"),
    [
        (np.s_[1:3], [1, 2]),
        (-1, [3]),
        ([2, 0, 2], [2, 0, 2]),
        (np.array([True, False, False, True]), [0, 3]),
        (np.s_[:0], []),
    ],
)
def test_they_are_indexed_like_a_vector(form, which, rows):
    cuts = four(form, np.arange(4.0))[which]
    assert len(cuts) == len(rows) and cuts.primals.tolist() == rows
    assert (sparse.csr_array(cuts.slopes).toarray() == SLOPES[rows]).all()
    assert cuts.offsets.tolist() == [5 + i for i in rows]


def test_the_rows_of_a_term_go_with_its_last_cut():
    cuts = four()
    assert cuts[1:].feasibility.b.tolist() == [1, 2, 3]
    assert cuts[cuts.terms != 1].feasibility.b.tolist() == [1, 3]
    assert cuts[cuts.terms == 0].primals.tolist() == [[1, 1], [0, 0]]


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_pickles(form):
    cuts = four(form)
    assert pickle.loads(pickle.dumps(cuts)) == cuts == four() != four(primals=None)
    np.testing.assert_equal({"cuts": cuts}, {"cuts": four()})
    with pytest.raises(ValueError, match="format 2"):
        Cuts.__new__(Cuts).__setstate__(cuts.__getstate__() | {"version": 2})


def test_a_pickle_of_the_first_format_loads():
    saved = Path(__file__).with_name("format-1") / "cuts.pickle"
    assert pickle.loads(saved.read_bytes()) == four()


def test_they_own_their_arrays():
    slopes = SLOPES.copy()
    cuts = Cuts(slopes, np.zeros(4))
    slopes[:] = 0
    assert cuts.slopes.any() and cuts.terms.tolist() == [0] * 4


def test_one_row_may_be_a_vector_or_have_the_shape_of_x():
    assert Infeasible([1, 2], 3).A.shape == Infeasible(sparse.csr_array([[1, 2]]), [3]).A.shape
    assert Cuts(np.ones((2, 3)), 1).slopes.shape == Cuts(np.ones((1, 2, 3)), [1]).slopes.shape


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: Cuts(SLOPES, [1, 2]),
            r"a row for each of the 2 entries of offsets, not shape \(4",
        ),
        (lambda: Cuts(SLOPES, SLOPES), "offsets of Cuts must be a vector"),
        (lambda: Cuts(SLOPES, [1, 2, np.nan, 4]), "cut 2 of Cuts has a number that is not finite"),
        (lambda: Cuts(SLOPES, np.ones(4), [0, 1]), "terms of Cuts must have 4 entries"),
        (lambda: Cuts(SLOPES, np.ones(4), -1), "whole numbers"),
        (lambda: Cuts(SLOPES, np.ones(4), 0.5), "whole numbers"),
        (lambda: Cuts(SLOPES, np.ones(4), primals=[1]), "each of the 4 cuts, not 1"),
        (lambda: Cuts(SLOPES, np.ones(4), feasibility=(1, 2)), "must be an Infeasible"),
        (lambda: Infeasible([[1, 2], [np.inf, 0]], [0, 0]), "row 1 of Infeasible"),
        (lambda: Infeasible("a", 1), "A of Infeasible is not real"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_sum_gathers_what_its_terms_add():
    def plain(x):
        return 1.0, x

    def further(x):
        return 1.0, x, Cuts([1, 1], 0)

    def guard(x):
        return Infeasible([1, 0], 0)

    def broken(x):
        raise ZeroDivisionError

    assert Sum([plain, further, plain, further]).evaluate([1, 1])[3].terms.tolist() == [1, 3]
    answer = Sum([plain, guard, lambda x: (np.nan, x), guard, broken])([1, 1])
    assert answer.terms.tolist() == [1, 3] and tuple(answer) == (np.inf, answer)
    assert Sum([further, guard])([1, 1])[1] == Infeasible([1, 0], 0, terms=1)
    with pytest.raises(ValueError, match="the further cuts of term 1 name other terms"):
        Sum([plain, lambda x: (1.0, x, Cuts([1, 1], 0, terms=5))])([1, 1])
