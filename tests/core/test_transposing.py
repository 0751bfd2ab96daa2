import numpy as np
import pytest

import semiring as sr
from semiring import formats
from semiring.matrices import transposing


@pytest.fixture(autouse=True, params=[1, 3])
def on_threads(request, eager_threads):
    with sr.options(threads=request.param):
        yield


def test_symmetry_sees_one_changed_entry():
    rng = np.random.default_rng(0)
    for _ in range(300):
        size = rng.choice([1, 2, 5, 40])
        lower = np.tril((rng.random((size, size)) < rng.random()) * rng.integers(1, 3, (size, size)))
        dense = lower + np.tril(lower, -1).T
        dense[rng.integers(size), rng.integers(size)] = rng.integers(3)
        A = sr.Matrix.from_dense(dense, missing_value=0)
        assert A.is_symmetric(structure=True) == np.array_equal(dense > 0, dense.T > 0)
        assert A.is_symmetric() == np.array_equal(dense, dense.T)


def test_a_directed_cycle_is_not_symmetric_though_its_degrees_are():
    A = sr.Matrix.from_coo([0, 1, 2, 3], [1, 2, 3, 0], True)
    assert not A.is_symmetric(structure=True)


@pytest.mark.parametrize("weighted", [False, True])
def test_renumbering_in_many_blocks_keeps_every_entry(weighted, monkeypatch):
    monkeypatch.setattr(transposing, "_GATHERED", 10)
    rng = np.random.default_rng(1)
    dense = (rng.random((50, 50)) < rng.random((50, 1)) ** 4) * (
        rng.integers(1, 9, (50, 50)) if weighted else 1
    )
    A, x = (
        formats.CSR(sr.Matrix.from_dense(dense, missing_value=0), order="degree"),
        rng.integers(99, size=50),
    )
    assert np.array_equal(A.to_dense(0), dense)
    assert np.array_equal((A @ sr.Vector.from_dense(x)).to_dense(0), dense @ x)
