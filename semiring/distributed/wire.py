"""Vectors on the wire: positions as a list or a bitmap, whichever is shorter, then the values without gaps."""

from typing import NamedTuple

import numpy as np

from semiring.distributed.partition import Partition
from semiring.distributed.ranks import world
from semiring.dtypes import DType
from semiring.runtime import bitmaps, jit, memory
from semiring.runtime.intrinsics import get, lowest_bit, put
from semiring.runtime.memory import Array
from semiring.vectors.store import NO_INDICES, Store, pick


def goes_as_list(count: float, size: float) -> bool:
    return 32 * count < size


def position_bytes(count: float, size: float) -> float:
    """What it takes to send `count` of `size` positions."""
    return 0 if count == size else 4 * count if goes_as_list(count, size) else size / 8


class Piece(NamedTuple):
    """Entries among one rank's vertices. `positions` is an int32 list, an int64 bitmap, or empty for all."""

    size: int
    entries: int
    positions: Array
    values: Array  # 0-d where all are equal

    @classmethod
    def of(cls, store: Store) -> "Piece":
        count, size = store.count, store.size
        if goes_as_list(count, size):
            return cls(size, count, store.indices().astype(np.int32, copy=False), store.entries())
        store = store.as_dense()
        return cls(size, count, NO_INDICES if count == size else store.bitmap(), store.entries())

    @classmethod
    def room(cls, size: int, count: int, ndim: int, dtype: DType) -> "Piece":
        """Where a piece with this `header` is received."""
        if count == size or goes_as_list(count, size):
            positions = np.empty(0 if count == size else count, np.int32)
        else:
            positions = bitmaps.zeros(size)
        return cls(size, count, positions, _scratch(count, dtype) if ndim else np.zeros((), dtype))

    @property
    def header(self) -> tuple[int, int]:
        return self.entries, self.values.ndim

    def arrays(self, with_values: bool) -> list[Array]:
        return [self.positions, self.values][: 1 + with_values] if self.entries else []

    def indices(self) -> Array:
        if self.entries == self.size:
            return np.arange(self.size, dtype=np.int32)
        listed = goes_as_list(self.entries, self.size)
        return self.positions if listed else bitmaps.listed(self.positions, self.entries)


def _scratch(count: int, dtype: DType) -> Array:
    """Lengths are rounded up, so that the pool of buffers has one to reuse."""
    return memory.empty(1 << (count - 1).bit_length() if count < 1 << 23 else count, dtype)[:count]


def split(store: Store, partition: Partition) -> list[Piece]:
    """A piece for each owner, from a store over all slots."""
    sizes = partition.counts
    if store.index is not None:
        counts, order, places = partition.routed(store.index)
        values, ends = pick(store.values, order), counts.cumsum().tolist()
        parts = [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]
        stores = [
            Store(size, values[part] if values.ndim else values, places[part])
            for size, part in zip(sizes, parts, strict=True)
        ]
    else:
        values, bits = store.values, store.bitmap()
        stores = [
            Store(
                size,
                values[start : start + size] if values.ndim else values,
                None,
                bits[start >> 6 : (start + size + 63) >> 6],
            )
            for size, start in zip(sizes, partition.starts.tolist(), strict=False)
        ]
    return list(map(Piece.of, stores))


def delivered(pieces: list[Piece], with_values: bool) -> list[Piece]:
    """Send each rank its piece, and give the piece that each had for this one."""
    ranks = world()
    own = pieces[ranks.rank]
    headers = ranks.meet("push", [piece.header for piece in pieces]).tolist()
    got = [
        own if rank == ranks.rank else Piece.room(own.size, count, ndim, own.values.dtype)
        for rank, (count, ndim, *_) in enumerate(headers)
    ]
    ranks.transfer(
        [(rank, array) for rank in ranks.others for array in pieces[rank].arrays(with_values)],
        [(rank, array) for rank in ranks.others for array in got[rank].arrays(with_values)],
    )
    return got


@jit.kernel
def _spread(out: Array, packed: Array, bits: Array) -> None:
    taken = 0
    for place in range(len(bits)):
        word, base = get(bits, place), place << 6
        if word == -1:
            for bit in range(64):
                put(out, base + bit, get(packed, taken + bit))
            taken += 64
            continue
        while word:
            put(out, base + lowest_bit(word), get(packed, taken))
            word &= word - 1
            taken += 1


def _place(piece: Piece, values: Array | None, bits: Array) -> None:
    """Write a piece into its rank's part of the arrays over all slots."""
    if goes_as_list(piece.entries, piece.size):
        bitmaps.mark(bits, piece.positions, True)
        if values is not None:
            values[piece.positions] = piece.values
        return
    bits[:] = bitmaps.ones(piece.size) if piece.entries == piece.size else piece.positions
    if values is not None and (piece.entries == piece.size or not piece.values.ndim):
        values[:] = piece.values
    elif values is not None:
        _spread(memory.raw(values), memory.raw(piece.values), bits)


def joined(
    store: Store, partition: Partition, headers: Array, with_values: bool = True, root: int | None = None
) -> Store:
    """Every rank's share as one bitmap over all slots; with a `root`, only there.

    `headers` has each share's count and the `ndim` of its values.
    """
    ranks, dtype = world(), store.dtype
    own = Piece.of(store if with_values else store.with_values(np.zeros((), dtype)))
    pieces = {ranks.rank: own}
    if root in (None, ranks.rank):
        for rank in ranks.others:
            count, ndim = headers[rank, :2].tolist()
            pieces[rank] = Piece.room(partition.counts[rank], count, ndim * with_values, dtype)
    receivers = [rank for rank in ranks.others if root in (None, rank)]
    ranks.transfer(
        [(rank, array) for rank in receivers for array in own.arrays(with_values)],
        [
            (rank, array)
            for rank in pieces
            if rank != ranks.rank
            for array in pieces[rank].arrays(with_values)
        ],
    )
    pieces = {rank: piece for rank, piece in pieces.items() if piece.entries}
    given = [piece.values for piece in pieces.values()] or [np.zeros((), dtype)]
    single = all(not values.ndim and values.tobytes() == given[0].tobytes() for values in given)
    values = given[0] if single else memory.empty(partition.slots, dtype)
    bits = bitmaps.zeros(partition.slots)
    for rank, piece in pieces.items():
        start, stop = partition.starts[rank : rank + 2].tolist()
        _place(piece, None if single else values[start : start + piece.size], bits[start >> 6 : stop >> 6])
    return Store(partition.slots, values, None, bits, None, sum(piece.entries for piece in pieces.values()))


def shared(store: Store, partition: Partition, with_values: bool = True, root: int | None = None) -> Store:
    """As `joined`, with a meeting of its own."""
    return joined(
        store, partition, world().meet("gather", (store.count, store.values.ndim)), with_values, root
    )
