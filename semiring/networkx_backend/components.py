"""Connected, weak and strong components. NetworkX refuses the wrong kind of graph before a backend is asked."""

from collections.abc import Iterator
from typing import Any

import networkx as nx
import numpy as np

from semiring import algorithms
from semiring.networkx_backend import tree
from semiring.networkx_backend.graph import Graph
from semiring.networkx_backend.searches import reached
from semiring.networkx_backend.serving import serves
from semiring.runtime.memory import Array


def _weak(G: Graph) -> Array:
    both_ways = G.kept("both ways", lambda: (G.pattern | G.pattern.T).new() if G.is_directed() else G.pattern)
    return algorithms.connected_components(both_ways).to_dense()


def _strong(G: Graph) -> Array:
    return algorithms.strongly_connected_components(G.pattern).to_dense()


def _count(labels: Array) -> int:
    return int(np.count_nonzero(labels == np.arange(len(labels))))


def _is_one(labels: Array) -> bool:
    if not len(labels):
        raise nx.NetworkXPointlessConcept("Connectivity is undefined for the null graph.")
    return not labels.any()


@serves()
def connected_components(G: Graph) -> Iterator[set[Any]]:
    yield from G.groups(_weak(G))


@serves()
def number_connected_components(G: Graph) -> int:
    return _count(_weak(G))


@serves()
def is_connected(G: Graph) -> bool:
    return _is_one(_weak(G))


@serves()
def node_connected_component(G: Graph, n: Any) -> set[Any]:
    return reached(G, G.pattern, G.position[n])


@serves()
def weakly_connected_components(G: Graph) -> Iterator[set[Any]]:
    yield from G.groups(_weak(G))


@serves()
def number_weakly_connected_components(G: Graph) -> int:
    return _count(_weak(G))


@serves()
def is_weakly_connected(G: Graph) -> bool:
    return _is_one(_weak(G))


@serves()
def strongly_connected_components(G: Graph) -> Iterator[set[Any]]:
    labels = _strong(G)
    last = np.zeros(len(G), np.int64)  # NetworkX gives each component when its search leaves it for good
    np.maximum.at(last, labels, tree.finishing_times(G.indptr, G.heads))
    yield from G.groups(last[labels])


@serves()
def number_strongly_connected_components(G: Graph) -> int:
    return _count(_strong(G))


@serves()
def is_strongly_connected(G: Graph) -> bool:
    return _is_one(_strong(G))
