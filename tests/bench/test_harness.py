import json
import sys
import types

import pytest

from semiring.bench import fresh, harness, peers, results
from semiring.bench.energy import Meter
from semiring.bench.harness import Bench, Race, Timed
from semiring.cli.app import run
from semiring.errors import TooLargeError


def reporting(*seconds, log=None, name=""):
    times = iter(seconds)

    def side():
        if log is not None:
            log.append(name)
        return Timed(next(times), name)

    return side


def raising(error):
    def work():
        raise error

    return work


def test_sides_take_turns_and_the_warm_up_is_left_out_of_the_medians():
    log = []
    ours, theirs = reporting(99, 1, 9, 2, log=log, name="a"), reporting(99, 6, 5, 70, log=log, name="b")
    race = Race(ours, theirs, verify=lambda *results: log.append("".join(results)), edges=4e6)
    row = Bench(trials=3).compare("work", None, lambda: race, peer="other", target=3.5)
    assert log == ["a", "b", *["a", "b", "ab"] * 3]
    assert (row.ours, row.theirs, row.ratio, row.figures) == (2, 6, 3, {"MTEPS": 2})
    assert row.cells()["target"] == "3.5× MISSED"


@pytest.mark.parametrize(
    ("setup", "status", "message"),
    [
        (lambda: Race(int, raising(OSError("gone"))), "peer failed", "other failed: OSError: gone"),
        (lambda: Race(int, int, lambda a, b: a != b), "wrong", "the two sides disagree"),
        (raising(TooLargeError("needs 9 TiB")), "too large", "needs 9 TiB"),
        (raising(MemoryError()), "too large", "out of memory"),
        (lambda: Race(raising(KeyError("x"))), "failed", "KeyError"),
    ],
)
def test_a_row_that_fails_has_a_message_and_no_time(setup, status, message):
    row = Bench().compare("work", None, setup, peer="other")
    assert row.status == status and message in row.problem and row.ours is None


def test_an_absent_peer_or_an_unwanted_row_costs_no_preparation():
    bench = Bench(only=["BFS"])
    assert bench.compare("sssp", None, pytest.fail) is None
    assert bench.compare("bfs_levels", None, pytest.fail, peer="GAP").problem == "GAP is absent"


def test_targets_hold_only_on_the_graphs_that_they_were_set_for():
    def targets(bench):
        race = lambda graph: Race(int)  # noqa: E731
        return [
            (g.name, bench.compare("work", g, race, target=2).target)
            for g in bench.graphs("kron20", "kron22")
        ]

    assert targets(Bench(trials=1)) == [("kron20", 2), ("kron22", 2)]
    assert targets(Bench(trials=1, quick=True)) == [("kron14", None)]
    assert targets(Bench(["road9", "kron22"], trials=1)) == [("road9", None), ("kron22", 2)]


@pytest.mark.parametrize(("taken", "marked"), [(0, False), (1e6, True)])
def test_a_row_says_when_other_programs_took_the_cores(monkeypatch, taken, marked):
    monkeypatch.setattr("semiring.bench.crowding.others_seconds", iter([5, 5 + taken]).__next__)
    row = Bench(trials=1).compare("work", None, lambda: Race(int))
    assert ("busy machine" in results.markdown([row], {})) == marked


def test_the_table_gives_the_geometric_mean():
    rows = [results.Row("s", "work", peer="GAP", our_times=[1], their_times=[theirs]) for theirs in (0.5, 8)]
    assert "Geometric mean of the 2 ratios: 2.00×" in results.markdown(rows, {})


@pytest.mark.parametrize(("ending", "status"), [(KeyboardInterrupt(), 130), (RuntimeError("broke"), 1)])
def test_finished_rows_are_kept_when_a_suite_ends_early(monkeypatch, tmp_path, capsys, ending, status):
    def suite(bench):
        bench.compare("first", None, lambda: Race(reporting(1, 1), reporting(2, 2)), peer="scipy")
        raise ending

    module = types.ModuleType("suite", "A title.")
    module.run = suite
    monkeypatch.setattr(harness, "suite", lambda name: module)
    monkeypatch.delenv("SEMIRING_GAP", raising=False)
    assert run(["bench", "mine", "--trials=1", f"--output={tmp_path}"]) == status
    saved, printed = json.loads((tmp_path / "bench.json").read_text()), capsys.readouterr()
    assert saved["rows"][0]["ratio"] == 2 and saved["machine"]["cores"] >= 1
    assert saved["versions"]["scipy"] == peers.version("scipy") and saved["versions"]["GAP"] is None
    assert "2.00×" in printed.out and "absent: GAP" in printed.err
    assert (tmp_path / "bench.md").read_text().strip() == printed.out.strip()
    assert (tmp_path / "bench.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["cor"], "did you mean 'core'"),
        (["--graph=kron"], "a name such as kron20"),
        (["gap", "--row=zzz"], "no row"),
    ],
)
def test_bad_arguments_get_one_error(tmp_path, capsys, words, message):
    assert run(["bench", *words, f"--output={tmp_path}"]) == 1
    assert message in capsys.readouterr().err.splitlines()[-1] and not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("raise MemoryError('needs 9 TiB')", "^needs 9 TiB"),
        ("raise SystemExit('no luck')", "status 1: no luck"),
        ("import os; os.kill(os.getpid(), 9)", "memory runs out"),
    ],
)
def test_a_failing_child_is_explained(code, message):
    with pytest.raises((fresh.ProgramError, MemoryError), match=message):
        fresh.output_of([sys.executable, "-c", code])


def test_power_is_measured_or_marked_as_assumed_or_left_out(tmp_path, monkeypatch):
    assert Meter(None, tmp_path).per_watt(1e9) == {}
    assert Meter(50, tmp_path).per_watt(1e9) == {"MTEPS/W": 20, "watts": 50, "power": "assumed"}
    for zone, name in (("intel-rapl:0", "package-0"), ("intel-rapl:0:0", "core")):
        (tmp_path / zone).mkdir()
        for file, text in (("name", name), ("energy_uj", "90000000"), ("max_energy_range_uj", "100000000")):
            (tmp_path / zone / file).write_text(text + "\n")
    monkeypatch.setattr(
        "semiring.bench.energy.time", types.SimpleNamespace(perf_counter=iter([0, 2]).__next__)
    )
    meter = Meter(50, tmp_path)
    with meter.watching():
        for counter in tmp_path.glob("*/energy_uj"):
            counter.write_text("10000000\n")  # wrapped: 20 J later
    assert meter.per_watt(1e9) == {"MTEPS/W": 100, "watts": 10, "power": "measured"}
