import networkx as nx
import numpy as np
import pytest
from scipy.sparse import coo_array

from semiring.bench import references
from semiring.bench.graph500 import shortest_path_tree
from semiring.bench.timing import WrongResultError
from semiring.bench.validation import check_bfs, check_sssp

# A ring 0-1-2-3-4-0 with a tail 3-5, a repeat and a loop; 6-7 lies apart.
SOURCES, TARGETS = np.int32([[0, 1, 2, 3, 4, 5, 1, 2, 6], [1, 2, 3, 4, 0, 3, 0, 2, 7]])
EDGES = SOURCES, TARGETS, np.float32([1, 1, 1, 5, 1, 0, 9, 1, 1])
BFS_PARENTS = [0, 0, 1, 4, 0, 3, -1, -1]
SSSP_PARENTS, DISTANCES = [0, 0, 1, 2, 0, 3, -1, -1], [0, 1, 2, 3, 1, 3, -1, -1]


def changed(values, changes, dtype=np.int32):
    return np.array([changes.get(place, value) for place, value in enumerate(values)], dtype)


def test_right_trees_pass_and_count_the_input_edges_of_the_component():
    assert check_bfs(EDGES, 0, np.int32(BFS_PARENTS)) == 8
    assert check_sssp(EDGES, 0, np.float32(DISTANCES), np.int32(SSSP_PARENTS)) == 8
    assert check_bfs(EDGES, 7, np.int32([-1] * 6 + [7, 7])) == 1


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({0: 1}, "not its own parent"),
        ({0: -1}, "not its own parent"),
        ({5: 8}, "not a vertex"),
        ({5: -2}, "not a vertex"),
        ({3: 5}, "do not form a tree"),
        ({6: 6, 7: 6}, "do not form a tree"),
        ({5: 6}, "do not form a tree"),
        ({3: 2}, "spans more than one level"),
        ({2: 3}, "spans more than one level"),
        ({5: -1}, "not covered"),
        ({5: 2}, "not an input edge"),
        ({6: 0, 7: 6}, "not an input edge"),
    ],
)
def test_each_kind_of_wrong_bfs_tree_is_rejected(changes, message):
    with pytest.raises(WrongResultError, match=message):
        check_bfs(EDGES, 0, changed(BFS_PARENTS, changes))


@pytest.mark.parametrize(
    ("distances", "parents", "message"),
    [
        ({}, {3: 5}, "do not form a tree"),  # around an edge of weight 0
        ({3: 6, 5: 6}, {3: 4}, "spans more than its weight"),
        ({3: 2.5, 5: 2.5}, {}, "does not match"),
        ({}, {3: 4}, "does not match"),
        ({}, {5: 2}, "not an input edge"),
        ({5: -1}, {5: -1}, "not covered"),
        ({5: -1}, {}, "different vertices"),
        ({5: np.nan}, {}, "not finite"),
        ({0: 1}, {}, "not at distance 0"),
    ],
)
def test_each_kind_of_wrong_shortest_path_tree_is_rejected(distances, parents, message):
    with pytest.raises(WrongResultError, match=message):
        check_sssp(EDGES, 0, changed(DISTANCES, distances, np.float32), changed(SSSP_PARENTS, parents))


@pytest.fixture(scope="module")
def graph():
    G = nx.gnm_random_graph(60, 110, seed=2)
    for number, (u, v) in enumerate(G.edges):
        G[u][v]["weight"] = 1 + number * 7 % 5
    A = nx.to_scipy_sparse_array(G, dtype=np.int32)
    return G, (A.indptr.astype(np.int64), A.indices.astype(np.int32), A.data)


def test_any_one_wrong_distance_is_rejected(graph):
    G, rows = graph
    edges, lengths = references.upper_entries(*rows), nx.single_source_dijkstra_path_length(G, 0)
    right = [lengths.get(vertex, -1) for vertex in G]
    assert check_sssp(edges, 0, np.int32(right)) == G.subgraph(lengths).size()
    for vertex in G:
        for wrong in {-1, right[vertex] + 1, max(right[vertex] - 1, 0)} - {right[vertex]}:
            with pytest.raises(WrongResultError):
                check_sssp(edges, 0, changed(right, {vertex: wrong}))


def test_edges_of_weight_zero_do_not_close_a_cycle_of_parents():
    sources, targets, weights = np.int32([4, 3, 2, 1]), np.int32([3, 2, 1, 0]), np.float32([1, 0, 0, 0])
    A = coo_array((np.tile(weights, 2), (np.append(sources, targets), np.append(targets, sources)))).tocsr()
    parents = shortest_path_tree((A.indptr, A.indices, A.data), 4, np.float32([1, 1, 1, 1, 0]))
    assert parents.tolist() == [1, 2, 3, 4, 4]


def test_the_references_agree_with_networkx(graph):
    G, (offsets, cols, _) = graph
    assert references.triangles(offsets, cols) == sum(nx.triangles(G).values()) // 3 > 0
    assert references.components(offsets, cols).tolist() == [
        min(nx.node_connected_component(G, v)) for v in G
    ]
    ranks = nx.pagerank(G, weight=None, tol=1e-12, max_iter=500)
    assert references.pagerank_rounds(offsets, cols, 200) == pytest.approx([ranks[v] for v in G])
    shares = nx.betweenness_centrality_subset(G.to_directed(), [0], list(G))
    assert references.dependencies(offsets, cols, 0) == pytest.approx([shares[v] for v in G])
