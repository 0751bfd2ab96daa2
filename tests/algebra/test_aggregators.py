"""Aggregators against NumPy, one row at a time."""

import numpy as np
import pytest

import semiring as sr
from model import FORMATS, random_matrix

# Each takes the indices and the values of a row.
EXPECTED = {
    "sum": lambda i, x: x.sum(),
    "prod": lambda i, x: x.prod(),
    "min": lambda i, x: x.min(),
    "max": lambda i, x: x.max(),
    "all": lambda i, x: x.all(),
    "any": lambda i, x: x.any(),
    "bitwise_all": lambda i, x: np.bitwise_and.reduce(x),
    "bitwise_any": lambda i, x: np.bitwise_or.reduce(x),
    "count": lambda i, x: len(x),
    "count_nonzero": lambda i, x: np.count_nonzero(x),
    "count_zero": lambda i, x: (x == 0).sum(),
    "exists": lambda i, x: 1,
    "mean": lambda i, x: x.mean(),
    "geometric_mean": lambda i, x: x.prod() ** (1 / len(x)),
    "harmonic_mean": lambda i, x: len(x) / (1 / x).sum(),
    "root_mean_square": lambda i, x: np.sqrt((x**2).mean()),
    "varp": lambda i, x: x.var(),
    "vars": lambda i, x: x.var(ddof=1) if len(x) > 1 else np.nan,
    "stdp": lambda i, x: x.std(),
    "stds": lambda i, x: x.std(ddof=1) if len(x) > 1 else np.nan,
    "peak_to_peak": lambda i, x: np.ptp(x),
    "sum_of_squares": lambda i, x: (x**2).sum(),
    "sum_of_inverses": lambda i, x: (1 / x).sum(),
    "L0norm": lambda i, x: np.linalg.norm(x, 0),
    "L1norm": lambda i, x: np.linalg.norm(x, 1),
    "L2norm": lambda i, x: np.linalg.norm(x),
    "Linfnorm": lambda i, x: np.linalg.norm(x, np.inf),
    "hypot": lambda i, x: np.linalg.norm(x),
    "logaddexp": lambda i, x: np.logaddexp.reduce(x),
    "logaddexp2": lambda i, x: np.logaddexp2.reduce(x),
    "argmin": lambda i, x: i[x.argmin()],
    "argmax": lambda i, x: i[x.argmax()],
    "first": lambda i, x: x[0],
    "last": lambda i, x: x[-1],
    "first_index": lambda i, x: i[0],
    "last_index": lambda i, x: i[-1],
}
RARE = (
    "prod",
    "all",
    "any",
    "bitwise_all",
    "bitwise_any",
)  # plain monoids, each of which compiles two kernels


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.sweep if name in RARE else ()) for name in EXPECTED]
)
def test_rows_columns_vectors_and_all(name, eager_threads):
    rng, op = np.random.default_rng(1), getattr(sr.agg, name)
    dtype, low = "int64" if "bit" in name else "float64", 0 if "geo" in name else -2

    def expected(line):
        with np.errstate(all="ignore"):
            return pytest.approx(EXPECTED[name](np.array([*line]), np.array([*line.values()])), nan_ok=True)

    for layout in ("Matrix", "VectCSR"):
        A = FORMATS[layout](random_matrix(rng, 30, 30, dtype, low))
        for order, result in ("rowwise", A.reduce_rowwise(op)), ("columnwise", A.reduce_columnwise(op)):
            assert result.to_dict() == {key: expected(line) for key, line in A.to_dicts(order).items()}
        row = A[int(A.degrees.argmax()), :]
        assert row.reduce(op).value == expected(row.to_dict())
        assert sr.Vector(dtype, 3).reduce(op).is_empty
        assert sr.Matrix(dtype, 3, 0).reduce_rowwise(op).nvals == 0
        if "arg" in name or "index" in name:
            with pytest.raises(TypeError, match="rows, columns or a vector"):
                A.reduce_scalar(op)
        else:
            assert A.reduce_scalar(op).value == expected(dict(enumerate(A.to_coo()[2])))


def test_large_values_lose_no_digits_and_do_not_wrap():
    assert sr.Vector.from_dense([1e9 + 1, 1e9 + 2, 1e9 + 3]).reduce(sr.agg.vars).value == 1
    assert sr.Vector.from_dense([1000.0, 1000.0]).reduce(sr.agg.logaddexp).value == 1000 + np.log(2)
    assert sr.Vector.from_dense([-np.inf, -np.inf]).reduce(sr.agg.logaddexp).value == -np.inf
    assert sr.Vector.from_dense(np.array([200, 100], "uint8")).reduce("mean").value == 150


def test_a_nan_loses_to_any_number():
    v = sr.Vector.from_dense([np.nan, 3, 1, np.nan, 3])
    assert (v.reduce(sr.agg.argmin).value, v.reduce(sr.agg.argmax).value) == (2, 1)


def test_a_reduction_builds_no_transpose_and_shows_in_no_trace():
    A = random_matrix(np.random.default_rng(0), 300, 200, "float64")
    before = A.nbytes
    with sr.trace() as steps:
        A.reduce_columnwise().wait()
        A.reduce_columnwise(sr.agg.mean).wait()
    assert not len(steps)
    assert A.nbytes < 1.1 * before


def test_a_users_aggregator():
    spread = sr.agg.register_anonymous(lambda A: A.reduce_rowwise("max") - A.reduce_rowwise(sr.agg.mean))
    A = sr.Matrix.from_dense([[1.0, 3.0], [5.0, 11.0]])
    assert A.reduce_columnwise(spread).to_dict() == {0: 2, 1: 4}
    assert A.reduce_scalar(spread).value == 6
