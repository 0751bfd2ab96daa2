"""The commands bench and roofline."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

import semiring as sr
from semiring.cli.console import complain, console, note, printable, say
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
def progress(total: int) -> Iterator[Callable[[str, float], None]]:
    """Gives `show(what, done)`, which moves a bar if a person is watching."""
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = (
        BarColumn(20),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    # Drawn only when asked: a thread that refreshed it would run inside the timings.
    shown = Progress(
        *columns,
        console=console(),
        transient=True,
        auto_refresh=False,
        redirect_stdout=sys.stdout.isatty(),
        disable=not sys.stderr.isatty(),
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


def _make_folder(folder: Path) -> None:
    from semiring.io.atomic import check_writable
    from semiring.io.problems import access_error

    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise access_error("make the folder", str(folder), error) from None
    check_writable(folder / "bench.json")


def _finish(stem: Path, draw: Callable[[Path], None]) -> None:
    """Draw the picture where that is possible, and name the files."""
    from importlib.util import find_spec

    picture = stem.with_suffix(".png")
    picture.unlink(missing_ok=True)  # it would show an earlier run
    if find_spec("matplotlib"):
        draw(picture)
    else:
        note("no picture was drawn, because matplotlib is absent; the extra semiring[plot] brings it")
    endings = [".md", ".json", *[".png"] * picture.exists()]
    say("wrote " + ", ".join(str(stem.with_suffix(ending)) for ending in endings))


def _exit_if_any_failed(run: Bench) -> None:
    if failed := sum(row.status not in ("ok", "skipped") for row in run.rows):
        complain(f"{failed} of {len(run.rows)} rows did not finish; their notes say why")
        raise typer.Exit(1)


def _run_suites(run: Bench, names: list[str], folder: Path) -> None:
    from semiring.bench import harness, plots, results

    titles = {name: harness.title(name) for name in names}
    asked = {"suites": names, "quick": run.quick, "trials": run.trials}

    def keep(row: Row) -> None:  # after every row, so that not even a kill loses the finished ones
        results.save_json(folder / "bench.json", asked | {"rows": [r.record() for r in run.rows]}, run.gap)
        results.save_text(folder / "bench.md", results.markdown(run.rows, titles))
        _say_row(row)

    def start(show: Callable[[str, float], None], suites_done: int, what: str) -> None:
        show(f"row {len(run.rows) + 1}: {what}", suites_done + run.share_done)

    run.on_row = keep
    try:
        with progress(len(names)) as show:
            for done, name in enumerate(names):
                run.on_start = partial(start, show, done)
                run.run(name)
    finally:
        if run.rows:
            emit(results.markdown(run.rows, titles))
            _finish(folder / "bench", partial(plots.draw_ratios, run.rows))


def bench(
    suites: Annotated[
        list[str] | None,
        Argument(metavar="SUITE", help="The suites to run, or all. By default, core and gap."),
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
    _make_folder(output)
    run = harness.Bench(graphs or (), only or (), quick, trials or (3 if quick else 7), gap=gap, watts=watts)
    run.budget = float("inf") if trials else run.budget
    with sr.options(threads=threads):
        _run_suites(run, names, output)
    if not run.rows:
        raise InvalidValueError(
            f"no row of {', '.join(names)} has {' or '.join(map(repr, only or ()))} in its name"
        )
    _exit_if_any_failed(run)


def roofline(
    graph: Annotated[
        str | None, Option("--graph", "-g", metavar="GRAPH", help="A file or a name; by default kron20.")
    ] = None,
    formats: Annotated[
        list[str] | None, Option("--format", metavar="NAME", help="Only this format. May be repeated.")
    ] = None,
    quick: Quick = False,
    threads: Threads = None,
    watts: Watts = None,
    output: Folder = Path("bench-results"),
) -> None:
    """Measure this machine's bandwidth, and plot each kernel and format against it."""
    from semiring.bench import bandwidth, harness, results
    from semiring.bench import roofline as chart

    names = list(dict.fromkeys(formats or chart.FORMATS))
    for name in formats or ():
        sr.formats.by_name(name)
    run = harness.Bench([harness.Graph(graph).spec] if graph else (), quick=quick, trials=3, watts=watts)
    _make_folder(output)
    with sr.options(threads=threads), progress(len(names) * len(chart.LOADS)) as show:
        show("measuring bandwidth", 0)
        ceilings = bandwidth.measure(quick)
        run.on_start = lambda what: show(what, len(run.rows))

        def report() -> str:
            return f"{ceilings}\n\n{results.grid([row.cells() for row in run.rows])}\n"

        def keep(_: Row) -> None:
            content = {"ceilings": asdict(ceilings), "rows": [row.record() for row in run.rows]}
            results.save_json(output / "roofline.json", content)
            results.save_text(output / "roofline.md", report())

        run.on_row = keep
        chart.run(run, ceilings, names)
    emit(report())
    measured = [row for row in run.rows if row.status == "ok"]
    _finish(output / "roofline", lambda path: chart.draw(measured, ceilings, path))
    _exit_if_any_failed(run)


def register(app: typer.Typer) -> None:
    add(
        app,
        bench,
        "semiring bench --quick",
        "semiring bench gap --gap ~/gapbs",
        "semiring bench gap --gap ~/gapbs --graph web.txt.gz --row bfs",
        panel="Benchmarks",
    )
    add(
        app,
        roofline,
        "semiring roofline",
        "semiring roofline --graph road20 --format sell --watts 65",
        panel="Benchmarks",
    )
