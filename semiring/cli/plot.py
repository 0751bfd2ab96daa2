"""The command plot."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

import semiring as sr
from semiring.cli.console import say, working
from semiring.cli.job import Job
from semiring.cli.options import Source, add, file_command
from semiring.errors import InvalidValueError

KINDS = ("pattern", "layout", "degrees", "trace", "comparison", "graph")
COLOURS = {
    "bfs": "bfs_levels",
    "sssp": "sssp",
    "pagerank": "pagerank",
    "components": "connected_components",
    "scc": "strongly_connected_components",
    "louvain": "louvain",
    "cores": "core_numbers",
    "coloring": "coloring",
}
FILE_TYPES = ("png", "svg", "pdf")


def _require(option: str, given: str, known: Any) -> None:
    if given not in known:
        raise InvalidValueError(f"{option} must be one of {', '.join(known)}; got {given!r}")


def _result(job: Job, algorithm: str, source: str | None) -> Any:
    start = [job.source(source)] if algorithm in ("bfs", "sssp") else []
    result = job.run(getattr(sr.algorithms, COLOURS[algorithm]), job.graph, *start, count_steps=True)
    return result.dup(name=algorithm)


@file_command(duplicates="min")
def plot(
    job: Job,
    picture: Annotated[
        Path, Option("--output", "-o", metavar="PATH", help="A .png, .svg or .pdf file.", readable=False)
    ],
    kind: Annotated[str, Option("--kind", "-k", metavar="NAME", help=f"{', '.join(KINDS)}.")] = "pattern",
    layout: Annotated[
        str | None, Option("--format", metavar="NAME", help="The matrix format, such as sell or vectcsr.")
    ] = None,
    order: Annotated[str, Option(metavar="WHOSE", help="For a pattern: user, or stored.")] = "user",
    algorithm: Annotated[
        str | None,
        Option(
            metavar="NAME", help=f"What is traced (bfs by default), or colours a graph: {', '.join(COLOURS)}."
        ),
    ] = None,
    source: Source = None,
) -> None:
    """Draw a file's pattern, layout or degrees, a trace, a comparison of the formats, or a small graph."""
    from semiring.io.atomic import check_writable, replacing
    from semiring.plot.canvas import library

    file_type = picture.suffix.lower().removeprefix(".")
    _require("--kind", kind, KINDS)
    _require("--order", order, ("user", "stored"))
    _require("--algorithm", algorithm or "bfs", COLOURS)
    _require("the ending of --output", file_type, FILE_TYPES)
    if algorithm is not None and kind not in ("trace", "graph"):
        raise InvalidValueError(f"--algorithm goes with --kind trace or graph, got --kind {kind}")
    check_writable(picture)
    figure = library("figure").Figure((7, 5), layout="constrained")  # not pyplot's, which may want a window
    job.format = layout
    subject: list[Any] = [job.matrix]
    if kind == "trace":
        _result(job, algorithm or "bfs", source)
        subject = [job.steps]
    elif kind == "graph" and algorithm is not None:
        subject.append(_result(job, algorithm, source))
    with working("drawing"):
        if kind == "comparison":
            subject = [sr.formats.compare(job.matrix)]
        getattr(sr.plot, kind)(
            *subject, ax=figure.subplots(), **({"order": order} if kind == "pattern" else {})
        )
        with replacing(str(picture)) as stream:
            figure.savefig(stream, format=file_type, dpi=150)
    say(f"wrote {picture}")


def register(app: typer.Typer) -> None:
    add(
        app,
        plot,
        "semiring plot wiki-Vote.txt.gz -o pattern.png",
        "semiring plot mesh.mtx --kind layout --format sell -o layout.svg",
        "semiring plot wiki-Vote.txt.gz --kind trace --source 30 -o trace.png",
        "semiring plot karate.csv --undirected --kind graph --algorithm louvain -o clubs.pdf",
        panel="Files",
    )
