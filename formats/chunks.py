"""Rows stored in lanes: the arrays that SELL, VectCSR's extension and Segmented share, and how they are built.

A *piece* is a run of one row's entries. A *chunk* holds one piece in each of its lanes, column-major, padded to the
longest. Padding repeats a piece's last entry, so a slot is real where its column differs from the one before, and
an operator never meets a value that is not in the matrix. Lanes with no piece repeat the last one that has.
A *tile* is a run of chunks whose rows and columns count from common bases, so that they may fit in 16 bits.
A *task* is a run of tiles that share no row with another task.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from semiring.matrices.rows import Rows
from semiring.runtime import jit, memory, threads
from semiring.runtime.intrinsics import claim, get, put
from semiring.runtime.memory import Array

# The columns of `Chunks.tiles`. FRESH is 1 where each piece is the first of its row.
FIRST_CHUNK, PIECES, ROW_BASE, COLUMN_BASE, FRESH, TILE_FIELDS = range(6)


class Pieces(NamedTuple):
    """The pieces of some tiles, in the order in which they are stored. `tiles` has no FIRST_CHUNK yet."""

    rows: Array  # int32
    offsets: Array  # int32: where each begins within its row
    lengths: Array  # int32
    tiles: Array


@dataclass(frozen=True, eq=False)
class Chunks:
    lanes: int
    nvals: int
    tasks: Array  # int64: the first tile of each, and the end
    tiles: Array  # int64: one line of TILE_FIELDS for each
    starts: Array  # int64: the first slot of each chunk, and the end
    rows: Array  # uint16 or uint32: for each lane of each chunk
    columns: Array  # uint16 or uint32: for each slot
    values: Array  # for each slot, or 0-d

    @property
    def occupancy(self) -> float:
        """β: the entries over the stored slots."""
        return self.nvals / len(self.columns) if self.nvals else 1.0

    def arrays(self) -> list[Array]:
        return [self.tasks, self.tiles, self.starts, self.rows, self.columns, self.values]


@jit.kernel
def _measure(lengths: Array, tiles: Array, lanes: int, slots: Array) -> None:
    piece = chunk = 0
    for tile in range(0, len(tiles), TILE_FIELDS):
        end = piece + get(tiles, tile + PIECES)
        while piece < end:
            longest = 0
            for k in range(piece, min(piece + lanes, end)):
                longest = max(longest, get(lengths, k))
            put(slots, chunk, longest * lanes)
            piece, chunk = min(piece + lanes, end), chunk + 1


@jit.kernel
def _fill(
    piece_rows: Array,
    offsets: Array,
    lengths: Array,
    tiles: Array,
    lanes: int,
    indptr: Array,
    indices: Array,
    given: Array,
    starts: Array,
    rows: Array,
    columns: Array,
    values: Array,
) -> None:
    first = 0
    for tile in range(0, len(tiles), TILE_FIELDS):
        count, chunk = get(tiles, tile + PIECES), get(tiles, tile + FIRST_CHUNK)
        row_base, column_base = get(tiles, tile + ROW_BASE), get(tiles, tile + COLUMN_BASE)
        for at in range(0, count, lanes):
            for lane in range(lanes):
                piece = first + min(at + lane, count - 1)
                row = get(piece_rows, piece)
                put(rows, chunk * lanes + lane, row - row_base)
                entry = get(indptr, row) + get(offsets, piece)
                last, slot = entry + get(lengths, piece) - 1, get(starts, chunk) + lane
                while slot < get(starts, chunk + 1):
                    put(columns, slot, get(indices, entry) - column_base)
                    put(values, slot, get(given, entry))
                    entry, slot = min(entry + 1, last), slot + lanes
            chunk += 1
        first += count


@jit.kernel
def _next(counter: Array) -> int:
    return claim(counter)  # type: ignore[no-any-return]


def each_in_parallel(count: int, work: float, task: Callable[[int], None]) -> None:
    """`task(0)` to `task(count - 1)`, on as many threads as `work` is worth."""

    def serve(counter: Array) -> None:
        while (number := _next(counter)) < count:
            task(number)

    threads.sharing_tasks(work, serve)


def assemble(source: Rows, tasks: list[Pieces], lanes: int, most_rows: int, most_columns: int) -> Chunks:
    """Store each task's pieces. No tile spans more than `most_rows` and `most_columns`."""
    tiles = np.concatenate([task.tiles for task in tasks]) if tasks else np.zeros((0, TILE_FIELDS), np.int64)
    bounds = np.cumsum([0, *(len(task.tiles) for task in tasks)], dtype=np.int64)
    chunk_bounds = np.append(0, np.cumsum(-(-tiles[:, PIECES] // lanes)))
    tiles[:, FIRST_CHUNK] = chunk_bounds[:-1]
    own = [tiles[bounds[number] : bounds[number + 1]].reshape(-1) for number in range(len(tasks))]
    starts = np.zeros(chunk_bounds[-1] + 1, np.int64)
    for number, task in enumerate(tasks):
        _measure(task.lengths, own[number], lanes, starts[chunk_bounds[bounds[number]] + 1 :])
    slots = int(np.cumsum(starts, out=starts)[-1])
    row_type, column_type = (
        np.dtype(np.uint16 if most <= 1 << 16 else np.uint32) for most in (most_rows, most_columns)
    )
    given = source.values
    memory.require(
        slots * (column_type.itemsize + given.itemsize * given.ndim),
        f"a layout of {slots:,} slots, padding included,",
    )
    rows, columns = np.empty((len(starts) - 1) * lanes, row_type), np.empty(slots, column_type)
    values = np.empty(slots, given.dtype) if given.ndim else given
    moved, into = (memory.raw(given), memory.raw(values)) if given.ndim else (memory.UNUSED, memory.UNUSED)

    def fill(number: int) -> None:
        _fill(
            *tasks[number][:3],
            own[number],
            lanes,
            source.indptr,
            source.indices,
            moved,
            starts,
            rows,
            columns,
            into,
        )

    each_in_parallel(len(tasks), slots, fill)
    return Chunks(
        lanes, sum(int(task.lengths.sum()) for task in tasks), bounds, tiles, starts, rows, columns, values
    )


_ENTRIES_IN_A_TASK = 1 << 16


def whole_rows(source: Rows, rows: Array, lanes: int) -> Chunks:
    """One piece for each of these int32 rows, in this order. None is empty."""
    lengths = source.degrees.take(rows)
    ends = np.cumsum(lengths, dtype=np.int64)[lanes - 1 :: lanes]
    inner = np.searchsorted(
        ends, np.arange(_ENTRIES_IN_A_TASK, ends[-1] if len(ends) else 0, _ENTRIES_IN_A_TASK)
    )
    cuts = np.unique([0, *((inner + 1) * lanes), len(rows)]).tolist()
    zeros, tasks, spans = np.zeros(len(rows), np.int32), [], [(0, 0)]
    firsts, lasts = (source.indices.take(places) for places in (source.indptr[rows], source.ends[rows] - 1))
    for low, high in pairwise(cuts):  # in a banded matrix, what a task spans fits in 16 bits
        row, column = int(rows[low:high].min()), int(firsts[low:high].min())
        spans.append((int(rows[low:high].max()) - row + 1, int(lasts[low:high].max()) - column + 1))
        tile = np.array([[0, high - low, row, column, 1]], np.int64)
        tasks.append(Pieces(rows[low:high], zeros[low:high], lengths[low:high], tile))
    return assemble(source, tasks, lanes, *np.max(spans, axis=0))
