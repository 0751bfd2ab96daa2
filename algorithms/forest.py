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
    by_weight = np.argsort(weight, kind="stable")  # edges go by their rank, so that no two tie
    left, right = (sr.Vector.from_dense(end[by_weight], dtype="int32") for end in (i, j))
    taken, trees = sr.Vector(bool, len(weight)), A.nrows
    while left.nvals:
        # lightest[t] = the least edge that has one end in the tree t
        lightest = _least_edge(left, trees).ewise_add(_least_edge(right, trees), min).new()
        taken[lightest.to_coo()[1]] = True
        own = lightest.apply(sr.indexunary.index).new("int32")
        parent = left[lightest] - own + right[lightest]
        parent(parent[parent] == own) << parent.ewise_mult(own, min)  # two trees that took the same edge
        while not (grandparent := parent[parent]).isequal(parent):
            parent = grandparent
        left, right = parent[left], parent[right]
        apart = (left != right).new()
        left, right = left.select(apart), right.select(apart)
    kept = by_weight[taken.to_coo()[0]]
    half = sr.Matrix.from_coo(i[kept], j[kept], weight[kept], nrows=A.nrows, ncols=A.ncols)
    forest = half.ewise_add(half.T, min).new()
    forest.labels = A.labels
    return forest


def _least_edge(end: sr.Vector, trees: int) -> sr.Vector:
    edges, tree = end.to_coo(sort=False)
    return sr.Vector.from_coo(tree, edges, size=trees, dup_op=min)
