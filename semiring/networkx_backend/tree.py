"""Put results in NetworkX's order, and choose among equally short paths as it does."""

import heapq
from typing import Any

import numpy as np

import semiring as sr
from semiring.networkx_backend.graph import Graph
from semiring.runtime import jit
from semiring.runtime.memory import Array


@jit.allocating_kernel
def _settle(
    sources: Array, indptr: Array, heads: Array, weights: Array, distance: Array, parent: Array
) -> Array:
    order, count = np.empty(len(distance), np.int64), 0
    waiting = [(distance[source], place, source) for place, source in enumerate(sources)]
    found = len(sources)
    while waiting:
        here, _, i = heapq.heappop(waiting)
        order[count], count = i, count + 1
        for edge in range(indptr[i], indptr[i + 1]):
            j = np.int64(heads[edge])
            if parent[j] < 0 and here + weights[edge] == distance[j]:
                parent[j], found = i, found + 1
                heapq.heappush(waiting, (distance[j], found, j))
    return order[:count]


@jit.allocating_kernel
def finishing_times(indptr: Array, heads: Array) -> Array:
    """When a depth-first search, from each vertex in turn, leaves each."""
    size = len(indptr) - 1
    times, cursor, stack, now = (
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        0,
    )
    for i in range(size):
        cursor[i] = -1
    for root in range(size):
        depth = 0
        if cursor[root] < 0:
            stack[0], cursor[root], depth = root, indptr[root], 1
        while depth:
            i = stack[depth - 1]
            if cursor[i] == indptr[i + 1]:
                times[i], now, depth = now, now + 1, depth - 1
                continue
            j = heads[cursor[i]]
            cursor[i] += 1
            if cursor[j] < 0:
                stack[depth], cursor[j], depth = j, indptr[j], depth + 1
    return times


def settled(G: Graph, sources: list[int], distance: sr.Vector, weight: Any) -> tuple[Array, Array]:
    """The reached positions, nearest first and then as they were found, and the one that first led to each."""
    parent = np.full(len(G), -1)
    parent[sources] = sources
    weights = G.kept(("float weights", weight), lambda: G.weights(weight).astype(np.float64))
    order = _settle(
        np.array(sources), G.indptr, G.heads, weights, distance.to_dense(np.nan, np.float64), parent
    )
    return order, parent


def paths(G: Graph, sources: list[int], distance: sr.Vector, weight: Any) -> dict[Any, list[Any]]:
    order, parent = settled(G, sources, distance, weight)
    found = {node: [node] for node in G.named(np.array(sources))}
    order = order[parent[order] != order]
    for node, before in zip(G.named(order), G.named(parent[order]), strict=True):
        found[node] = [*found[before], node]
    return found


def path(G: Graph, sources: list[int], distance: sr.Vector, weight: Any, target: int) -> list[Any]:
    parent, back = settled(G, sources, distance, weight)[1], [target]
    while parent[back[-1]] != back[-1]:
        back.append(parent[back[-1]])
    return G.named(np.array(back[::-1]))


def lengths(G: Graph, distance: sr.Vector) -> dict[Any, Any]:
    """Nearest first."""
    positions, values = distance.to_coo()
    small = values.dtype.kind == "i" and len(values) and values.min() >= 0 and values.max() < 1 << 16
    order = np.argsort(values.astype(np.uint16) if small else values, kind="stable")
    return dict(zip(G.named(positions[order]), values[order].tolist(), strict=True))
