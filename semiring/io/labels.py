"""From the ids of a file to positions, and the sorted labels that they stand for."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from semiring.io.arrow import Arrow, from_numpy, to_numpy
from semiring.io.columns import texts_of
from semiring.runtime import threads

Array = NDArray[Any]
_PIECE = 1 << 16  # NumPy widens its indices, so it gets them in pieces that stay in the cache


def _pieces(start: int, stop: int) -> list[slice]:
    return [slice(at, min(at + _PIECE, stop)) for at in range(start, stop, _PIECE)]


def renumber(ids: Array, table: Array, low: int = 0) -> Array:
    """`table[ids - low]`, in place where that is possible."""
    positions = ids if ids.dtype == np.int32 and ids.flags.writeable else np.empty(len(ids), np.int32)

    def look_up(start: int, stop: int) -> None:
        for piece in _pieces(start, stop):
            table.take(np.subtract(ids[piece], low, dtype=np.intp), out=positions[piece], mode="clip")

    threads.over_range(len(ids), look_up)
    return positions


def _by_table(columns: list[Array], low: int, high: int) -> tuple[Array, list[Array]]:
    present = np.zeros(high - low + 1, bool)

    def mark(start: int, stop: int) -> None:
        for ids in columns:
            for piece in _pieces(start, stop):
                present[np.subtract(ids[piece], low, dtype=np.intp)] = True

    threads.over_range(max(map(len, columns)), mark)
    labels = np.flatnonzero(present)
    if low == 0 and len(labels) == len(present):
        return labels, [ids.astype(np.int32, copy=False) for ids in columns]
    table = np.empty(len(present), np.int32)
    table[labels] = np.arange(len(labels), dtype=np.int32)
    labels += low
    return labels, [renumber(ids, table, low) for ids in columns]


def _by_hashing(columns: list[Arrow]) -> tuple[Arrow, list[Array]]:
    chunks = [chunk for ids in columns for chunk in getattr(ids, "chunks", [ids])]
    coded = pc.dictionary_encode(pa.chunked_array(chunks))
    distinct = coded.chunks[-1].dictionary
    codes = np.concatenate([to_numpy(chunk.indices) for chunk in coded.chunks])
    order = pc.sort_indices(distinct)
    table = np.empty(len(distinct), np.int32)
    table[to_numpy(order)] = np.arange(len(distinct), dtype=np.int32)
    return distinct.take(order), np.split(
        renumber(codes, table), np.cumsum([len(ids) for ids in columns[:-1]])
    )


def number_vertices(*columns: Array | Arrow) -> tuple[Array | Arrow, list[Array]]:
    """The distinct ids in order, as integers or Arrow text; and the columns, used up, as positions."""
    if not any(map(len, columns)):
        return np.empty(0, np.int64), [np.empty(0, np.int32) for _ in columns]
    if all(isinstance(ids, np.ndarray) for ids in columns):
        low = min(int(ids.min()) for ids in columns if len(ids))
        high = max(int(ids.max()) for ids in columns if len(ids))
        if high - low < 2 * sum(map(len, columns)) + (1 << 16) and high < 2**63:
            return _by_table(list(columns), low, high)
        if high < 2**63 or low >= 0:
            dtype = np.int64 if high < 2**63 else np.uint64
            labels, positions = _by_hashing([from_numpy(ids.astype(dtype, copy=False)) for ids in columns])
            return to_numpy(labels).copy(), positions
    return _by_hashing([texts_of(ids) for ids in columns])


def as_labels(ids: Array | Arrow) -> Array:
    """What `Matrix.labels` holds: integers, or Python strings."""
    return ids if isinstance(ids, np.ndarray) else np.array(ids.to_pylist(), dtype=object)
