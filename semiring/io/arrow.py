"""Move arrays between NumPy and Arrow. Arrow's own conversions import pandas, which is slow to load."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Arrow = Any  # a pyarrow array; the library has no annotations


def whole(array: Arrow) -> Arrow:
    """A chunked array in one piece."""
    if not isinstance(array, pa.ChunkedArray):
        return array
    if array.num_chunks == 0:
        return pa.nulls(0, array.type)
    return array.chunk(0) if array.num_chunks == 1 else pa.concat_arrays(array.chunks)


def to_numpy(array: Arrow) -> NDArray[Any]:
    """Numbers or booleans with no nulls, as a view where that is possible."""
    array = whole(array)
    if pa.types.is_boolean(array.type):
        return to_numpy(array.cast(pa.uint8())).view(np.bool_)
    letter = (
        "f" if pa.types.is_floating(array.type) else "i" if pa.types.is_signed_integer(array.type) else "u"
    )
    dtype = np.dtype(f"{letter}{array.type.bit_width // 8}")
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)


def from_numpy(values: NDArray[Any]) -> Arrow:
    if values.dtype.kind in "OUT":
        return strings(map(str, values.tolist()))
    data = np.packbits(values, bitorder="little") if values.dtype == bool else np.ascontiguousarray(values)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(data)])


def strings(texts: Iterable[str]) -> Arrow:
    encoded = [text.encode(errors="replace") for text in texts]
    return packed_strings(np.cumsum([0, *map(len, encoded)], dtype=np.int64), b"".join(encoded))


def packed_strings(offsets: NDArray[np.int64], data: Any) -> Arrow:
    """The texts `data[offsets[k]:offsets[k + 1]]`, of UTF-8."""
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers)


def as_text(array: Arrow) -> Arrow:
    return array.cast(pa.large_string())


def matches(texts: Arrow, pattern: str) -> NDArray[np.bool_]:
    return to_numpy(pc.match_substring_regex(texts, pattern))


def taken(array: Arrow, positions: NDArray[Any]) -> Arrow:
    return array.take(from_numpy(positions))


def first_true(flags: NDArray[np.bool_]) -> int | None:
    return int(flags.argmax()) if flags.any() else None


def offsets(array: Arrow) -> NDArray[Any]:
    """Where each item of a large string or a list begins, and where the last one ends."""
    dtype = np.dtype(np.int32 if pa.types.is_list(array.type) else np.int64)
    if not len(array):
        return np.zeros(1, dtype)
    return np.frombuffer(array.buffers()[1], dtype, len(array) + 1, array.offset * dtype.itemsize)


def raw_bytes(texts: Arrow) -> NDArray[np.uint8]:
    """The bytes of all the large strings, end to end."""
    start, stop = offsets(texts)[[0, -1]]
    return np.frombuffer(texts.buffers()[2] or b"", np.uint8)[start:stop]
