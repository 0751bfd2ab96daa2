"""The undirected graph behind a matrix, and its contraction, for the algorithms that ignore direction."""

from typing import Any

import numpy as np

import semiring as sr

__all__: list[str] = []


def pattern(A: sr.Matrix) -> sr.Matrix:
    """True for each entry."""
    return A.apply(sr.unary.one["bool"])


def both_ways(A: sr.Matrix, op: Any = sr.binary.lor) -> sr.Matrix:
    """Each edge in both directions. `op` settles the value where there is one each way."""
    return A if A.is_symmetric() else A.ewise_add(A.T, op)


def neighbours(A: sr.Matrix) -> sr.Matrix:
    """The pattern in both directions. Self loops are still in it."""
    return pattern(A) if A.is_symmetric(structure=True) else both_ways(pattern(A))


def identity(size: int) -> sr.Vector:
    """Each vertex's own position."""
    return sr.Vector.from_dense(np.arange(size, dtype=np.int32))


def renumbered(labels: sr.Vector) -> tuple[sr.Vector, int]:
    """The same groups, numbered from 0 with no gaps, and how many there are."""
    names, numbers = np.unique(labels.to_dense(), return_inverse=True)
    return sr.Vector.from_dense(numbers, dtype="int32"), len(names)


def contracted(G: sr.Matrix, group: sr.Vector, count: int, add: Any) -> sr.Matrix:
    """Pᵀ G P, where P[i, group[i]] is present: a vertex for each group, and `add` over parallel edges."""
    P = sr.Matrix.from_csr(np.arange(G.nrows + 1), group.to_dense(), True, ncols=count)
    first, second = (getattr(sr, f"{add}_{side}") for side in ("first", "second"))
    return second(P.T @ first(G @ P).new()).new()  # type: ignore[no-any-return]


def named_by_smallest(labels: sr.Vector) -> sr.Vector:
    """The same groups, each labelled with its smallest vertex."""
    size = labels.size
    smallest = sr.Vector.from_coo(labels.to_dense(), np.arange(size), "int32", size=size, dup_op=min)
    return smallest[labels]  # type: ignore[no-any-return]
