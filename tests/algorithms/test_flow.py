"""Maximum flow. A flow is not unique, so each is checked against its own cut, which proves both optimal."""

import igraph
import numpy as np
import pytest
from sample_graphs import matrix, public, random_graphs

import semiring as sr
from semiring import algorithms

pytestmark = pytest.mark.parametrize("method", ["push-relabel", "shortest-augmenting-paths"])


def checked(A, source, sink, method):
    best = algorithms.max_flow(A, source, sink, method=method)
    capacity, side, gain = A.to_dict(), set(best.source_side), [0] * A.nrows
    for (i, j), amount in best.flow.to_dict().items():
        assert 0 < amount <= capacity[i, j] and j not in (source, i) and i != sink
        gain[i], gain[j] = gain[i] - amount, gain[j] + amount
    slack = 1e-10 * best.value if best.flow.dtype.kind == "f" else 0
    gain[source], gain[sink] = gain[source] + best.value, gain[sink] - best.value
    assert max(map(abs, gain)) <= slack + (1e-14 if best.flow.dtype.kind == "f" else 0)
    assert source in side and sink not in side
    assert abs(sum(c for (i, j), c in capacity.items() if i in side and j not in side) - best.value) <= slack
    return best


def test_rounding_does_not_spoil_the_cut(layout, method):
    A = matrix({(0, 1): 0.6, (0, 2): 0.6, (1, 2): 0.1, (2, 1): 0.2, (1, 4): 1.1, (4, 3): 1.1, (2, 3): 0.2})
    best = checked(layout(A), 0, 3, method)
    assert best.value == pytest.approx(1.0) and list(best.source_side) == [0, 2]


def test_large_integers_are_exact(layout, method):
    value = checked(layout(matrix({(0, 1): 3 * 10**9, (1, 2): 5 * 10**9})), 0, 2, method).value
    assert value == 3 * 10**9 and isinstance(value, int)
    assert checked(layout(matrix({(0, 1): 2**61 + 1, (1, 2): 2**61 + 3})), 0, 2, method).value == 2**61 + 1


@pytest.mark.parametrize("dtype", ["int64", "float64"])
def test_random_graphs_agree_with_igraph(layout, dtype, method):
    for A in random_graphs(dtype=dtype):
        if A.nrows > 1:
            edges = A.to_dict()
            peer = igraph.Graph(A.nrows, list(edges), directed=True)
            for source, sink in ((0, 1), (A.nrows // 2, 0)):
                wanted = peer.maxflow_value(source, sink, list(edges.values()))
                assert checked(layout(A), source, sink, method).value == pytest.approx(wanted)


def test_real_capacities_on_grids(method):
    for seed in range(4):
        A = sr.generators.road(8, seed=seed, weights="unit")
        checked(A, int(A.degrees.argmax()), 200, method)


def test_the_published_mesh(method):
    A = public("60x60.dmx")
    best = checked(A, A.index(1), A.index(3602), method)
    assert best.value == 5462 and (best.flow.labels == A.labels).all()


@pytest.mark.parametrize(
    ("dtype", "top"),
    [("bool", 1), ("uint8", 255), ("int32", 2**31 - 1), ("float32", 2.0**127), ("uint64", 2**63)],
)
def test_sums_do_not_wrap(dtype, top, method):
    A = matrix(dict.fromkeys([(0, 1), (0, 2), (1, 3), (2, 3)], top), dtype=dtype, undirected=True)
    assert checked(A, 0, 3, method).value == 2 * top


@pytest.mark.parametrize("huge", [np.inf, 1e300, 2**63 - 1])
def test_a_huge_capacity_does_not_drown_a_small_one(huge, method):
    best = checked(matrix({(0, 1): huge, (1, 2): 3, (2, 3): huge, (0, 4): huge}), 0, 3, method)
    assert best.flow.to_dict() == {(0, 1): 3, (1, 2): 3, (2, 3): 3} and list(best.source_side) == [0, 1, 4]
    assert checked(matrix({(0, 1): huge, (2, 3): 1}), 0, 3, method).value == 0


def test_the_cut_lies_nearest_to_the_source(method):
    assert list(checked(matrix({(0, 1): 2, (1, 2): 1, (2, 3): 1}, 5), 0, 3, method).source_side) == [0, 1]


@pytest.mark.parametrize(
    ("weight", "source", "sink", "message"),
    [
        (np.nan, 0, 2, "nan on the edge 1 → 2"),
        (-1, 0, 2, "-1.0 on the edge 1 → 2"),
        (np.inf, 0, 2, "no bound"),
        (1, 3, 2, "source 3 is out of range"),
        (1, 0, -1, "sink -1 is out of range"),
        (1, 1, 1, "two vertices"),
    ],
)
def test_bad_input_is_named(weight, source, sink, message, method):
    with pytest.raises(sr.SemiringError, match=message):
        algorithms.max_flow(matrix({(0, 1): np.inf, (1, 2): weight}), source, sink, method=method)


def test_an_unknown_method_or_shape_is_named(method):
    with pytest.raises(ValueError, match=f"'fast'.*{method}"):
        algorithms.max_flow(matrix({(0, 1): 1}), 0, 1, method="fast")
    with pytest.raises(sr.DimensionError, match="square"):
        algorithms.max_flow(sr.Matrix(int, 2, 3), 0, 1, method=method)


def test_a_deep_ladder(method):
    rungs = [(i, i + 1) for i in range(0, 500, 2)] + [(i, i + 2) for i in range(498)]
    capacity = np.random.default_rng(1).integers(1, 9, len(rungs)).tolist()
    checked(matrix(dict(zip(rungs, capacity, strict=True)), undirected=True), 0, 499, method)
