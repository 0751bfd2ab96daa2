"""Cache segmenting: columns in ranges whose slice of the vector fits in cache, each with its non-empty rows in lanes.

Blocks of at most 65,536 rows cross the segments to make tiles. A thread owns a block, so the partial sums of its
rows stay in its cache and need no atomics. Dense steps read the tiles, and sparse steps the compressed rows.
"""

from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from semiring.formats import chunks, parameters
from semiring.formats.base import Format, OrderedScheme, as_matrix
from semiring.formats.lanes import LanePull, suits_lanes
from semiring.matrices.rows import Rows
from semiring.matrices.storage import Storage
from semiring.products.product import Product
from semiring.runtime import jit, sorting, threads
from semiring.runtime.intrinsics import get, put
from semiring.runtime.memory import Array
from semiring.vectors.store import Store

MOST_BLOCK_ROWS = 1 << 16
_FEWEST_BLOCKS = 32  # for threads to share; it must not depend on their number
_FEWEST_BLOCK_ENTRIES = 1 << 17
_SHORTEST_GUARDED = 5  # with shorter pieces, testing each one's row and flag costs more than lanes save
_LONGEST_PIECE = 256  # a longer run takes several lanes, so that a hub brings little padding


@cache
def cache_bytes() -> int:
    """The size of one core's second-level cache; 1 MiB where the system does not tell."""
    try:
        text = Path("/sys/devices/system/cpu/cpu0/cache/index2/size").read_text().strip()
        return int(text[:-1]) << {"K": 10, "M": 20}[text[-1]]
    except (OSError, ValueError, LookupError):
        return 1 << 20


def default_segment() -> int:
    """As many columns as fill half of the cache with eight-byte values, while their numbers fit in 16 bits."""
    return min(max(1 << (cache_bytes() // 16).bit_length() - 1, 1 << 12), 1 << 16)


@jit.kernel
def _cut(
    first: int,
    last: int,
    indptr: Array,
    indices: Array,
    segment: int,
    rows: Array,
    offsets: Array,
    keys: Array,
) -> int:
    """Cut rows into pieces. A key sorts by segment, then first pieces before later ones, then by falling length."""
    count = 0
    for row in range(first, last):
        start, end = get(indptr, row), get(indptr, row + 1)
        entry = start
        while entry < end:
            number = np.uint32(get(indices, entry)) // np.uint32(segment)
            limit, stop, at = (number + 1) * segment, min(end, entry + _LONGEST_PIECE), entry + 1
            while at < stop and get(indices, at) < limit:
                at += 1
            put(rows, count, row)
            put(offsets, count, entry - start)
            put(keys, count, (2 * number + (entry > start) + 1) * _LONGEST_PIECE - (at - entry))
            entry, count = at, count + 1
    return count


def _pieces(source: Rows, first: int, last: int, segment: int) -> chunks.Pieces:
    most = int(source.indptr[last] - source.indptr[first])
    narrow = 2 * (source.ncols // segment + 2) * _LONGEST_PIECE < 2**31
    rows, offsets, keys = (
        np.empty(most, np.int32),
        np.empty(most, np.int32),
        np.empty(most, np.int32 if narrow else np.int64),
    )
    count = _cut(first, last, source.indptr, source.indices, segment, rows, offsets, keys)
    order = sorting.stable_order(keys[:count])
    ranked: Array = keys.take(order)
    kinds = ranked // _LONGEST_PIECE
    bounds = np.concatenate([[0], np.flatnonzero(kinds[1:] != kinds[:-1]) + 1, [count]])
    kind = kinds[bounds[:-1]].astype(np.int64)
    tiles = np.zeros((len(kind), chunks.TILE_FIELDS), np.int64)
    tiles[:, chunks.PIECES], tiles[:, chunks.ROW_BASE] = np.diff(bounds), first
    tiles[:, chunks.COLUMN_BASE], tiles[:, chunks.FRESH] = kind // 2 * segment, 1 - kind % 2
    lengths = ((kinds + 1) * _LONGEST_PIECE - ranked).astype(np.int32, copy=False)
    return chunks.Pieces(rows.take(order), offsets.take(order), lengths, tiles)


def _blocks(source: Rows) -> list[tuple[int, int]]:
    """Ranges of rows that have entries, with about equal shares of them."""
    cuts = threads.balanced_cuts(
        source.indptr, min(source.nvals // _FEWEST_BLOCK_ENTRIES + 1, _FEWEST_BLOCKS)
    ).tolist()
    blocks = []
    for low, high in pairwise(cuts):
        parts = -(-(high - low) // MOST_BLOCK_ROWS)
        blocks += [
            (low + (high - low) * part // parts, low + (high - low) * (part + 1) // parts)
            for part in range(parts)
        ]
    return [(low, high) for low, high in blocks if source.indptr[high] > source.indptr[low]]


@dataclass(frozen=True, eq=False)
class _Scheme(OrderedScheme):
    segment: int
    C: int
    dense: float
    name = "Segmented"

    def build(self, storage: Storage) -> chunks.Chunks:
        source = storage.rows
        blocks, found = _blocks(source), {}

        def cut(number: int) -> None:
            found[number] = _pieces(source, *blocks[number], self.segment)

        chunks.each_in_parallel(len(blocks), source.nvals, cut)
        tasks = [found[number] for number in range(len(blocks))]
        return chunks.assemble(source, tasks, self.C, MOST_BLOCK_ROWS, self.segment)

    def pull(self, product: Product) -> Store:
        if not suits_lanes(product, self.dense):
            return product.pull_rows()
        pull, tiles = LanePull(product), product.storage.T.layout
        if (
            pull.guarded
            and tiles.nvals < _SHORTEST_GUARDED * len(tiles.rows)
            and tiles.nvals > _FEWEST_BLOCK_ENTRIES
        ):
            return product.pull_rows()
        pull.across(tiles)
        product.kernel = "tiles"
        return pull.result()


class Segmented(Format):
    """Tiles that keep their slices of both vectors in cache, with rows in vector lanes. The fastest on large graphs.

    segment: the columns in a segment; by default from the size of this machine's cache.
    C: the number of lanes.
    dense: a pull reads the tiles if its mask admits this share of the edges, and else goes row by row.
    order: a renumbering, as for `CSR`. "degree" gathers the most read columns in the first segment.

    >>> A = sr.formats.Segmented(sr.Matrix.from_coo([0, 2, 2], [1, 0, 2], [5, 6, 7]), segment=2, order="none")
    >>> (A @ sr.Vector.from_dense([1, 10, 100])).to_dict(), A.segments
    ({0: 50, 2: 706}, 2)
    """

    def __init__(
        self, A: Any, *, segment: int | None = None, C: int = 16, dense: float = 0.3, order: Any = "degree"
    ) -> None:
        source = as_matrix(A)
        width = default_segment() if segment is None else parameters.whole("segment", segment, 1)
        lanes = parameters.whole("C", C, 1, parameters.MOST_LANES)
        self._adopt(
            source,
            _Scheme(
                parameters.order_for(source.shape, order), width, lanes, parameters.share("dense", dense)
            ),
        )

    @property
    def segments(self) -> int:
        """The number of segments that have an entry."""
        return len(np.unique(self._prepared().layout.tiles[:, chunks.COLUMN_BASE]))

    def _figures(self, layout: chunks.Chunks) -> dict[str, Any]:
        slots = len(layout.columns)
        return {"slots": slots, "padding": slots - layout.nvals, "segments": self.segments}
