"""Products at the positions that a mask lists, by dot products or by rows. Their memory follows the mask.

Both mark one row in a bitmap and look other rows up in it, sixteen entries at a time. Both add the terms of a sum
in the order of the inner index, so they give the same bits.
"""

from functools import cache
from itertools import accumulate
from typing import Any

import numpy as np

from semiring.matrices.multiply_lanes import LANES, marked_lanes
from semiring.matrices.multiply_tasks import Tasks, Work
from semiring.matrices.multiply_terms import Arithmetic, Terms
from semiring.matrices.rows import Rows
from semiring.runtime import bitmaps, jit, memory
from semiring.runtime.intrinsics import count_bits, get, has_bit, lowest_bit, prefetch, put, set_bit
from semiring.runtime.memory import UNUSED, Array

AHEAD = 8
SEARCH_COST = 48  # the entries that are scanned in the time of one binary search

Triple = tuple[Array, Array, Array]


def arrays_of(rows: Rows) -> Triple:
    return rows.indptr, rows.indices, rows.values


@jit.inlined
def fetch_ahead(picks: Array, place: int, rows: Triple) -> None:
    """Start loading the rows that `picks` names a little after `place`."""
    indptr, indices, values = rows
    if place + 2 * AHEAD < len(picks):
        prefetch(indptr, get(picks, place + 2 * AHEAD))
        soon = get(indptr, get(picks, place + AHEAD))
        prefetch(indices, soon)
        prefetch(indices, soon + LANES - 1)
        prefetch(values, soon)


@jit.inlined
def first_not_below(indices: Array, start: int, end: int, key: int) -> int:
    span = end - start
    while span > 0:
        half = span >> 1
        start += span - half if get(indices, start + half) < key else 0
        span = half
    return start


@jit.inlined
def mark(bits: Array, indices: Array, start: int, end: int) -> None:
    for place in range(start, end):
        set_bit(bits, get(indices, place))


@jit.inlined
def unmark(bits: Array, indices: Array, start: int, end: int) -> None:
    for place in range(start, end):
        put(bits, get(indices, place) >> 6, 0)


@cache
def adding_into(arithmetic: Arithmetic) -> Any:
    """`add_term(sums, place, started, a, b, stop)`: one more term for `sums[place]`, which may be its first."""
    term, add, finished = arithmetic.term, arithmetic.add, arithmetic.finished

    @jit.inlined
    def add_term(sums: Array, place: int, started: bool, a: Any, b: Any, stop: Array) -> None:
        if not started:
            put(sums, place, term(a, b))
        elif not finished(get(sums, place), stop):
            put(sums, place, add(get(sums, place), term(a, b)))

    return add_term


@cache
def _dots_kernel(arithmetic: Arithmetic) -> jit.Kernel:
    add_term, finished, counts = adding_into(arithmetic), arithmetic.finished, arithmetic.counts

    @jit.inlined
    def scanned(
        bits: Array, spread: Array, right: Triple, start: int, end: int, sums: Array, at: int, stop: Array
    ) -> bool:
        """The dot product of the marked row with a column, into `sums[at]`. Says whether it has a term."""
        _, indices, values = right
        found = 0
        while True:
            hits = marked_lanes(bits, indices, start, end)
            if counts:
                found += count_bits(hits)
            else:
                while hits:
                    place = start + lowest_bit(hits)
                    add_term(sums, at, found > 0, get(spread, get(indices, place)), get(values, place), stop)
                    if finished(get(sums, at), stop):
                        return True
                    found, hits = 1, hits & (hits - 1)
            start += LANES
            if start >= end:
                break
        if counts:
            put(sums, at, found)
        return found > 0

    @jit.inlined
    def searched(
        left: Triple,
        low: int,
        high: int,
        right: Triple,
        start: int,
        end: int,
        sums: Array,
        at: int,
        stop: Array,
    ) -> bool:
        """The same, for a column that is far longer than the row."""
        found = False
        for place in range(low, high):
            k = get(left[1], place)
            start = first_not_below(right[1], start, end, k)
            if start < end and get(right[1], start) == k:
                add_term(sums, at, found, get(left[2], place), get(right[2], start), stop)
                found = True
                if finished(get(sums, at), stop):
                    break
        return found

    @jit.kernel
    def dots(
        first: int,
        last: int,
        left: Triple,
        right: Triple,
        mask: Triple,
        out: Triple,
        stop: Array,
        bits: Array,
        spread: Array,
    ) -> int:
        ends, columns, sums = out
        at = base = get(mask[0], first)
        for i in range(first, last):
            low, high = get(left[0], i), get(left[0], i + 1)
            begin, finish = get(mask[0], i), get(mask[0], i + 1)
            if low < high and begin < finish:
                for place in range(low, high):
                    set_bit(bits, get(left[1], place))
                    put(spread, get(left[1], place), get(left[2], place))
                for place in range(begin, finish):
                    fetch_ahead(mask[1], place, right)
                    j = get(mask[1], place)
                    start, end = get(right[0], j), get(right[0], j + 1)
                    if end - start > SEARCH_COST * (high - low):
                        found = searched(left, low, high, right, start, end, sums, at, stop)
                    else:
                        found = scanned(bits, spread, right, start, end, sums, at, stop)
                    put(columns, at, j)
                    at += found
                unmark(bits, left[1], low, high)
            put(ends, i + 1, at - base)
        return at - base  # type: ignore[no-any-return]

    return dots


@cache
def _rows_kernel(arithmetic: Arithmetic) -> jit.Kernel:
    add_term = adding_into(arithmetic)

    @jit.kernel
    def masked_rows(
        first: int,
        last: int,
        left: Triple,
        right: Triple,
        mask: Triple,
        out: Triple,
        stop: Array,
        bits: Array,
        seen: Array,
        totals: Array,
    ) -> int:
        ends, columns, sums = out
        at = base = get(mask[0], first)
        for i in range(first, last):
            low, high = get(left[0], i), get(left[0], i + 1)
            begin, finish = get(mask[0], i), get(mask[0], i + 1)
            if low < high and begin < finish:
                mark(bits, mask[1], begin, finish)
                for place in range(low, high):
                    fetch_ahead(left[1], place, right)
                    k, a = get(left[1], place), get(left[2], place)
                    start, end = get(right[0], k), get(right[0], k + 1)
                    if end - start > SEARCH_COST * (finish - begin):
                        for wanted in range(begin, finish):
                            j = get(mask[1], wanted)
                            start = first_not_below(right[1], start, end, j)
                            if start < end and get(right[1], start) == j:
                                add_term(totals, j, has_bit(seen, j), a, get(right[2], start), stop)
                                set_bit(seen, j)
                        continue
                    while True:
                        hits = marked_lanes(bits, right[1], start, end)
                        while hits:
                            edge = start + lowest_bit(hits)
                            j = get(right[1], edge)
                            add_term(totals, j, has_bit(seen, j), a, get(right[2], edge), stop)
                            set_bit(seen, j)
                            hits &= hits - 1
                        start += LANES
                        if start >= end:
                            break
                for place in range(begin, finish):
                    j = get(mask[1], place)
                    put(bits, j >> 6, 0)
                    if has_bit(seen, j):
                        put(seen, j >> 6, get(seen, j >> 6) ^ (1 << (j & 63)))
                        put(columns, at, j)
                        put(sums, at, get(totals, j))
                        at += 1
            put(ends, i + 1, at - base)
        return at - base  # type: ignore[no-any-return]

    return masked_rows


def by_dots(terms: Terms, left: Rows, columns: Rows, mask: Rows, tasks: Tasks) -> Rows:
    """`columns` are those of the right operand."""

    def scratch() -> tuple[Array, ...]:
        spread = memory.empty(left.ncols, left.values.dtype) if left.values.ndim else left.values
        return bitmaps.zeros(left.ncols), spread

    return _within(mask, _dots_kernel(terms.arithmetic), scratch, terms, left, columns, tasks)


def by_rows(terms: Terms, left: Rows, right: Rows, mask: Rows, tasks: Tasks) -> Rows:
    def scratch() -> tuple[Array, ...]:
        return bitmaps.zeros(mask.ncols), bitmaps.zeros(mask.ncols), terms.room(mask.ncols)

    return _within(mask, _rows_kernel(terms.arithmetic), scratch, terms, left, right, tasks)


def _within(
    mask: Rows, kernel: jit.Kernel, scratch: Any, terms: Terms, left: Rows, right: Rows, tasks: Tasks
) -> Rows:
    """Each task writes from where its rows begin in the mask. The gaps between tasks are closed afterwards."""
    memory.require(mask.nvals * terms.entry_bytes, f"a product under a mask of {mask.nvals:,} entries")
    indptr = memory.empty(mask.nrows + 1, np.int64)
    indptr[0] = 0
    columns, sums = memory.empty(mask.nvals, np.int32), terms.room(mask.nvals)
    given = arrays_of(left), arrays_of(right), (mask.indptr, mask.indices, UNUSED), (indptr, columns, sums)

    def prepare() -> Work:
        own = scratch()
        return lambda first, last: kernel(first, last, *given, terms.stop, *own)

    counts = tasks.run(prepare)
    total = sum(counts)
    if total == mask.nvals:
        return terms.result(mask.indptr, mask.indices, sums, mask.ncols)
    kept_columns, kept_sums = memory.empty(total, np.int32), terms.room(total)
    spans = dict(zip(tasks.ranges, zip(accumulate(counts, initial=0), counts, strict=False), strict=True))

    def close_gap(first: int, last: int) -> int:
        (to, count), start = spans[first, last], mask.indptr[first]
        if to:
            indptr[first + 1 : last + 1] += to
        kept_columns[to : to + count] = columns[start : start + count]
        if sums.ndim:
            kept_sums[to : to + count] = sums[start : start + count]
        return count

    if total:
        tasks.run(lambda: close_gap)
    return terms.result(indptr, kept_columns, kept_sums, mask.ncols)
