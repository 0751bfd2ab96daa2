"""A cost model of breadth-first search on a cluster. Every figure from here is modelled, not measured.

`design` follows the published model of an FPGA cluster, in which each examined edge is a message.
`engine` takes the same hardware, and the traffic that `semiring.distributed` would put on it.
"""

import math
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from semiring.bench.traffic import Kronecker
from semiring.distributed.building import BUILDING_BYTES
from semiring.errors import InvalidValueError

SAVING = 16  # direction optimisation examines one edge in so many
READS_PER_EDGE = 3
BYTES_PER_EDGE = 8
LEAST_GAIN = 1.25  # doubling the nodes stops paying once it multiplies the rate by less
MOST_NODES = 1 << 20
LARGEST_SCALE = 45


def reads_needed(teps: float) -> float:
    """Memory reads a second."""
    return teps / SAVING * READS_PER_EDGE


def bandwidth_needed(teps: float) -> float:
    """Bytes a second on a node's link."""
    return BYTES_PER_EDGE * teps / SAVING


def link_efficiency(message_size: float) -> float:
    """The share of its peak that a link carries: a logistic curve through 30% at 8 bytes and 90% at 100."""
    low, high = math.log(0.3 / 0.7), math.log(0.9 / 0.1)
    return 1 / (1 + math.exp(-low - (high - low) * math.log(message_size / 8) / math.log(100 / 8)))


@dataclass(frozen=True)
class Cluster:
    """By default, the published one."""

    nodes: int = 32
    memory_rate: float = 2.7e9  # random reads a second, on each node
    link_bandwidth: float = 8e9  # bytes a second
    nodes_per_link: int = 4
    message_size: float = 1 << 20
    watts: float = 20.0  # of each node
    latency: float = 2e-6  # seconds

    def __post_init__(self) -> None:
        if not 1 <= self.nodes <= MOST_NODES:
            raise InvalidValueError(f"nodes must be from 1 to {MOST_NODES:,}, got {self.nodes}")
        for name, value in vars(self).items():
            if not 1e-30 < value < 1e30 and not (name == "latency" and value == 0):
                raise InvalidValueError(f"{name.replace('_', ' ')} must be finite and above 0, got {value:g}")

    @property
    def node_rate(self) -> float:
        """The TEPS that one node's memory allows."""
        return self.memory_rate / reads_needed(1)

    @property
    def link_share(self) -> float:
        """The bytes a second that each node gets through."""
        return self.link_bandwidth * link_efficiency(self.message_size) / min(self.nodes_per_link, self.nodes)


class Estimate(NamedTuple):
    teps: float
    limit: str  # "memory", "link" or "latency"
    node_bytes: float
    teps_per_watt: float
    search_bytes: float  # on the links, in one search


@cache
def graph(scale: int, edge_factor: int) -> Kronecker:
    if not 1 <= scale <= LARGEST_SCALE or not 1 <= edge_factor <= 1 << 16:
        raise InvalidValueError(
            f"expected a scale from 1 to {LARGEST_SCALE} and an edge factor from 1 to 65,536, "
            f"got {scale} and {edge_factor}"
        )
    return Kronecker(scale, edge_factor)


def _own_bytes(kron: Kronecker, nodes: int) -> float:
    """A node's rows, and an offset, a parent and a place in the frontier for each of its vertices."""
    return (kron.nvals * (4 if kron.scale < 32 else 8) + 16 * kron.size) / nodes


def design(cluster: Cluster, scale: int, edge_factor: int = 16) -> Estimate:
    kron, nodes = graph(scale, edge_factor), cluster.nodes
    allowed = cluster.link_share / bandwidth_needed(cluster.node_rate) if nodes > 1 else 1
    teps = nodes * cluster.node_rate * min(1, allowed)
    sent = bandwidth_needed(kron.input_edges) if nodes > 1 else 0
    limit = "link" if allowed < 1 else "memory"
    return Estimate(teps, limit, _own_bytes(kron, nodes), teps / nodes / cluster.watts, sent)


def engine(cluster: Cluster, scale: int, edge_factor: int = 16) -> Estimate:
    """With a rank on each node. A rank computes and sends in turn, so the times add up."""
    kron, nodes = graph(scale, edge_factor), cluster.nodes
    traffic = kron.bfs(nodes)
    seconds = {
        "memory": READS_PER_EDGE * traffic.examined / nodes / cluster.memory_rate,
        "link": traffic.bytes / nodes / cluster.link_share,
        "latency": traffic.meetings * math.ceil(math.log2(nodes)) * cluster.latency,
    }
    teps = kron.input_edges / sum(seconds.values())
    # Whatever the number of nodes, each has tables and buffers over all vertices: most of them while building.
    held = _own_bytes(kron, nodes) + BUILDING_BYTES * kron.size
    return Estimate(
        teps, max(seconds, key=seconds.__getitem__), held, teps / nodes / cluster.watts, traffic.bytes
    )


def node_counts(cluster: Cluster, scale: int) -> list[int]:
    """Powers of two, to well past the cluster's own count, but for no more nodes than vertices."""
    return [1 << power for power in range(min(max(cluster.nodes.bit_length() + 2, 10), scale, 20) + 1)]


def last_that_pays(cluster: Cluster, scale: int, edge_factor: int = 16) -> int:
    """The first power of two among numbers of nodes whose double does not give `LEAST_GAIN` times the rate."""
    nodes, rate = 1, engine(replace(cluster, nodes=1), scale, edge_factor).teps
    while nodes < min(1 << scale, MOST_NODES):
        before, rate = rate, engine(replace(cluster, nodes=2 * nodes), scale, edge_factor).teps
        if rate < LEAST_GAIN * before:
            break
        nodes *= 2
    return nodes


def draw(cluster: Cluster, scale: int, edge_factor: int, path: Path) -> None:
    """The rate, and the memory of a node, against the number of nodes."""
    from semiring.bench.plots import new_figure, save_figure

    counts, figure = node_counts(cluster, scale), new_figure(10, 4)
    rate, memory = figure.subplots(1, 2)
    for model, label in (design, "the published design"), (engine, "this engine"):
        found = [model(replace(cluster, nodes=nodes), scale, edge_factor) for nodes in counts]
        rate.plot(counts, [estimate.teps / 1e9 for estimate in found], "o-", label=label)
        memory.plot(counts, [estimate.node_bytes / 1e9 for estimate in found], "o-", label=label)
    for axes, unit in (rate, "GTEPS, modelled"), (memory, "GB on each node, modelled"):
        axes.axvline(cluster.nodes, color="grey", linestyle=":", label=f"{cluster.nodes:,} nodes")
        axes.set_xscale("log", base=2)
        axes.set(yscale="log", xlabel="nodes", ylabel=unit)
        axes.xaxis.set_major_formatter(lambda nodes, _: f"{nodes:,.0f}")
        axes.grid(alpha=0.3)
    rate.legend()
    figure.suptitle(f"Modelled breadth-first search on a Kronecker graph of 2^{scale} vertices")
    save_figure(figure, path)
