"""Inputs that once gave a wrong answer."""

import numpy as np
import pytest

import semiring as sr

WIDE = np.array([1000])


def dense(values, dtype):
    return sr.Vector.from_dense(np.array(values, dtype))


def wide_at_seven(x):
    return 1000 if x == 7 else x


@pytest.mark.parametrize(("narrow", "wide", "value"), [("i1", "i8", 1000), ("f4", "f8", 0.1)])
def test_a_rare_branch_may_return_the_wider_argument(narrow, wide, value):
    result = dense([-1, 2], narrow).ewise_mult(dense([value, 5], wide), lambda x, y: y if x == -1 else x)
    assert result.to_dict() == {0: value, 1: 2}


@pytest.mark.parametrize("function", [lambda x: wide_at_seven(x), lambda x: WIDE[0] if x == 7 else x])
def test_a_rare_branch_may_return_a_wide_value_from_elsewhere(function):
    assert dense([7, 2], "i1").apply(function).to_dict() == {0: 1000, 1: 2}


def test_a_branch_alone_does_not_widen():
    assert dense([7, -2], "i1").apply(lambda x: x + 1 if x > 0 else 0).dtype == np.int8


def test_a_helper_that_belongs_to_no_module():
    scope = {}
    exec("def inner(x): return x + 1\ndef outer(x): return inner(x)", scope)
    assert dense([1], "i8").apply(scope["outer"]).to_dict() == {0: 2}


@pytest.mark.parametrize("direction", ["push", "pull"])
def test_relax_compares_a_wide_term_before_it_narrows(direction):
    A = sr.Matrix.from_coo([0, 0], [1, 2], [2**31 + 5, 7], nrows=3, ncols=3)
    distance = dense([0, 100, 100], "i4")
    with sr.options(direction=direction):
        assert distance.relax(sr.min_plus(distance @ A)).to_dict() == {2: 7}
    assert distance.to_dict() == {0: 0, 1: 100, 2: 7}


def test_an_unsigned_value_beside_a_plain_integer_never_rounds():
    def clipped(x):
        return x if x > 5 else 0

    assert sr.Vector.from_dense(np.array([200, 2], "u1")).apply(clipped).dtype.kind in "iu"
    with pytest.raises(sr.OperatorError, match=r"np\.uint64\(0\)"):
        sr.Vector.from_dense(np.array([2**63 + 1, 2], "u8")).apply(clipped)
