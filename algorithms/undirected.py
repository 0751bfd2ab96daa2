"""The undirected graph behind a matrix, for the algorithms that ignore direction, and groups of its vertices."""

from typing import Any

import numpy as np

import semiring as sr

__all__: list[str] = []


def pattern(A: sr.Matrix) -> sr.Matrix:
    """True for each entry."""
    return A.apply(sr.unary.one["bool"])


def both_ways(A: sr.Matrix, op: Any = "lor") -> sr.Matrix:
    """Each edge in both directions. `op` settles the value where there is one each way."""
    return A if A.is_symmetric() else A.ewise_add(A.T, op)


def neighbours(A: sr.Matrix) -> sr.Matrix:
    """The pattern in both directions. Self loops are still in it."""
    return pattern(A) if A.is_symmetric(structure=True) else both_ways(pattern(A))


def identity(size: int) -> sr.Vector:
    """Each vertex's own position."""
    return sr.Vector.from_dense(np.arange(size, dtype=np.int32))


def renumbered(labels: sr.Vector) -> tuple[sr.Vector, int]:
    """Groups that are named by positions, numbered from 0 with no gaps, and how many there are."""
    used = np.zeros(labels.size, bool)
    used[labels.to_dense()] = True
    return sr.Vector.from_dense(used.cumsum() - 1, dtype="int32")[labels], int(used.sum())
