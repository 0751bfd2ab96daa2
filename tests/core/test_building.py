"""Compressed rows: building, transposing, renumbering and symmetry, against SciPy."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.sparse import coo_array, csr_array

import semiring as sr


def as_scipy(A):
    indptr, indices, values = A.to_csr()
    assert all((np.diff(indices[low:high]) > 0).all() for low, high in pairwise(indptr))
    return csr_array((values, indices, indptr), shape=A.shape)


@pytest.mark.parametrize("count", [0, 50, 100_000])
@pytest.mark.parametrize("shape", [(300, 300), (20, 70_000), (3000, 5)])
def test_entries_in_any_order(count, shape):
    rng = np.random.default_rng(count)
    rows, cols = ((rng.random(count) ** 3 * size).astype(np.int32) for size in shape)
    values = rng.integers(1, 9, count)
    given = rows.copy(), cols.copy(), values.copy()
    A = sr.Matrix.from_coo(rows, cols, values, nrows=shape[0], ncols=shape[1], dup_op="plus")
    expected = coo_array((values, (rows, cols)), shape=shape).tocsr()
    assert all(map(np.array_equal, given, (rows, cols, values)))
    for ours, theirs in ((A, expected), (A.T, expected.T), (sr.formats.CSR(A.T, order="degree").T, expected)):
        assert ours.nvals == theirs.nnz and (as_scipy(ours) != theirs).nnz == 0
        assert np.array_equal(ours.degrees, np.diff(theirs.tocsr().indptr))
    last = sr.Matrix.from_coo(rows, cols, values, nrows=shape[0], ncols=shape[1], dup_op="second")
    assert last.to_dict() == dict(
        zip(zip(rows.tolist(), cols.tolist(), strict=True), values.tolist(), strict=True)
    )


def test_symmetry_is_exact(eager_threads):
    rng = np.random.default_rng(1)
    for _ in range(200):
        size = rng.integers(1, 12)
        dense = np.triu(rng.integers(3, size=(size, size)))
        dense += np.triu(dense, 1).T
        for _ in range(rng.integers(3)):
            dense[tuple(rng.integers(size, size=2))] = rng.integers(3)
        A = sr.Matrix.from_dense(dense, missing_value=0)
        assert A.is_symmetric() == np.array_equal(dense, dense.T)
        assert A.is_symmetric(structure=True) == np.array_equal(dense > 0, dense.T > 0)
        assert np.array_equal(A.T.to_dense(0), dense.T)


@pytest.mark.parametrize(
    ("dtype", "values", "total"),
    [
        ("uint8", [200, 100], 300),
        ("int32", [2**31 - 1] * 2, 2**32 - 2),
        ("int64", [2**62] * 2, 2.0**63),
        ("bool", [1, 1], 2),
    ],
)
def test_summed_repeats_never_wrap(dtype, values, total):
    given = np.array(values, dtype)
    assert sr.Matrix.from_coo([0, 0], [0, 0], given, dup_op=sr.binary.plus).to_dict() == {(0, 0): total}
    assert sr.Vector.from_coo([0, 0], given, dup_op=sr.binary.plus).to_dict() == {0: total}


def test_what_cannot_be_a_matrix_is_refused():
    for column in (3, -1, 0.5):
        with pytest.raises(sr.SemiringError, match=str(column)):
            sr.Matrix.from_coo([0], [column], [1], nrows=3, ncols=3)
    with pytest.raises(ValueError, match=r"\(0, 1\) is given twice"):
        sr.Matrix.from_coo([0, 0], [1, 1], [1, 2])
    with pytest.raises(ValueError, match="indptr"):
        sr.Matrix.from_csr([0, 2, 1], [0], [1])
    with pytest.raises(MemoryError, match="2147483648"):
        sr.Matrix(float, 2**31, 1)
