"""Reductions that are long enough to be cut into parts."""

import numpy as np
import pytest

import semiring as sr

SHAPE = 2_003, 401  # the last block of a total is a partial one


def sums(A, op="plus"):
    along = A.reduce_rowwise(op), A.reduce_columnwise(op), A.T.reduce_rowwise(op)
    return [np.array(A.reduce_scalar(op).value), *(vector.to_dense() for vector in along)]


@pytest.mark.parametrize("dtype", ["float32", "complex128"])
def test_floats_round_alike_on_any_number_of_threads(dtype):
    rng = np.random.default_rng(0)
    a = (rng.normal(size=SHAPE) * 10 ** rng.uniform(0, 3, SHAPE)).astype(dtype)
    found = []
    for threads in (1, 2, 3, 7):
        with sr.options(threads=threads):
            found.append(sums(sr.Matrix.from_dense(a)))
    for other in found[1:]:
        assert [part.tobytes() for part in other] == [part.tobytes() for part in found[0]]
    for part, axis in zip(found[0], (None, 1, 0, 0), strict=True):
        error = abs(part - a.sum(axis, dtype=complex))
        assert (error <= 20 * np.finfo(dtype).eps * abs(a).sum(axis)).all()


@pytest.mark.parametrize(
    ("dtype", "op", "model"),
    [
        ("bool", "plus", np.add),
        ("int64", "plus", np.add),
        ("uint8", "bxor", np.bitwise_xor),
        ("float64", "min", np.fmin),
        ("int32", sr.Monoid(lambda a, b: max(a, b), -(2**31)), np.maximum),
    ],
)
def test_a_total_takes_in_every_entry(dtype, op, model):
    a = np.random.default_rng(1).integers(0, 2 if dtype == "bool" else 2**30, SHAPE).astype(dtype)
    if dtype == "float64":
        a[::2] = np.nan
    assert sr.Matrix.from_dense(a).reduce_scalar(op).value == model.reduce(a, axis=None)


def test_a_long_total_of_records():
    pairs = np.zeros(SHAPE, [("count", "int32"), ("most", "float64")])
    pairs["count"], pairs["most"] = 1, np.random.default_rng(2).random(SHAPE)
    both = sr.Monoid(lambda a, b: (a["count"] + b["count"], max(a["most"], b["most"])), (0, -np.inf))
    total = sr.Matrix.from_dense(pairs).reduce_scalar(both).value
    assert total.tolist() == (pairs.size, pairs["most"].max())
