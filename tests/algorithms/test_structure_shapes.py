"""Awkward shapes. The number of steps in Python must not follow the length of a chain."""

import sys

import numpy as np
import pytest

import semiring as sr
from semiring import algorithms
from semiring.bench.shapes import SHAPES, shape

every_shape = pytest.mark.parametrize("name", SHAPES)

RUNS = {
    "triangle_count": algorithms.triangle_count,
    "clustering": algorithms.clustering,
    "core_numbers": algorithms.core_numbers,
    "coloring": algorithms.coloring,
    "random_walks": algorithms.random_walks,
    "label_propagation": algorithms.label_propagation,
    "louvain": algorithms.louvain,
    "minimum_spanning_forest": algorithms.minimum_spanning_forest,
    "push-relabel": lambda A: algorithms.max_flow(A, 0, A.nrows - 1),
    "augmenting": lambda A: algorithms.max_flow(A, 0, A.nrows - 1, method="shortest-augmenting-paths"),
}


def python_calls(run, A):
    run(A)  # compiles
    calls = []
    sys.setprofile(lambda *_: calls.append(None))
    try:
        run(A)
    finally:
        sys.setprofile(None)
    return len(calls)


@every_shape
@pytest.mark.parametrize("algorithm", RUNS)
def test_steps_grow_far_slower_than_the_graph(name, algorithm):
    few, many = (python_calls(RUNS[algorithm], shape(name, size)) for size in (2_000, 40_000))
    assert many < 4 * few


def test_a_chain_of_detours_of_all_widths_takes_few_rounds():
    tails, heads, _ = shape("chain of cycles", 30_001).to_coo()
    capacity = np.random.default_rng(0).uniform(1, 10, len(tails))
    A = sr.Matrix.from_coo(tails, heads, capacity, nrows=30_001, ncols=30_001)
    A = (A + A.T).new()

    def run(G):
        return algorithms.max_flow(G, 0, G.nrows - 1).value

    forward, back = capacity[tails < heads].reshape(-1, 3), capacity[tails > heads]
    assert run(A) == pytest.approx((forward.min(axis=1) + back).min())
    assert python_calls(run, A) < 3 * python_calls(run, A[:1_000, :1_000].new())


@every_shape
def test_the_results_are_those_of_the_shape(name):
    A = shape(name, 30_001)
    n, weights = A.nrows, A.to_coo()[2]
    assert algorithms.triangle_count(A) == 0 and not algorithms.clustering(A).to_dense().any()
    assert set(algorithms.core_numbers(A).to_dense()) == {2 if name == "chain of cycles" else 1}
    tails, heads, _ = A.to_coo()
    color = algorithms.coloring(A).to_dense()
    assert (color[tails] != color[heads]).all() and color.max() <= 2
    assert algorithms.minimum_spanning_forest(A).nvals == (n if name == "tiny components" else 2 * (n - 1))
    quality = algorithms.modularity(A, algorithms.louvain(A))
    assert quality == pytest.approx(0 if name == "star" else 1, abs=0.02)
    value = {"star": weights[-1], "tiny components": 0}.get(name, np.min(weights[heads > tails]))
    assert algorithms.max_flow(A, 0, n - 1).value == value
