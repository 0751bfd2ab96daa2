"""What a matrix product costs, and what it refuses."""

import tracemalloc

import numpy as np
import pytest

import semiring as sr
from semiring.runtime import memory, tracing

WIDEST = 2**31 - 1


def star(size):
    """Its square is full."""
    leaves, hub = np.arange(1, size), np.zeros(size - 1, int)
    return sr.Matrix.from_coo(np.append(hub, leaves), np.append(leaves, hub), True)


def peak_bytes(work):
    work()
    memory._pool.clear()
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_wrong_operands_are_named_and_change_nothing():
    A, out = sr.Matrix.from_dense(np.ones((2, 3))), sr.Matrix.from_coo([1], [1], 5)
    with pytest.raises(sr.DimensionError, match=r"\(2, 3\) and \(2, 3\)"):
        out << A @ A
    with pytest.raises(sr.DimensionError, match=r"mask of shape \(2, 2\)"):
        out(A.S) << A @ A.T
    with pytest.raises(sr.InvalidTypeError, match="float64 values into int64"):
        out << A @ A.T
    with pytest.raises(sr.OperatorError, match="float64"):
        out << sr.bor_band(A @ A.T)
    assert out.to_dict() == {(1, 1): 5}


def test_a_result_that_cannot_fit_is_refused_at_once():
    A = star(1 << 20)
    out = A.dup("int64")
    with pytest.raises(sr.TooLargeError, match=r"at least 1,099,\d{3},\d{3},\d{3} entries needs 12.0 TiB"):
        out << A @ A
    assert out.nvals == A.nvals


def test_a_result_is_refused_when_only_counting_shows_its_size(monkeypatch):
    rng = np.random.default_rng(0)
    A = sr.Matrix.from_coo(*rng.integers(0, 4000, (2, 60_000)), True, dup_op="any")
    size = 12 * (A @ A).nvals
    monkeypatch.setattr(memory, "limit", lambda: size - 1)
    with pytest.raises(sr.TooLargeError, match="a product of at least"):
        (A @ A).new()


@pytest.mark.parametrize("direction", ["auto", "push", "pull"])
def test_memory_follows_the_mask(direction):
    size = 200_000
    A, M = star(size), sr.Vector.from_scalar(True, size).diag()
    with sr.options(direction=direction, threads=2):
        assert peak_bytes(lambda: (A @ A).new(mask=M.S)) < 80 * size
        assert (A @ A).new(mask=M.S).reduce_scalar().value == A.nvals


def test_a_forced_pull_does_not_make_a_product_quadratic():
    A = sr.Vector.from_scalar(True, 1 << 20).diag(1)
    with sr.options(direction="pull"):
        assert (A @ A).nvals == A.nvals - 1


def test_the_cheaper_way_is_chosen():
    A = sr.generators.uniform(12, seed=1)
    few = A[[1, 2], :].new()
    one = sr.Matrix.from_coo([5], [9], True, nrows=A.nrows, ncols=A.nrows)
    everywhere = sr.Matrix.from_dense(np.ones(few.shape, bool))
    with sr.trace() as steps:
        (A @ A.T).new(mask=one.S)
        (few @ A).new(mask=everywhere.S)
        (few @ A).new(mask=~few.S)
    assert [step.direction for step in steps] == ["pull", "push", "push"]
    assert steps[0].edges == A.degrees[9] and all("cost" in step.reason for step in steps)


def test_a_masked_product_builds_no_transpose_that_it_does_not_need():
    thin = sr.generators.road(12, seed=1).select("tril", -1).new()
    for right in (thin.T, thin):
        sr.plus_pair(thin @ right).new(mask=thin.S)
    assert not thin._value().T.has_rows


def test_every_form_counts_the_same_triangles():
    A = sr.generators.kronecker(11, seed=1)
    L, S = A.select("tril", -1).new(), A.dup("int64").to_scipy()
    for right, mask in ((L.T, L), (L.T, L.T), (L, L)):
        assert 6 * sr.plus_pair(L @ right).new(mask=mask.S).reduce_scalar().value == ((S @ S) * S).sum()


def test_the_widest_operands_need_no_wide_scratch():
    A = sr.Matrix.from_dense([[1, 2], [3, 4]])
    B = sr.Matrix.from_coo([0, 0, 1], [5, WIDEST - 1, 5], [10, 20, 30], ncols=WIDEST)
    M = sr.Matrix.from_coo([0, 1], [5, 77], True, ncols=WIDEST)
    last = WIDEST - 1

    def products():
        assert (A @ B).to_dict() == {(0, 5): 70, (0, last): 20, (1, 5): 150, (1, last): 60}
        assert (A @ B).new(mask=M.S).to_dict() == {(0, 5): 70}
        assert sr.min_secondj(A @ B).new(mask=~M.S).to_dict() == {(0, last): last, (1, 5): 5, (1, last): last}
        assert (B @ B.T).to_dict() == {(0, 0): 500, (0, 1): 300, (1, 0): 300, (1, 1): 900}

    assert peak_bytes(products) < 1 << 20


def test_an_interrupt_between_tasks_ends_the_product(monkeypatch):
    A = sr.generators.uniform(13, seed=1)
    out, beats = sr.Matrix("int64", *A.shape), []

    def interrupt(steps, edges):
        beats.append(steps)
        raise KeyboardInterrupt

    monkeypatch.setattr(tracing, "heartbeats", [interrupt])
    with sr.options(threads=1), pytest.raises(KeyboardInterrupt):
        out << A @ A
    assert beats == [0] and not out.nvals
