"""Columns that grow block by block, and the line that each record came from."""

from bisect import bisect_right
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from semiring.io.arrow import Arrow, as_text, from_numpy

_TRUST = 64  # room is made for at most this many times the records seen, whatever a header promises


class Lines:
    def __init__(self) -> None:
        self.count = 0
        self._first_rows: list[int] = []
        self._blocks: list[tuple[int, NDArray[Any] | None]] = []

    def add(self, count: int, first_line: int, lines: NDArray[Any] | None = None) -> None:
        """`count` more records: one on each line from `first_line`, or else at these distances from it."""
        self._first_rows.append(self.count)
        self._blocks.append((first_line, None if lines is None else lines.astype(np.int32)))
        self.count += count

    def all(self, count: int) -> NDArray[np.int64]:
        """The line of each of the `count` records that were added."""
        lengths = np.diff([*self._first_rows, count])
        parts = zip(self._blocks, lengths, strict=True)
        return np.concatenate(
            [
                np.int64(first) + (np.arange(length) if lines is None else lines)
                for (first, lines), length in parts
            ]
        )

    def __call__(self, row: int) -> int:
        block = bisect_right(self._first_rows, row) - 1
        (first_line, lines), within = self._blocks[block], row - self._first_rows[block]
        return first_line + int(within if lines is None else lines[within])


def common_integers(first: NDArray[Any], second: NDArray[Any]) -> np.dtype[Any] | None:
    """The integer type that holds both arrays, if one does."""
    dtype = np.result_type(first, second)
    if dtype.kind in "iu":
        return dtype
    return np.dtype(np.uint64) if min(first.min(initial=0), second.min(initial=0)) >= 0 else None


class Column:
    """Numbers in one array, whose type widens as needed. Once a block has text, all of it is text."""

    def __init__(self, expected: int = 0, *, of_ids: bool = False) -> None:
        self._expected, self._of_ids = expected, of_ids
        self._numbers: NDArray[Any] = np.empty(0, np.int32)
        self._count = 0
        self._texts: list[Arrow] = []

    def add(self, part: NDArray[Any] | Arrow) -> None:
        """Raises OverflowError if no 64-bit type holds all the integers."""
        if not len(part):
            return
        held, dtype = self._numbers[: self._count], None
        if isinstance(part, np.ndarray) and not self._texts:
            whole = held.dtype.kind in "iu" and part.dtype.kind in "iu"
            dtype = common_integers(held, part) if whole else np.result_type(held, part)
            dtype = dtype if self._count else part.dtype
            if dtype is None and not self._of_ids:
                raise OverflowError
        if dtype is None:
            self._texts += [texts_of(piece) for piece in (held, part) if len(piece)]
            self._numbers, self._count = np.empty(0, np.int32), 0
            return
        stop = self._count + len(part)
        if dtype != held.dtype or stop > len(self._numbers):
            # Pages that are never written cost nothing.
            room = min(self._expected, _TRUST * stop) if stop <= self._expected else 2 * stop
            self._numbers = np.empty(room, dtype)
            self._numbers[: self._count] = held
        self._numbers[self._count : stop] = part
        self._count = stop

    def finish(self) -> Any:
        return pa.chunked_array(self._texts) if self._texts else self._numbers[: self._count]


def texts_of(ids: NDArray[Any] | Arrow) -> Arrow:
    return as_text(from_numpy(ids)) if isinstance(ids, np.ndarray) else ids
