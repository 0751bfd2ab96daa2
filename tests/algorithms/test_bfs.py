import networkx as nx
import numpy as np
import pytest
from graphs import arcs, as_networkx, graphalytics, seeded, shape

import semiring as sr
from semiring.algorithms import bfs_levels, bfs_parents, search

every_method = pytest.mark.parametrize("method", search.METHODS)


@every_method
def test_levels_and_parents_agree_with_networkx(method, layout):
    for seed in range(12):
        plain = seeded(seed)
        A, graph = layout(plain), as_networkx(plain)
        sources = [0] if seed % 2 else [0, A.nrows // 2, 0]
        depth = [None, None, None, 0, 2][seed % 5]
        wanted = nx.multi_source_dijkstra_path_length(graph, sources, cutoff=depth, weight=lambda *_: 1)
        level = bfs_levels(A, sources, max_depth=depth, method=method)
        parent = bfs_parents(A, sources, max_depth=depth, method=method)
        assert level.to_dict() == wanted
        assert level.dtype.kind == parent.dtype.kind == "i"
        assert set(parent) == set(wanted)
        for child, above in parent.to_dict().items():
            if child in sources:
                assert above == child
            else:
                assert graph.has_edge(above, child) and wanted[above] == wanted[child] - 1


@every_method
@pytest.mark.parametrize(("name", "source"), [("example-directed", 1), ("example-undirected", 2)])
def test_graphalytics(method, name, source):
    A, wanted = graphalytics(name, "BFS")
    assert bfs_levels(A, A.index(source), method=method).to_dict() == wanted


def steps_of(method):
    A = sr.generators.kronecker(12, seed=1)
    with sr.trace() as steps:
        bfs_levels(
            A, int(A.degrees.argmin() if A.degrees.min() else np.argmax(A.degrees == 1)), method=method
        )
    return list(steps)


def test_each_method_is_what_it_names():
    assert {step.direction for step in steps_of("direction-optimizing")} == {"push", "pull"}
    assert {step.direction for step in steps_of("top-down")} == {"push"}
    assert {step.direction for step in steps_of("bottom-up")} == {"pull"}
    assert {step.frontier_kind for step in steps_of("queue-based")} == {"list"}
    assert "list" not in {step.frontier_kind for step in steps_of("read-based")}
    by_edge = [step.format == "EdgeList" for step in steps_of("vertex-edge-vertex")]
    assert any(by_edge) and not by_edge[0] and not by_edge[-1]


def test_the_default_method_keeps_the_users_options():
    with sr.options(direction="pull"):
        assert {step.direction for step in steps_of("direction-optimizing")} == {"pull"}


@pytest.mark.parametrize("method", search.BY_LEVEL)
def test_narrow_levels_widen(method):
    A = shape("path", 300)
    assert bfs_levels(A, 0, max_depth=127, method=method).dtype == np.int8
    level = bfs_levels(A, 0, method=method)
    assert level.dtype == np.int16 and level.to_dense().tolist() == list(range(300))


def test_sources_come_in_many_forms():
    A = arcs((0, 1), (2, 3))
    for sources in ({0, 2}, range(0, 4, 2), np.array([2, 0], np.uint8), sr.Vector.from_coo([0, 2], size=4)):
        assert bfs_levels(A, sources).to_dict() == {0: 0, 1: 1, 2: 0, 3: 1}
    assert bfs_levels(A, np.int16(2)).to_dict() == {2: 0, 3: 1}
    assert bfs_levels(A, []).nvals == bfs_parents(A, []).nvals == 0
