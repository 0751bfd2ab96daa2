import numpy as np
import pytest
import scipy.io

import semiring as sr
from semiring import generators
from semiring.cli.app import run
from semiring.generators import assembly


def entries(A):
    rows, cols, values = (array.tolist() for array in A.to_coo())
    return dict(zip(zip(rows, cols, strict=True), values, strict=True))


def simple_graph(stream, directed):
    sources, targets, weights = stream.edges()
    model = {}
    for edge, (u, v) in enumerate(zip(sources.tolist(), targets.tolist(), strict=True)):
        weight = True if weights is None else weights[edge].item()
        for key in [(u, v)] if directed else [(u, v), (v, u)]:
            if u != v:
                model[key] = min(weight, model.get(key, weight))
    return model


@pytest.mark.parametrize("band", [1 << 26, 100])
@pytest.mark.parametrize(
    ("kind", "weights", "directed"),
    [
        ("kronecker", None, False),
        ("kronecker", "unit", False),
        ("rmat", (0, 3), True),
        ("uniform", (1, 255), False),
        ("ssca2", None, True),
        ("road", (1, 255), False),
    ],
)
def test_the_matrix_is_the_simple_graph_of_the_edges(monkeypatch, band, kind, weights, directed):
    monkeypatch.setattr(assembly, "BAND_ENTRIES", band)
    A = getattr(generators, kind)(7, seed=3, weights=weights, directed=directed)
    assert A.shape == (128, 128)
    assert entries(A) == simple_graph(generators.edge_stream(kind, 7, seed=3, weights=weights), directed)


def test_threads_do_not_change_the_matrix():
    built = []
    for threads in (1, 3):
        with sr.options(threads=threads):
            built.append(generators.kronecker(13, weights=(1, 255)).to_coo())
    assert all(map(np.array_equal, *built))


@pytest.mark.parametrize("weights", [None, (1, 9)])
def test_graphs_with_no_edge(weights):
    assert generators.kronecker(0, weights=weights).nvals == 0
    assert generators.uniform(3, 0, weights=weights).shape == (8, 8)


def test_the_command_writes_the_same_graph(tmp_path):
    path = tmp_path / "graph.mtx"
    assert (
        run(["generate", "road", "--scale=6", "--keep=0.5", "--weights=1:9", "--seed=4", f"--output={path}"])
        == 0
    )
    wanted = generators.road(6, keep=0.5, weights=(1, 9), seed=4)
    assert np.array_equal(scipy.io.mmread(path).toarray(), wanted.to_dense(0))


@pytest.mark.parametrize(
    "words", [["grid"], ["road", "--weights=many"], ["road", "--scale=31"], ["road", "--clique=3"]]
)
def test_the_command_refuses_bad_input_and_writes_nothing(tmp_path, capsys, words):
    assert run(["generate", *words, f"--output={tmp_path / 'graph.mtx'}"]) == 1
    assert capsys.readouterr().err.count("\n") == 1 and not list(tmp_path.iterdir())
