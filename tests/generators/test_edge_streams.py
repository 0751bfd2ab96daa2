import itertools

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import semiring as sr
from semiring.generators import edge_stream

KINDS = ["kronecker", "rmat", "uniform", "ssca2", "road"]


def same(left, right):
    return all(np.array_equal(a, b) for a, b in zip(left, right, strict=True))


@pytest.mark.parametrize("kind", KINDS)
def test_edges_depend_on_the_seed_and_not_on_threads_or_slices(kind):
    stream = edge_stream(kind, 17 if kind == "road" else 14, seed=5, weights=(1, 255))
    with sr.options(threads=1):
        whole = stream.edges()
    with sr.options(threads=3):
        assert same(whole, stream.edges())
    cuts = [0, 0, 1, 2049, stream.nedges // 2, stream.nedges - 3, stream.nedges]
    slices = [stream.edges(start, stop) for start, stop in itertools.pairwise(cuts)]
    assert same(whole, map(np.concatenate, zip(*slices, strict=True)))
    assert not same(
        edge_stream(kind, 10, seed=5).edges(0, 50)[:2], edge_stream(kind, 10, seed=6).edges(0, 50)[:2]
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("scale", [0, 1, 2, 3, 7])
def test_every_end_is_a_vertex(kind, scale):
    sources, targets, weights = edge_stream(kind, scale).edges()
    assert weights is None and sources.dtype == targets.dtype == np.int32
    assert set(sources) | set(targets) <= set(range(2**scale))


def test_a_slice_of_a_huge_graph_costs_only_itself():
    stream = edge_stream("kronecker", 30)
    sources, targets, _ = stream.edges(stream.nedges - 1000)
    assert stream.nedges == 2**34 and len(sources) == 1000
    assert min(sources.min(), targets.min()) >= 0 and sources.max() > 2**29


def test_rmat_picks_each_quadrant_by_its_probability_at_every_level_independently():
    sources, targets, _ = edge_stream("rmat", 12, a=0.5, b=0.25, c=0.15).edges()
    quadrants = [2 * (sources >> level & 1) + (targets >> level & 1) for level in range(12)]
    wanted = np.array([0.5, 0.25, 0.15, 0.1])
    for upper, lower in itertools.pairwise(quadrants):
        shares = np.bincount(4 * upper + lower, minlength=16) / len(sources)
        assert shares == pytest.approx(np.outer(wanted, wanted).ravel(), abs=0.006)


def test_kronecker_is_rmat_with_its_labels_permuted():
    plain = np.concatenate(edge_stream("rmat", 12, a=0.57, b=0.19, c=0.19).edges()[:2])
    mixed = np.concatenate(edge_stream("kronecker", 12).edges()[:2])
    renaming = np.unique(np.stack([plain, mixed]), axis=1)
    assert renaming.shape[1] == len(set(plain)) == len(set(mixed))
    assert abs(np.corrcoef(renaming)[0, 1]) < 0.06
    for bit in range(12):  # so that dealing vertices out by any bit is fair
        assert np.mean(mixed >> bit & 1) == pytest.approx(0.5, abs=0.1)


def test_uniform_degrees_are_poisson():
    for ends in edge_stream("uniform", 13).edges()[:2]:
        assert np.bincount(ends).var() == pytest.approx(16, rel=0.06)


@pytest.mark.parametrize(("scale", "height", "width"), [(1, 1, 2), (6, 8, 8), (9, 16, 32)])
def test_road_is_a_share_of_a_grid(scale, height, width):
    grid = {(v, v + 1) for v in range(2**scale) if (v + 1) % width}
    grid |= {(v, v + width) for v in range((height - 1) * width)}
    assert sorted(zip(*edge_stream("road", scale, keep=1).edges()[:2], strict=True)) == sorted(grid)
    some = set(zip(*edge_stream("road", scale).edges()[:2], strict=True))
    assert some <= grid and len(some) == round(0.7 * len(grid))


def test_road_drops_its_edges_independently():
    sources, targets, _ = edge_stream("road", 16).edges()
    shares = np.bincount(np.bincount(np.append(sources, targets), minlength=2**16)) / 2**16
    assert shares == pytest.approx([0.0081, 0.0756, 0.2646, 0.4116, 0.2401], abs=0.008)


def test_ssca2_is_cliques_with_links_between_them():
    sources, targets, _ = edge_stream("ssca2", 11, clique=9, links=0).edges()
    _, clique = connected_components(
        coo_array((np.ones(len(sources)), (sources, targets)), shape=(2048, 2048))
    )
    sizes = np.bincount(clique)
    assert set(sizes) == set(range(1, 10))
    assert (
        len({frozenset(edge) for edge in zip(sources, targets, strict=True)})
        == (sizes * (sizes - 1) // 2).sum()
    )
    near, far, _ = edge_stream("ssca2", 11, clique=9, links=0.25).edges(len(sources))
    assert len(near) == 512 and (clique[near] != clique[far]).all()


def test_weights_fill_their_range():
    assert set(edge_stream("uniform", 8, weights=(-2, 3)).edges()[2]) == {-2, -1, 0, 1, 2, 3}
    widest = edge_stream("uniform", 8, weights=(-(2**31), 2**31 - 1)).edges()[2]
    assert widest.min() < -2e9 and widest.max() > 2e9
    unit = edge_stream("uniform", 12, weights="unit").edges()[2]
    assert unit.dtype == np.float32 and unit.min() >= 0 and unit.max() < 1
    assert unit.mean() == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    ("kind", "scale", "more", "message"),
    [
        ("kroneker", 4, {}, "did you mean 'kronecker'"),
        ("road", -1, {}, "scale must be from 0 to 30"),
        ("road", 1000, {}, "log2"),
        ("road", 2.5, {}, "scale must be an integer"),
        ("road", 4, {"keep": 1.5}, "keep must be"),
        ("road", 4, {"edge_factor": 3}, "road is shaped by keep"),
        ("road", 4, {"seed": None}, "seed must be"),
        ("rmat", 4, {"a": 0.9}, "at most 1"),
        ("uniform", 4, {"edge_factor": -1}, "edge_factor must be"),
        ("uniform", 4, {"weights": (5, 1)}, "highest weight"),
        ("uniform", 4, {"weights": True}, "weights must be"),
        ("ssca2", 4, {"clique": 17}, "clique must be from 1 to 16"),
    ],
)
def test_bad_arguments_are_named(kind, scale, more, message):
    with pytest.raises(sr.SemiringError, match=message):
        edge_stream(kind, scale, **more)


def test_what_cannot_fit_or_lies_outside_is_refused():
    huge = edge_stream("kronecker", 30, edge_factor=100_000)
    for work in (huge.edges, huge.to_matrix):
        with pytest.raises(MemoryError, match=r"needs .*iB"):
            work()
    with pytest.raises(ValueError, match="stop must be from 3 to 64"):
        edge_stream("uniform", 2).edges(3, 65)
