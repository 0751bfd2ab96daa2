"""The command compare."""

import csv
import dataclasses
import sys
from typing import Annotated, Any

import typer
from typer import Option

import semiring as sr
from semiring.cli.console import working
from semiring.cli.job import Job
from semiring.cli.options import Source, add, file_command
from semiring.errors import InvalidValueError


def _value(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)


def _sweep(texts: list[str]) -> dict[str, Any]:
    sweep: dict[str, list[Any]] = {}
    for text in texts:
        name, _, values = text.partition("=")
        if not name or not values or name in ("A", "formats", "workload", "source", "trials", "agree"):
            raise InvalidValueError(
                f"--sweep expected a parameter and its values, as in C=8,16; got {text!r}"
            )
        sweep.setdefault(name, []).extend(_value(value.strip()) for value in values.split(","))
    return sweep


@file_command(duplicates="sum")
def compare(
    job: Job,
    workload: Annotated[str, Option(metavar="NAME", help="product, bfs or pagerank.")] = "product",
    formats: Annotated[
        list[str] | None,
        Option(
            "--format",
            metavar="NAMES",
            help="Some of csr, sell, vectcsr, segmented, edgelist, suitesparse and auto. By default, all.",
        ),
    ] = None,
    sweep: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUES", help="Values to try for a parameter or an option. It may be repeated."),
    ] = None,
    source: Source = None,
    trials: Annotated[int, Option(min=1, metavar="N", help="The time shown is the median of so many.")] = 5,
    as_csv: Annotated[bool, Option("--csv", help="Write the table as CSV, in seconds and bytes.")] = False,
) -> None:
    """Compare the matrix formats on a file: build time, memory and speed, with the answers checked."""
    from semiring.formats.names import BUILT_IN, by_name

    names = [name.strip() for text in formats or () for name in text.split(",")]
    chosen, values = [by_name(name) for name in names] or [*BUILT_IN, sr.formats.tune], _sweep(sweep or [])
    A = job.graph if workload in ("bfs", "pagerank") else job.matrix
    start = job.source(source) if workload == "bfs" or source is not None else None
    with working("comparing"):
        table = sr.formats.compare(A, chosen, workload, source=start, trials=trials, **values)
    if as_csv:
        writer = csv.DictWriter(sys.stdout, list(vars(table[0])), lineterminator="\n")
        writer.writeheader()
        writer.writerows(map(dataclasses.asdict, table))
    else:
        print(table)
    if wrong := [row.format for row in table if row.agrees is False]:
        raise sr.SemiringError(f"the answer differs from CSR's with {', '.join(wrong)}")


def register(app: typer.Typer) -> None:
    add(
        app,
        compare,
        "semiring compare wiki-Vote.txt.gz --workload pagerank",
        "semiring compare mesh.mtx --format sell --sweep C=8,16 --sweep sigma=1,256,4096",
        "semiring compare roads.gr --workload bfs --format csr --sweep order=none,rcm --csv",
        panel="Benchmarks",
    )
