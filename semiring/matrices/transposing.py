"""Transpose and renumber compressed rows, and tell whether they are symmetric."""

from itertools import pairwise

import numpy as np

from semiring.matrices.kept import copy_spans, movable, room_like
from semiring.matrices.rows import Rows
from semiring.runtime import jit, memory, threads
from semiring.runtime.intrinsics import differs, get, prefetch, put, stack_array
from semiring.runtime.memory import Array

_AS_IT_IS = np.empty(0, np.int32)
_AHEAD = 16
_BATCH = 256
_new_batch = stack_array(np.int64, _BATCH)
_GATHERED = 1 << 16  # entries
_FEWEST_TO_SAMPLE = 20_000  # entries; a few samples show most asymmetry with no pass over the rows


@jit.kernel
def _count(first: int, last: int, indptr: Array, indices: Array, row_order: Array, counts: Array) -> None:
    for row in range(first, last if len(row_order) else first + 1):
        # Rows in their own order are one run, with no ends to mispredict.
        low, high = (get(row_order, row), get(row_order, row) + 1) if len(row_order) else (first, last)
        for place in range(get(indptr, low), get(indptr, high)):
            column = get(indices, place)
            put(counts, column, get(counts, column) + 1)


@jit.kernel
def _scatter(
    first: int,
    last: int,
    indptr: Array,
    indices: Array,
    values: Array,
    cursors: Array,
    out_indices: Array,
    out_values: Array,
) -> None:
    """`indptr` begins with row `first`."""
    for row in range(first, last):
        for place in range(get(indptr, row - first), get(indptr, row - first + 1)):
            if place + 2 * _AHEAD < len(indices):
                prefetch(cursors, get(indices, place + 2 * _AHEAD))
                soon = get(cursors, get(indices, place + _AHEAD))
                prefetch(out_indices, soon)
                prefetch(out_values, soon)
            column = get(indices, place)
            at = get(cursors, column)
            put(cursors, column, at + 1)
            put(out_indices, at, row)
            put(out_values, at, get(values, place))


def cursors_from_counts(counts: Array, order: Array | None = None) -> Array:
    """Turn each thread's counts into its places to write, and give the `indptr` of the buckets in this order."""
    totals = memory.copy(counts[0])
    for part in counts[1:]:
        totals += part
    indptr = memory.empty(len(totals) + 1, np.int64)
    indptr[0] = 0
    np.cumsum(totals if order is None else totals.take(order), out=indptr[1:])
    if order is not None:
        totals[order] = indptr[1:]
    ends = indptr[1:] if order is None else totals
    for part in counts[::-1]:
        ends = np.subtract(ends, part, out=part)
    return indptr


def scattering_threads(entries: int, buckets: int) -> int:
    """Each thread has a counter for every bucket, so many buckets allow few threads."""
    return max(min(threads.count_for(entries), entries // max(buckets, 1)), 1)


def transposed(rows: Rows, old_of_new: Array | None = None) -> Rows:
    """The transpose; with `old_of_new`, of the square matrix that has its rows and columns in that order."""
    size = rows.nvals * (4 + rows.values.itemsize * rows.values.ndim) + 24 * rows.ncols
    memory.require(size, f"the transpose of a {rows.nrows:,} × {rows.ncols:,} matrix")
    count = scattering_threads(rows.nvals, rows.ncols)
    order = _AS_IT_IS if old_of_new is None else old_of_new
    offsets = rows.indptr if old_of_new is None else np.append(0, np.cumsum(np.diff(rows.indptr).take(order)))
    cuts = threads.balanced_cuts(offsets, count).tolist() if count > 1 else [0, rows.nrows]
    cursors = memory.full(count * rows.ncols, 0, np.int64).reshape(count, rows.ncols)
    threads.run(
        count, lambda part: _count(*cuts[part : part + 2], rows.indptr, rows.indices, order, cursors[part])
    )
    indptr = cursors_from_counts(cursors, old_of_new)
    indices, values = memory.empty(rows.nvals, np.int32), room_like(rows.values, rows.nvals)
    given = movable(rows.values)

    def scatter(part: int) -> None:
        first, last, out = cuts[part], cuts[part + 1], (cursors[part], indices, movable(values))
        if old_of_new is None:
            _scatter(first, last, rows.indptr[first:], rows.indices, given, *out)
            return
        # A few rows at a time are copied together, so that looking ahead runs on from one row into the next.
        parts = int(offsets[last] - offsets[first]) // _GATHERED + 1
        for low, high in pairwise(first + threads.balanced_cuts(offsets[first : last + 1], parts)):
            ends, starts = offsets[low : high + 1] - offsets[low], rows.indptr.take(old_of_new[low:high])
            block = np.empty(ends[-1], np.int32), np.empty(ends[-1], given.dtype) if given.ndim else given
            copy_spans(0, high - low, starts, rows.indices, given, 0, ends, *block)
            _scatter(low, high, ends, *block, *out)

    threads.run(count, scatter)
    return Rows(indptr, indices, values, rows.nrows)


@jit.kernel
def _mirrored(low: int, high: int, indptr: Array, indices: Array, values: Array, cursors: Array) -> int:
    """Match each entry on or below the diagonal, in the columns from `low` to `high`, with its mirror image.

    Gives 0 if one is missing, 1 if only values differ, and 2 if nothing does. A cursor may run past its row,
    which the caller sees.
    """
    rows, places, images = _new_batch(), _new_batch(), _new_batch()
    verdict, row, size = 2, np.int64(low), len(indptr) - 1
    place = get(indptr, row)
    while row < size:
        count = 0  # entries go in batches, so that the reads of their images overlap
        while count < _BATCH and row < size:
            if place == get(indptr, row + 1) or get(indices, place) > min(row, high - 1):
                row, place = row + 1, get(indptr, row + 1)
                continue
            put(rows, count, row)
            put(places, count, place)
            count, place = count + (get(indices, place) >= low), place + 1
        for item in range(count):
            column = get(indices, get(places, item))
            at = get(cursors, column)
            put(cursors, column, at + 1)
            put(images, item, at)
            prefetch(indices, at)
            prefetch(values, at)
        for item in range(count):
            at = get(images, item)
            if at >= len(indices) or get(indices, at) != get(rows, item):
                return 0
            if differs(get(values, at), get(values, get(places, item))):
                verdict = 1
    return verdict


@jit.kernel
def _diagonal_places(indptr: Array, indices: Array, out: Array) -> None:
    """For each row, the place of its first entry on or above the diagonal."""
    for row in range(len(out)):
        low, high = get(indptr, row), get(indptr, row + 1)
        while low < high:
            middle = (low + high) >> 1
            if get(indices, middle) < row:
                low = middle + 1
            else:
                high = middle
        put(out, row, low)


def symmetry(rows: Rows) -> tuple[bool, bool]:
    """Whether the structure is symmetric, and whether the values are too, bit for bit."""
    if rows.nrows != rows.ncols:
        return False, False
    for place in range(0, rows.nvals, rows.nvals // 8 + 1) if rows.nvals > _FEWEST_TO_SAMPLE else ():
        row, column = np.searchsorted(rows.indptr, place, "right") - 1, rows.indices[place]
        if row not in rows.indices[rows.indptr[column] : rows.indptr[column + 1]]:
            return False, False
    cursors = np.empty(rows.nrows, np.int64)
    _diagonal_places(rows.indptr, rows.indices, cursors)
    above = rows.indptr[1:] - cursors
    count = threads.count_for(rows.nvals)
    cuts = (
        threads.balanced_cuts(np.append(0, np.cumsum(above)), count).tolist()
        if count > 1
        else [0, rows.nrows]
    )
    values = memory.raw(rows.values) if rows.values.ndim else memory.UNUSED
    verdict = min(
        threads.run(
            count, lambda part: _mirrored(*cuts[part : part + 2], rows.indptr, rows.indices, values, cursors)
        )
    )
    matched = verdict > 0 and bool((cursors == rows.indptr[1:]).all())
    return matched, matched and verdict == 2
