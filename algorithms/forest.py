"""Borůvka's spanning forest: every tree takes its lightest edge, and the trees that it joins become one."""

import numpy as np

import semiring as sr
from semiring.algorithms import arguments, undirected

__all__ = ["minimum_spanning_forest"]


def minimum_spanning_forest(A: sr.Matrix) -> sr.Matrix:
    """The lightest set of edges that connects each component, as a symmetric matrix of their weights.

    Each round at least halves the trees, so it costs O(m log n). Direction and self loops are ignored: of two
    opposite edges, the lighter counts. Among equal weights, the edge between smaller positions comes first.

    >>> A = sr.Matrix.from_coo([0, 0, 1, 2], [1, 2, 2, 3], [0, 5, 2, 0], nrows=4, ncols=4)
    >>> sr.algorithms.minimum_spanning_forest(A).select("triu").to_dict()
    {(0, 1): 0, (1, 2): 2, (2, 3): 0}
    """
    A = arguments.graph(A, "minimum_spanning_forest")
    arguments.weights(A, "numbers", "minimum_spanning_forest")
    i, j, weight = undirected.both_ways(A, min).select("triu", 1).to_coo()
    edge = np.argsort(weight, kind="stable")  # lightest first, so that an edge's place settles every tie
    left, right = (sr.Vector.from_dense(end[edge], dtype="int32") for end in (i, j))  # the trees at its ends
    taken, trees = np.zeros(len(edge), bool), A.nrows
    while len(edge):
        lightest = _first_edge(left, trees).ewise_add(_first_edge(right, trees), min).new()
        taken[edge[lightest.to_coo()[1]]] = True
        own = undirected.identity(trees)
        parent = own.ewise_add(left[lightest].ewise_mult(right[lightest], "bxor"), "bxor")  # the other end
        parent(parent[parent] == own) << parent.ewise_mult(own, min)  # of two that took one edge, one is root
        while not (grandparent := parent[parent]).isequal(parent):
            parent = grandparent
        tree, trees = undirected.renumbered(parent)
        left, right = tree[left], tree[right]
        apart = np.flatnonzero(left != right)
        left, right, edge = left[apart].new(), right[apart].new(), edge[apart]
    i, j, weight = i[taken], j[taken], weight[taken]
    half = sr.Matrix.from_coo(i, j, weight, nrows=A.nrows, ncols=A.ncols)
    forest = half.ewise_add(half.T, min).new()
    forest.labels = A.labels
    return forest


def _first_edge(end: sr.Vector, trees: int) -> sr.Vector:
    return sr.Vector.from_coo(end.to_dense(), np.arange(end.size, dtype="int32"), size=trees, dup_op=min)
