"""Keep some of the entries of compressed rows, by a bitmap that has a bit for each entry."""

import numpy as np

from semiring.matrices.rows import Rows
from semiring.runtime import bitmaps, jit, memory, threads
from semiring.runtime.intrinsics import count_bits, get, has_bit, lowest_bit, prefetch, put
from semiring.runtime.memory import UNUSED, Array


def movable(values: Array) -> Array:
    """Values as a kernel that only moves them takes them. One value for all needs no moving."""
    return memory.raw(values) if values.ndim else UNUSED


def room_like(values: Array, count: int) -> Array:
    """An array for `count` of these values."""
    return memory.empty(count, values.dtype) if values.ndim else values


@jit.kernel
def _compress(first: int, last: int, bits: Array, at: int, source: Array, out: Array) -> None:
    for place in range(first, last):
        word, base = get(bits, place), place << 6
        if word == -1:
            for bit in range(64):
                put(out, at + bit, get(source, base + bit))
            at += 64
            continue
        while word:
            put(out, at, get(source, base + lowest_bit(word)))
            word &= word - 1
            at += 1


@jit.kernel
def _rank(start: int, stop: int, bits: Array, before: Array, places: Array, out: Array) -> None:
    for item in range(start, stop):
        place = get(places, item)
        word = get(bits, min(place >> 6, len(bits) - 1))
        put(out, item, get(before, place >> 6) + count_bits(word & ((1 << (place & 63)) - 1)))


@jit.kernel
def _test(start: int, stop: int, members: Array, index: Array, bits: Array) -> None:
    for base in range(start, stop, 64):
        word = np.int64(0)
        for bit in range(min(64, stop - base)):
            word |= np.int64(has_bit(members, get(index, base + bit))) << bit
        put(bits, base >> 6, word)


def among(index: Array, members: Array) -> Array:
    """The bitmap of the places of `index` that hold a member of the bitmap `members`."""
    bits = bitmaps.zeros(len(index))
    threads.over_range(len(index), lambda start, stop: _test(start, stop, members, index, bits))
    return bits


def true_bits(values: Array, count: int) -> Array:
    """The bitmap of those of `count` values that are not zero."""
    if not values.ndim:
        return bitmaps.ones(count) if values else bitmaps.zeros(count)
    return bitmaps.packed(values if values.dtype.kind == "b" else values != 0)


class Kept:
    """A choice among `total` entries."""

    def __init__(self, bits: Array, total: int) -> None:
        self.bits, self.total = bits, total
        self._before = np.zeros(len(bits) + 1, np.int64)
        np.cumsum(np.bitwise_count(bits.view(np.uint64)), dtype=np.int64, out=self._before[1:])
        self.count = int(self._before[-1])

    def others(self) -> "Kept":
        return Kept(bitmaps.inverted(self.bits, self.total), self.total)

    def of(self, array: Array) -> Array:
        """The chosen items of an array that runs beside the entries."""
        if not array.ndim or self.count == self.total:
            return array
        out = memory.empty(self.count, array.dtype)
        source, into = memory.raw(array), memory.raw(out)

        def part(start: int, stop: int) -> None:
            first = (start + 63) >> 6
            _compress(first, (stop + 63) >> 6, self.bits, self._before[first], source, into)

        if self.count:
            threads.over_range(self.total, part, self.count / 2 + self.total / 64)
        return out

    def offsets(self, indptr: Array) -> Array:
        """The `indptr` of the chosen entries."""
        if not self.count:
            return np.zeros(len(indptr), np.int64)
        out = memory.empty(len(indptr), np.int64)
        threads.over_range(
            len(out), lambda start, stop: _rank(start, stop, self.bits, self._before, indptr, out)
        )
        return out

    def rows(self, rows: Rows) -> Rows:
        if self.count == self.total:
            return rows
        return Rows(self.offsets(rows.indptr), self.of(rows.indices), self.of(rows.values), rows.ncols)


def kept(rows: Rows, bits: Array) -> Rows:
    return Kept(bits, rows.nvals).rows(rows)


@jit.kernel
def _take(start: int, stop: int, source: Array, picks: Array, out: Array) -> None:
    for place in range(start, stop):
        put(out, place, get(source, get(picks, place)))


def taken(source: Array, picks: Array) -> Array:
    """`source[picks]` on all threads. 0-d values stay as they are."""
    if not source.ndim:
        return source
    out = memory.empty(len(picks), source.dtype)
    given, into = memory.raw(source), memory.raw(out)
    threads.over_range(len(picks), lambda start, stop: _take(start, stop, given, picks, into), len(picks) / 2)
    return out


@jit.kernel
def copy_spans(
    first: int,
    last: int,
    starts: Array,
    indices: Array,
    values: Array,
    shift: int,
    indptr: Array,
    columns: Array,
    out: Array,
) -> None:
    end = get(indptr, last)
    for row in range(first, last):
        soon = get(starts, min(row + 8, last - 1))
        prefetch(indices, soon)
        prefetch(values, soon)
        start, at = get(starts, row), get(indptr, row)
        length = get(indptr, row + 1) - at
        if length <= 8 and at + 8 <= end and start + 8 <= len(indices):
            # A fixed length has no branch to mispredict, and later rows overwrite the excess.
            for step in range(8):
                put(columns, at + step, get(indices, start + step) - shift)
                put(out, at + step, get(values, start + step))
        else:
            for step in range(length):
                put(columns, at + step, get(indices, start + step) - shift)
            for step in range(length):
                put(out, at + step, get(values, start + step))


@jit.kernel
def _repeat(first: int, last: int, indptr: Array, source: Array, out: Array) -> None:
    end = get(indptr, last)
    short_rows = end - get(indptr, first) <= 3 * (last - first)
    for row in range(first, last):
        value, place, stop = get(source, row), get(indptr, row), get(indptr, row + 1)
        # A fixed length has no branch to mispredict, and later rows overwrite the excess.
        if short_rows and place + 4 <= end:
            for step in range(4):
                put(out, place + step, value)
            place += 4
        elif place + 16 <= end:
            for step in range(16):
                put(out, place + step, value)
            place += 16
        for rest in range(place, stop):
            put(out, rest, value)


def repeated(source: Array, indptr: Array) -> Array:
    """The value of its row for each entry. 0-d values stay as they are."""
    if not source.ndim:
        return source
    out = memory.empty(int(indptr[-1]), source.dtype)
    given, into = memory.raw(source), memory.raw(out)
    threads.over_rows(indptr, lambda first, last: _repeat(first, last, indptr, given, into))
    return out


def row_numbers(rows: Rows, dtype: type = np.int32) -> Array:
    return repeated(np.arange(rows.nrows, dtype=dtype), rows.indptr)


def in_rows(rows: Rows, members: Array) -> Array:
    """The bitmap of the entries whose row is a member of the bitmap `members`."""
    return bitmaps.packed(repeated(bitmaps.unpacked(members, rows.nrows), rows.indptr))
