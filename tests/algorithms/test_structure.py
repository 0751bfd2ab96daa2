"""Triangles, clustering, cores, colouring, walks and spanning forests."""

from itertools import pairwise, permutations

import networkx as nx
import numpy as np
import pytest
from sample_graphs import graphalytics, matrix, public, random_graphs, simple_graph

import semiring as sr
from semiring import algorithms

TRIANGLES = {
    "soc-Slashdot0902.txt.gz": 602592,
    "wiki-Vote.txt.gz": 608389,
    "email-Enron.txt.gz": 727044,
    "facebook_combined.txt.gz": 1612010,
    "soc-sign-bitcoinotc.csv.gz": 33493,
    "routes.dat": 101117,
    "rome99.gr": 132,
    "60x60.dmx": 0,
    "polblogs.graph": 101043,
    "power.graph": 651,
    "out.sociopatterns-infectious": 7114,
    "Lederberg.mtx": 52897,
}


@pytest.mark.parametrize("name", TRIANGLES)
def test_triangles_of_the_public_graphs(name):
    assert algorithms.triangle_count(public(name)) == TRIANGLES[name]


def test_triangles_and_cores_agree_with_networkx(layout):
    for A in random_graphs():
        G = simple_graph(A)
        assert algorithms.triangle_count(layout(A)) == sum(nx.triangles(G).values()) // 3
        assert algorithms.core_numbers(layout(A)).to_dict() == nx.core_number(G)


def test_clustering_counts_the_arcs_among_neighbours(layout):
    for A in random_graphs():
        G, arcs = simple_graph(A), A.to_dict()
        wanted = [np.mean([pair in arcs for pair in permutations(G[v], 2)] or 0) for v in G]
        np.testing.assert_allclose(algorithms.clustering(layout(A)).to_dense(), wanted)


@pytest.mark.parametrize("kind", ["directed", "undirected"])
def test_clustering_gives_the_published_output(layout, kind):
    A, published = graphalytics(kind, "LCC")
    found = algorithms.clustering(layout(A)).to_dense()
    assert dict(zip(A.labels.tolist(), found, strict=True)) == pytest.approx(published, rel=1e-4)


def test_a_public_graph_agrees_with_networkx():
    A = public("polblogs.graph")
    G = simple_graph(A)
    assert algorithms.clustering(A).to_dict() == pytest.approx(nx.clustering(G))
    assert algorithms.core_numbers(A).to_dict() == nx.core_number(G)
    assert algorithms.coloring(A).to_dict() == nx.greedy_color(G)


def test_coloring_is_greedy_by_falling_degree(layout):
    dense = sr.Matrix.from_dense(np.random.default_rng(0).random((200, 200)) < 0.95, False)
    for A in [*random_graphs(), dense]:
        G, color = simple_graph(A), algorithms.coloring(layout(A)).to_dict()
        assert all(color[i] != color[j] for i, j in G.edges)
        assert color == nx.greedy_color(G, "largest_first")
    assert max(color.values()) > 128  # so it took three words of colours


@pytest.mark.parametrize("weighted", [False, True])
def test_walks_follow_edges_until_there_are_none(layout, weighted):
    for A in random_graphs():
        usable = {edge for edge, weight in A.to_dict().items() if weight or not weighted}
        walks = algorithms.random_walks(layout(A), length=6, weighted=weighted, seed=5)
        assert walks.isequal(algorithms.random_walks(A, length=6, weighted=weighted, seed=5))
        assert walks.shape == (A.nrows, 7)
        for start, row in enumerate(walks.to_dense(-1)):
            walk = row[: np.count_nonzero(row >= 0)].tolist()
            assert walk[0] == start and set(pairwise(walk)) <= usable
            assert len(walk) == 7 or all(tail != walk[-1] for tail, _ in usable)


def test_walks_keep_their_sources_in_order_and_depend_on_the_seed():
    A = matrix({(0, 1): 1, (0, 2): 3, (1, 0): 1, (2, 0): 1})
    for sources in ([2, 0, 2], (2, 0, 2), np.array([2, 0, 2]), iter([2, 0, 2])):
        assert algorithms.random_walks(A, sources, 0).to_dense().tolist() == [[2], [0], [2]]
    assert algorithms.random_walks(A, 1, 1).to_dense().tolist() == [[1, 0]]
    assert algorithms.random_walks(A, []).shape == (0, 11)
    one, other = (algorithms.random_walks(A, [0] * 4000, 1, weighted=True, seed=seed) for seed in (1, 2))
    assert not one.isequal(other)
    assert np.mean(one.to_dense()[:, 1] == 2) == pytest.approx(0.75, abs=0.03)


def test_a_stored_zero_is_an_edge_of_the_forest(layout):
    A = matrix({(0, 1): 0, (1, 2): 2, (0, 2): 5, (2, 3): 0}, undirected=True)
    wanted = matrix({(0, 1): 0, (1, 2): 2, (2, 3): 0}, undirected=True)
    assert algorithms.minimum_spanning_forest(layout(A)).isequal(wanted, check_dtype=True)


def check_forest(A):
    G, forest = simple_graph(A, min), algorithms.minimum_spanning_forest(A)
    F, best = simple_graph(forest), nx.minimum_spanning_tree(G)
    assert forest.is_symmetric() and forest.dtype == A.dtype and forest.nvals == 2 * len(best.edges)
    assert nx.number_connected_components(F) == nx.number_connected_components(G)
    assert all(G[i][j]["weight"] == weight for i, j, weight in F.edges(data="weight"))
    assert sorted(w for *_, w in F.edges(data="weight")) == sorted(w for *_, w in best.edges(data="weight"))


def test_the_forest_is_as_light_as_networkx_finds(layout):
    for A in random_graphs():
        check_forest(layout(A))


def test_the_forest_takes_any_real_weights():
    check_forest(public("rome99.gr"))
    check_forest(public("power.graph"))
    check_forest(public("soc-sign-bitcoinotc.csv.gz"))
    check_forest(matrix({(0, 1): np.inf, (1, 2): -np.inf, (0, 2): 1.0, (2, 3): np.inf}))
    check_forest(matrix({(0, 1): 2**62 + 2, (1, 2): 2**62 + 1, (0, 2): 2**62}))
    assert (
        algorithms.minimum_spanning_forest(public("rome99.gr")).labels == public("rome99.gr").labels
    ).all()


@pytest.mark.parametrize(
    "name", ["triangle_count", "clustering", "core_numbers", "coloring", "label_propagation"]
)
def test_values_of_any_kind_are_ignored(name):
    A, run = list(random_graphs())[16], getattr(algorithms, name)
    for other in (A * np.nan, A * 1j, A > 99):
        assert np.array_equal(run(other), run(A))


@pytest.mark.parametrize(
    "name",
    [
        *("triangle_count", "clustering", "core_numbers", "coloring", "random_walks"),
        *("minimum_spanning_forest", "label_propagation", "louvain"),
    ],
)
def test_a_matrix_that_is_not_square_is_refused(name):
    with pytest.raises(sr.DimensionError, match=rf"{name} expected a square matrix, got shape \(2, 3\)"):
        getattr(algorithms, name)(sr.Matrix(float, 2, 3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda A: algorithms.minimum_spanning_forest(A * np.nan), "nan on the edge 0 → 1"),
        (lambda A: algorithms.minimum_spanning_forest(A * 1j), "real numbers"),
        (lambda A: algorithms.random_walks(A, weighted=True), "-2.0 on the edge 1 → 2"),
        (lambda A: algorithms.random_walks(A, [0, 3]), "source 3 is out of range"),
        (lambda A: algorithms.random_walks(A, [0.5]), "0.5"),
        (lambda A: algorithms.random_walks(A, length=-1), "length must be at least 0"),
        (lambda A: algorithms.random_walks(A, length=2**40), "length"),
        (lambda A: algorithms.random_walks(A, seed="x"), "seed"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(sr.SemiringError, match=message):
        call(matrix({(0, 1): 1.0, (1, 2): -2.0}))
