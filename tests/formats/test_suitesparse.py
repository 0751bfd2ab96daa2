"""SuiteSparse runs the product itself, or says that it cannot."""

import math

import numpy as np
import pytest

import semiring as sr
from semiring import formats
from semiring.products.product import Product

DENSE = np.array([[0, 2, 3, 0], [1, 0, 0, 4], [0, 0, 0, 0], [5, 1, 2, 2]])
X = np.array([3, 0, 1, 2])


@pytest.fixture
def A(monkeypatch):
    for method in ("pull_rows", "push_rows", "swept"):
        monkeypatch.setattr(Product, method, None)
    return formats.SuiteSparse(sr.Matrix.from_dense(DENSE, missing_value=0))


@pytest.mark.parametrize(
    ("semiring", "add", "mul", "kernel"),
    [
        (sr.max_minus, max, lambda a, b: a - b, "built in"),
        (sr.plus_first, sum, lambda a, b: a, "built in"),
        (sr.plus_pair, sum, lambda a, b: 1, "built in"),
        (sr.lor_land, any, lambda a, b: bool(a and b), "built in"),
        (sr.plus_gt, sum, lambda a, b: a > b, "with our operator"),
        (
            sr.Semiring(lambda a, b: a + b + a * b, lambda a, b: 2 * a + b, identity=0),
            lambda terms: math.prod(term + 1 for term in terms) - 1,
            lambda a, b: 2 * a + b,
            "with our operator",
        ),
    ],
)
@pytest.mark.parametrize("direction", ["push", "pull"])
def test_semirings_both_ways_round(A, semiring, add, mul, kernel, direction):
    x = sr.Vector.from_dense(X)
    with sr.options(direction=direction), sr.trace() as steps:
        right, left = semiring(A @ x).to_dict(), semiring(x @ A).to_dict()
    assert right == {i: add(mul(a, v) for a, v in zip(DENSE[i], X, strict=True) if a) for i in (0, 1, 3)}
    assert left == {j: add(mul(v, a) for a, v in zip(DENSE.T[j], X, strict=True) if a) for j in range(4)}
    assert {(step.format, step.kernel) for step in steps} == {("SuiteSparse", kernel)}


def test_every_step_of_a_walk_is_theirs(A):
    start = sr.Vector.from_coo([0], 0, size=4)
    assert sr.min_plus.closure(start, A).to_dict() == {0: 0, 1: 2, 2: 3, 3: 6}
    assert sr.min_plus.closure(start, A, delta=2).to_dict() == {0: 0, 1: 2, 2: 3, 3: 6}
    levels = sr.Vector.from_dense([0, 1, 1, 2])
    assert sr.plus_times.cascade(start + 1, A, levels).to_dict() == {0: 1, 1: 2, 2: 3, 3: 8}
    assert start.dup().relax(sr.min_plus(start @ A)).to_dict() == {1: 2, 2: 3}


@pytest.mark.parametrize(
    "work",
    [
        lambda A, x: A @ A,
        lambda A, x: sr.Matrix.from_dense(DENSE) @ A,
        lambda A, x: A.mxm(sr.Matrix.from_dense(DENSE)),
        lambda A, x: sr.Matrix.from_dense(DENSE).mxm(A),
        lambda A, x: A.power(2),
        lambda A, x: sr.min_secondj(x @ A),
        lambda A, x: sr.min_secondj.closure(x, A),
        lambda A, x: sr.Semiring("plus", lambda x, a: a // x)(x @ A),
        lambda A, x: sr.any_first(sr.Vector.from_dense(np.zeros(4, "f8,i4")) @ A),
        lambda A, x: formats.SuiteSparse(sr.Matrix("f8,i4", 2, 2)),
    ],
)
def test_what_it_cannot_do_is_refused(A, work):
    with pytest.raises(sr.UnsupportedError, match="SuiteSparse"):
        work(A, sr.Vector.from_dense(X)).wait()
