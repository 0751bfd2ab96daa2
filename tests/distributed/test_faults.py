"""Whatever happens on one rank ends them all, with one message and a non-zero exit."""

import subprocess
import sys

import pytest

START = """
import os, signal, sys, time
from semiring import distributed
from semiring.distributed import ranks
rank, world = distributed.rank(), ranks.world()
"""


@pytest.mark.parametrize(
    ("count", "program", "message"),
    [
        (2, "if rank == 1: raise ValueError('only here')\nworld.total(1)", "ValueError: only here"),
        (2, "raise ValueError('everywhere')", "ValueError: everywhere"),
        (2, "if rank: raise ValueError('at the end')", "ValueError: at the end"),
        (
            2,
            "ranks.PATIENCE = 0.2\nif rank: raise ValueError('unheard')\ntime.sleep(600)",
            "ValueError: unheard",
        ),
        (
            2,
            "if rank == 0: sys.exit()\nworld.total(1, 'nvals')",
            "rank 0 has exited while rank 1 is at 'nvals'",
        ),
        (2, "world.meet(['nvals', 'reduce'][rank])", "rank 1 is at 'reduce' while rank 0 is at 'nvals'"),
    ],
    ids=["one raises", "all raise", "others are done", "others are busy", "one exits", "out of step"],
)
def test_a_script_ends_with_one_message(launch, count, program, message):
    done = launch(count, "-c", START + program, limit=120)
    assert done.returncode != 0
    assert done.stderr.count(message) == done.stderr.count("Traceback") == 1, done.stderr


def command_with(change):
    return START + change + "\nfrom semiring.cli import main\nmain()"


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("os.kill(os.getpid(), signal.SIGKILL)", ""),
        ("bytearray(2**60)", "error: on rank 1: out of memory"),
    ],
    ids=["killed", "out of memory"],
)
def test_a_fault_in_a_command_leaves_the_old_output(launch, tmp_path, fault, message):
    graph, output = tmp_path / "graph.txt", tmp_path / "levels.csv"
    graph.write_text("1 2\n2 3\n3 4\n")
    output.write_text("old")
    change = f"if rank == 1: distributed.Vector.gather = lambda self: {fault}"
    done = launch(2, "-c", command_with(change), "bfs", graph, "-s", 1, "--mpi", "-o", output)
    assert done.returncode != 0 and message in done.stderr
    assert done.stderr.count("error: ") == bool(message) and "Traceback" not in done.stderr
    assert output.read_text() == "old" and len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(
    ("options", "message"), [(["-s", 1], "line 3"), (["--direction", "up"], "direction must be")]
)
def test_bad_input_is_told_once(launch, tmp_path, options, message):
    (graph := tmp_path / "graph.txt").write_text("1 2\n2 3\n3\n4 5\n")
    done = launch(2, "-m", "semiring", "bfs", graph, "--mpi", *options, limit=120)
    assert done.returncode != 0 and not done.stdout
    assert done.stderr.count("\n") == 1 and done.stderr.startswith("error: ") and message in done.stderr


def test_without_the_extra_the_message_says_how_to_install_it(launch):
    program = "import sys; sys.modules['mpi4py'] = None\nfrom semiring.cli import main\nmain()"
    arguments = "-c", program, "bfs", "graph.txt", "--mpi"
    alone = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, timeout=120)
    for done in (alone, launch(2, *arguments, limit=120)):
        assert done.returncode != 0
        assert done.stderr.count("\n") == done.stderr.count("pip install 'semiring[mpi]'") == 1
