"""Breadth-first search: the closure of a semiring whose first value stays.

The engine picks push or pull at each level, so the default method is one line. The others fix that choice.
"""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np

import semiring as sr
from semiring.algorithms import arguments

__all__ = ["bfs_levels", "bfs_parents"]

ONE_MORE = sr.Semiring(sr.monoid.any, lambda level, _: level + 1, name="any_one_more")
CAME_FROM: sr.Semiring = sr.semiring.any_secondi["int32"]

METHODS: dict[str, dict[str, Any]] = {
    "direction-optimizing": {},
    "top-down": {"direction": "push"},
    "bottom-up": {"direction": "pull"},
    "queue-based": {"direction": "push", "frontier": "queue"},
    "read-based": {"frontier": "scan"},
    "vertex-edge-vertex": {},
}
BY_LEVEL = ("read-based", "vertex-edge-vertex")
SWEEP_ABOVE = 1 / 16  # the share of all edges that must leave a level for it to go by edge


def bfs_levels(
    A: sr.Matrix, source: Any, *, max_depth: int | None = None, method: str = "direction-optimizing"
) -> sr.Vector:
    """The number of edges from `source`, or from the nearest of several, to each vertex within `max_depth`.

    level[j] = level[i] + 1, for the first i that reaches j. It costs O(n + m), and ignores weights.

    method: "direction-optimizing" pushes or pulls, whichever is cheaper; "top-down" always pushes, and
    "bottom-up" always pulls. "queue-based" pushes from a list. "read-based" keeps no frontier, and scans the
    levels for it. "vertex-edge-vertex" sweeps the list of all edges in the large middle levels. The last two
    hold a level in one byte, and widen that on a deep graph.

    >>> A = sr.Matrix.from_coo([0, 0, 1, 2], [1, 2, 3, 3], True, nrows=5, ncols=5)
    >>> sr.algorithms.bfs_levels(A, 0).to_dict()
    {0: 0, 1: 1, 2: 1, 3: 2}
    >>> sr.algorithms.bfs_levels(A, [0, 4], max_depth=1, method="read-based").to_dict()
    {0: 0, 1: 1, 2: 1, 4: 0}
    """
    A = arguments.graph(A, "bfs_levels")
    start = sr.Vector.from_coo(arguments.vertices(A, source, "source"), 0, "int32", size=A.nrows)
    with sr.options(**METHODS[arguments.method(method, METHODS, "bfs_levels")]):
        if max_depth is None and method not in BY_LEVEL:
            return ONE_MORE.closure(start, A)
        return _level_by_level(A, start, None, max_depth, method)


def bfs_parents(
    A: sr.Matrix, source: Any, *, max_depth: int | None = None, method: str = "direction-optimizing"
) -> sr.Vector:
    """For each vertex that the search reaches, the one that it was reached from. A source is its own parent.

    parent[j] = any i of the level before that has an edge to j. Cost and arguments are those of `bfs_levels`.

    >>> A = sr.Matrix.from_coo([0, 0, 2], [1, 2, 3], True, nrows=5, ncols=5)
    >>> sr.algorithms.bfs_parents(A, 0).to_dict()
    {0: 0, 1: 0, 2: 0, 3: 2}
    """
    A = arguments.graph(A, "bfs_parents")
    sources = arguments.vertices(A, source, "source")
    parent = sr.Vector.from_coo(sources, sources, "int32", size=A.nrows)
    with sr.options(**METHODS[arguments.method(method, METHODS, "bfs_parents")]):
        if max_depth is None and method not in BY_LEVEL:
            return CAME_FROM.closure(parent, A)
        _level_by_level(A, parent * 0, parent, max_depth, method)
        return parent


def _level_by_level(
    A: sr.Matrix, start: sr.Vector, parent: sr.Vector | None, max_depth: int | None, method: str
) -> sr.Vector:
    """The levels, one product at a time. It also fills in `parent`, if there is one."""
    level, front = start.dup("int8" if method in BY_LEVEL else "int32"), start
    step = sr.any_pair if parent is None else CAME_FROM
    edge_list = None
    for depth in _depths(max_depth):
        matrix = A
        if method == "read-based":
            front = level.select("==", depth - 1)
        elif method == "vertex-edge-vertex" and _edges_from(front, A) > SWEEP_ABOVE * A.nvals:
            matrix = edge_list = sr.formats.EdgeList(A) if edge_list is None else edge_list
        front = step(front @ matrix).new(mask=~level.S)
        if not front.nvals:
            break
        if depth > np.iinfo(level.dtype).max:
            level = level.dup(f"int{16 * level.dtype.itemsize}")
        level(front.S) << depth
        if parent is not None:
            parent(front.S) << front
    return level


def _depths(max_depth: int | None) -> Iterator[int]:
    return count(1) if max_depth is None else iter(range(1, arguments.whole(max_depth, "max_depth") + 1))


def _edges_from(front: sr.Vector, A: sr.Matrix) -> int:
    return int(A.degrees[front.to_coo(values=False, sort=False)[0]].sum())
