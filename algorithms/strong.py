"""Strong components by Forward-Backward: a pivot's component is what it both reaches and is reached from.

One pivot takes the giant component. After that every vertex is a pivot, in order of priority, which two
closures do at once. No component spans vertices that were reached from different pivots, so the edges
between those are cut. With random priorities the pieces shrink as in quicksort.
"""

import numpy as np

import semiring as sr
from semiring.algorithms import arguments
from semiring.algorithms.components import connected_components
from semiring.algorithms.edges import everywhere, first, hub, inside, positions, smallest_member
from semiring.algorithms.undirected import pattern

__all__ = ["strongly_connected_components"]


def strongly_connected_components(A: sr.Matrix, *, method: str = "forward-backward") -> sr.Vector:
    """For each vertex, the smallest one that it reaches and is reached from. Weights are ignored.

    component(p) = closure(p, A) ∩ closure(p, A.T). It takes about log n rounds of O(n + m).

    >>> A = sr.Matrix.from_coo([0, 1, 2, 2], [1, 2, 1, 3], True, nrows=4, ncols=4)
    >>> sr.algorithms.strongly_connected_components(A).to_dense().tolist()
    [0, 1, 1, 3]
    """
    A = arguments.graph(A, "strongly_connected_components")
    arguments.method(method, ["forward-backward"], "strongly_connected_components")
    if A.is_symmetric(structure=True):
        return connected_components(A)
    label, left = positions(everywhere(A)).new(), _trimmed(everywhere(A), A)
    pivot = hub(A.reduce_rowwise(sr.agg.count).dup(mask=left.S))
    giant = sr.any_pair.closure(pivot, A) * sr.any_pair.closure(pivot, A.T)
    label(giant.S) << first(giant)
    left = _peeled(left.dup(mask=~giant.S), A)
    piece, priority, shuffler = left, positions(left), np.random.default_rng(0)
    while left.nvals:
        A = inside(piece, A)
        forward = sr.min_first.closure(priority, A, delta=1)
        backward = sr.min_first.closure(priority, A.T, delta=1)
        found = forward.dup(mask=(forward == backward).V)
        label(found.S) << smallest_member(found)
        left = left.dup(mask=~found.S)
        piece = (forward.dup("int64") * A.nrows + backward).new(mask=left.S)
        vertices = left.to_coo()[0]
        priority = sr.Vector.from_coo(vertices, shuffler.permutation(len(vertices)), "int32", size=A.nrows)
    return label


def _trimmed(left: sr.Vector, A: sr.Matrix) -> sr.Vector:
    """Without the vertices that no edge enters or leaves, which are components by themselves."""
    entered = sr.any_pair(left @ A).new(mask=left.S)
    return sr.any_pair(A @ entered).new(mask=entered.S)  # type: ignore[no-any-return]


def _peeled(left: sr.Vector, A: sr.Matrix) -> sr.Vector:
    """Trimmed again and again, until each vertex that is left lies on a cycle or between two."""
    for edges in (pattern(A), pattern(A.T)):
        waiting = sr.plus_pair(left @ edges).new(mask=left.S) + left * 0
        left = left.dup(mask=~edges.peel(waiting).S)
    return left
