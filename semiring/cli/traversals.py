"""The commands for searches, paths and components."""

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
Sources = Annotated[
    list[str] | None,
    Option(
        "--source",
        "-s",
        metavar="ID",
        help="Where to start, by the file's own id; repeat it for more. By default, the highest degree.",
    ),
]


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _search(
    job: Job,
    algorithm: str,
    column: str,
    sources: list[str] | None,
    options: dict[str, Any],
) -> None:
    starts = [job.vertex(label) for label in sources] if sources else [job.source(None)]
    found = job.run(getattr(sr.algorithms, algorithm), job.graph, starts, **options)
    edges, reached = job.edges_from(found), found.nvals
    if column == "width":  # a source's own has no bound
        found = found.dup(mask=~sr.Vector.from_coo(sorted(set(starts)), size=found.size).S)
    job.write_vector(column, found, of_vertices=column == "parent")
    origin = job.label(starts[0]) if len(starts) == 1 else f"{len(starts)} sources"
    job.summary(f"{algorithm} from {origin} reached {reached:,} vertices", edges)


@graph_command(duplicates="any")
def bfs(
    job: Job,
    source: Sources = None,
    parents: Annotated[bool, Option("--parents", help="Give each vertex's parent, not its level.")] = False,
    max_depth: Annotated[int | None, Option(metavar="N", help="Go no further than this level.")] = None,
    method: Method = None,
    mpi: Mpi = False,
) -> None:
    """Breadth-first search: how many steps each vertex lies from the source."""
    algorithm, column = ("bfs_parents", "parent") if parents else ("bfs_levels", "level")
    _search(job, algorithm, column, source, given(max_depth=max_depth, method=method))


@graph_command(duplicates="min")
def sssp(
    job: Job,
    source: Sources = None,
    parents: Annotated[
        bool, Option("--parents", help="Give each vertex's parent, not its distance.")
    ] = False,
    method: Method = None,
    delta: Annotated[float | None, Option(help="The width of delta-stepping's buckets.")] = None,
    mpi: Mpi = False,
) -> None:
    """Shortest paths: each vertex's distance from the source. An edge with no weight has length 1."""
    algorithm, column = ("sssp_parents", "parent") if parents else ("sssp", "distance")
    _search(job, algorithm, column, source, given(method=method, delta=delta))


@graph_command(duplicates="min")
def path(
    job: Job,
    target: Annotated[str, Option("--target", "-t", metavar="ID", help="The vertex to end at.")],
    source: Source = None,
    method: Method = None,
) -> None:
    """One shortest path: its vertices in order, each with its distance from the source."""
    import numpy as np

    A, start, end = job.graph, job.source(source), job.vertex(target)
    route = np.array(job.run(sr.algorithms.shortest_path, A, start, end, **given(method=method)), np.int64)
    edges = sr.Matrix.from_coo(route[:-1], route[1:], True, nrows=A.nrows, ncols=A.ncols)
    distance = sr.algorithms.sssp(A.dup(mask=edges.S), start).to_dense(0)[route]
    job.write(vertex=job.ids(route), distance=distance)
    ends = f"from {job.label(start)} to {job.label(end)}"
    job.summary(f"found a path of length {distance[-1]} {ends}" if len(route) else f"found no path {ends}")


@graph_command(duplicates="max")
def widest_path(job: Job, source: Sources = None) -> None:
    """Widest paths: the most that one path from the source can carry to each other vertex."""
    _search(job, "widest_path", "width", source, {})


def _write_pairs(job: Job, pairs: "sr.Matrix", column: str | None) -> None:
    sources, targets, values = pairs.to_coo(values=column is not None)
    job.write(source=job.ids(sources), target=job.ids(targets), **({column: values} if column else {}))
    job.summary(f"found paths between {pairs.nvals:,} pairs")


@graph_command(duplicates="min")
def all_pairs(job: Job, method: Method = None) -> None:
    """The distance between every two vertices that a path joins."""
    _write_pairs(job, job.run(sr.algorithms.all_pairs, job.graph, **given(method=method)), "distance")


@graph_command(duplicates="any")
def transitive_closure(job: Job, method: Method = None) -> None:
    """Every two vertices that a path joins. A vertex is paired with itself only if it lies on a cycle."""
    _write_pairs(job, job.run(sr.algorithms.transitive_closure, job.graph, **given(method=method)), None)


def _write_components(job: Job, algorithm: str, kind: str, method: str | None) -> None:
    import numpy as np

    label = job.run(getattr(sr.algorithms, algorithm), job.graph, **given(method=method))
    job.write_vector("component", label, of_vertices=True)
    sizes = np.bincount(label.to_dense())
    job.summary(
        f"found {np.count_nonzero(sizes):,} {kind}, the largest of {sizes.max(initial=0):,} vertices,"
    )


@graph_command(duplicates="any")
def components(job: Job, method: Method = None, mpi: Mpi = False) -> None:
    """Connected components, each named by its smallest vertex. Direction is ignored."""
    _write_components(job, "connected_components", "components", method)


@graph_command(duplicates="any")
def scc(job: Job, method: Method = None) -> None:
    """Strong components, each named by its smallest vertex."""
    _write_components(job, "strongly_connected_components", "strong components", method)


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
    add(app, path, "semiring path flights.csv --source LHR --target SYD")
    add(app, widest_path, "semiring widest-path links.csv --source router1")
    add(app, all_pairs, "semiring all-pairs rome99.gr --output distances.csv")
    add(app, transitive_closure, "semiring transitive-closure imports.csv")
    add(app, components, "semiring components email-Enron.txt.gz")
    add(app, scc, "semiring scc wiki-Vote.txt.gz --output components.csv")
