"""Matrices that are made from vectors."""

from typing import Any

import numpy as np

from semiring import checks
from semiring.errors import InvalidTypeError
from semiring.matrices.kronecker import of_storages
from semiring.matrices.matrix import Matrix
from semiring.matrices.rows import Rows
from semiring.matrices.storage import Storage
from semiring.operators.lookup import as_binary
from semiring.runtime import memory
from semiring.vectors.vector import Vector


def _entries(vector: Vector) -> tuple[Any, Any]:
    """Copies, since a vector may later be written in place."""
    listed = vector._value().sorted()
    return listed.index.copy(), memory.copy(listed.values)


def _offsets(occupied: Any, nrows: int) -> Any:
    """`indptr` for one entry in each of these rows."""
    memory.require(8 * (nrows + 1), f"a matrix of {nrows:,} rows")
    if len(occupied) == nrows:
        return np.arange(nrows + 1, dtype=np.int64)
    indptr = np.zeros(nrows + 1, np.int64)
    indptr[1:][occupied] = 1
    return np.cumsum(indptr, out=indptr)


def diagonal(vector: Vector, k: int = 0, name: str | None = None) -> Matrix:
    """The square matrix that has `vector` as its `k`-th diagonal."""
    k = checks.whole_number(k, "k")
    size = checks.dimension(vector.size + abs(k), "the size of the matrix")
    index, values = _entries(vector)
    indptr = _offsets(index - k if k < 0 else index, size)
    storage = Storage(Rows(indptr, index + k if k > 0 else index, values, size))
    return Matrix._of(storage, name)


def outer(left: Vector, right: Vector, op: Any = "times") -> Any:
    """The expression for `op(left[i], right[j])`: the Kronecker product of a column and a row."""
    if not isinstance(right, Vector):
        raise InvalidTypeError(f"outer expected a Vector, got {type(right).__name__}")
    index, values = _entries(left)
    column = Rows(_offsets(index, left.size), np.zeros(len(index), np.int32), values, 1)
    index, values = _entries(right)
    row = Rows(np.array([0, len(index)], np.int64), index, values, right.size)
    return of_storages(Matrix(), Storage(column), Storage(row), as_binary(op))
