"""python-graphblas."""

from typing import Any

import numpy as np

from semiring import checks
from semiring.dtypes import DType
from semiring.interop.extras import needed
from semiring.matrices.matrix import Matrix
from semiring.vectors.vector import Vector


def from_graphblas(given: Any) -> Matrix:
    held = given if hasattr(given, "dup") and not hasattr(given, "new") else given.new()
    nrows, ncols = checks.dimension(held.nrows, "nrows"), checks.dimension(held.ncols, "ncols")
    indptr, indices, values = held.to_csr(sort=False)
    if len(values) and held.ss.is_iso:
        values = values[0]
    return Matrix.from_csr(indptr, indices, values, nrows=nrows, ncols=ncols)


def _graphblas(dtype: DType) -> tuple[Any, Any]:
    graphblas = needed("graphblas", "to_graphblas", "python-graphblas")
    types = graphblas.dtypes
    return graphblas, types.register_anonymous(dtype) if dtype.names else types.lookup_dtype(dtype)


def matrix_to_graphblas(matrix: Matrix) -> Any:
    """A new python-graphblas Matrix."""
    graphblas, dtype = _graphblas(matrix.dtype)
    rows = matrix._value().plain(keep=False).rows
    if not rows.nvals:
        return graphblas.Matrix(dtype, *matrix.shape)
    return graphblas.Matrix.ss.import_csr(
        nrows=rows.nrows,
        ncols=rows.ncols,
        indptr=rows.indptr.astype(np.uint64),
        col_indices=rows.indices.astype(np.uint64),
        values=np.array(rows.values, ndmin=1),
        dtype=dtype,
        is_iso=not rows.values.ndim,
        sorted_cols=True,
        take_ownership=True,
    )


def vector_to_graphblas(vector: Vector) -> Any:
    graphblas, dtype = _graphblas(vector.dtype)
    return graphblas.Vector.from_coo(*vector.to_coo(), dtype, size=vector.size)
