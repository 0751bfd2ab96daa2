"""Read stored arrays back into rows and layouts, and refuse any that would lead a kernel out of bounds.

Each check is a few passes of NumPy. Whether a layout holds the same entries as its rows is left to checksums.
"""

from typing import Any

import numpy as np

from semiring.dtypes import lookup_dtype
from semiring.errors import InvalidValueError
from semiring.formats import chunks
from semiring.formats.edgelist import Blocks
from semiring.formats.vectcsr import GROUPS, Groups
from semiring.matrices.rows import Rows
from semiring.runtime import bitmaps, threads
from semiring.runtime.memory import Array
from semiring.vectors.store import Ordering

_OFFSETS = (np.uint16, np.uint32)


def expect(holds: Any, what: str, expected: str) -> None:
    if not holds:
        raise InvalidValueError(f"the stored matrix is not valid: for {what}, expected {expected}")


class Stored:
    """A part of a description, whose strings may name arrays."""

    def __init__(self, fields: Any, name: str, arrays: dict[str, Array]) -> None:
        expect(isinstance(fields, dict), name, "a mapping")
        self.fields: dict[str, Any] = fields
        self.name, self.arrays = name, arrays

    def has(self, key: str) -> bool:
        return self.fields.get(key) is not None

    def get(self, key: str, kind: type) -> Any:
        expect(type(self.fields.get(key)) is kind, f"{self.name}.{key}", f"a value of type {kind.__name__}")
        return self.fields[key]

    def part(self, key: str) -> "Stored":
        return Stored(self.fields.get(key), f"{self.name}.{key}", self.arrays)

    def _named(self, key: str) -> Array:
        name = self.get(key, str)
        expect(isinstance(self.arrays.get(name), np.ndarray), f"{self.name}.{key}", "an array")
        self.arrays[name] = array = np.require(self.arrays[name], requirements=["C", "A", "W"])
        return array

    def array(self, key: str, *dtypes: Any, width: int | None = None) -> Array:
        """A line of numbers, or with `width` a table of them."""
        array = self._named(key)
        fits = array.ndim == 1 if width is None else array.ndim == 2 and array.shape[1] == width
        expect(fits and array.dtype in dtypes, f"{self.name}.{key}", f"an array of {np.dtype(dtypes[0])}")
        return array

    def values(self, count: int, like: Rows | None = None) -> Array:
        values, what = self._named("values"), f"{self.name}.values"
        expect(values.shape in ((), (count,)), what, f"one value or {count:,}")
        expect(values.dtype == lookup_dtype(values.dtype), what, "this machine's byte order")
        if like is not None:
            same = (values.dtype, values.ndim) == (like.values.dtype, like.values.ndim)
            expect(same, what, "the type of the matrix")
        return values

    def bounds(self, key: str, end: int) -> Array:
        """Offsets that rise from 0 to `end`."""
        bounds = self.array(key, np.int64)
        rising = len(bounds) and bounds[0] == 0 and bounds[-1] == end and (bounds[1:] >= bounds[:-1]).all()
        expect(rising, f"{self.name}.{key}", f"offsets that rise from 0 to {end:,}")
        return bounds


def _within(array: Array, end: int) -> bool:
    """Whether all lie from 0 to below `end`."""
    return not array.size or int(array.view(f"u{array.itemsize}").max()) < end


def _expect_offsets(offsets: Array, starts: Array, bases: Array, end: int, what: str) -> None:
    """Each run of `offsets` begins at one of the rising `starts`, and counts from one of `bases`."""
    fits = _within(bases, end) and (
        not len(bases) or _within(bases + np.maximum.reduceat(offsets, starts), end)
    )
    expect(fits, what, f"indices below {end:,}")


def ordering_of(name: str, old_of_new: Array, shape: tuple[int, int]) -> Ordering:
    size = len(old_of_new)
    expect(shape == (size, size) and _within(old_of_new, size), "its ordering", "a permutation")
    new_of_old = np.full(size, -1, np.int32)
    new_of_old[old_of_new] = np.arange(size, dtype=np.int32)
    expect(_within(new_of_old, size), "its ordering", "a permutation")
    return Ordering(name, old_of_new, new_of_old)


def rows_of(stored: Stored, nrows: int, ncols: int) -> Rows:
    indices = stored.array("indices", np.int32)
    indptr = stored.bounds("indptr", len(indices))
    expect(len(indptr) == nrows + 1, f"{stored.name}.indptr", f"{nrows + 1:,} offsets")

    def sound(first: int, last: int) -> bool:
        starts = indptr[first : last + 1]
        part = indices[starts[0] : starts[-1]]
        falls = np.empty(len(part) + 1, np.bool_)
        np.less_equal(part[1:], part[:-1], out=falls[1:-1])
        falls[starts - starts[0]] = False
        return _within(part, ncols) and not falls.any()

    what = f"{stored.name}.indices"
    expect(all(threads.over_rows(indptr, sound)), what, f"columns below {ncols:,} that rise in each row")
    return Rows(indptr, indices, stored.values(len(indices)), ncols)


def chunks_of(stored: Stored, source: Rows, scheme: Any) -> chunks.Chunks:
    lanes, nvals, name = stored.get("lanes", int), stored.get("nvals", int), stored.name
    tiles = stored.array("tiles", np.int64, width=chunks.TILE_FIELDS)
    rows, columns = stored.array("rows", *_OFFSETS), stored.array("columns", *_OFFSETS)
    tasks, starts = stored.bounds("tasks", len(tiles)), stored.bounds("starts", len(columns))
    expect(lanes == scheme.C and 0 <= nvals <= min(source.nvals, len(columns)), name, "to suit its matrix")
    sizes, pieces, first = np.diff(starts), tiles[:, chunks.PIECES], tiles[:, chunks.FIRST_CHUNK]
    whole = len(rows) == len(sizes) * lanes and sizes.all() and not (sizes % lanes).any()
    expect(whole, f"{name}.starts", f"chunks of {lanes} lanes")
    expect(_within(pieces - 1, len(rows)), f"{name}.tiles", "pieces that it has")
    bounds = np.append(0, np.cumsum(-(-pieces // lanes)))
    expect(np.array_equal(np.append(first, len(sizes)), bounds), f"{name}.tiles", "each chunk in turn")
    _expect_offsets(rows, first * lanes, tiles[:, chunks.ROW_BASE], source.nrows, f"{name}.rows")
    _expect_offsets(columns, starts[first], tiles[:, chunks.COLUMN_BASE], source.ncols, f"{name}.columns")
    values = stored.values(len(columns), source)
    return chunks.Chunks(lanes, nvals, tasks, tiles, starts, rows, columns, values)


def _spans_of(stored: Stored, group: str, source: Rows, lanes: int) -> tuple[Array, Array]:
    spans = stored.array(group, np.int64, width=4)
    first, end, row, target = spans.T
    fits = (
        _within(spans[:, :2], source.nvals + 1)
        and (end - first >= lanes).all()
        and _within(row, source.nrows)
        and np.array_equal(target, np.arange(len(spans)) if group == "high" else row)
    )
    expect(fits, f"{stored.name}.{group}", f"spans of at least {lanes} of its entries")
    return spans, stored.bounds(f"{group}_tasks", len(spans))


def groups_of(stored: Stored, source: Rows, scheme: Any) -> Groups:
    members = stored.array("members", np.int64, width=len(bitmaps.zeros(source.nrows)))
    fits = len(members) == len(GROUPS) and np.array_equal(np.bitwise_or.reduce(members), source.occupied)
    expect(fits, f"{stored.name}.members", "a group for each row that has entries")
    return Groups(
        members,
        *_spans_of(stored, "high", source, scheme.C),
        *_spans_of(stored, "medium", source, scheme.C),
        chunks_of(stored.part("extension"), source, scheme),
    )


def blocks_of(stored: Stored, source: Rows, scheme: Any) -> Blocks:
    mirrored, name = stored.get("mirrored", bool), stored.name
    rows, columns = stored.array("rows", *_OFFSETS), stored.array("columns", *_OFFSETS)
    starts, bases = stored.bounds("starts", len(rows)), stored.array("bases", np.int64, width=2)
    fits = len(columns) == len(rows) and len(starts) == len(bases) + 1 and np.diff(starts).all()
    expect(fits and mirrored <= (source.nrows == source.ncols), name, "blocks of edges")
    tasks = stored.bounds("tasks", len(bases))
    _expect_offsets(rows, starts[:-1], bases[:, 0], source.nrows, f"{name}.rows")
    _expect_offsets(columns, starts[:-1], bases[:, 1], source.ncols, f"{name}.columns")
    rounds, values = stored.bounds("rounds", len(tasks) - 1), stored.values(len(rows), source)
    return Blocks(mirrored, rounds, tasks, starts, bases, rows, columns, values)
