"""A step with a small frontier does no work proportional to n. Memory shows that without a clock."""

import tracemalloc

import numpy as np
import pytest

import semiring as sr

SIZE = 1 << 21


def search(A, level, front, depth):
    level(front.S) << depth
    front(~level.S, replace=True) << sr.any_pair(front @ A)


def search_by_value(A, level, front, depth):
    level(front.V)[:] = depth + 1
    front(~level.V, replace=True) << sr.any_pair(front @ A)


def relaxing(A, level, front, depth):
    front << level.relax(sr.any_secondi(front @ A)).dup(bool)


def accumulating(A, level, front, depth):
    reached = sr.plus_pair(front @ A).new()
    better = reached.ewise_mult(level, sr.binary.lt)
    level(accum=sr.binary.min) << reached
    front(~better.S, replace=True) << reached.dup(bool)


@pytest.mark.parametrize("step", [search, search_by_value, relaxing, accumulating])
def test_a_small_step_allocates_little(step, monkeypatch):
    monkeypatch.setattr("semiring.runtime.memory._SMALLEST_POOLED", 1 << 60)  # so that every array is seen
    path = sr.Matrix.from_csr(np.arange(SIZE + 1).clip(max=SIZE - 1), np.arange(1, SIZE), True, ncols=SIZE)
    level, front = sr.Vector("int64", SIZE), sr.Vector.from_coo([0], True, size=SIZE)
    for depth in range(20):
        step(path, level, front, depth)
    tracemalloc.start()
    for depth in range(20, 30):
        step(path, level, front, depth)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert list(front) == [30] and level.nvals == 30
    assert peak < SIZE / 64


def test_a_vector_moves_between_kinds_of_storage():
    A = sr.Matrix.from_coo(np.zeros(5000, int), np.arange(5000), 1.0, nrows=10_000, ncols=10_000)
    start = sr.Vector.from_coo([0], 1.0, size=10_000)
    wide = (start @ A).new()
    assert [v.storage for v in (start, wide, wide + sr.Vector.from_scalar(1.0, 10_000))] == [
        "list",
        "bitmap",
        "full",
    ]


def test_a_vast_vector_stays_a_list():
    v = sr.Vector("float64", 2**31 - 1)
    for k in range(300):
        v[k * 7_000_000] = k
    assert (v.nvals, v.storage, (v + v).reduce().value) == (300, "list", 299 * 300)


def test_a_loop_renumbers_on_entry_only(monkeypatch):
    from semiring.runtime import bitmaps

    A = sr.formats.CSR(sr.generators.kronecker(10, seed=1), order="degree")
    x, scale = sr.Vector.from_dense(np.ones(A.nrows)), sr.Vector.from_dense(np.full(A.nrows, 0.1))
    gathers, gathered = [], bitmaps.gathered
    monkeypatch.setattr(bitmaps, "gathered", lambda *given: gathers.append(1) or gathered(*given))
    for _ in range(10):
        x << sr.plus_first((x * scale) @ A) + scale
    assert len(gathers) <= 3


def test_bytes_for_each_entry():
    pattern = sr.generators.uniform(12, seed=1)
    weighted = sr.generators.uniform(12, seed=1, weights="unit")
    assert (
        pattern.nbytes / pattern.nvals < 4.5
        and weighted.dtype == np.float32
        and weighted.nbytes / weighted.nvals < 8.5
    )
