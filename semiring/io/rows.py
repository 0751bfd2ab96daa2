"""Write columns as lines of text. Numbers keep every bit, and no name turns into a formula."""

from collections.abc import Sequence
from typing import IO, Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from semiring.io.arrow import Arrow, as_text, from_numpy, strings, taken

ROWS_AT_ONCE = 1 << 17

# A name that begins like a formula gets an apostrophe in front, which reading takes off again. So that
# this can be undone, a name that already looks so gets one more.
FORMULA_START = r"'*[=+\-@\t\r]"


class Named:
    """A column that shows `names[positions]`."""

    def __init__(self, names: NDArray[Any], positions: NDArray[Any]) -> None:
        self.names, self.positions = names, positions

    def __len__(self) -> int:
        return len(self.positions)


def _protected(names: Arrow, delimiter: str) -> Arrow:
    names = pc.replace_substring_regex(names, f"^({FORMULA_START})", r"'\1")
    risky = r"""^$|^[#%\x{feff}]|^[\s\pZ\pC]|[\s\pZ\pC]$|["{,;|\t\r\n]""" + (
        r"|[\s\pZ]" if delimiter == " " else ""
    )
    quote, nothing = strings(['"', ""])
    quoted = pc.binary_join_element_wise(quote, pc.replace_substring(names, '"', '""'), quote, nothing)
    return pc.if_else(pc.match_substring_regex(names, risky), quoted, names)


def _cells(values: NDArray[Any], delimiter: str) -> Arrow:
    if values.dtype.kind in "OUT":
        return _protected(from_numpy(values), delimiter)
    if values.dtype.kind == "c":
        return strings(str(value).strip("()") for value in values.tolist())
    if values.dtype.kind != "f":
        return as_text(from_numpy(values.view(np.uint8) if values.dtype == bool else values))
    # A float32 is widened, or a reader of float64 would get another number; "1.0" keeps a float a float.
    wide = values.astype(np.float64, copy=False)
    cells = as_text(from_numpy(wide))
    return (
        pc.replace_substring_regex(cells, r"^(-?\d+)$", r"\1.0") if (wide == np.trunc(wide)).any() else cells
    )


def write_rows(
    stream: IO[bytes],
    columns: Sequence[NDArray[Any] | Named],
    delimiter: str = ",",
    header: Sequence[str] = (),
) -> None:
    if header:
        stream.write(delimiter.join(header).encode() + b"\n")
    between, newline, nothing = strings([delimiter, "\n", ""])
    names = {id(column.names): column.names for column in columns if isinstance(column, Named)}
    ready = {key: _cells(values, delimiter) for key, values in names.items()}
    for start in range(0, len(columns[0]), ROWS_AT_ONCE):
        part = slice(start, start + ROWS_AT_ONCE)
        cells = [
            taken(ready[id(column.names)], column.positions[part])
            if isinstance(column, Named)
            else _cells(column[part], delimiter)
            for column in columns
        ]
        lines = pc.binary_join_element_wise(pc.binary_join_element_wise(*cells, between), nothing, newline)
        _, offsets, data = lines.buffers()
        stream.write(memoryview(data)[: np.frombuffer(offsets, np.int64)[len(lines)]])
