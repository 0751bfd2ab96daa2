"""Progress, in a process of its own on a pseudo-terminal. The clock that it reads is the test's."""

import os
import pty
import re
import subprocess
import sys
import types
from contextlib import suppress

import pytest

from semiring.display import progress

START = """
import itertools, os, sys, time
import semiring as sr
from semiring.display import progress
progress.monotonic = progress.process_time = lambda ticks=itertools.count(): next(ticks) / 20
A = sr.Matrix.from_coo(range(99), range(1, 100), True, nrows=100, ncols=100)
def search(depth=99):
    sr.algorithms.bfs_levels(A, 0, max_depth=depth)
"""
LINE = re.compile(r"\x1b7[^\n]*?\x1b8")
CLEAR = "\x1b[K"


def on_a_terminal(code, **environment):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "SEMIRING_PROGRESS": ""} | environment
    with subprocess.Popen(
        [sys.executable, "-c", START + code],
        stdin=subprocess.DEVNULL,
        stdout=theirs,
        stderr=theirs,
        env=environment,
    ):
        os.close(theirs)
        shown = b""
        with suppress(OSError):  # how Linux ends a terminal's output
            while part := os.read(ours, 1 << 16):
                shown += part
    os.close(ours)
    return shown.decode()


def test_long_work_is_shown_and_taken_away():
    shown = on_a_terminal("""
search(3); print("short")
search(); print("long")
search()
while "write" in vars(sys.stdout):
    time.sleep(0.01)
time.sleep(0.1); os.write(1, b"rested\\n")
with sr.options(progress=False):
    search()
os.write(1, b"off\\n")
search()
""")
    assert re.search(r"bfs_levels: \d+ steps over \d+ edges, \d+ s", shown)
    assert max(map(int, re.findall(r"(\d+) steps", shown))) < 150  # each search is counted by itself
    outline = re.sub(
        r"(?:<shown>|<cleared>)*<shown>", "<shown>", LINE.sub("<shown>", shown).replace(CLEAR, "<cleared>")
    )
    once = "<shown><cleared>"
    assert outline.split() == ["short", f"{once}long", f"{once}rested", "off", once]


@pytest.mark.parametrize("environment", [{"SEMIRING_PROGRESS": "0"}, {"TERM": "dumb"}])
def test_it_can_be_switched_off(environment):
    assert on_a_terminal("search(); print('done')", **environment) == "done\r\n"


def test_a_pipe_gets_nothing_and_costs_nothing():
    code = START + "search(); from semiring.runtime import tracing; print(tracing.heartbeats)"
    ran = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (ran.stdout, ran.stderr) == ("[]\n", "")


def test_a_command_shows_only_its_own(tmp_path):
    (tmp_path / "path.txt").write_text("".join(f"{i} {i + 1}\n" for i in range(99)))
    arguments = ["bfs", str(tmp_path / "path.txt"), "--trace"]
    shown = on_a_terminal(f"from semiring.cli.app import run; run({arguments})")
    assert "100 steps on CSR" in shown and not LINE.search(shown)


def test_a_notebook_has_one_output_that_ends_empty(monkeypatch):
    texts, events, clock = [], {}, [0.0]

    def display(bundle, **_):
        texts.append("new: " + bundle["text/plain"])
        return types.SimpleNamespace(update=lambda bundle, **_: texts.append(bundle["text/plain"]))

    shell = types.SimpleNamespace(kernel=1, events=types.SimpleNamespace(register=events.__setitem__))
    monkeypatch.setitem(sys.modules, "ipykernel", types.SimpleNamespace())
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", types.SimpleNamespace(display=display))
    monkeypatch.delenv("SEMIRING_PROGRESS", raising=False)
    monkeypatch.setattr(progress, "monotonic", lambda: clock[0])
    monkeypatch.setattr(progress, "process_time", lambda: min(clock[0], 2))
    (beat,) = progress.heartbeats()
    for clock[0] in (0, 0.5, 1, 1.01, 2):
        beat(1, 10)
    events["post_run_cell"](None)
    for clock[0] in (2.5, 60, 120):  # single steps, with a rest between
        beat(1, 10)
    assert texts == ["new: semiring: 3 steps over 30 edges, 1 s", "semiring: 5 steps over 50 edges, 2 s", ""]
