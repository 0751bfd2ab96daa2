"""Take rows and columns out of compressed rows, and put a small matrix in its place in a large one."""

import numpy as np

from semiring.matrices.building import sort_rows
from semiring.matrices.kept import among, copy_spans, in_rows, kept, movable, repeated, room_like, taken
from semiring.matrices.merging import lower_bound
from semiring.matrices.rows import Rows
from semiring.runtime import bitmaps, jit, memory, threads
from semiring.runtime.intrinsics import get, put
from semiring.runtime.memory import Array
from semiring.vectors.store import Store

# The positions that a key picks along one axis: a range with a step of 1, or checked int32 indices.
Picks = range | Array


def listed(picks: Picks) -> Array:
    return np.arange(picks.start, picks.stop, dtype=np.int32) if isinstance(picks, range) else picks


def rising(picks: Picks) -> bool:
    return isinstance(picks, range) or bool((picks[1:] > picks[:-1]).all())


@jit.kernel
def _seek(
    first: int, last: int, indices: Array, starts: Array, stops: Array, column: int, out: Array
) -> None:
    for row in range(first, last):
        put(out, row, lower_bound(indices, get(starts, row), get(stops, row), column))


def _sought(rows: Rows, starts: Array, stops: Array, column: int) -> Array:
    """In each span, the first place whose column is at least `column`."""
    if column <= 0 or column >= rows.ncols:
        return stops if column >= rows.ncols else starts
    out = memory.empty(len(starts), np.int64)
    threads.over_range(
        len(out),
        lambda first, last: _seek(first, last, rows.indices, starts, stops, column, out),
        4 * len(out),
    )
    return out


def _spans(rows: Rows, starts: Array, stops: Array, ncols: int, shift: int = 0) -> Rows:
    """A row for each span of places, with `shift` taken off its columns."""
    indptr = memory.empty(len(starts) + 1, np.int64)
    indptr[0] = 0
    np.cumsum(np.subtract(stops, starts, out=indptr[1:]), out=indptr[1:])
    total = int(indptr[-1])
    memory.require(total * (4 + rows.values.itemsize * rows.values.ndim), f"a matrix of {total:,} entries")
    columns, values = memory.empty(total, np.int32), room_like(rows.values, total)
    arguments = starts, rows.indices, movable(rows.values), shift, indptr, columns, movable(values)
    if total:
        threads.over_rows(indptr, lambda first, last: copy_spans(first, last, *arguments))
    return Rows(indptr, columns, values, ncols)


def one_row(rows: Rows, row: int) -> Store:
    span = slice(*rows.indptr[row : row + 2].tolist())
    return Store(
        rows.ncols, rows.values[span].copy() if rows.values.ndim else rows.values, rows.indices[span].copy()
    )


def _block(rows: Rows, picks: Picks, columns: range) -> Rows:
    if isinstance(picks, range):
        if len(picks) == rows.nrows and len(columns) == rows.ncols:
            return rows
        starts, stops = rows.indptr[picks.start : picks.stop], rows.indptr[picks.start + 1 : picks.stop + 1]
    else:
        starts, stops = rows.indptr.take(picks), rows.indptr[1:].take(picks)
    starts = _sought(rows, starts, stops, columns.start)
    return _spans(rows, starts, _sought(rows, starts, stops, columns.stop), len(columns), columns.start)


def _sorted(rows: Rows, indices: Array, ncols: int, source: Rows) -> Rows:
    """`rows` with other columns, which may be out of order. The values of `source` are left as they are."""
    values = memory.copy(rows.values) if rows.values is source.values else rows.values
    sort_rows(rows.indptr, indices, values, ncols)
    return Rows(rows.indptr, indices, values, ncols)


def extracted(source: Rows, picks: Picks, columns: Picks) -> Rows:
    """Entry `(i, j)` of the result is `(picks[i], columns[j])`. Either may have repeats."""
    if isinstance(columns, range):
        return _block(source, picks, columns)
    rows = _block(source, picks, range(source.ncols))
    if rows.ncols <= 64 * (rows.nvals + len(columns)):
        members = bitmaps.of(columns, rows.ncols)
        if bitmaps.count(members) == len(columns):
            new_of_old = memory.empty(rows.ncols, np.int32)
            new_of_old[columns] = np.arange(len(columns), dtype=np.int32)
            rows = rows if len(columns) == rows.ncols else kept(rows, among(rows.indices, members))
            indices = taken(new_of_old, rows.indices)
            if rising(columns):
                return Rows(rows.indptr, indices, rows.values, len(columns))
            return _sorted(rows, indices, len(columns), source)
        # The rows of this matrix list, for each old column, the new ones that it becomes.
        rows = kept(rows, among(rows.indices, members))
        bounds = np.append(0, np.cumsum(np.bincount(columns, minlength=rows.ncols)))
        starts, stops, order = taken(bounds, rows.indices), taken(bounds[1:], rows.indices), None
    else:
        order = np.argsort(columns)
        starts, stops = (np.searchsorted(columns[order], rows.indices, side) for side in ("left", "right"))
    order = np.argsort(columns) if order is None else order
    targets = Rows(np.array([0, len(order)]), order.astype(np.int32), memory.UNUSED, len(columns))
    copies = _spans(targets, starts, stops, len(columns))
    spread = Rows(copies.indptr.take(rows.indptr), copies.indices, repeated(rows.values, copies.indptr), 0)
    return _sorted(spread, copies.indices, len(columns), source)


def placed(small: Rows, picks: Picks, columns: Picks, shape: tuple[int, int]) -> Rows:
    """The inverse of `extracted`, for picks with no repeats: a matrix of this shape with no other entries."""
    rows = small
    if not rising(picks):
        order = np.argsort(picks).astype(np.int32)
        rows, picks = _block(small, order, range(small.ncols)), listed(picks).take(order)
    indptr = rows.indptr
    if len(picks) < shape[0]:
        indptr = Rows.empty(*shape, rows.values.dtype).indptr
        indptr[1:][slice(picks.start, picks.stop) if isinstance(picks, range) else picks] = np.diff(
            rows.indptr
        )
        np.cumsum(indptr, out=indptr)
    if isinstance(columns, range):
        indices = rows.indices + np.int32(columns.start) if columns.start else rows.indices
    else:
        indices = taken(columns, rows.indices)
    moved = Rows(indptr, indices, rows.values, shape[1])
    return moved if rising(columns) else _sorted(moved, indices, shape[1], small)


def resized(rows: Rows, shape: tuple[int, int]) -> Rows:
    picks, columns = range(min(rows.nrows, shape[0])), range(min(rows.ncols, shape[1]))
    return placed(_block(rows, picks, columns), picks, columns, shape)


def filled(nrows: int, columns: Array, ncols: int, value: Array) -> Rows:
    """`nrows` equal rows, with `value` at these rising columns. It is 0-d, or runs beside them."""
    total = nrows * len(columns)
    memory.require(
        8 * nrows + total * (4 + value.itemsize * value.ndim),
        f"a {nrows:,} × {len(columns):,} block of entries",
    )
    indptr = np.arange(nrows + 1, dtype=np.int64) * len(columns)
    return Rows(indptr, np.tile(columns, nrows), np.tile(value, nrows) if value.ndim else value, ncols)


def full(shape: tuple[int, int], value: Array) -> Rows:
    memory.require(4 * shape[0] * shape[1], f"a full {shape[0]:,} × {shape[1]:,} matrix")
    return filled(shape[0], listed(range(shape[1] if shape[0] else 0)), shape[1], value)


def within(rows: Rows, picks: Picks, columns: Picks) -> Array:
    """The bitmap of the entries that lie in these rows and columns."""
    bits = bitmaps.ones(rows.nvals)
    if not isinstance(picks, range) or len(picks) < rows.nrows:
        bits = in_rows(rows, bitmaps.of(listed(picks), rows.nrows))
    if not isinstance(columns, range):
        bits &= among(rows.indices, bitmaps.of(columns, rows.ncols))
    elif len(columns) < rows.ncols:
        bits &= bitmaps.packed((rows.indices >= columns.start) & (rows.indices < columns.stop))
    return bits
