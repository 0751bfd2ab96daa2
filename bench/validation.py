"""Check a search against the input edges, by the rules of Graph500. Nothing here uses the engine."""

from collections.abc import Callable
from typing import Any

import numpy as np

from semiring.bench.timing import WrongResultError, expect
from semiring.runtime import threads
from semiring.runtime.jit import kernel
from semiring.runtime.memory import Array

# Undirected edges: sources, targets, and weights or None.
Edges = tuple[Array, Array, Array | None]

# Where ranks each have a share of the edges: it sets, in place, the flags that any of them has set.
Unite = Callable[[Array], None] | None

_UNREACHED, _UNKNOWN = -1, -2


@kernel
def _climb(parents: Array, depths: Array, path: Array) -> int:
    """Fill in each unknown depth. Gives a vertex whose parents do not lead to the source, or -1."""
    for start in range(len(parents)):
        vertex, length = start, 0
        while depths[vertex] == _UNKNOWN:
            depths[vertex] = _UNREACHED  # so that a cycle ends the climb
            path[length], length, vertex = vertex, length + 1, parents[vertex]
        if length and depths[vertex] == _UNREACHED:
            return start
        for place in range(length):
            depths[path[place]] = depths[vertex] + length - place
    return -1


def tree_depths(parents: Array, source: int) -> Array:
    """The depth of each vertex in the tree of `parents`, where -1 stands for unreached in both."""
    expect(parents.min() >= -1 and parents.max() < len(parents), "a parent is not a vertex")
    expect(parents[source] == source, f"the source {source} is not its own parent")
    depths = np.where(parents < 0, np.int32(_UNREACHED), np.int32(_UNKNOWN))
    depths[source] = 0
    stray = _climb(parents, depths, np.empty(len(parents), np.int32))
    expect(stray < 0, f"the parents do not form a tree: those of {stray} do not lead to the source")
    return depths


@kernel
def _scan(
    sources: Array, targets: Array, weights: Array, lengths: Array, parents: Array, slack: float, tight: Array
) -> tuple[int, int]:
    """The edges among reached vertices, and the first edge that breaks a rule or -1.

    Marks as `tight` each vertex whose length is explained by an edge, from its parent if there are parents.
    """
    count = 0
    for edge in range(len(sources)):
        near, far = sources[edge], targets[edge]
        low, high = float(lengths[near]), float(lengths[far])
        if min(low, high) < 0:
            if max(low, high) >= 0:
                return count, edge
            continue
        count += 1
        weight, room = float(weights[edge]) if len(weights) else 1.0, slack * max(low, high)
        if abs(high - low) > weight + room:
            return count, edge
        if abs(high - low) >= weight - room:
            if high - low >= weight - room and (not len(parents) or parents[far] == near):
                tight[far] = True
            if low - high >= weight - room and (not len(parents) or parents[near] == far):
                tight[near] = True
    return count, -1


def _explain_loose(edges: Edges, vertex: int, parents: Array | None) -> str:
    if parents is None:
        return f"no edge gives vertex {vertex} its distance"
    (sources, targets, _), parent = edges, parents[vertex]
    if (((sources == vertex) & (targets == parent)) | ((sources == parent) & (targets == vertex))).any():
        return f"the tree edge from {parent} to {vertex} does not match their levels or distances"
    return f"the link from {vertex} to its parent {parent} is not an input edge"


def _check_edges(edges: Edges, source: int, lengths: Array, parents: Array | None, unite: Unite) -> int:
    sources, targets, weights = edges
    expect(lengths[source] == 0, f"the source {source} is not at distance 0")
    tight, absent = lengths < 0, np.empty(0, np.int32)
    tight[source] = True
    rounded = weights is not None and weights.dtype.kind == "f"
    slack = 4 * float(np.finfo(np.float32).eps) if rounded else 0.0

    def scan(start: int, stop: int) -> int:
        part = slice(start, stop)
        given = absent if weights is None else weights[part]
        links = absent if parents is None else parents
        count, broken = _scan(sources[part], targets[part], given, lengths, links, slack, tight)
        if broken >= 0:
            ends = [int(sources[start + broken]), int(targets[start + broken])]
            rule = "spans more than " + ("one level" if weights is None else "its weight")
            rule = (
                "has one end unreached, so the component is not covered" if lengths[ends].min() < 0 else rule
            )
            raise WrongResultError(f"the edge between {ends[0]} and {ends[1]} {rule}")
        return int(count)

    count = sum(threads.over_range(len(sources), scan))
    if unite:
        unite(tight)
    if not tight.all():
        raise WrongResultError(_explain_loose(edges, int(tight.argmin()), parents))
    return count


def check_bfs(edges: Edges, source: int, parents: Array, unite: Unite = None) -> int:
    """Reject anything but a breadth-first tree; -1 is unreached. Gives the input edges of its component."""
    return _check_edges((edges[0], edges[1], None), source, tree_depths(parents, source), parents, unite)


def check_sssp(
    edges: Edges, source: int, distances: Array, parents: Array | None = None, unite: Unite = None
) -> int:
    """As `check_bfs`, for shortest paths. Without `parents` the weights must be above zero."""
    expect(np.isfinite(distances).all(), "a distance is not finite")
    if parents is not None:
        in_tree: Any = tree_depths(parents, source) >= 0
        expect(np.array_equal(in_tree, distances >= 0), "the tree and the distances reach different vertices")
    return _check_edges(edges, source, distances, parents, unite)
