"""Every format on awkward shapes, parameters and orders, against NumPy's dense arithmetic."""

import itertools
import pickle

import numpy as np
import pytest
from layouts import EVERY, ORDERED, SEGMENT, SIGMA, C

import semiring as sr
from semiring import formats

SIZES = sorted({edge + step for edge in (C, SIGMA, SEGMENT, 64) for step in (-1, 0, 1)})


def structures():
    rng = np.random.default_rng(0)
    for shape in ((0, 0), (0, 5), (5, 0), (5, 5)):
        yield np.zeros(shape, bool)
    for shape in ((1, 1), (1, 600), (600, 1), (3, 70), (70, 3)):
        yield np.ones(shape, bool)
    hub = np.eye(600, dtype=bool)
    hub[311] = True
    yield from (hub, hub | hub.T)
    for size in SIZES:
        scattered = rng.random((size, size)) < 0.3
        scattered[::3] = False
        yield from (
            scattered,
            scattered | scattered.T,
            np.tri(size, dtype=bool),
            np.tri(size + 2, size, dtype=bool),
        )


def matrix(structure, values):
    rows, columns = np.nonzero(structure)
    given = values[rows, columns] if np.ndim(values) else values
    return sr.Matrix.from_coo(rows, columns, given, nrows=len(structure), ncols=structure.shape[1])


def vector(present, values):
    return sr.Vector.from_coo(np.flatnonzero(present), values[present], size=len(present))


def check_products(A, structure, values, rng, directions=("pull", "push")):
    for left, share, masked in itertools.product((False, True), (1, 0.5), (None, "S", "~S")):
        edges, weights = (structure.T, np.transpose(values)) if left else (structure, values)
        present, x = rng.random(edges.shape[1]) < share, rng.integers(-5, 6, edges.shape[1])
        listed = rng.random(len(edges)) < 0.7
        mask = vector(listed, listed).S
        mask, admitted = {None: (None, True), "S": (mask, listed), "~S": (~mask, ~listed)}[masked]
        sums = (edges * weights) @ (x * present)
        expected = {i: sums[i] for i in np.flatnonzero((edges & present).any(axis=1) & admitted)}
        for direction in directions:
            with sr.options(direction=direction):
                found = (vector(present, x) @ A if left else A @ vector(present, x)).new(mask=mask)
            assert found.to_dict() == expected, (structure.shape, left, share, masked, direction)


@pytest.mark.parametrize("name", EVERY)
def test_awkward_shapes(name):
    rng = np.random.default_rng(1)
    for structure in structures():
        values = rng.integers(0, 9, structure.shape)
        if np.array_equal(structure, structure.T) and len(values) % 2 == 0:
            values = np.maximum(values, values.T)
        plain = matrix(structure, values)
        A = EVERY[name](plain)
        assert A.isequal(plain, check_dtype=True)
        check_products(A, structure, values, rng)


@pytest.mark.parametrize("name", ["SELL", "EdgeList", "ELLPACK", "SuiteSparse"])
def test_one_value_for_all_entries(name):
    rng = np.random.default_rng(2)
    structure = rng.random((30, 41)) < 0.2
    check_products(EVERY[name](matrix(structure, 3)), structure, 3, rng, ["pull"])


@pytest.mark.parametrize("name", ORDERED)
@pytest.mark.parametrize("order", ["none", "degree", "rcm", "given"])
def test_an_order_shows_in_the_trace_and_in_no_result(name, order):
    rng = np.random.default_rng(3)
    structure, values = rng.random((45, 45)) < rng.random((45, 1)) / 2, rng.integers(0, 9, (45, 45))
    plain = matrix(structure, values)
    A = ORDERED[name](plain, order=rng.permutation(45) if order == "given" else order)
    with sr.trace() as steps:
        check_products(A, structure, values, rng)
    assert {(step.format, step.ordering) for step in steps} == {(name, order)}
    assert A.to_dict() == plain.to_dict()
    assert A.degrees.tolist() == structure.sum(axis=1).tolist()


@pytest.mark.parametrize(
    ("cls", "chosen"),
    [
        (formats.SELL, {"C": C, "sigma": 1}),
        (formats.SELL, {"C": C, "sigma": 2**31 - 1}),
        (formats.VectCSR, {"C": C, "medium": C, "high": C}),
        (formats.VectCSR, {"C": C, "medium": 1000, "dense": 1}),
        (formats.Segmented, {"C": C, "segment": 1, "dense": 0}),
        (formats.EdgeList, {"block": 1}),
        pytest.param(formats.Segmented, {"C": C, "segment": 2**31 - 1}, marks=pytest.mark.sweep),
        pytest.param(formats.EdgeList, {"block": 2**31 - 1}, marks=pytest.mark.sweep),
        *(
            pytest.param(cls, {"C": lanes}, marks=pytest.mark.sweep)
            for cls in (formats.SELL, formats.VectCSR, formats.Segmented)
            for lanes in (1, 3, 16, 1024)
        ),
    ],
)
def test_extreme_parameters(cls, chosen):
    rng = np.random.default_rng(4)
    structure, values = rng.random((70, 70)) < rng.random((70, 1)) ** 3, rng.integers(0, 9, (70, 70))
    for edges, weights in ((structure, values), (structure | structure.T, values + values.T)):
        check_products(cls(matrix(edges, weights), **chosen), edges, weights, rng, ["pull"])


@pytest.mark.parametrize("name", ["SELL", "VectCSR", "Segmented", "EdgeList", "ELLPACK"])
@pytest.mark.parametrize("symmetric", [False, True])
def test_threads_and_indices_past_sixteen_bits(name, symmetric):
    rng, size = np.random.default_rng(5), 2**16 + 70
    rows, columns = rng.integers(size, size=(2, 400_000))
    plain = sr.Matrix.from_coo(
        rows, columns, rng.integers(9, size=len(rows)), nrows=size, ncols=size, dup_op="max"
    )
    plain = (plain + plain.T).new() if symmetric else plain
    wide = {
        "Segmented": lambda A: formats.Segmented(A, C=C, segment=2**16),
        "EdgeList": lambda A: formats.EdgeList(A, block=20_000),
    }
    A, x = (EVERY | wide)[name](plain), rng.integers(9, size=size)
    with sr.options(threads=3), sr.trace() as steps:
        assert np.array_equal((A @ sr.Vector.from_dense(x)).to_dense(0), plain.to_scipy() @ x)
    assert steps[0].threads > 1


@pytest.mark.parametrize("name", EVERY)
def test_a_format_lasts_through_writes_and_pickling(name):
    rng = np.random.default_rng(6)
    structure, values = rng.random((20, 20)) < 0.2, rng.integers(0, 9, (20, 20))
    A = EVERY[name](matrix(structure, values))
    A[3, 4], structure[3, 4], values[3, 4] = 8, True, 8
    for B in (A, pickle.loads(pickle.dumps(A))):
        with sr.trace() as steps:
            check_products(B, structure, values, rng, ["pull"])
        assert {step.format for step in steps} == {name}


@pytest.mark.parametrize("name", EVERY)
def test_building_on_the_class_gives_the_format(name):
    cls = type(EVERY[name](sr.Matrix()))
    built = [
        cls.from_coo([0, 1], [1, 0], [2, 3]),
        cls.from_csr([0, 1, 2], [1, 0], [2, 3]),
        cls.from_csc([0, 1, 2], [1, 0], [3, 2]),
        cls.from_dense([[0, 2], [3, 0]], missing_value=0),
        cls(sr.Matrix.from_coo([0, 1], [1, 0], [2, 3]).to_scipy()),
    ]
    for A in built:
        assert (type(A), A.to_dict()) == (cls, {(0, 1): 2, (1, 0): 3})
