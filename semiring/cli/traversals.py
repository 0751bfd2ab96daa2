"""The commands bfs, sssp and pagerank."""

from importlib import import_module
from typing import Annotated, Any

import typer
from typer import Option

import semiring as sr
from semiring.cli.job import Job
from semiring.cli.options import Mpi, Source, add, graph_command

Method = Annotated[
    str | None,
    Option("--method", metavar="NAME", help="A variant of the algorithm; a wrong name lists them."),
]


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _on_ranks(job: Job, algorithm: str, column: str, source: str | None, options: dict[str, Any]) -> None:
    import_module("semiring.cli.on_ranks").run(job, algorithm, column, source, options)


def _search(job: Job, algorithm: str, column: str, source: str | None, options: dict[str, Any]) -> None:
    start = job.source(source)
    found = job.run(getattr(sr.algorithms, algorithm), job.graph, start, **options)
    job.write_vector(column, found, of_vertices=column == "parent")
    job.summary(
        f"{algorithm} from {job.label(start)} reached {found.nvals:,} vertices", job.edges_from(found)
    )


@graph_command(duplicates="any")
def bfs(
    job: Job,
    source: Source = None,
    parents: Annotated[bool, Option("--parents", help="Give each vertex's parent, not its level.")] = False,
    method: Method = None,
    mpi: Mpi = False,
) -> None:
    """Breadth-first search: how many steps each vertex lies from the source."""
    algorithm, column = ("bfs_parents", "parent") if parents else ("bfs_levels", "level")
    (_on_ranks if mpi else _search)(job, algorithm, column, source, _given(method=method))


@graph_command(duplicates="min")
def sssp(job: Job, source: Source = None, method: Method = None, mpi: Mpi = False) -> None:
    """Shortest paths: each vertex's distance from the source. An edge with no weight has length 1."""
    (_on_ranks if mpi else _search)(job, "sssp", "distance", source, _given(method=method))


@graph_command(duplicates="sum")
def pagerank(
    job: Job,
    damping: Annotated[float, Option(help="The chance of following an edge.")] = 0.85,
    tol: Annotated[float | None, Option(help="Stop once the ranks change by less than this.")] = None,
    iterations: Annotated[int | None, Option(help="Run exactly this many rounds.")] = None,
    weighted: Annotated[
        bool, Option("--weighted", help="Follow edges in proportion to their weights.")
    ] = False,
    method: Method = None,
    mpi: Mpi = False,
) -> None:
    """PageRank: the share of its time that a random walk spends at each vertex."""
    options = _given(damping=damping, tol=tol, iterations=iterations, weighted=weighted, method=method)
    if mpi:
        return _on_ranks(job, "pagerank", "rank", None, options)
    rank = job.run(sr.algorithms.pagerank, job.graph, count_steps=True, **options)
    job.write_vector("rank", rank)
    job.summary(f"pagerank ranked {rank.nvals:,} vertices", sum(step.edges for step in job.steps))


def register(app: typer.Typer) -> None:
    add(
        app,
        bfs,
        "semiring bfs wiki-Vote.txt.gz --source 30",
        "semiring bfs wiki-Vote.txt.gz --source 30 --format vectcsr --trace",
        "semiring bfs friends.csv --undirected --source Ada --parents --output tree.csv",
    )
    add(
        app,
        sssp,
        "semiring sssp rome99.gr --source 1",
        "semiring sssp flights.csv --source LHR --weight-column minutes",
    )
    add(
        app,
        pagerank,
        "semiring pagerank web.mtx --output ranks.csv",
        "semiring pagerank payments.parquet --weighted --damping 0.9",
    )
