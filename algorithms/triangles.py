"""Triangles and clustering: masked products of a graph in which each edge points one way.

An edge points to the end of higher degree. No row is then longer than √(2m), and a triangle is found once.
"""

import numpy as np

import semiring as sr
from semiring.algorithms import arguments, undirected

__all__ = ["clustering", "triangle_count"]

SKEWED = 4  # renumbering pays once an edge's end has, on average, this many times the mean degree


def triangle_count(A: sr.Matrix) -> int:
    """The number of triangles. Direction, weights and self loops are ignored.

    With L the edges below the diagonal, it is the sum of L Lᵀ over the entries of L. It costs O(m √m) at worst.

    >>> A = sr.Matrix.from_coo([0, 0, 1, 1, 2], [1, 2, 2, 3, 3], True, nrows=4, ncols=4)
    >>> sr.algorithms.triangle_count(A)
    2
    """
    G = undirected.neighbours(arguments.graph(A, "triangle_count"))
    degrees = G.degrees.astype(float)
    if np.square(degrees).sum() * G.nrows > SKEWED * G.nvals**2:
        hubs_first = np.argsort(-G.degrees)
        G = G[hubs_first, hubs_first]
    L = G.select("tril", -1).new()
    return int(sr.plus_pair(L @ L.T).new(mask=L.S).reduce_scalar(allow_empty=False).value)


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
    d = sr.Vector.from_dense(W.degrees, dtype="float64")
    hubs_first = np.argsort(-W.degrees)
    L = W[hubs_first, hubs_first].select("tril", -1).new()

    # In a triangle i > j > k, each corner gains the arcs between the other two.
    among = sr.Vector.from_scalar(0, A.nrows)
    among += sr.plus_second(L @ L.T).new(mask=L.S).reduce_rowwise()  # i gains (j, k)
    among += sr.plus_first(L @ L.T).new(mask=L.S).reduce_columnwise()  # j gains (i, k)
    among += sr.plus_first(L @ L).new(mask=L.S).reduce_columnwise()  # k gains (i, j)
    return (among[np.argsort(hubs_first)] / (d * (d - 1)).apply(max, 1)).new()  # type: ignore[no-any-return]
