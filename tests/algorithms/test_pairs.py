import networkx as nx
import pytest
from graphs import arcs, as_networkx, seeded, shape

import semiring as sr
from semiring.algorithms import all_pairs, batches, pairs, transitive_closure

every_method = pytest.mark.parametrize("method", pairs.METHODS)


def distances(A):
    lengths = nx.all_pairs_bellman_ford_path_length(as_networkx(A))
    return {(i, j): length for i, row in lengths for j, length in row.items()}


def reachable(A):
    return dict.fromkeys(nx.transitive_closure(as_networkx(A), reflexive=False).edges, True)


@every_method
def test_agree_with_networkx(method, layout):
    for seed in range(6):
        A = seeded(seed)
        assert all_pairs(layout(A), method=method).to_dict() == distances(A)
        assert transitive_closure(layout(A), method=method).to_dict() == reachable(A)


@pytest.mark.parametrize("entries", [0, 700])
def test_the_size_of_a_batch_does_not_matter(entries, monkeypatch):
    monkeypatch.setattr(batches, "ENTRIES_IN_A_BATCH", entries)
    for seed in range(6, 14):
        A = seeded(seed)
        assert all_pairs(A).to_dict() == distances(A)
        assert transitive_closure(A).to_dict() == reachable(A)


@every_method
def test_negative_weights(method):
    edges = (0, 1, 2), (0, 2, 5), (2, 1, -4), (1, 3, 1)
    assert all_pairs(arcs(*edges), method=method).to_dict() == distances(arcs(*edges))
    with pytest.raises(sr.NegativeCycleError) as raised:
        all_pairs(arcs(*edges, (3, 2, 1)), method=method)
    assert raised.value.cycle == [1, 3, 2]


@every_method
def test_sums_widen(method):
    A = arcs(*[(v, v + 1, 2 * 10**9) for v in range(3)], dtype="int32")
    assert all_pairs(A, method=method).get(0, 3) == 6 * 10**9
    A = arcs(*[(v, v + 1, 2**58 + 1) for v in range(20)])
    assert all_pairs(A, method=method).get(1, 4) == 3 * 2**58 + 3
    assert all_pairs(shape("path", 6), method=method).get(0, 5) == 5


@every_method
def test_only_a_cycle_puts_a_vertex_on_the_diagonal(method):
    A = arcs((0, 1), (1, 2), (2, 1), (3, 3), size=5)
    A.labels = list("abcde")
    closure = transitive_closure(A, method=method)
    assert [i for i, j in closure.to_dict() if i == j] == [1, 2, 3]
    assert closure.labels.tolist() == list("abcde")


@every_method
@pytest.mark.parametrize("algorithm", [all_pairs, transitive_closure])
def test_a_result_that_cannot_fit_is_refused(algorithm, method):
    with pytest.raises(sr.TooLargeError, match=r"of about [\d,]{15} entries needs [\d.]+ TiB"):
        algorithm(shape("path", 1_000_000), method=method)


def test_a_large_graph_with_a_small_result_is_not_refused():
    size = 90_000
    assert transitive_closure(shape("tiny", size)).nvals == all_pairs(shape("tiny", size)).nvals == 3 * size
    for star in (shape("star", size), shape("star", size).T):
        assert transitive_closure(star).nvals == size - 1
        assert all_pairs(star).nvals == 2 * size - 1
