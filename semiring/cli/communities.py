"""The commands louvain, label-propagation and modularity."""

import csv
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

import semiring as sr
from semiring.cli.job import Job
from semiring.cli.options import add, graph_command
from semiring.cli.structure import Seed
from semiring.errors import InvalidValueError

Resolution = Annotated[float, Option(help="Above 1 it favours smaller communities.")]


def _report(job: Job, community: "sr.Vector") -> str:
    job.write_vector("community", community, of_vertices=True)
    return f"found {len(set(community.to_dense().tolist())):,} communities"


@graph_command(duplicates="sum")
def louvain(job: Job, seed: Seed = 0, resolution: Resolution = 1.0) -> None:
    """Louvain's communities, each named by its first vertex. `--weight-column none` ignores weights."""
    community = job.run(sr.algorithms.louvain, job.graph, seed, resolution=resolution)
    quality = sr.algorithms.modularity(job.graph, community, resolution=resolution)
    job.summary(f"louvain {_report(job, community)} of modularity {quality:.4f}")


@graph_command(duplicates="any")
def label_propagation(
    job: Job,
    iterations: Annotated[
        int | None, Option(help="Run exactly this many rounds, not until it settles.")
    ] = None,
) -> None:
    """Communities by label propagation: each vertex takes the commonest label around it."""
    community = job.run(sr.algorithms.label_propagation, job.graph, iterations)
    job.summary(f"label_propagation {_report(job, community)}")


def _read_communities(job: Job, path: Path) -> list[int]:
    """A number for each vertex, from lines of `vertex,community` under a header."""
    numbers: dict[str, int] = {}
    found = [-1] * job.graph.nrows
    with path.open(newline="", encoding="utf-8-sig", errors="replace") as stream:
        lines = csv.reader(stream)
        try:
            next(lines, None)
            for cells in filter(None, lines):
                if len(cells) != 2:
                    raise InvalidValueError(f"expected a vertex and its community, got {len(cells)} cells")
                if found[vertex := job.vertex(cells[0])] >= 0:
                    raise InvalidValueError(f"the vertex {cells[0]} is listed twice")
                found[vertex] = numbers.setdefault(cells[1], len(numbers))
        except (InvalidValueError, csv.Error) as error:
            raise InvalidValueError(f"{path}, line {lines.line_num}: {error}") from None
    if -1 in found:
        raise InvalidValueError(
            f"{path} gives no community for the vertex {job.label(found.index(-1))}; "
            "expected a header, then a line for every vertex"
        )
    return found


@graph_command(duplicates="sum")
def modularity(
    job: Job,
    communities: Annotated[
        Path, Option(metavar="PATH", help="A CSV of vertex,community with a header, as louvain writes it.")
    ],
    resolution: Resolution = 1.0,
) -> None:
    """The modularity of given communities."""
    import numpy as np

    given = _read_communities(job, communities)
    quality = job.run(sr.algorithms.modularity, job.graph, given, resolution=resolution)
    job.write(modularity=np.array([quality]))
    job.summary(f"modularity found {quality:.4f} for {len(set(given)):,} communities")


def register(app: typer.Typer) -> None:
    add(app, louvain, "semiring louvain facebook_combined.txt.gz --seed 1 --output communities.csv")
    add(
        app,
        label_propagation,
        "semiring label-propagation power.graph --iterations 10",
        name="label-propagation",
    )
    add(app, modularity, "semiring modularity facebook_combined.txt.gz --communities communities.csv")
