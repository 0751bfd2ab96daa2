"""A shortcut through the commonest block of a large file: plain integers, and at most one other column.

It outruns a CSV parser by refusing whatever is not in just that form. Arrow still
converts the other numbers, so they are rounded correctly.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from semiring.io.arrow import Arrow, packed_strings
from semiring.runtime import jit
from semiring.runtime.intrinsics import get, put

Array = NDArray[Any]

# What to do with a column. Any other value is the one character that its cells must be.
SKIP, INTEGER, TEXT = 0, 1, 2

_ZERO, _NEWLINE, _RETURN, _SPACE, _TAB = b"0\n\r \t"
_MOST_DIGITS = 9


@jit.inlined
def _is_blank(byte: int) -> bool:
    return (byte == _SPACE) | (byte == _TAB)


@jit.kernel
def _scan(
    data: Array, delimiter: int, kinds: Array, room: int, integers: Array, ends: Array, letters: Array
) -> int:
    """The number of lines, or -1. `data` ends in a line feed, which stops every inner loop."""
    at = row = length = 0
    while at < len(data):
        place = row
        for column in range(len(kinds)):
            while delimiter == _SPACE and _is_blank(get(data, at)):
                at += 1
            kind, start, byte = get(kinds, column), at, np.int64(get(data, at))
            if kind == INTEGER:
                number = np.int64(0)
                while _ZERO <= byte <= _ZERO + 9:
                    number = 10 * number + byte - _ZERO
                    at += 1
                    byte = np.int64(get(data, at))
                if at - start > _MOST_DIGITS or (at - start > 1 and get(data, start) == _ZERO):
                    return -1
                put(integers, place, number)
                place += room
            elif kind > TEXT:
                at += byte == kind
                byte = np.int64(get(data, at))
            else:
                while 43 <= byte <= 122 and byte != delimiter:  # from + to z: no space, quote or comment
                    put(letters, length, byte)
                    length += kind == TEXT
                    at += 1
                    byte = np.int64(get(data, at))
            if at == start:
                return -1
            if column == len(kinds) - 1:
                while delimiter == _SPACE and _is_blank(get(data, at)):
                    at += 1
                at += get(data, at) == _RETURN
                if get(data, at) != _NEWLINE:
                    return -1
            elif byte != delimiter and not (delimiter == _SPACE and byte == _TAB):
                return -1
            at += 1
        row += 1
        put(ends, row, length)
    return row


def scan(block: bytes, delimiter: str, kinds: Sequence[int]) -> dict[int, Array | Arrow] | None:
    """The INTEGER and TEXT columns by their position, or None if the block is not of the plain form.

    A space as the delimiter stands for any run of spaces and tabs.
    """
    if not block.endswith(b"\n") or kinds.count(TEXT) > 1:
        return None
    room = len(block) // (2 * len(kinds)) + 2  # a cell takes two bytes at least
    integers = np.empty((kinds.count(INTEGER), room), np.int32)
    ends, letters = np.empty(room, np.int64), np.empty(len(block), np.uint8)
    ends[0] = 0
    data = np.frombuffer(block, np.uint8)
    count = _scan(data, ord(delimiter), np.array(kinds), room, integers.reshape(-1), ends, letters)
    if count < 0:
        return None
    whole = [position for position, kind in enumerate(kinds) if kind == INTEGER]
    columns: dict[int, Array | Arrow] = dict(zip(whole, integers[:, :count], strict=True))
    if TEXT in kinds:
        columns[kinds.index(TEXT)] = packed_strings(ends[: count + 1], letters)
    return columns
