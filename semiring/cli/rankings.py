"""The commands pagerank, hits and betweenness."""

from typing import Annotated

import typer
from typer import Option

import semiring as sr
from semiring.cli.job import Job
from semiring.cli.options import Mpi, add, graph_command
from semiring.cli.traversals import Method, given

Tolerance = Annotated[float | None, Option(help="Stop once the scores change by less than this in all.")]
Iterations = Annotated[int | None, Option(metavar="N", help="Run exactly this many rounds.")]
MostIterations = Annotated[int | None, Option(metavar="N", help="Give up after this many rounds.")]
Weighted = Annotated[bool, Option("--weighted", help="Follow edges in proportion to their weights.")]


@graph_command(duplicates="sum")
def pagerank(
    job: Job,
    damping: Annotated[float, Option(help="The chance of following an edge.")] = 0.85,
    tol: Tolerance = None,
    iterations: Iterations = None,
    max_iterations: MostIterations = None,
    weighted: Weighted = False,
    source: Annotated[
        list[str] | None,
        Option("--source", "-s", metavar="ID", help="Personalize: jump only here; repeat it for more."),
    ] = None,
    method: Method = None,
    mpi: Mpi = False,
) -> None:
    """PageRank: the share of its time that a random walk spends at each vertex."""
    options = given(damping=damping, tol=tol, iterations=iterations, weighted=weighted, method=method)
    options |= given(max_iterations=max_iterations)
    if source:
        options["personalization"] = dict.fromkeys(map(job.vertex, source), 1)
    rank = job.run(sr.algorithms.pagerank, job.graph, count_steps=True, **options)
    job.write_vector("rank", rank)
    job.summary(f"pagerank ranked {rank.nvals:,} vertices", sum(step.edges for step in job.steps))


@graph_command(duplicates="sum")
def hits(
    job: Job,
    tol: Tolerance = None,
    iterations: Iterations = None,
    max_iterations: MostIterations = None,
    weighted: Weighted = False,
) -> None:
    """HITS: good hubs point to good authorities."""
    options = given(tol=tol, iterations=iterations, max_iterations=max_iterations, weighted=weighted)
    hubs, authorities = job.run(sr.algorithms.hits, job.graph, **options)
    vertices, scores = hubs.to_coo()
    job.write(vertex=job.ids(vertices), hub=scores, authority=authorities.to_dense())
    job.summary(f"hits scored {hubs.nvals:,} vertices")


@graph_command(duplicates="min")
def betweenness(
    job: Job,
    source: Annotated[
        list[str] | None,
        Option("--source", "-s", metavar="ID", help="Count only paths from here; repeat it for more."),
    ] = None,
    weighted: Annotated[bool, Option("--weighted", help="Take the weights as lengths.")] = False,
    normalized: Annotated[bool, Option("--normalized/--raw", help="Divide by (n - 1)(n - 2).")] = True,
    method: Method = None,
) -> None:
    """Betweenness: the share of the shortest paths that pass through each vertex."""
    sources = [job.vertex(label) for label in source] if source else None
    score = job.run(
        sr.algorithms.betweenness, job.graph, sources, weighted, normalized, **given(method=method)
    )
    job.write_vector("betweenness", score)
    job.summary(f"betweenness scored {score.nvals:,} vertices")


def register(app: typer.Typer) -> None:
    add(
        app,
        pagerank,
        "semiring pagerank web.mtx --output ranks.csv",
        "semiring pagerank payments.parquet --weighted --damping 0.9",
    )
    add(app, hits, "semiring hits wiki-Vote.txt.gz")
    add(
        app,
        betweenness,
        "semiring betweenness power.graph",
        "semiring betweenness rome99.gr --weighted --source 1 --source 2",
    )
