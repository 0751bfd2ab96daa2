"""Padding never reaches a result or an operator, whatever the values."""

import math

import numpy as np
import pytest
from layouts import EVERY, ORDERED

import semiring as sr

LAYOUTS = ["SELL", "VectCSR", "Segmented", "EdgeList", "ELLPACK"]
SIZE = 40


def sampled(names, quick):
    return [name if name in quick else pytest.param(name, marks=pytest.mark.sweep) for name in names]


def entries(rng):
    """Rows of every length, and nothing in column 0, where padding might point."""
    structure = rng.random((SIZE, SIZE)) < rng.random((SIZE, 1)) ** 2
    structure[:, 0] = False
    return np.nonzero(structure)


def by_model(A, x, add, mul):
    sums, x = {}, x.to_dict()
    for (i, j), value in A.to_dict().items():
        if j in x:
            term = mul(value, x[j], j)
            sums[i] = add(sums[i], term) if i in sums else term
    return sums


def pulled(semiring, A, x, mask=None):
    with sr.options(direction="pull"):
        return semiring(A @ x).new(mask=mask).to_dict()


@pytest.mark.parametrize("name", [*LAYOUTS, "SuiteSparse"])
def test_infinities_and_nans_reach_only_their_own_rows(name):
    rng = np.random.default_rng(0)
    rows, columns = entries(rng)
    values, x = rng.integers(0, 5, len(rows)).astype(float), rng.integers(1, 5, SIZE).astype(float)
    values[::50], x[[0, 7, 31]] = math.inf, [math.nan, math.inf, math.nan]
    A, x = (
        EVERY[name](sr.Matrix.from_coo(rows, columns, values, nrows=SIZE, ncols=SIZE)),
        sr.Vector.from_dense(x),
    )
    expected = by_model(A, x, lambda a, b: a + b, lambda a, x, _: a * x)
    assert any(map(math.isfinite, expected.values())) and any(map(math.isnan, expected.values()))
    np.testing.assert_equal(pulled(sr.plus_times, A, x), expected)


@pytest.mark.parametrize("name", sampled(LAYOUTS, ["SELL", "EdgeList", "ELLPACK"]))
def test_an_operator_raises_for_real_terms_alone(name):
    rng = np.random.default_rng(1)
    rows, columns = entries(rng)
    values = rng.integers(1, 5, len(rows))
    values[-1], last = 0, int(rows[-1])
    A = EVERY[name](sr.Matrix.from_coo(rows, columns, values, nrows=SIZE, ncols=SIZE))
    x, dividing = sr.Vector.from_dense(np.arange(SIZE)), sr.Semiring("plus", lambda a, x: 600 // a // x)
    expected = by_model(A, x, lambda a, b: a + b, lambda a, x, _: 600 // (a or 1) // x)
    del expected[last]
    assert pulled(dividing, A, x, ~sr.Vector.from_coo([last], True, size=SIZE).S) == expected
    out = sr.Vector.from_coo([1], [7], size=SIZE)
    with sr.options(direction="pull"), pytest.raises(ZeroDivisionError):
        out << dividing(A @ x)
    assert out.to_dict() == {1: 7}


@pytest.mark.parametrize("name", sampled(LAYOUTS, ["Segmented", "EdgeList", "ELLPACK"]))
def test_records(name):
    rng = np.random.default_rng(2)
    rows, columns = entries(rng)
    values = np.zeros(len(rows), [("length", "f8"), ("toll", "i4")])
    values["length"], values["toll"] = rng.integers(9, size=(2, len(rows)))
    A = EVERY[name](sr.Matrix.from_coo(rows, columns, values, nrows=SIZE, ncols=SIZE))
    x, cost = sr.Vector.from_dense(np.arange(SIZE)), sr.Semiring("min", lambda a, x: a.length + a.toll * x)
    assert pulled(cost, A, x) == by_model(A, x, min, lambda a, x, _: a[0] + a[1] * x)


@pytest.mark.parametrize("name", sampled([*LAYOUTS, "SuiteSparse"], ["EdgeList", "ELLPACK", "SuiteSparse"]))
def test_positions_are_the_users(name):
    plain = sr.Matrix.from_coo(*entries(np.random.default_rng(3)), True, nrows=SIZE, ncols=SIZE)
    A = ORDERED[name](plain, order="rcm") if name in ORDERED else EVERY[name](plain)
    x = sr.Vector.from_coo(range(0, SIZE, 2), True, size=SIZE)
    assert pulled(sr.min_secondi, A, x) == by_model(A, x, min, lambda a, x, j: j)


@pytest.mark.parametrize("name", sampled([*LAYOUTS, "SuiteSparse"], ["EdgeList", "SuiteSparse"]))
def test_searches_agree_with_scipy(name):
    from scipy.sparse.csgraph import shortest_path

    plain = sr.generators.kronecker(7, weights=(1, 9))
    A, source = EVERY[name](plain), int(plain.degrees.argmax())
    for search, unweighted in ((sr.algorithms.bfs_levels, True), (sr.algorithms.sssp, False)):
        expected = shortest_path(plain.to_scipy(), indices=source, unweighted=unweighted)
        with sr.options(direction="pull"), sr.trace() as steps:
            assert np.array_equal(search(A, source).to_dense(math.inf, float), expected)
        assert {step.format for step in steps} == {name}
