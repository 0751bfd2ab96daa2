"""The commands for triangles, cores, colours, walks, spanning forests and flows."""

from typing import Annotated

import typer
from typer import Option

import semiring as sr
from semiring.cli.job import Job
from semiring.cli.options import add, graph_command
from semiring.errors import InvalidValueError

Seed = Annotated[int, Option(metavar="N", help="One seed gives one result.")]


def _write_edges(job: Job, edges: "sr.Matrix", column: str) -> None:
    sources, targets, values = edges.to_coo("int64" if edges.dtype == bool else None)
    job.write(source=job.ids(sources), target=job.ids(targets), **{column: values})


@graph_command(duplicates="any")
def triangles(job: Job) -> None:
    """Count the triangles. Direction and self loops are ignored."""
    import numpy as np

    count = job.run(sr.algorithms.triangle_count, job.graph)
    job.write(triangles=np.array([count]))
    job.summary(f"triangle_count found {count:,} triangles")


@graph_command(duplicates="any")
def clustering(job: Job) -> None:
    """Local clustering: the share of the possible edges among each vertex's neighbours that exist."""
    share = job.run(sr.algorithms.clustering, job.graph)
    job.write_vector("clustering", share)
    job.summary(
        f"clustering found a mean of {share.reduce(allow_empty=False).value / max(share.size, 1):.4f}"
    )


@graph_command(duplicates="any")
def cores(job: Job) -> None:
    """Core numbers: the largest k for which each vertex lies in a subgraph of degrees from k up."""
    core = job.run(sr.algorithms.core_numbers, job.graph)
    job.write_vector("core", core)
    job.summary(f"core_numbers found cores up to {core.reduce(max).value or 0:,}")


@graph_command(duplicates="any")
def coloring(job: Job) -> None:
    """Colour the vertices greedily, so that no edge joins two of one colour."""
    color = job.run(sr.algorithms.coloring, job.graph)
    job.write_vector("color", color)
    job.summary(f"coloring used {(color + 1).reduce(max).value or 0:,} colours")


@graph_command(duplicates="sum")
def walks(
    job: Job,
    source: Annotated[
        list[str] | None,
        Option(
            "--source",
            "-s",
            metavar="ID",
            help="Where a walk starts; repeat it for more. Default: everywhere.",
        ),
    ] = None,
    length: Annotated[int, Option(metavar="N", help="The steps of each walk.")] = 10,
    weighted: Annotated[
        bool, Option("--weighted", help="Follow edges in proportion to their weights.")
    ] = False,
    seed: Seed = 0,
) -> None:
    """Random walks, with a line for each step. A walk ends early where no edge leads on."""
    starts = [job.vertex(label) for label in source] if source else None
    found = job.run(sr.algorithms.random_walks, job.graph, starts, length, weighted=weighted, seed=seed)
    walk, step, vertex = found.to_coo()
    job.write(walk=walk, step=step, vertex=job.ids(vertex))
    job.summary(f"random_walks took {found.nvals - found.nrows:,} steps", found.nvals - found.nrows)


@graph_command(duplicates="min")
def spanning_forest(job: Job) -> None:
    """The lightest edges that connect each component, each listed once. Direction is ignored."""
    edges = job.run(sr.algorithms.minimum_spanning_forest, job.graph).select("triu").new()
    _write_edges(job, edges, "weight")
    weight = edges.dup("float64").reduce_scalar(allow_empty=False).value
    job.summary(f"minimum_spanning_forest took {edges.nvals:,} edges of weight {weight:,.15g}")


def _terminal(job: Job, role: str, given: str | None) -> int:
    label = job.reading.terminals.get(role) if given is None else given
    if label is None:
        raise InvalidValueError(f"{job.reading.name} names no {role}; give one with --{role} ID")
    return job.vertex(label)


@graph_command(duplicates="sum")
def max_flow(
    job: Job,
    source: Annotated[
        str | None,
        Option("--source", "-s", metavar="ID", help="Where the flow starts. Default: the file's own."),
    ] = None,
    sink: Annotated[str | None, Option(metavar="ID", help="Where it ends. Default: the file's own.")] = None,
    cut: Annotated[
        bool, Option("--cut", help="Give the edges of a minimum cut, not of the whole flow.")
    ] = False,
    method: Annotated[
        str, Option(metavar="NAME", help="push-relabel or shortest-augmenting-paths.")
    ] = "push-relabel",
) -> None:
    """Maximum flow: what each edge carries. Weights are capacities, and an edge with none has 1."""
    start, end = _terminal(job, "source", source), _terminal(job, "sink", sink)
    best = job.run(sr.algorithms.max_flow, job.graph, start, end, method=method)
    edges = best.flow
    if cut:
        inside = best.source_side.to_dense(False)
        tails, heads, values = edges.to_coo()
        crossing = inside[tails] & ~inside[heads]
        edges = sr.Matrix.from_coo(tails[crossing], heads[crossing], values[crossing])
    _write_edges(job, edges, "flow")
    job.summary(f"max_flow from {job.label(start)} to {job.label(end)} found the value {best.value}")


def register(app: typer.Typer) -> None:
    add(app, triangles, "semiring triangles email-Enron.txt.gz")
    add(app, clustering, "semiring clustering friends.csv --undirected --output clustering.csv")
    add(app, cores, "semiring cores email-Enron.txt.gz")
    add(app, coloring, "semiring coloring power.graph")
    add(app, walks, "semiring walks wiki-Vote.txt.gz --source 30 --source 30 --length 5 --seed 1")
    add(app, spanning_forest, "semiring spanning-forest rome99.gr", name="spanning-forest")
    add(
        app,
        max_flow,
        "semiring max-flow 60x60.dmx",
        "semiring max-flow pipes.csv --source well --sink town --cut",
        name="max-flow",
    )
