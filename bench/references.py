"""Plain, slow answers to check ours by, for simple undirected graphs. Nothing here uses the engine."""

from typing import Any

import numpy as np

from semiring.runtime import threads
from semiring.runtime.jit import allocating_kernel
from semiring.runtime.memory import Array

DAMPING = 0.85


def adjacency(offsets: Array, cols: Array) -> Any:
    from scipy.sparse import csr_array

    narrow = offsets.astype(np.int32) if len(cols) < 2**31 else offsets
    return csr_array((np.ones(len(cols)), cols, narrow), shape=(len(offsets) - 1,) * 2)


def upper_entries(offsets: Array, cols: Array, weights: Array) -> tuple[Array, Array, Array]:
    """Each edge once."""
    rows = np.repeat(np.arange(len(offsets) - 1, dtype=np.int32), np.diff(offsets))
    upper = rows < cols
    return rows[upper], cols[upper], weights[upper]


def components(offsets: Array, cols: Array) -> Array:
    """The smallest vertex of each vertex's component."""
    from scipy.sparse.csgraph import connected_components

    labels = connected_components(adjacency(offsets, cols), connection="strong")[
        1
    ]  # which needs no transpose
    return np.unique(labels, return_index=True)[1][labels]  # type: ignore[no-any-return]


def pagerank_rounds(offsets: Array, cols: Array, rounds: int, rank: Array | None = None) -> Array:
    A, degrees = adjacency(offsets, cols), np.diff(offsets)
    rank = np.full(len(degrees), 1 / len(degrees)) if rank is None else rank.astype(np.float64)
    for _ in range(rounds):
        spread = (1 - DAMPING + DAMPING * rank[degrees == 0].sum()) / len(degrees)
        rank = DAMPING * (A @ (rank / np.maximum(degrees, 1))) + spread
    return rank


@allocating_kernel
def dependencies(offsets: Array, cols: Array, source: int) -> Array:
    """What one source adds to each vertex's betweenness, by Brandes's method."""
    size = len(offsets) - 1
    depth, order = np.full(size, -1, np.int32), np.empty(size, np.int32)
    paths, share = np.zeros(size), np.zeros(size)
    depth[source], paths[source], order[0], head, tail = 0, 1.0, source, 0, 1
    while head < tail:
        vertex, head = order[head], head + 1
        for other in cols[offsets[vertex] : offsets[vertex + 1]]:
            if depth[other] < 0:
                depth[other], order[tail], tail = depth[vertex] + 1, other, tail + 1
            if depth[other] == depth[vertex] + 1:
                paths[other] += paths[vertex]
    for place in range(tail - 1, 0, -1):
        vertex = order[place]
        for other in cols[offsets[vertex] : offsets[vertex + 1]]:
            if depth[other] == depth[vertex] + 1:
                share[vertex] += paths[vertex] / paths[other] * (1 + share[other])
    return share


@allocating_kernel
def _closed_pairs(offsets: Array, cols: Array, first: int, stop: int) -> int:
    marked_by, count = np.full(len(offsets) - 1, -1, np.int32), 0
    for vertex in range(first, stop):
        for other in cols[offsets[vertex] : offsets[vertex + 1]]:
            marked_by[other] = vertex
        for other in cols[offsets[vertex] : offsets[vertex + 1]]:
            for third in cols[offsets[other] : offsets[other + 1]]:
                count += marked_by[third] == vertex
    return count


def triangles(offsets: Array, cols: Array) -> int:
    degrees = np.diff(offsets)
    rank = np.argsort(np.argsort(degrees, kind="stable")).astype(np.int32)
    upward = np.repeat(rank, degrees) < rank[cols]
    offsets, cols = np.append(0, np.cumsum(upward))[offsets], cols[upward]
    return sum(threads.over_rows(offsets, lambda first, stop: int(_closed_pairs(offsets, cols, first, stop))))
