"""Weighted shortest paths."""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

import semiring as sr
from semiring import algorithms
from semiring.networkx_backend import tree
from semiring.networkx_backend.graph import Graph, unless
from semiring.networkx_backend.serving import serves

Pairs = Iterator[tuple[Any, Any]]


def no_negative_lengths(G: Graph, weight: Any) -> sr.Matrix:
    A = G.lengths(weight)
    unless(not A.nvals or min(A.value_range or ()) >= 0, "a weight is negative")
    return A


class _Search:
    def __init__(self, G: Graph, sources: list[int], weight: Any, distance: sr.Vector) -> None:
        self.G, self.sources, self.weight, self.distance = G, sources, weight, distance

    @classmethod
    def dijkstra(cls, G: Graph, sources: Any, weight: Any, cutoff: float | None = None) -> "_Search":
        if not sources:
            raise ValueError("sources must not be empty")
        starts = list(dict.fromkeys(map(G.find, sources)))
        distance = algorithms.sssp(no_negative_lengths(G, weight), starts)
        if cutoff is not None:
            positions, values = distance.to_coo()
            kept = ~(values > cutoff) | np.isin(positions, starts)
            distance = sr.Vector.from_coo(positions[kept], values[kept], size=len(G))
        return cls(G, starts, weight, distance)

    @classmethod
    def bellman_ford(cls, G: Graph, source: Any, weight: Any) -> "_Search":
        starts = [G.find(source)]
        try:
            return cls(G, starts, weight, algorithms.sssp(G.lengths(weight), starts))
        except sr.NegativeCycleError:
            raise nx.NetworkXUnbounded("Negative cycle detected.") from None

    def lengths(self) -> dict[Any, Any]:
        return tree.lengths(self.G, self.distance) | {self.G.nodes[source]: 0 for source in self.sources}

    def paths(self) -> dict[Any, list[Any]]:
        found = tree.paths(self.G, self.sources, self.distance, self.weight)
        unless(len(found) == self.distance.nvals, "rounding hides a path")
        return found

    def length(self, target: Any) -> Any:
        found = self.distance.get(self.G.position[target]) if target in self.G else None
        if found is None:
            raise nx.NetworkXNoPath(f"No path to {target}.")
        return found

    def both(self, target: Any) -> tuple[Any, Any]:
        if target is None:
            return self.lengths(), self.paths()
        length = self.length(target)
        return length, tree.path(self.G, self.sources, self.distance, self.weight, self.G.position[target])


@serves()
def multi_source_dijkstra(
    G: Graph, sources: Any, target: Any = None, cutoff: Any = None, weight: Any = "weight"
) -> Any:
    search = _Search.dijkstra(G, sources, weight, cutoff)
    return (0, [target]) if target in sources else search.both(target)


@serves()
def multi_source_dijkstra_path(G: Graph, sources: Any, cutoff: Any = None, weight: Any = "weight") -> Any:
    return _Search.dijkstra(G, sources, weight, cutoff).paths()


@serves()
def multi_source_dijkstra_path_length(
    G: Graph, sources: Any, cutoff: Any = None, weight: Any = "weight"
) -> Any:
    return _Search.dijkstra(G, sources, weight, cutoff).lengths()


@serves()
def single_source_dijkstra(
    G: Graph, source: Any, target: Any = None, cutoff: Any = None, weight: Any = "weight"
) -> Any:
    return multi_source_dijkstra(G, {source}, target, cutoff, weight)


@serves()
def single_source_dijkstra_path(G: Graph, source: Any, cutoff: Any = None, weight: Any = "weight") -> Any:
    return multi_source_dijkstra_path(G, {source}, cutoff, weight)


@serves()
def single_source_dijkstra_path_length(
    G: Graph, source: Any, cutoff: Any = None, weight: Any = "weight"
) -> Any:
    return multi_source_dijkstra_path_length(G, {source}, cutoff, weight)


@serves()
def dijkstra_path(G: Graph, source: Any, target: Any, weight: Any = "weight") -> Any:
    return single_source_dijkstra(G, source, target, weight=weight)[1]


@serves()
def dijkstra_path_length(G: Graph, source: Any, target: Any, weight: Any = "weight") -> Any:
    return _Search.dijkstra(G, [source], weight).length(target) or 0


@serves()
def all_pairs_dijkstra(G: Graph, cutoff: Any = None, weight: Any = "weight") -> Pairs:
    no_negative_lengths(G, weight)  # too late to decline once the first pair is asked for
    return ((node, single_source_dijkstra(G, node, None, cutoff, weight)) for node in G.nodes)


@serves()
def all_pairs_dijkstra_path(G: Graph, cutoff: Any = None, weight: Any = "weight") -> Pairs:
    no_negative_lengths(G, weight)
    return ((node, single_source_dijkstra_path(G, node, cutoff, weight)) for node in G.nodes)


@serves()
def all_pairs_dijkstra_path_length(G: Graph, cutoff: Any = None, weight: Any = "weight") -> Pairs:
    no_negative_lengths(G, weight)
    return ((node, single_source_dijkstra_path_length(G, node, cutoff, weight)) for node in G.nodes)


def _exact_sums(G: Graph, weight: Any) -> None:
    """Whether a cycle of floats is negative depends on the order in which they are added."""
    A = G.lengths(weight)
    unless(
        A.dtype.kind == "i" or min(A.value_range or [0]) >= 0 or _sum_exactly(G.weights(weight)),
        "negative floats round",
    )


def _sum_exactly(weights: Any) -> bool:
    return bool((weights * 1024 % 1 == 0).all() and abs(weights).sum() < 2**40)


@serves()
def single_source_bellman_ford(G: Graph, source: Any, target: Any = None, weight: Any = "weight") -> Any:
    if source == target and source in G:
        return 0, [source]
    _exact_sums(G, weight)
    return _Search.bellman_ford(G, source, weight).both(target)


@serves()
def single_source_bellman_ford_path(G: Graph, source: Any, weight: Any = "weight") -> Any:
    _exact_sums(G, weight)
    return _Search.bellman_ford(G, source, weight).paths()


@serves()
def single_source_bellman_ford_path_length(G: Graph, source: Any, weight: Any = "weight") -> Any:
    _exact_sums(G, weight)
    return _Search.bellman_ford(G, source, weight).lengths()


@serves()
def bellman_ford_path(G: Graph, source: Any, target: Any, weight: Any = "weight") -> Any:
    return single_source_bellman_ford(G, source, target, weight)[1]


@serves()
def bellman_ford_path_length(G: Graph, source: Any, target: Any, weight: Any = "weight") -> Any:
    if source == target and source in G:
        return 0
    _exact_sums(G, weight)
    return _Search.bellman_ford(G, source, weight).length(target)


@serves()
def all_pairs_bellman_ford_path(G: Graph, weight: Any = "weight") -> Pairs:
    _exact_sums(G, weight)
    return ((node, _Search.bellman_ford(G, node, weight).paths()) for node in G.nodes)


@serves()
def all_pairs_bellman_ford_path_length(G: Graph, weight: Any = "weight") -> Pairs:
    _exact_sums(G, weight)
    return ((node, _Search.bellman_ford(G, node, weight).lengths()) for node in G.nodes)


@serves()
def negative_edge_cycle(G: Graph, weight: Any = "weight", heuristic: bool = True) -> bool:
    _exact_sums(G, weight)
    A = G.lengths(weight)
    try:
        if min(A.value_range or [0]) < 0:
            algorithms.sssp(A, np.arange(len(G)))
    except sr.NegativeCycleError:
        return True
    return False
