"""Triangles, diagonals and single columns: the parts of compressed rows that a search in each row finds."""

from functools import cache
from itertools import accumulate
from typing import Any

import numpy as np

from semiring.matrices.kept import kept, movable, room_like
from semiring.matrices.merging import copy_run, lower_bound
from semiring.matrices.rows import Rows
from semiring.runtime import bitmaps, jit, memory, threads
from semiring.runtime.intrinsics import get, put
from semiring.runtime.memory import Array
from semiring.vectors.store import Store, pick

FAR = 1 << 33  # beyond every column, whatever the row


@cache
def _walker(cuts_start: bool, cuts_stop: bool, writes: bool) -> jit.Kernel:
    @jit.kernel
    def walk(
        first: int, last: int, rows: Any, low: int, high: int, slope: int, out: Any, at: int, end: int
    ) -> int:
        """Gives the place after the last entry. With `writes`, it fills `out` from `at` to `end`."""
        indptr, indices, values = rows
        for row in range(first, last):
            start, stop = get(indptr, row), get(indptr, row + 1)
            if cuts_start:
                start = lower_bound(indices, start, stop, low + slope * row)
            if cuts_stop:
                stop = lower_bound(indices, start, stop, high + slope * row)
            if writes:
                copy_run(start, stop, indices, values, at, end, out[1], out[2])
                put(out[0], row + 1, at + stop - start)
            at += stop - start
        return at

    return walk


def band(rows: Rows, low: int, high: int, slope: int) -> Rows:
    """The entries with `low <= column - slope * row < high`."""
    sides = low + slope * rows.nrows > 0, high < rows.ncols
    given = (rows.indptr, rows.indices, movable(rows.values)), low, high, slope
    count, measure, fill = threads.count_for(rows.nvals), _walker(*sides, False), _walker(*sides, True)
    cuts = threads.balanced_cuts(rows.indptr, count).tolist() if count > 1 else [0, rows.nrows]
    sizes = threads.run(count, lambda part: measure(*cuts[part : part + 2], *given, given[0], 0, 0))
    places = [0, *accumulate(sizes)]
    if places[-1] == rows.nvals:
        return rows
    indptr, columns = memory.empty(rows.nrows + 1, np.int64), memory.empty(places[-1], np.int32)
    indptr[0], values = 0, room_like(rows.values, places[-1])
    out = indptr, columns, movable(values)
    threads.run(count, lambda part: fill(*cuts[part : part + 2], *given, out, *places[part : part + 2]))
    return Rows(indptr, columns, values, rows.ncols)


@jit.kernel
def _find(
    first: int, last: int, indptr: Array, indices: Array, column: int, slope: int, found: Array, places: Array
) -> int:
    at = first
    for row in range(first, last):
        stop, wanted = get(indptr, row + 1), column + slope * row
        place = lower_bound(indices, get(indptr, row), stop, wanted)
        put(found, at, row)
        put(places, at, place)
        at += (place < stop) & (get(indices, min(place, len(indices) - 1)) == wanted)
    return at


def _one_in_each_row(rows: Rows, column: int, slope: int) -> tuple[Array, Array]:
    """The rows that have an entry at `column + slope * row`, and its place in each."""
    if not rows.nvals:
        return np.empty(0, np.int32), np.empty(0, np.int64)
    found, places = memory.empty(rows.nrows, np.int32), memory.empty(rows.nrows, np.int64)
    arguments = rows.indptr, rows.indices, column, slope, found, places
    spans = threads.over_range(
        rows.nrows, lambda first, last: slice(first, _find(first, last, *arguments)), 4 * rows.nrows
    )
    return np.concatenate([found[span] for span in spans]), np.concatenate([places[span] for span in spans])


def without_diagonal(rows: Rows, k: int) -> Rows:
    places = _one_in_each_row(rows, k, 1)[1]
    return kept(rows, bitmaps.inverted(bitmaps.of(places, rows.nvals), rows.nvals)) if len(places) else rows


def diagonal(rows: Rows, k: int) -> Store:
    found, places = _one_in_each_row(rows, k, 1)
    size = max(min(rows.nrows + min(k, 0), rows.ncols - max(k, 0)), 0)
    return Store(size, pick(rows.values, places), found + np.int32(min(k, 0) if size else 0)).fitted()


def one_column(rows: Rows, column: int) -> Store:
    found, places = _one_in_each_row(rows, column, 0)
    return Store(rows.nrows, pick(rows.values, places), found)
