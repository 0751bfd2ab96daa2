"""Core numbers, by peeling off the vertices of least degree."""

import semiring as sr
from semiring.algorithms import arguments, undirected

__all__ = ["core_numbers"]


def core_numbers(A: sr.Matrix) -> sr.Vector:
    """For each vertex, the largest k such that it lies in a subgraph whose degrees are all at least k.

    With k the least degree left, remove the vertices of degree up to k, and those that then fall to k.
    Each edge is used once, so it costs O(n + m). Direction, weights and self loops are ignored.

    >>> A = sr.Matrix.from_coo([0, 1, 2, 2], [1, 2, 0, 3], True, nrows=5, ncols=5)
    >>> sr.algorithms.core_numbers(A).to_dict()
    {0: 2, 1: 2, 2: 2, 3: 1, 4: 0}
    """
    G = undirected.neighbours(arguments.graph(A, "core_numbers")).select("offdiag").new()
    degree, core = sr.Vector.from_dense(G.degrees), sr.Vector("int32", G.nrows)
    while degree.nvals:
        k = degree.reduce(min).value
        core(G.peel(degree, k).S) << k
    return core
