"""Triangles and clustering: masked products of L, the edges below the diagonal, which find a triangle once.

Where degrees are skewed, the hubs are numbered first. No row of L is then longer than √(2m).
"""

from typing import Any

import numpy as np

import semiring as sr
from semiring.algorithms import arguments, undirected

__all__ = ["clustering", "triangle_count"]

# Renumbering pays from this mean degree up, if an edge's end has on average so many times the mean degree.
DENSE, SKEWED = 10, 2


def triangle_count(A: sr.Matrix) -> int:
    """The number of triangles. Direction, weights and self loops are ignored.

    With L the edges below the diagonal, it is the sum of L Lᵀ over the entries of L. It costs O(m √m) at worst.

    >>> A = sr.Matrix.from_coo([0, 0, 1, 1, 2], [1, 2, 2, 3, 3], True, nrows=4, ncols=4)
    >>> sr.algorithms.triangle_count(A)
    2
    """
    G = undirected.neighbours(arguments.graph(A, "triangle_count"))
    if (order := _hubs_first(G)) is None:
        edges = L = G.select("tril", -1).new()
    else:
        G = G[order, order].new()
        edges, L = G.select("triu", 1), G.select("tril", -1)  # the same sum, with scans that end sooner
    return int(sr.plus_pair(L @ L.T).new(mask=edges.S).reduce_scalar(allow_empty=False).value)


def clustering(A: sr.Matrix) -> sr.Vector:
    """For each vertex, the share of the possible arcs among its neighbours that exist.

    With d distinct in- and out-neighbours, it is the arcs among them over d (d - 1), and 0 below two
    neighbours, as in LDBC Graphalytics. An undirected edge is two arcs. It costs O(m √m) at worst.

    >>> A = sr.Matrix.from_coo([0, 0, 0, 1, 2], [1, 2, 3, 2, 1], True, nrows=4, ncols=4)
    >>> sr.algorithms.clustering(A).to_dense().round(2).tolist()
    [0.33, 0.5, 0.5, 0.0]
    """
    A = arguments.graph(A, "clustering")
    arcs = undirected.pattern(A).select("offdiag").new("int64")
    W = arcs * 2 if A.is_symmetric(structure=True) else arcs + arcs.T  # the arcs between two vertices
    d, order = sr.Vector.from_dense(W.degrees, dtype="float64"), _hubs_first(W)
    L = (W if order is None else W[order, order]).select("tril", -1).new()

    # In a triangle i > j > k, each corner gains the arcs between the other two.
    among = sr.Vector.from_scalar(0, A.nrows)
    at_i = sr.plus_second(L @ L.T).new(mask=L.S)
    at_j = at_i if A.is_symmetric(structure=True) else sr.plus_first(L @ L.T).new(mask=L.S)
    at_k = sr.plus_first(L @ L).new(mask=L.S)
    among += at_i.reduce_rowwise() + at_j.reduce_columnwise() + at_k.reduce_columnwise()
    among = among if order is None else among[np.argsort(order)]
    return (among / (d * (d - 1)).apply(max, 1)).new()  # type: ignore[no-any-return]


def _hubs_first(G: sr.Matrix) -> Any:
    """The vertices by falling degree, or None where that would not pay."""
    if G.nvals <= DENSE * G.nrows or np.square(G.degrees, dtype=float).sum() * G.nrows <= SKEWED * G.nvals**2:
        return None
    return np.argsort(-G.degrees)
