"""Bad input to the searches, components, rankings and results for all pairs."""

import math
from functools import partial

import numpy as np
import pytest
from graphs import arcs
from scipy.sparse import csr_array

import semiring as sr
from semiring import algorithms as al

FROM_A_SOURCE = [al.bfs_levels, al.bfs_parents, al.sssp, al.sssp_parents, al.widest_path]
WHOLE_GRAPH = [
    *(al.connected_components, al.strongly_connected_components, al.pagerank, al.hits, al.betweenness),
    *(al.all_pairs, al.transitive_closure),
]
ALL = {f.__name__: partial(f, source=0) for f in FROM_A_SOURCE} | {f.__name__: f for f in WHOLE_GRAPH}
ALL["shortest_path"] = partial(al.shortest_path, source=0, target=1)
A = arcs((0, 1, 1), (1, 2, 2))


@pytest.mark.parametrize("name", ALL)
def test_a_matrix_must_be_square(name):
    with pytest.raises(sr.DimensionError, match=rf"{name} expected a square matrix, got shape \(2, 3\)"):
        ALL[name](sr.Matrix(float, 2, 3))
    with pytest.raises(sr.SemiringError):
        ALL[name]("graph.txt")


@pytest.mark.parametrize("name", sorted(ALL.keys() - {"hits", "widest_path"}))
def test_an_unknown_method_lists_the_known(name):
    with pytest.raises(sr.InvalidValueError, match="no method 'magic'; expected one of '"):
        ALL[name](A, method="magic")


@pytest.mark.parametrize("search", [*FROM_A_SOURCE, al.betweenness, partial(al.shortest_path, target=0)])
def test_a_source_must_be_a_vertex(search):
    for source in (3, -1, 2**70):
        with pytest.raises(sr.OutOfRangeError, match=f"source {source} is out of range: expected 0 to 2"):
            search(A, source)
    for source in (0.5, "0", True, [0, 1.5], np.array([True]), np.array(0.5), [[0]]):
        with pytest.raises(sr.InvalidTypeError, match="source must be the integer position"):
            search(A, source)
    with pytest.raises(sr.OutOfRangeError, match="no vertices"):
        search(sr.Matrix(float, 0, 0), 0)


@pytest.mark.parametrize("algorithm", WHOLE_GRAPH)
def test_no_vertices(algorithm):
    result = algorithm(sr.Matrix(float, 0, 0))
    assert (result.hubs if algorithm is al.hits else result).nvals == 0


@pytest.mark.parametrize(
    ("call", "weight"),
    [
        *[(ALL[name], math.nan) for name in ("sssp", "shortest_path", "widest_path", "all_pairs")],
        *[(partial(ALL["sssp"], method=method), -1.0) for method in ("dijkstra", "delta-stepping")],
        *[(partial(al.pagerank, weighted=True), weight) for weight in (-1.0, math.nan, math.inf)],
        *[(partial(al.betweenness, weighted=True), weight) for weight in (0.0, -1.0, math.nan)],
        (partial(al.hits, weighted=True), -1.0),
    ],
)
def test_a_bad_weight_is_named_by_its_edge(call, weight, every_layout):
    graph = arcs((0, 1, 1.0), (2, 1, weight), (2, 2, 1.0))
    with pytest.raises(sr.InvalidValueError, match=f"got {weight} on the edge 2 → 1$"):
        call(every_layout(graph))
    graph.labels = ["a", "b", "c"]
    with pytest.raises(sr.InvalidValueError, match=r"on the edge c → b \(positions 2 → 1\)"):
        call(every_layout(graph))


def test_weights_that_are_not_used_may_be_anything():
    graph = arcs((0, 1, complex("nan")), (1, 2, -1j))
    assert al.bfs_levels(graph, 0).nvals == al.pagerank(graph).nvals == al.betweenness(graph).nvals == 3
    assert al.transitive_closure(graph).nvals == al.connected_components(graph).nvals == 3
    with pytest.raises(sr.InvalidTypeError, match="real numbers as weights, got complex128"):
        al.sssp(graph, 0)


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("bfs_levels", {"max_depth": -1}, "max_depth must be at least 0, got -1"),
        ("bfs_parents", {"max_depth": 1.5}, "max_depth must be an integer"),
        ("sssp", {"delta": -1}, "delta must be from 0 up"),
        ("sssp", {"delta": 1, "method": "dijkstra"}, "delta goes with"),
        ("shortest_path", {"target": 9}, "target 9 is out of range"),
        ("pagerank", {"damping": 85}, "damping must be from 0 to 1, got 85"),
        ("pagerank", {"damping": math.nan}, "damping must be from 0 to 1, got nan"),
        ("pagerank", {"tol": -1}, "tol must be from 0 up"),
        ("pagerank", {"iterations": -1}, "iterations must be at least 0"),
        ("pagerank", {"dtype": "int32"}, "float32 or float64"),
        ("pagerank", {"personalization": [1, 1]}, "must have 3 values"),
        ("pagerank", {"personalization": [0, 0, 0]}, "must have a value above 0"),
        ("pagerank", {"personalization": {}}, "must have a value above 0"),
        ("pagerank", {"personalization": [1, -1, 1]}, "got -1 at 1"),
        ("pagerank", {"personalization": "abc"}, "must hold real numbers"),
        ("pagerank", {"personalization": {7: 1}}, "7 is out of range"),
    ],
)
def test_other_arguments(name, given, message):
    with pytest.raises(sr.SemiringError, match=message):
        ALL[name](A, **given)


@pytest.mark.parametrize("name", ALL)
def test_a_scipy_matrix_serves_and_no_input_is_changed(name):
    given, own = csr_array(A.to_dense(0)), A.dup()
    results = [ALL[name](graph) for graph in (given, own)]
    assert repr(results[0]) == repr(results[1])
    assert own.isequal(A) and given.data.tolist() == [1, 2]
