"""The commands bench, graph500 and roofline."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import semiring as sr
from semiring.cli.console import console, note, printable, say
from semiring.cli.options import Threads, add
from semiring.errors import InvalidValueError

if TYPE_CHECKING:
    from semiring.bench.harness import Bench
    from semiring.bench.results import Row

Quick = Annotated[bool, Option("--quick", help="Small graphs and few trials: a check, not a measurement.")]
Watts = Annotated[
    float | None,
    Option(
        "--watts", min=0.001, metavar="W", help="The power to assume where the processor does not tell it."
    ),
]
Folder = Annotated[
    Path, Option("--output", "-o", metavar="FOLDER", help="Where the table, the picture and the JSON go.")
]


@contextmanager
def progress(total: int) -> Iterator[Callable[[str, int], None]]:
    """Gives `show(what, done)`, which moves a bar if a person is watching."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (
        BarColumn(20),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    # Drawn only when asked: a thread that refreshed it would run inside the timings.
    shown = Progress(
        *columns, console=console(), transient=True, auto_refresh=False, disable=not sys.stderr.isatty()
    )
    with shown:
        task = shown.add_task("", total=total)
        yield lambda what, done: shown.update(task, description=printable(what), completed=done, refresh=True)


def emit(text: str) -> None:
    """Print on standard output, whatever its encoding."""
    print(text.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding))


def _say_row(row: Row) -> None:
    cells = row.cells()
    line = ", ".join(
        text if heading in ("work", "graph", "note") else f"{heading} {text}"
        for heading, text in cells.items()
    )
    say(line, "dim" if row.status == "ok" else "yellow")


def _run_suites(run: Bench, names: list[str], folder: Path) -> None:
    from semiring.bench import harness, plots, results

    titles = {name: harness.title(name) for name in names}
    asked = {"suites": names, "quick": run.quick, "trials": run.trials}

    def keep(row: Row) -> None:  # after every row, so that not even a kill loses the finished ones
        results.save_json(folder / "bench.json", asked | {"rows": [r.record() for r in run.rows]}, run.gap)
        results.save_text(folder / "bench.md", results.markdown(run.rows, titles))
        _say_row(row)

    run.on_row = keep
    try:
        with progress(len(names)) as show:
            for done, name in enumerate(names):
                run.on_start = partial(show, done=done)
                run.run(name)
    finally:
        if run.rows:
            emit(results.markdown(run.rows, titles))
            (folder / "bench.png").unlink(missing_ok=True)  # it would show an earlier run
            drawn = plots.can_draw() and plots.draw_ratios(run.rows, folder / "bench.png")
            if not plots.can_draw():
                note(plots.NO_MATPLOTLIB)
            say(f"wrote bench.md{', bench.png' * drawn} and bench.json in {folder}")


def bench(
    suites: Annotated[
        list[str] | None,
        Argument(metavar="[SUITE]...", help="The suites to run, or all. By default, core and gap."),
    ] = None,
    graphs: Annotated[
        list[str] | None,
        Option(
            "--graph",
            "-g",
            metavar="GRAPH",
            help="A file, or kron, urand, road, rmat or ssca with a scale, as in kron20. May be repeated.",
        ),
    ] = None,
    only: Annotated[
        list[str] | None,
        Option(
            "--row", "-r", metavar="TEXT", help="Only the rows whose names contain this. May be repeated."
        ),
    ] = None,
    gap: Annotated[
        Path | None,
        Option(
            "--gap",
            metavar="FOLDER",
            envvar="SEMIRING_GAP",
            exists=True,
            file_okay=False,
            help="The folder of the GAP benchmark suite's binaries.",
        ),
    ] = None,
    quick: Quick = False,
    trials: Annotated[
        int | None,
        Option(
            "--trials", min=1, metavar="N", help="Turns for each side. By default 7, and fewer for slow rows."
        ),
    ] = None,
    threads: Threads = None,
    watts: Watts = None,
    output: Folder = Path("bench-results"),
    listing: Annotated[bool, Option("--list", help="Show the suites and the peers, and stop.")] = False,
) -> None:
    """Time semiring beside the peers that are present. Ratios are their time over ours."""
    from semiring.bench import harness, peers
    from semiring.io.atomic import check_writable

    found = {peer: peers.version(peer, gap) for peer in peers.KNOWN}
    if listing:
        emit("\n".join(f"{name:<12}{harness.title(name)}" for name in harness.suite_names()))
    names = (
        harness.suite_names()
        if suites and "all" in suites
        else list(dict.fromkeys(suites or ["core", "gap"]))
    )
    for name in names:
        harness.suite(name)
    for spec in graphs or ():
        harness.Graph(spec)
    say("peers: " + ", ".join(f"{peer} ({version})" for peer, version in found.items() if version))
    if absent := [peer for peer, version in found.items() if not version]:
        note("absent: " + ", ".join(absent).replace("GAP", "GAP (--gap names the folder of its binaries)"))
    if listing:
        return
    output.mkdir(parents=True, exist_ok=True)
    check_writable(output / "bench.json")
    run = harness.Bench(graphs or (), only or (), quick, trials or (3 if quick else 7), gap=gap, watts=watts)
    run.budget = float("inf") if trials else run.budget
    with sr.options(threads=threads):
        _run_suites(run, names, output)
    if not run.rows:
        raise InvalidValueError(
            f"no row of {', '.join(names)} has {' or '.join(map(repr, only or ()))} in its name"
        )
    if any(row.status not in ("ok", "skipped") for row in run.rows):
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    add(
        app,
        bench,
        "semiring bench --quick",
        "semiring bench gap --gap ~/gapbs",
        "semiring bench gap --gap ~/gapbs --graph web.txt.gz --row bfs",
        panel="Benchmarks",
    )
