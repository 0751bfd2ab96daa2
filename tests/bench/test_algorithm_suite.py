from types import SimpleNamespace

import pytest

from semiring import algorithms
from semiring.bench import suite_algorithms
from semiring.bench.harness import Bench


def rows(graph, *only):
    bench = Bench([graph], only, quick=True, trials=1)
    bench.run("algorithms")
    return bench.rows


@pytest.fixture(autouse=True)
def one_run(monkeypatch):
    monkeypatch.setattr(suite_algorithms, "MOST_RUNS", 1)


def test_every_algorithm_agrees_with_every_peer_on_a_directed_file(tmp_path):
    path = tmp_path / "arcs.txt"
    path.write_text("".join(f"{i} {i * step % 61}\n" for i in range(50) for step in (2, 7, 11)))
    found = rows(str(path), "networkx", "scipy", "igraph", "'s modularity")
    assert [(row.name, row.problem) for row in found if row.status != "ok"] == []
    assert {row.table for row in found} == {"networkx", "scipy", "igraph", "modularity"}
    raced = {algorithm.name.split(",")[0] for algorithm in suite_algorithms.ALGORITHMS}
    assert raced >= set(algorithms.__all__) - {"bfs_parents", "sssp_parents", "shortest_path"}


def test_a_wrong_result_is_not_timed(monkeypatch):
    monkeypatch.setattr(algorithms, "max_flow", lambda *_: SimpleNamespace(value=-1))
    assert [row.status for row in rows("kron6", "max_flow (")] == ["wrong"] * 3


def test_growth_is_measured_on_each_shape():
    found = rows("kron6", "growth of core")
    assert len(found) == 4 and all(row.figures["memory grew"].endswith("×") for row in found)


def test_a_file_that_cannot_be_read_costs_one_row(tmp_path):
    (tmp_path / "short.mtx").write_text("%%MatrixMarket matrix coordinate pattern general\n2 2 3\n1 2\n")
    bench = Bench([str(tmp_path / "short.mtx"), "kron6"], ["core_numbers (igraph)"], trials=1)
    bench.run("algorithms")
    assert [(row.graph, row.status) for row in bench.rows] == [("short.mtx", "failed"), ("kron6", "ok")]
