"""NumPy and SciPy."""

from typing import Any

import numpy as np

from semiring import checks
from semiring.dtypes import DType, lookup_dtype
from semiring.errors import DimensionError, InvalidTypeError, InvalidValueError
from semiring.matrices.matrix import Matrix
from semiring.operators.semirings import semiring
from semiring.runtime import memory
from semiring.runtime.memory import Array
from semiring.vectors.vector import Vector

_FORMATS = ("csr", "csc", "coo", "bsr", "dia", "dok", "lil")


def adding(values: Any) -> str:
    """How repeated entries add without a change of kind."""
    return "lor" if np.asarray(values).dtype.kind == "b" else "plus"


def from_scipy(given: Any) -> Matrix:
    """SciPy's own conversions trust the indices, so the usual formats are read as they are."""
    if given.ndim != 2:
        raise DimensionError(f"expected a two-dimensional sparse array, got shape {given.shape}")
    if given.format not in ("csr", "csc"):
        coo = given.tocoo(copy=False)
        nrows, ncols = coo.shape
        return Matrix.from_coo(coo.row, coo.col, coo.data, nrows=nrows, ncols=ncols, dup_op=adding(coo.data))
    nrows, ncols = given.shape if given.format == "csr" else given.shape[::-1]
    used = slice(int(given.indptr[-1]) if len(given.indptr) else 0)  # SciPy allows spare room at the end
    matrix = Matrix.from_csr(
        given.indptr,
        given.indices[used],
        given.data[used],
        nrows=nrows,
        ncols=ncols,
        dup_op=adding(given.data),
    )
    return matrix if given.format == "csr" else matrix.T


def from_numpy(given: Any) -> Matrix:
    try:
        array = np.asarray(given)
    except ValueError:
        raise InvalidValueError("expected rows of one length, got a ragged list") from None
    if array.ndim != 2:
        raise DimensionError(f"expected a two-dimensional array, got shape {array.shape}")
    dtype = lookup_dtype(array.dtype)
    if isinstance(given, np.ma.MaskedArray) and not dtype.names:
        rows, columns = np.nonzero(~np.ma.getmaskarray(given))
    else:
        rows, columns = np.nonzero(array)
    return Matrix.from_coo(rows, columns, array[rows, columns], nrows=array.shape[0], ncols=array.shape[1])


def _require_numbers(dtype: DType) -> None:
    if dtype.names:
        raise InvalidTypeError(f"SciPy expects numbers, got records of {dtype}; pick a field with apply")


def matrix_to_scipy(matrix: Matrix, format: str = "csr") -> Any:
    """A new SciPy sparse array in this format."""
    import scipy.sparse

    if format not in _FORMATS:
        raise InvalidValueError(f"expected one of the formats {', '.join(_FORMATS)}, got {format!r}")
    _require_numbers(matrix.dtype)
    storage, by_columns = matrix._value().plain(keep=False), format == "csc"
    rows = storage.columns if by_columns else storage.rows
    index = np.int32 if rows.nvals <= checks.LARGEST_DIMENSION else np.int64
    values = np.array(np.broadcast_to(rows.values, rows.nvals))
    kind = scipy.sparse.csc_array if by_columns else scipy.sparse.csr_array
    made = kind((values, rows.indices.astype(index), rows.indptr.astype(index)), shape=matrix.shape)
    made.has_canonical_format = True
    return made.asformat(format)


def vector_to_scipy(vector: Vector) -> Any:
    import scipy.sparse

    _require_numbers(vector.dtype)
    index, values = vector.to_coo()
    return scipy.sparse.coo_array((values, (index,)), shape=vector.shape)


def times_array(matrix: Matrix, given: Any) -> Array:
    """`matrix @ given` from NumPy to NumPy, where an empty sum is 0."""
    x = np.asarray(given)
    if x.ndim not in (1, 2) or len(x) != matrix.ncols:
        raise DimensionError(
            f"cannot multiply shapes {matrix.shape} and {x.shape}: "
            f"expected an array of shape ({matrix.ncols},) or ({matrix.ncols}, k)"
        )
    if x.ndim == 1:
        return matrix.mxv(Vector.from_dense(x)).to_dense(0)
    dtype = semiring.plus_times.typed(matrix.dtype, lookup_dtype(x.dtype)).dtype
    memory.require(matrix.nrows * x.shape[1] * dtype.itemsize, f"a {matrix.nrows:,} × {x.shape[1]:,} array")
    out = np.empty((x.shape[1], matrix.nrows), dtype)
    for place, column in enumerate(x.T):
        out[place] = times_array(matrix, column)
    return out.T
