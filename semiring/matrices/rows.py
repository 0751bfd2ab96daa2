"""Compressed rows: one side of a matrix."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from semiring.dtypes import DType
from semiring.runtime import bitmaps, memory
from semiring.runtime.memory import Array

T = TypeVar("T")


class Rows:
    """Never changed once made, so what is cached is never stale.

    `indptr` is int64. `indices` is int32, and rises strictly within each row. `values` runs beside it, or is 0-d
    where all are equal. The arrays are contiguous and writable, since Numba compiles again for any other kind.
    """

    def __init__(self, indptr: Array, indices: Array, values: Array, ncols: int) -> None:
        self.indptr, self.indices, self.values = indptr, indices, values
        self.nrows, self.ncols, self.nvals = len(indptr) - 1, ncols, len(indices)
        self.ends = indptr[1:]
        self._notes: dict[Any, Any] = {}

    @classmethod
    def empty(cls, nrows: int, ncols: int, dtype: DType) -> "Rows":
        memory.require(8 * (nrows + 1), f"a matrix of {nrows:,} rows")
        return cls(np.zeros(nrows + 1, np.int64), np.empty(0, np.int32), np.zeros((), dtype), ncols)

    def with_values(self, values: Array) -> "Rows":
        """The same structure, with what is known about it."""
        twin = object.__new__(Rows)
        twin.__dict__ = self.__dict__ | {"values": values}
        return twin

    def arrays(self) -> list[Array]:
        """Every array that is held just now."""
        noted = [held for held in self._notes.values() if isinstance(held, np.ndarray)]
        return noted + [
            held for name, held in vars(self).items() if isinstance(held, np.ndarray) and name != "ends"
        ]

    def row_of_each_entry(self) -> Array:
        return np.repeat(np.arange(self.nrows, dtype=np.int32), np.diff(self.indptr))

    @cached_property
    def degrees(self) -> Array:
        return np.diff(self.indptr).astype(np.int32)

    @cached_property
    def occupied(self) -> Array:
        """The bitmap of the rows that have an entry."""
        return bitmaps.packed(self.indptr[1:] > self.indptr[:-1])

    @cached_property
    def referenced(self) -> Array:
        """The bitmap of the columns that have an entry."""
        return bitmaps.of(self.indices, self.ncols)

    @cached_property
    def first(self) -> Array:
        """The first column of each row; any column for an empty row."""
        return (
            self.indices.take(self.indptr[:-1], mode="clip") if self.nvals else np.zeros(self.nrows, np.int32)
        )

    @cached_property
    def word_starts(self) -> Array:
        """`indptr` at every 64th row, and at the end."""
        return np.append(self.indptr[:-1:64], self.nvals)

    @cached_property
    def word_degrees(self) -> Array:
        """For each word of `occupied`, the mean degree of its rows."""
        rows = np.bitwise_count(self.occupied.view(np.uint64))
        return (np.diff(self.word_starts) / np.maximum(rows, 1)).astype(np.float32)

    def column_cuts(self, parts: int) -> list[int]:
        """Bounds of column ranges with about equal shares of the work. No two share a cache line of a bitmap."""

        def cuts() -> list[int]:
            entries = self.indices[np.random.default_rng(0).integers(self.nvals, size=4096)]
            # A column also costs something for itself, as it is brought into cache and written.
            own = np.linspace(0, entries.max(), min(4096 * 24 * int(entries.max()) // self.nvals, 4096))
            sample = np.sort(np.append(entries, own))
            return [
                0,
                *(int(sample[part * len(sample) // parts]) & ~511 for part in range(1, parts)),
                self.ncols,
            ]

        return self.cached(("column cuts", parts), cuts)

    def cached(self, key: Any, work_out: Callable[[], T]) -> T:
        """Keep something that depends on the structure alone."""
        if key not in self._notes:
            self._notes[key] = work_out()
        return self._notes[key]  # type: ignore[no-any-return]
