"""`kronecker`, `outer`, `diag` and `power`."""

import numpy as np
import pytest

import semiring as sr
from model import random_matrix, random_vector
from semiring.runtime import threads


def masks(M):
    return [None, M.S, M.V, ~M.S, ~M.V]


def agree(ours, theirs):
    return ours.isequal(sr.asmatrix(theirs), check_dtype=True)


@pytest.mark.filterwarnings("ignore:`gb.binary")
@pytest.mark.parametrize("op", ["minus", "pair[int64]", "firsti", "firstj1", "secondi", "secondj"])
def test_kronecker_agrees_with_python_graphblas(op, monkeypatch):
    monkeypatch.setattr(threads, "GRAIN", 4)
    rng = np.random.default_rng(0)
    for _ in range(8):
        A, B = (random_matrix(rng, *rng.integers(1, 9, 2), "int64") for _ in range(2))
        M = random_matrix(rng, A.nrows * B.nrows, A.ncols * B.ncols, "int64")
        whole = A.to_graphblas().kronecker(B.to_graphblas(), op).new()
        for ours, theirs in zip(masks(M), masks(M.to_graphblas()), strict=True):
            assert A.kronecker(B, op).new(mask=ours).isequal(sr.asmatrix(whole.dup(mask=theirs)))


def test_outer_and_diag_agree_with_python_graphblas():
    rng = np.random.default_rng(1)
    for k in range(-6, 7):
        u, v = random_vector(rng, 30, "int64"), random_vector(rng, 70, "int64")
        assert agree(u.outer(v, "minus"), u.to_graphblas().outer(v.to_graphblas(), "minus"))
        assert agree(u.diag(k), u.to_graphblas().diag(k))


def test_positions_in_an_outer_product_are_those_of_a_column_and_a_row():
    u, v = sr.Vector.from_coo([2], 9), sr.Vector.from_coo([5], 9)
    found = [u.outer(v, op).to_dict() for op in ("firsti", "firstj", "secondi", "secondj")]
    assert found == [{(2, 5): index} for index in (2, 0, 0, 5)]


def test_a_later_write_to_the_vector_changes_nothing():
    v = sr.Vector.from_dense([1, 2])
    D, square = v.diag(), v.outer(v, "minus")
    v[0] = 50
    assert D.to_dict() == {(0, 0): 1, (1, 1): 2} and square.to_dense().tolist() == [[0, -1], [1, 0]]


def test_an_operator_is_not_run_outside_the_mask():
    u, v = sr.Vector.from_dense([6, 8]), sr.Vector.from_dense([0, 2])
    first, second = (sr.Matrix.from_coo([0, 1], [j, j], True, ncols=2) for j in (0, 1))
    for mask in (second.S, ~first.S):
        assert u.outer(v, lambda x, y: x // y).new(mask=mask).to_dict() == {(0, 1): 3, (1, 1): 4}


def test_a_vast_outer_product_is_refused_unless_a_mask_bounds_it():
    v = sr.Vector.from_dense(np.arange(1 << 20))
    with pytest.raises(sr.TooLargeError, match="1,099,511,627,776 entries"):
        v.outer(v).new()
    M = sr.Matrix.from_coo([3], [1 << 19], True, nrows=v.size, ncols=v.size)
    assert v.outer(v).new(mask=M.S).to_dict() == {(3, 1 << 19): 3 << 19}
    with pytest.raises(sr.TooLargeError, match=r"number of rows .* got 1099511627776"):
        M.kronecker(M)


@pytest.mark.parametrize("n", range(7))
def test_power_agrees_with_python_graphblas(n):
    A = random_matrix(np.random.default_rng(n), 25, 25, "int64")
    theirs = A.to_graphblas()
    assert agree(A.power(n), theirs.power(n))
    assert agree(A.power(n, "min_plus").new(mask=~A.S), theirs.power(n, "min_plus").new(mask=~theirs.S))


def test_a_vast_power_takes_few_products():
    cycle = sr.Matrix.from_coo([0, 1, 2], [1, 2, 0], True)
    assert cycle.power(3**2000 + 1, sr.any_pair).isequal(cycle)


@pytest.mark.parametrize(
    ("work", "error", "message"),
    [
        (lambda A, v: A.power(-1), sr.InvalidValueError, "got -1"),
        (lambda A, v: A.power(1.5), sr.InvalidTypeError, "got 1.5"),
        (lambda A, v: A[:1, :].power(2), sr.DimensionError, r"square.*\(1, 2\)"),
        (lambda A, v: A.power(0, "plus_minus"), sr.InvalidValueError, "identity"),
        (lambda A, v: A.kronecker(v), sr.InvalidTypeError, "got Vector"),
        (lambda A, v: v.outer(A), sr.InvalidTypeError, "got Matrix"),
        (lambda A, v: v.diag(0.5), sr.InvalidTypeError, "got 0.5"),
        (lambda A, v: v.diag(2**31), sr.TooLargeError, "got 2147483650"),
    ],
)
def test_bad_arguments(work, error, message):
    with pytest.raises(error, match=message):
        work(sr.Matrix.from_dense([[1, 2], [3, 4]]), sr.Vector.from_dense([1, 2]))
