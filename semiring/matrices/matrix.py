"""The Matrix."""

from importlib import import_module
from typing import Any, Self

import numpy as np

from semiring import checks
from semiring.containers.container import Container
from semiring.containers.expressions import Infix, Plan
from semiring.dtypes import DType, lookup_dtype
from semiring.errors import DimensionError, InvalidTypeError, UnknownLabelError
from semiring.matrices import building
from semiring.matrices.rows import Rows
from semiring.matrices.storage import Storage
from semiring.operators.semirings import Semiring, as_semiring
from semiring.products.product import VectorProduct
from semiring.products.scheme import Scheme
from semiring.runtime import memory
from semiring.runtime.memory import Array
from semiring.vectors.vector import Vector


class Matrix(Container):
    """A sparse matrix in compressed rows. `A[i, j]` is the edge i → j, and a stored 0 is an edge.

    >>> A = sr.Matrix.from_coo([0, 0, 1], [1, 2, 2], [1.0, 5.0, 2.0], nrows=3, ncols=3)
    >>> sr.min_plus(sr.Vector.from_coo([0], 0.0, size=3) @ A).to_dict()
    {1: 1.0, 2: 5.0}
    """

    ndim = 2
    shape: tuple[int, int]
    _scheme: Scheme | None = None  # a format's; its storage is arranged again after a write
    _labels: Array | None = None

    def __init__(
        self, dtype: Any = float, nrows: int = 0, ncols: int = 0, *, name: str | None = None
    ) -> None:
        self.shape, self.name = (checks.dimension(nrows, "nrows"), checks.dimension(ncols, "ncols")), name
        self._held = self._empty(lookup_dtype(dtype))

    @classmethod
    def _of(cls, entries: Rows | Storage, name: str | None = None) -> Self:
        matrix = object.__new__(Matrix)
        matrix._held = entries if isinstance(entries, Storage) else Storage(entries)
        matrix.shape, matrix.name = matrix._held.shape, name
        return matrix if cls is Matrix else cls(matrix)  # type: ignore[return-value]

    @classmethod
    def from_coo(
        cls,
        rows: Any,
        columns: Any,
        values: Any = 1.0,
        dtype: Any = None,
        *,
        nrows: int | None = None,
        ncols: int | None = None,
        dup_op: Any = None,
        name: str | None = None,
    ) -> Self:
        """From positions and their values, or one value for all. `dup_op` combines values at a repeated position."""
        return cls._of(building.from_coo(rows, columns, values, dtype, nrows, ncols, dup_op), name)

    @classmethod
    def from_csr(
        cls,
        indptr: Any,
        col_indices: Any,
        values: Any = 1.0,
        dtype: Any = None,
        *,
        nrows: int | None = None,
        ncols: int | None = None,
        dup_op: Any = None,
        name: str | None = None,
    ) -> Self:
        """From compressed rows, which need not be sorted."""
        return cls._of(building.from_csr(indptr, col_indices, values, dtype, nrows, ncols, dup_op), name)

    @classmethod
    def from_dense(
        cls, values: Any, missing_value: Any = None, *, dtype: Any = None, name: str | None = None
    ) -> Self:
        """An entry for each value, zeros too, but for those equal to `missing_value`."""
        return cls._of(building.from_dense(values, missing_value, dtype), name)

    # Reading

    @property
    def nrows(self) -> int:
        return self.shape[0]

    @property
    def ncols(self) -> int:
        return self.shape[1]

    @property
    def nvals(self) -> int:
        """The number of entries."""
        return self._value().nvals  # type: ignore[no-any-return]

    @property
    def nbytes(self) -> int:
        """The memory that is held just now, with whatever transpose and layouts products have built."""
        return sum({id(array): array.nbytes for array in self._value().arrays()}.values())

    @property
    def T(self) -> Self:
        """The transpose, as it is now. It shares this matrix's arrays."""
        storage = self._prepared()
        twin = self._snapshot()
        twin._hold(storage.T)
        twin.shape, twin.name = self.shape[::-1], None
        return twin

    @property
    def degrees(self) -> Array:
        """The number of entries in each row, as a NumPy array that cannot be changed."""
        storage: Storage = self._value()
        counts = storage.rows.degrees
        return memory.read_only(counts if storage.order is None else counts.take(storage.order.new_of_old))

    def is_symmetric(self, structure: bool = False) -> bool:
        """Whether this equals its transpose, or with `structure`, has entries in the same places. It is cached."""
        return self._value().symmetry()[not structure]  # type: ignore[no-any-return]

    @property
    def labels(self) -> Array | None:
        """The sorted ids of the vertices, such as a file gave them, or None."""
        return self._labels

    @labels.setter
    def labels(self, labels: Any) -> None:
        if labels is not None:
            labels = np.array(labels)
            if labels.shape != (self.nrows,):
                raise DimensionError(
                    f"expected {self.nrows} labels, one for each row, got shape {labels.shape}"
                )
            labels.flags.writeable = False
        self._labels = labels

    def index(self, label: Any) -> int:
        """The position of the vertex that has this label. With no labels, each position is its own."""
        labels = self._labels
        try:
            if labels is None:
                if 0 <= checks.whole_number(label, "a label") < self.nrows:
                    return int(label)
            elif (place := int(np.searchsorted(labels, label))) < len(labels) and labels[place] == label:
                return place
        except (TypeError, ValueError, OverflowError):
            pass
        if labels is not None and labels.dtype.kind == "O":  # labels of mixed kinds have no order
            for place, known in enumerate(labels):
                if known == label:
                    return place
        span = (0, self.nrows - 1) if labels is None or not len(labels) else tuple(labels[[0, -1]].tolist())
        hint = f"; labels run from {span[0]!r} to {span[1]!r}" if self.nrows else ""
        raise UnknownLabelError(f"no vertex has the label {label!r}{hint}")

    def to_csr(self, dtype: Any = None, *, sort: bool = True) -> tuple[Array, Array, Array]:
        """New arrays: `indptr`, the columns (int64, rising in each row) and the values."""
        rows = self._value().plain(keep=False).rows
        values = np.empty(rows.nvals, self.dtype if dtype is None else lookup_dtype(dtype))
        values[...] = rows.values if dtype is None else memory.copy(rows.values, values.dtype)
        return rows.indptr.copy(), rows.indices.astype(np.int64), values

    def to_coo(
        self,
        dtype: Any = None,
        *,
        rows: bool = True,
        columns: bool = True,
        values: bool = True,
        sort: bool = True,
    ) -> tuple[Any, Any, Any]:
        """New arrays of the rows, the columns and the values, in row order."""
        indptr, indices, held = self.to_csr(dtype)
        row_indices = np.repeat(np.arange(self.nrows), np.diff(indptr)) if rows else None
        return row_indices, indices if columns else None, held if values else None

    def to_dense(self, fill_value: Any = None, dtype: Any = None) -> Array:
        """A new NumPy array, with `fill_value` where there is no entry."""
        dtype, fill = checks.filling(self.dtype, self.nvals < self.nrows * self.ncols, fill_value, dtype)
        memory.require(
            self.nrows * self.ncols * dtype.itemsize, f"a dense {self.nrows:,} × {self.ncols:,} array"
        )
        out = np.full(self.shape, fill, dtype)
        rows, columns, values = self.to_coo(dtype)
        out[rows, columns] = values
        return out

    def to_dict(self) -> dict[tuple[int, int], Any]:
        rows, columns, values = (array.tolist() for array in self.to_coo())
        return dict(zip(zip(rows, columns, strict=True), values, strict=True))

    # Products

    def mxv(self, other: Vector, op: Any = "plus_times") -> Vector:
        """`op(self @ other)` for a vector."""
        if not isinstance(other, Vector):
            raise InvalidTypeError(f"mxv expected a Vector, got {type(other).__name__}")
        return as_semiring(op)(self @ other)  # type: ignore[no-any-return]

    def mxm(self, other: "Matrix", op: Any = "plus_times") -> "Matrix":
        """`op(self @ other)` for a matrix."""
        if not isinstance(other, Matrix):
            raise InvalidTypeError(f"mxm expected a Matrix, got {type(other).__name__}")
        return as_semiring(op)(self @ other)  # type: ignore[no-any-return]

    def kronecker(self, other: "Matrix", op: Any = "times") -> "Matrix":
        """The block matrix whose block (i, j) is `op(self[i, j], other)`."""
        return _module("matrices.kronecker").kronecker(self, other, op)  # type: ignore[no-any-return]

    def power(self, n: int, op: Any = "plus_times") -> "Matrix":
        """The product of `n` copies of this square matrix over a semiring."""
        return _module("matrices.multiply").power(self, n, op)  # type: ignore[no-any-return]

    def __matmul__(self, other: Any) -> Any:
        return self.matvec(other) if isinstance(other, np.ndarray) else super().__matmul__(other)

    def __rmatmul__(self, other: Any) -> Any:
        return (self.T @ other.T).T if isinstance(other, np.ndarray) else NotImplemented

    def matvec(self, x: Any) -> Array:
        """`A @ x` from a NumPy array to a NumPy array, as SciPy's solvers ask for it."""
        return _module("interop").times_array(self, x)  # type: ignore[no-any-return]

    def rmatvec(self, x: Any) -> Array:
        """The conjugate transpose times a NumPy array."""
        if self.dtype.kind == "c":
            return self.T.matvec(np.conj(x)).conj()
        return self.T.matvec(x)

    def to_scipy(self, *arguments: Any, **details: Any) -> Any:
        return _module("interop").matrix_to_scipy(self, *arguments, **details)

    def to_graphblas(self, *arguments: Any, **details: Any) -> Any:
        return _module("interop").matrix_to_graphblas(self, *arguments, **details)

    def to_networkx(self, *arguments: Any, **details: Any) -> Any:
        return _module("interop").matrix_to_networkx(self, *arguments, **details)

    def to_pandas(self, *arguments: Any, **details: Any) -> Any:
        return _module("interop").matrix_to_pandas(self, *arguments, **details)

    def _prepared(self) -> Storage:
        """The storage, arranged for this format's products with vectors."""
        storage: Storage = self._value()
        if storage.scheme is not self._scheme:
            storage = self._held = storage.arranged(self._scheme)
        return storage

    def _operand_of_product(self, other: Any) -> Self:
        if other.ndim == 1 and type(self._origin) is not Infix:
            self._prepared()
        return self._link()

    def _times_vector(self, vector: Vector, ring: Semiring, vector_first: bool) -> Vector:
        """The expression `ring(vector @ self)`, or `ring(self @ vector)`."""
        storage = self._prepared()
        plan = VectorProduct(ring, vector._value(), storage if vector_first else storage.T, vector_first)
        result: Vector = vector._expression((self.shape[vector_first],), plan)
        result._origin = ring
        return result

    def _multiplied(self, right: Any, ring: Semiring) -> Any:
        if right.ndim == 1:
            return self._times_vector(right, ring, False)
        return _module("matrices.multiply").multiplied(self, right, ring)

    def _closure(self, ring: Semiring, start: Vector, delta: float | None) -> Vector:
        from semiring.products.closure import closure

        return Vector._of(closure(ring, start._value(), self._prepared(), delta))

    def _cascade(self, ring: Semiring, start: Vector, levels: Vector) -> Vector:
        from semiring.products.cascade import cascade

        storage = self._prepared()
        return Vector._of(cascade(ring, start._value(), storage, levels._in_order(storage.order)))

    # Hooks of Container

    def _expression(self, shape: tuple[int, ...], plan: Plan) -> Any:
        matrix = object.__new__(Matrix)
        matrix.shape, matrix._plan = shape, plan  # type: ignore[assignment]
        matrix._labels = self._labels if shape == self.shape else None
        return matrix

    def _empty(self, dtype: DType) -> Storage:
        return Storage(Rows.empty(*self.shape, dtype))

    def _comparable(self) -> tuple[Array, ...]:
        rows = self._value().plain(keep=False).rows
        return rows.indptr, rows.indices, rows.values


def _module(name: str) -> Any:
    """A module that itself needs Matrix."""
    return import_module(f"semiring.{name}")
