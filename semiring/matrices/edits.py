"""Changes to single entries wait in a dictionary, so that a loop of them takes linear time."""

from bisect import bisect_left
from itertools import chain
from typing import Any

import numpy as np

from semiring.matrices import bands, building, merging, slicing
from semiring.matrices.kept import kept
from semiring.matrices.masks import admitted_bits
from semiring.matrices.rows import Rows
from semiring.matrices.storage import Storage
from semiring.runtime.memory import UNUSED, Array
from semiring.vectors.store import Store


def element(storage: Storage, row: int, column: int) -> Any:
    """The NumPy scalar at one of the user's positions, or None."""
    if storage.order is not None:
        row, column = storage.order.new_of_old.item(row), storage.order.new_of_old.item(column)
    if storage.has_rows:
        rows = storage.rows
    else:
        rows, row, column = storage.columns, column, row
    stop = rows.indptr.item(row + 1)
    place = bisect_left(rows.indices.data, column, rows.indptr.item(row), stop)
    if place == stop or rows.indices.item(place) != column:
        return None
    value = rows.values[place] if rows.values.ndim else rows.values[()]
    return value.copy() if storage.dtype.names else value  # a record would be a view


def row_of(storage: Storage, row: int) -> Store:
    """One of the user's rows, in the storage's numbering."""
    order = storage.order
    row = row if order is None else order.new_of_old.item(row)
    found = slicing.one_row(storage.rows, row) if storage.has_rows else bands.one_column(storage.columns, row)
    found.order = order
    return found


def without(rows: Rows, pattern: Rows) -> Rows:
    return kept(rows, admitted_bits(rows, pattern, True))


class Edits:
    """What has been set or deleted since `base`. The matrix may have grown since, too."""

    def __init__(self, base: Storage) -> None:
        self.base, self.nvals = base, base.nvals
        self.by_row: dict[int, dict[int, Any]] = {}  # None marks a deletion

    def get(self, row: int, column: int) -> Any:
        if (changes := self.by_row.get(row)) is not None and column in changes:
            value = changes[column]
            return value.copy() if type(value) is np.void else value
        nrows, ncols = self.base.shape
        return element(self.base, row, column) if row < nrows and column < ncols and self.base.nvals else None

    def set(self, row: int, column: int, value: Any) -> None:
        change = (value is not None) - (self.get(row, column) is not None)
        self.by_row.setdefault(row, {})[column] = value
        self.nvals += change

    def row(self, row: int, ncols: int) -> Store:
        dtype = self.base.dtype
        old = (row_of(self.base, row) if row < self.base.shape[0] else Store.empty(ncols, dtype)).in_order(
            None
        )
        if not (changes := self.by_row.get(row)):
            return Store(ncols, old.values, old.indices())
        stays = ~np.isin(old.indices(), np.fromiter(changes, np.int32, len(changes)))
        fresh = {column: value for column, value in changes.items() if value is not None}
        values = np.append(np.broadcast_to(old.values, old.count)[stays], np.array([*fresh.values()], dtype))
        return Store(ncols, values, np.append(old.indices()[stays], np.fromiter(fresh, np.int32, len(fresh))))

    def applied(self, shape: tuple[int, int]) -> Storage:
        rows, changes = slicing.resized(self.base.plain(keep=False).rows, shape), self.by_row.values()
        if not changes:
            return Storage(rows)
        starts = np.repeat(np.fromiter(self.by_row, np.int32, len(changes)), [*map(len, changes)])
        ends = np.fromiter(chain.from_iterable(changes), np.int32, len(starts))
        given = [value for row in changes for value in row.values()]
        present = np.array([value is not None for value in given], np.bool_)
        values = one_if_equal(np.array([value for value in given if value is not None], self.base.dtype))
        new = building.from_entries(starts[present], ends[present], values, *shape)
        if self.nvals < rows.nvals + new.nvals:
            rows = without(
                rows, new if present.all() else building.from_entries(starts, ends, UNUSED, *shape)
            )
        return Storage(merging.joined(rows, new, self.base.dtype))


def one_if_equal(values: Array) -> Array:
    """Values as a 0-d array if all have the same bits, so that a pattern stays one."""
    if values.ndim and len(values) and values.tobytes() == values[:1].tobytes() * len(values):
        return values[:1].reshape(()).copy()
    return values
