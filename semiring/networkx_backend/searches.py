"""Searches, and paths that count edges."""

import math
from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

import semiring as sr
from semiring import algorithms
from semiring.networkx_backend import tree
from semiring.networkx_backend.graph import Graph
from semiring.networkx_backend.serving import serves


def _levels(A: sr.Matrix, source: Any, cutoff: float | None = None) -> sr.Vector:
    depth = None if cutoff is None or cutoff >= A.nrows else math.ceil(cutoff) if cutoff > 0 else 0
    return algorithms.bfs_levels(A, source, max_depth=depth)


def reached(G: Graph, A: sr.Matrix, source: int) -> set[Any]:
    return set(G.named(_levels(A, source).to_coo(values=False)[0]))


@serves()
def descendants(G: Graph, source: Any) -> set[Any]:
    return _without(reached(G, G.pattern, G.find(source, nx.NetworkXError)), source)


@serves()
def ancestors(G: Graph, source: Any) -> set[Any]:
    return _without(reached(G, G.pattern.T, G.find(source, nx.NetworkXError)), source)


def _without(nodes: set[Any], node: Any) -> set[Any]:
    nodes.remove(node)
    return nodes


@serves()
def descendants_at_distance(G: Graph, source: Any, distance: int) -> set[Any]:
    positions, levels = _levels(G.pattern, G.find(source, nx.NetworkXError), distance).to_coo()
    return set(G.named(positions[levels == distance]))


@serves()
def bfs_layers(G: Graph, sources: Any) -> Iterator[list[Any]]:
    starts = [G.find(node, nx.NetworkXError) for node in set([sources] if sources in G else sources)]
    if starts:
        levels = _levels(G.pattern, starts)
        order = tree.settled(G, starts, levels, None)[0]
        yield from map(G.named, np.split(order, np.flatnonzero(np.diff(levels.to_dense(0)[order])) + 1))


@serves()
def single_source_shortest_path_length(G: Graph, source: Any, cutoff: float | None = None) -> dict[Any, int]:
    return tree.lengths(G, _levels(G.pattern, G.find(source), cutoff))


@serves()
def single_target_shortest_path_length(G: Graph, target: Any, cutoff: float | None = None) -> dict[Any, int]:
    if target not in G:
        raise nx.NodeNotFound(f"Target {target} is not in G")
    return tree.lengths(G, _levels(G.pattern.T, G.position[target], cutoff))


@serves()
def all_pairs_shortest_path_length(G: Graph, cutoff: float | None = None) -> Iterator[tuple[Any, Any]]:
    return ((node, single_source_shortest_path_length(G, node, cutoff)) for node in G.nodes)


@serves()
def single_source_shortest_path(G: Graph, source: Any, cutoff: float | None = None) -> dict[Any, list[Any]]:
    start = G.find(source)
    return tree.paths(G, [start], _levels(G.pattern, start, cutoff), None)


@serves()
def single_target_shortest_path(G: Graph, target: Any, cutoff: float | None = None) -> dict[Any, list[Any]]:
    if target not in G:
        raise nx.NodeNotFound(f"Target {target} not in G")
    return {
        node: path[::-1] for node, path in single_source_shortest_path(G.reversed, target, cutoff).items()
    }


@serves()
def all_pairs_shortest_path(G: Graph, cutoff: float | None = None) -> Iterator[tuple[Any, Any]]:
    return ((node, single_source_shortest_path(G, node, cutoff)) for node in G.nodes)
