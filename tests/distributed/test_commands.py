"""The commands under --mpi give the output of one process, once."""

import json

import numpy as np
import pytest

from semiring.bench.traffic import Kronecker
from semiring.cli.app import run
from support import shared

# Starting ranks is slow, so one launch runs several commands.
SEVERAL = """
import json, sys
from semiring.cli import app, on_ranks
for arguments in json.loads(sys.argv[1]):
    assert on_ranks.main(lambda: app.run(arguments)) == 0
"""


def test_results_are_those_of_one_process(launch, tmp_path, capsys):
    records = np.random.default_rng(0).integers(1, 90, (200, 3))
    graph = tmp_path / "graph.csv"
    graph.write_text("from,to,weight\n" + "".join(f"v{a},v{b},{w}\n" for a, b, w in records))
    exact = [
        ["bfs"],
        ["bfs", "-s", "v3", "-s", "v5", "--max-depth", "2"],
        ["sssp", "--undirected"],
        ["components"],
    ]
    commands = [[*command, str(graph)] for command in exact]
    ranking = ["pagerank", str(graph), "--output", str(tmp_path / "ranks.csv")]
    assert not any(map(run, [*commands, ranking]))
    expected, notes = capsys.readouterr()
    ranks = np.genfromtxt(tmp_path / "ranks.csv", str, delimiter=",", skip_header=1)
    (tmp_path / "ranks.csv").unlink()

    done = launch(2, "-c", SEVERAL, json.dumps([[*command, "--mpi"] for command in [*commands, ranking]]))
    assert (done.returncode, done.stdout) == (0, expected), done.stderr
    assert [line for line in done.stderr.splitlines() if line.startswith("note")] == [
        line for line in notes.splitlines() if line.startswith("note")
    ]
    assert done.stderr.count("on 2 ranks") == 5
    found = np.genfromtxt(tmp_path / "ranks.csv", str, delimiter=",", skip_header=1)
    assert (found[:, 0] == ranks[:, 0]).all()
    assert found[:, 1].astype(float) == pytest.approx(ranks[:, 1].astype(float))


def test_a_public_graph_in_several_blocks(launch, capsys):
    command = ["bfs", str(shared("graphs/wiki-Vote.txt.gz")), "--source", "30"]
    assert run(command) == 0
    done = launch(2, "-m", "semiring", *command, "--mpi")
    assert (done.returncode, done.stdout) == (0, capsys.readouterr().out)


def test_standard_input_reaches_rank_0_alone(launch):
    done = launch(2, "-m", "semiring", "bfs", "-", "--source", 5, "--mpi", stdin="5 6\n6 7\n")
    assert (done.returncode, done.stdout) == (0, "vertex,level\n5,0\n6,1\n7,2\n")
    assert "rank 0 read all of it" in done.stderr


def test_graph500_searches_from_the_same_sources(launch, tmp_path):
    command = ["graph500", "--scale", "8", "--searches", "3", "--format", "csr", "--output"]
    assert run([*command, str(tmp_path / "one.json")]) == 0
    done = launch(2, "-m", "semiring", *command, tmp_path / "ranks.json", "--mpi")
    assert done.returncode == 0 and done.stdout.count("3 validated searches") == 2, done.stderr
    one, ranks = (json.loads((tmp_path / name).read_text()) for name in ("one.json", "ranks.json"))
    assert ranks["ranks"] == 2
    for ours, theirs in zip(ranks["results"], one["results"], strict=True):
        assert (ours["sources"], ours["edges"]) == (theirs["sources"], theirs["edges"])


@pytest.mark.parametrize("ranks", [2, *(pytest.param(count, marks=pytest.mark.sweep) for count in (4, 8))])
def test_the_model_predicts_the_traced_bytes(launch, ranks):
    program = "from semiring.bench import suite_mpi; suite_mpi.serve('traffic', 1, 'kronecker', 15, True, 64)"
    done, kron = launch(ranks, "-c", program), Kronecker(15)
    modelled = {"BFS": kron.bfs(ranks).bytes, "PageRank": kron.pagerank(ranks).bytes}
    assert modelled == pytest.approx(json.loads(done.stdout), rel=0.2)
