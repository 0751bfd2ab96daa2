"""Small inputs that other engines got wrong, in every format and direction."""

import numpy as np
import pytest

import semiring as sr
from model import FORMATS


@pytest.fixture(params=[(name, way) for name in FORMATS for way in ("push", "pull")], ids=" ".join)
def graph(request):
    name, direction = request.param

    def build(rows, columns, values, size=3):
        return FORMATS[name](sr.Matrix.from_coo(rows, columns, values, nrows=size, ncols=size))

    with sr.options(direction=direction):
        yield build


def test_an_integer_matrix_does_not_round_a_float_product(graph):
    y = sr.Vector.from_dense([1.0, 1.0, 1.0])
    y(accum="plus") << sr.Vector.from_dense([0.5, 0.25, 2]) @ graph([0, 1, 1], [1, 1, 2], [5, 1, 4])
    assert y.to_dense().tolist() == [1, 3.75, 2]


@pytest.mark.parametrize(("replace", "expected"), [(False, {0: 20, 1: 10, 2: 4}), (True, {0: 20, 2: 4})])
def test_the_output_is_also_the_input(graph, replace, expected):
    x, mask = sr.Vector.from_dense([1.0, 10, 100]), sr.Vector.from_coo([0, 2], True)
    x(mask.S, replace=replace) << graph([0, 1, 2], [1, 2, 0], [2, 3, 4]) @ x
    assert x.to_dict() == expected


def test_stored_zeros_in_a_mask(graph):
    product = sr.Vector.from_coo([0], [1.0], size=3) @ graph([0, 1], [1, 2], [1, 1])
    seen = sr.Vector.from_dense([1, 0, 0])
    assert product.new(mask=~seen.V).to_dict() == {1: 1}
    assert product.new(mask=~seen.S).to_dict() == {}


def test_a_semiring_governs_a_chain(graph):
    A = graph([0, 1, 2], [1, 2, 0], [2, 3, 7])
    assert sr.min_plus(A @ A @ A).to_dict() == {(0, 0): 12, (1, 1): 12, (2, 2): 12}


def test_a_product_of_booleans_counts(graph):
    A = graph([0, 0, 0, 1, 2, 3], [1, 2, 3, 4, 4, 4], True, 5)
    assert (A @ A).to_dict() == {(0, 4): 3}


def test_minus_negates_what_only_the_right_has():
    difference = sr.Vector.from_dict({0: 5, 1: 2}, size=3) - sr.Vector.from_dict({1: 2, 2: 4})
    assert difference.to_dict() == {0: 5, 1: 0, 2: -4}


def test_infinity_meets_no_padding(graph):
    A = graph([0, 0, 1, 2], [1, 2, 2, 0], [2, 3, 5, 1])
    assert (A @ sr.Vector.from_dense([np.inf, 1, 1])).to_dense().tolist() == [5, 5, np.inf]


def test_a_matrix_of_no_rows(graph):
    A = graph([], [], np.array([], int), 0)
    assert (A @ sr.Vector(float, 0)).shape == A.reduce_rowwise().shape == A.diag().shape == (0,)
    assert A.reduce_scalar().is_empty
    assert A.reduce_scalar(allow_empty=False).value == 0
    for result in (A @ A, A + A.T, A[:, :], A[[], []], A.select("tril"), A.dup(mask=~A.S), (~A.S).new()):
        assert (result.shape, result.nvals) == ((0, 0), 0)


def test_summed_repeats_widen():
    A = sr.Matrix.from_coo([0, 0], [0, 0], np.array([200, 100], "uint8"), dup_op="plus")
    assert A.to_dict() == {(0, 0): 300}


@pytest.mark.parametrize("index", [3, -1, 0.5])
def test_a_bad_column_is_named(index):
    with pytest.raises(sr.SemiringError, match=str(index)):
        sr.Matrix.from_coo([0], [index], [1], nrows=3, ncols=3)


def test_a_float_product_is_not_written_into_integers(graph):
    w = sr.Vector.from_dense([1, 2, 3])
    with pytest.raises(TypeError, match="float64 values into int64"):
        w << sr.Vector.from_dense([0.5, 1, 1]) @ graph([0], [1], [1])
    assert w.to_dense().tolist() == [1, 2, 3]


@pytest.mark.parametrize(("op", "identity"), [(lambda a, b: a - b, 0), (lambda a, b: a + b, 1)])
def test_a_false_monoid_gets_a_counter_example(op, identity):
    with pytest.raises(sr.SemiringError, match=r"\d"):
        sr.Monoid(op, identity)
