"""Turn cells of text into numbers, exactly, or say which cell is not one."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from semiring.io.arrow import Arrow, first_true, matches, raw_bytes, to_numpy
from semiring.io.problems import option, shown

INTEGER = re.compile(r"[+-]?[0-9]{1,40}")
# Anything that a person would call a number, in any country.
NUMBER = re.compile(
    r"(?i)[-+−]?(?:(?:[0-9][0-9.,]*+|[.,][0-9]++)(?:[ed][-+]?[0-9]++)?(?:j|[-+][0-9a-z.+-]++(?<=j))?"
    r"|inf|infinity|nan)"
)
_GROUPED = r"^[-+]?[1-9][0-9]{{0,2}}([{group}][0-9]{{3}})+([{point}][0-9]*)?$"
_EITHER_WAY = re.compile(r"[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}")


class CellError(Exception):
    """A fault in a block of lines. `row` counts the block's records from 0."""

    def __init__(self, row: int, cause: str) -> None:
        self.row, self.cause = row, cause


def _cast(cells: Arrow, kind: Any) -> NDArray[Any] | None:
    try:
        return to_numpy(cells.cast(kind))
    except pa.ArrowInvalid:
        return None


def _first_refused(cells: Arrow, kind: Any) -> int:
    low, high = 0, len(cells)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if _cast(cells[low:middle], kind) is None else (middle, high)
    return low


def _refusal(cells: Arrow, row: int, what: str, expected: str) -> CellError:
    cell = cells[row].as_py()
    return CellError(row, f"expected {expected} as {what}, got {shown(cell) if cell else 'nothing'}")


def plain_integers(cells: Arrow) -> NDArray[Any] | None:
    """int64, or uint64 where that is needed; None unless every cell is digits with at most a minus."""
    if not len(cells) or raw_bytes(cells).max(initial=0) <= ord("9"):  # Arrow would take 0x10 for 16
        for kind in (pa.int64(), pa.uint64()):
            if (values := _cast(cells, kind)) is not None:
                return values
    return None


def _whole(cell: str) -> int | None:
    if re.fullmatch(r"[-+]?[0-9]{1,40}(\.[0-9]{0,40})?([eE][-+]?[0-9]{1,2})?", cell):
        number = Decimal(cell)
        return int(number) if number == int(number) else None
    return None


def integers(cells: Arrow, what: str) -> NDArray[Any]:
    """Whole numbers of up to 64 bits, which may be spelt as 3.0 or 1e3."""
    values = plain_integers(cells)
    if values is not None:
        return values
    wholes = [_whole(cell) for cell in cells.to_pylist()]
    low, high = (-(2**63), 2**63) if any(number and number < 0 for number in wholes) else (0, 2**64)
    for row, number in enumerate(wholes):
        if number is None or not low <= number < high:
            raise _refusal(cells, row, what, "a whole number" + (" of 64 bits" if number else ""))
    return np.array(wholes, np.uint64 if any(number and number >= 2**63 for number in wholes) else np.int64)


def reals(cells: Arrow, what: str) -> NDArray[Any]:
    values = _cast(cells, pa.float64())
    if values is None:
        respelt = pc.replace_substring_regex(
            cells, r"([0-9.])[dD]([-+]?[0-9]+)$", r"\1e\2"
        )  # as Fortran does
        values = _cast(respelt, pa.float64())
        if values is None:
            raise _refusal(cells, _first_refused(respelt, pa.float64()), what, "a number")
    return values


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that these numbers show. Alone, 1.234 is taken to have a point, and 1,234 shows nothing."""
    mark = None
    for cell in cells:
        marks = re.findall("[.,]", cell) if NUMBER.fullmatch(cell) else []
        if marks and not _EITHER_WAY.fullmatch(cell):
            repeated = len(marks) > 1 and marks[-1] == marks[-2]
            return {".": ",", ",": "."}[marks[-1]] if repeated else str(marks[-1])
        mark = "." if marks == ["."] else mark
    return mark


def could_be_thousands(cell: str) -> bool:
    return bool(_EITHER_WAY.fullmatch(cell))


def _with_points(cells: Arrow, what: str, decimal: str | None) -> Arrow:
    """The cells with a decimal point, and nothing between the thousands."""
    decimal = decimal or decimal_mark(cells.to_pylist())
    if decimal is None:
        row = first_true(matches(cells, _GROUPED.format(group=",", point=".")))
        if row is None:
            return cells
        raise CellError(
            row,
            f"in {shown(cells[row].as_py())} the comma may mark decimals or thousands; "
            f"give {option('decimal', ',')} or {option('decimal', '.')}",
        )
    other = "," if decimal == "." else "."
    group = other + r" '\x{a0}\x{202f}"
    grouped = pc.match_substring_regex(cells, _GROUPED.format(group=group, point=decimal))
    cells = pc.if_else(grouped, pc.replace_substring_regex(cells, f"[{group}]", ""), cells)
    if (row := first_true(matches(cells, f"^[-+0-9.,]*[{other}][0-9]"))) is not None:
        raise _refusal(cells, row, what, f"a number with the decimal mark {decimal!r}")
    return pc.replace_substring(cells, ",", ".")


def _each(cells: Arrow, convert: Callable[[str], complex], what: str) -> NDArray[Any]:
    values = np.empty(len(cells), np.complex128)
    for row, cell in enumerate(cells.to_pylist()):
        try:
            values[row] = convert(cell)
        except ValueError:
            raise _refusal(cells, row, what, "a number") from None
    return values


def weights(cells: Arrow, what: str, decimal: str | None) -> NDArray[Any]:
    """Numbers as people write them: integers if all of them are, else floats, else complex numbers."""
    letters = raw_bytes(cells).tobytes()
    if b"." not in letters and (values := plain_integers(cells)) is not None:
        return values
    if not letters.isascii():
        cells = pc.replace_substring(cells, "−", "-")
    if b"," in letters or decimal == "," or not letters.isascii() or b" " in letters or b"'" in letters:
        cells = _with_points(cells, what, decimal or (None if b"," in letters else "."))
    if b"j" in letters:
        return _each(cells, complex, what)
    if (b"." not in letters or decimal == "," or b"," in letters) and matches(cells, "^[-+]?[0-9]+$").all():
        return integers(cells, what)
    return reals(cells, what)
