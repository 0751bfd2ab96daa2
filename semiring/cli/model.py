"""The command model."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from semiring.cli.benchmarks import emit
from semiring.cli.console import say, scaled
from semiring.cli.options import add
from semiring.errors import InvalidValueError, MissingExtraError


def _check_picture(path: Path) -> None:
    from semiring.io.atomic import check_writable

    if path.suffix not in (".png", ".svg", ".pdf"):
        raise InvalidValueError(f"--plot expected a name that ends in .png, .svg or .pdf, got {path.name!r}")
    if not find_spec("matplotlib"):
        raise MissingExtraError("--plot needs matplotlib; install it with: pip install 'semiring[plot]'")
    check_writable(path)


def model(
    nodes: Annotated[int, Option(metavar="N", help="Nodes in the cluster.")] = 32,
    memory_rate: Annotated[
        float, Option(metavar="G/s", help="A node's random reads, in billions a second.")
    ] = 2.7,
    link_bandwidth: Annotated[float, Option(metavar="GB/s", help="The peak of one link.")] = 8.0,
    nodes_per_link: Annotated[int, Option(metavar="N", help="Nodes that share a link.")] = 4,
    message_size: Annotated[int, Option(metavar="BYTES", help="Of a batch on the link.")] = 1 << 20,
    latency: Annotated[float, Option(metavar="µs", help="Of a short message.")] = 2.0,
    watts: Annotated[float, Option(metavar="W", help="The power of one node.")] = 20.0,
    scale: Annotated[int, Option(metavar="N", help="The graph has 2^N vertices.")] = 30,
    edge_factor: Annotated[int, Option(metavar="N", help="Edges for each vertex.")] = 16,
    goal: Annotated[
        list[float] | None,
        Option(metavar="GTEPS", help="Say what a node needs for this rate. By default, 14.6 and 7.6."),
    ] = None,
    plot: Annotated[Path | None, Option(metavar="PATH", help="Draw the scaling: .png, .svg or .pdf.")] = None,
) -> None:
    """Model breadth-first search on a cluster. By default, on a published design of 32 FPGA nodes."""
    from semiring.bench import model as cost
    from semiring.bench.results import grid
    from semiring.generators.stream import LARGEST_SCALE

    rates = 1e9 * memory_rate, 1e9 * link_bandwidth
    cluster = cost.Cluster(nodes, *rates, nodes_per_link, message_size, watts, 1e-6 * latency)
    kron = cost.graph(scale, edge_factor)
    if not all(0 < rate < 1e15 for rate in goal or ()):
        raise InvalidValueError(f"each --goal must be finite and above 0, got {goal}")
    if plot is not None:
        _check_picture(plot)
    lines = [
        {
            "modelled": name,
            "rate": scaled(found.teps, "TEPS"),
            "limit that binds": found.limit,
            "memory a node needs": scaled(found.node_bytes, "B"),
            "energy": scaled(found.teps_per_watt, "TEPS/W"),
            "bytes a search": scaled(found.search_bytes, "B"),
        }
        for name, estimate in (("the published design", cost.design), ("this engine", cost.engine))
        for found in [estimate(cluster, scale, edge_factor)]
    ]
    emit(f"Every figure is modelled, for {nodes:,} nodes and a Kronecker graph of 2^{scale} vertices.\n")
    emit(grid(lines))
    emit(
        f"\nA node's {scaled(cluster.memory_rate, ' reads/s')} allow {scaled(cluster.node_rate, 'TEPS')}. "
        f"In the published design that needs {scaled(cost.bandwidth_needed(cluster.node_rate), 'B/s')} "
        f"of link; its share is {scaled(cluster.link_share, 'B/s')}."
    )
    for rate in goal or (14.6, 7.6):
        reads, link = cost.reads_needed(1e9 * rate), cost.bandwidth_needed(1e9 * rate)
        emit(f"For {rate:g} GTEPS a node needs {reads / 1e9:,.1f} G reads/s and {link / 1e9:,.1f} GB/s.")
    last = cost.last_that_pays(cluster, scale, edge_factor)
    emit(
        f"\nThis engine sends {scaled(kron.pagerank(nodes).bytes, 'B')} in a round of PageRank. "
        f"For its search, one-dimensional partitioning stops paying past {last:,} node{'s' * (last > 1)} "
        f"({scaled(cost.engine(replace(cluster, nodes=last), scale, edge_factor).teps, 'TEPS')}): "
        f"twice as many add less than {cost.LEAST_GAIN - 1:.0%}."
    )
    if scale > LARGEST_SCALE:
        emit(f"This engine's vertex numbers have 31 bits, so it cannot run a scale above {LARGEST_SCALE}.")
    if plot is not None:
        cost.draw(cluster, scale, edge_factor, plot)
        say(f"wrote {plot}")


def register(app: typer.Typer) -> None:
    add(
        app,
        model,
        "semiring model --plot scaling.png",
        "semiring model --nodes 64 --memory-rate 1.5 --link-bandwidth 12.5 --nodes-per-link 1 --watts 400",
        panel="Benchmarks",
    )
