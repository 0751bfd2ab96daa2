import math
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from graphs import arcs, as_networkx, graphalytics, seeded, shape

import semiring as sr
from semiring.algorithms import bellman_ford, paths, shortest_path, sssp, sssp_parents, widest_path
from support import shared

every_method = pytest.mark.parametrize("method", paths.METHODS)
for_negatives = pytest.mark.parametrize("method", [m for m in paths.METHODS if m not in paths.IN_BUCKETS])
NEGATIVE = (0, 1, 2), (0, 2, 5), (2, 1, -4), (1, 3, 1)


def weight_of(graph, walk):
    return sum(graph[tail][head]["weight"] for tail, head in pairwise(walk))


@every_method
def test_stored_zeros_and_large_sums(method, every_layout):
    layout = every_layout
    assert sssp(layout(arcs((0, 1, 0), (1, 2, 3))), 0, method=method).to_dict() == {0: 0, 1: 0, 2: 3}
    A = layout(arcs((0, 1, 2 * 10**9), (1, 2, 2 * 10**9), dtype="int32"))
    assert sssp(A, 0, method=method).get(2) == 4 * 10**9


@for_negatives
def test_negative_weights(method, every_layout):
    layout = every_layout
    assert sssp(layout(arcs(*NEGATIVE)), 0, method=method).to_dense().tolist() == [0, 1, 5, 2]
    with pytest.raises(sr.NegativeCycleError, match="1 → 3 → 2 → 1") as raised:
        sssp(layout(arcs(*NEGATIVE, (3, 2, 1))), 0, method=method)
    assert raised.value.cycle == [1, 3, 2]
    zero_cycle = layout(arcs((0, 1, 1), (1, 2, -3), (2, 1, 3), (2, 3, 1)))
    assert sssp(zero_cycle, 0, method=method).to_dense().tolist() == [0, 1, -2, -1]
    assert shortest_path(zero_cycle, 0, 3, method=method) == [0, 1, 2, 3]


@every_method
def test_threads_do_not_race_for_one_target(method, layout):
    count = 64 * 2048
    middle = np.arange(1, count + 1)
    weights = np.append(np.ones(count, int), 100 - (middle - 1) % 64 - 1)
    tails, heads = np.append(middle * 0, middle), np.append(middle, middle * 0 + count + 1)
    A = layout(sr.Matrix.from_coo(tails, heads, weights, nrows=count + 2, ncols=count + 2))
    with sr.options(threads=4):
        assert [sssp(A, 0, method=method).get(count + 1) for _ in range(3)] == [37] * 3


@every_method
def test_agrees_with_networkx(method, layout):
    for seed in range(10):
        plain = seeded(seed)
        A, graph, sources = layout(plain), as_networkx(plain), [0, plain.nrows // 2][: 1 + seed % 2]
        wanted = nx.multi_source_dijkstra_path_length(graph, sources)
        assert sssp(A, sources, method=method).to_dict() == wanted
        parent = sssp_parents(A, sources, method=method).to_dict()
        assert set(parent) == set(wanted)
        for vertex in parent:
            walk = [vertex]
            while parent[walk[0]] != walk[0] and len(walk) <= A.nrows:
                walk.insert(0, parent[walk[0]])
            assert walk[0] in sources and weight_of(graph, walk) == wanted[vertex]


@for_negatives
@pytest.mark.parametrize("first_look", [1, pytest.param(32, marks=pytest.mark.sweep)])
@pytest.mark.parametrize("dtype", ["int64", "float64"])
def test_negative_weights_agree_with_networkx(method, first_look, dtype, monkeypatch):
    monkeypatch.setattr(bellman_ford, "FIRST_LOOK", first_look)
    outcomes = set()
    for seed in range(24):
        A = seeded(seed, low=-1, dtype=dtype)
        graph = as_networkx(A)
        try:
            wanted = nx.single_source_bellman_ford_path_length(graph, 0)
        except nx.NetworkXUnbounded:
            wanted = None
        outcomes.add(wanted is None)
        try:
            distance = sssp(A, 0, method=method)
        except sr.NegativeCycleError as error:
            cycle = error.cycle
            assert len(set(cycle)) == len(cycle) and weight_of(graph, [*cycle, cycle[0]]) < 0
            assert nx.has_path(graph, 0, cycle[0])
        else:
            assert distance.to_dict() == wanted
            target = max(wanted)
            assert weight_of(graph, shortest_path(A, 0, target, method=method)) == wanted[target]
    assert outcomes == {True, False}


def test_a_negative_cycle_out_of_reach_does_no_harm():
    A = arcs(*[(v, v + 1, -1) for v in range(100)], (101, 102, -1), (102, 101, -1), (102, 0, 1))
    assert sssp(A, 0).to_dict() == {v: -v for v in range(101)}


def test_a_long_negative_cycle_and_a_negative_loop():
    with pytest.raises(sr.NegativeCycleError) as raised:
        sssp(arcs(*[(v, v + 1, 1) for v in range(199)], (199, 0, -200)), 7)
    assert raised.value.cycle == list(range(200))
    with pytest.raises(sr.NegativeCycleError) as raised:
        sssp(arcs((0, 1, 1), (1, 1, -1)), 0)
    assert raised.value.cycle == [1]


def test_a_slightly_negative_cycle_is_found_beside_large_weights():
    with pytest.raises(sr.NegativeCycleError):
        sssp(arcs((0, 1, -1e15), (0, 2, 1.0), (2, 3, 1.0), (3, 2, -1.000001)), 0)


def test_rounding_makes_no_cycle_negative():
    rng = np.random.default_rng(0)
    for seed in range(1, 25):
        tails, heads, _ = (plain := seeded(seed)).to_coo()
        height = rng.random(plain.nrows) * 10.0 ** rng.integers(-3, 4)  # so that every cycle weighs 0
        A = sr.Matrix.from_coo(
            tails, heads, height[heads] - height[tails], nrows=len(height), ncols=len(height)
        )
        reached, distance = sssp(A, 0).to_coo()
        assert np.allclose(distance, height[reached] - height[0], rtol=0, atol=1e-11 * height.max())
        assert list(sssp_parents(A, 0)) == reached.tolist()


@pytest.mark.parametrize(
    ("dtype", "weight"),
    [
        ("int64", 2**61 + 1),
        *(
            pytest.param(*case, marks=pytest.mark.sweep)
            for case in [("uint8", 255), ("uint64", 2**61 + 1), ("float32", 2.0**127), ("int8", -128)]
        ),
    ],
)
def test_sums_widen(dtype, weight):
    A = arcs((0, 1, weight), (1, 2, weight), (0, 3, 1), size=9, dtype=dtype)
    assert sssp(A, 0).to_dict() == {0: 0, 1: weight, 2: 2 * weight, 3: 1}
    assert shortest_path(A, 0, 2) == [0, 1, 2]


def test_sums_past_int64_become_floats():
    assert sssp(arcs(*[(v, v + 1, 2**62) for v in range(4)]), 0).get(4) == 2.0**64


@every_method
def test_booleans_count_edges(method):
    assert sssp(shape("path", 300), 0, method=method).to_dense().tolist() == list(range(300))
    assert sssp(arcs((0, 1, False), (1, 2, True)), 0, method=method).to_dict() == {0: 0, 1: 0, 2: 1}


def test_infinite_weights():
    A = arcs((0, 1, math.inf), (1, 2, 1.0), (0, 3, 2.0))
    assert sssp(A, 0).to_dict() == {0: 0, 1: math.inf, 2: math.inf, 3: 2}
    assert shortest_path(A, 0, 2) == [0, 1, 2]
    with pytest.raises(sr.InvalidValueError, match="-inf on the edge 0 → 1"):
        sssp(arcs((0, 1, -math.inf)), 0)


@pytest.mark.parametrize("delta", [0, 0.5, 3, 1e30, math.inf])
def test_any_delta_gives_the_same(delta):
    A = seeded(4)
    assert sssp(A, 0, delta=delta).isequal(sssp(A, 0, method="bellman-ford"))


def test_each_method_is_what_it_names():
    A = sr.generators.road(8, seed=1, weights=(1, 255))
    source = int(A.degrees.argmax())

    def steps_of(method):
        with sr.trace() as steps:
            sssp(A, source, method=method)
        return list(steps)

    work = {method: sum(step.frontier for step in steps_of(method)) for method in paths.METHODS}
    assert work["dijkstra"] == sssp(A, source).nvals
    assert work["dijkstra"] < work["bellman-ford-frontier"] < work["bellman-ford"]
    assert len(steps_of("delta-stepping")) < len(steps_of("dijkstra"))
    assert {step.format for step in steps_of("bellman-ford-edges")} == {"EdgeList"}


@every_method
@pytest.mark.parametrize(("name", "source"), [("example-directed", 1), ("example-undirected", 2)])
def test_graphalytics(method, name, source):
    A, wanted = graphalytics(name, "SSSP")
    assert sssp(A, A.index(source), method=method).to_dict() == pytest.approx(wanted)


@every_method
def test_rome(method):
    A = sr.read(shared("graphs/rome99.gr"))
    distance = sssp(A, A.index(1), method=method).to_dense()
    assert (len(distance), distance.max(), distance.sum()) == (3353, 69102, 116006476)


def test_the_path_itself():
    A = arcs((0, 1, 1), (1, 2, 1), (0, 2, 5), size=4)
    assert [shortest_path(A, 0, target) for target in range(4)] == [[0], [0, 1], [0, 1, 2], []]


def test_widest_paths_are_those_that_survive_a_threshold(layout):
    for seed in range(10):
        plain = seeded(seed, low=-2)
        graph, wanted = as_networkx(plain), {}
        for width in range(-2, 6):
            graph.remove_edges_from([(i, j) for i, j, weight in graph.edges(data="weight") if weight < width])
            wanted |= dict.fromkeys(nx.descendants(graph, 0), width)
        assert widest_path(layout(plain), 0).to_dict() == {**wanted, 0: 2**63 - 1}
    assert widest_path(layout(arcs((0, 1), (1, 2))), 0).to_dict() == {0: 127, 1: 1, 2: 1}
