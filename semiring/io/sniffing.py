"""Work out from its first lines how an edge list is laid out: delimiter, title and header."""

import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from semiring.io.cells import SPACES, Dialect, OpenQuoteError, records
from semiring.io.headers import is_weak, is_weight_name, named_ends, position_of
from semiring.io.limits import MOST_COLUMNS
from semiring.io.numerals import INTEGER, NUMBER
from semiring.io.request import Request

DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}  # by precedence
_SAMPLE_BYTES = 1 << 14
_SAMPLE_ROWS = 100
_LONGEST_TITLE = 20

# NetworkX ends each line with a dict, such as {'weight': 2.5}.
_DICTS = (
    ("{", r"\{[^{}]*'weight': (?:np\.\w+\()?([^,(){}]{1,99}).*$", r"\1"),
    ("{", r"[ \t]\{(?:\}[ \t]*|'.*)$", ""),
)

Row = list[str]


@dataclass
class Sample:
    """The first rows. `lines` count from 0 at the first line that was looked at."""

    dialect: Dialect
    rows: list[Row]
    lines: list[int]
    title: int = 0  # rows above the header or the edges
    header: Row | None = None
    has_header_row: bool = False

    @property
    def body(self) -> list[Row]:
        return self.rows[self.title + self.has_header_row :]

    @property
    def usual_width(self) -> int:
        widths = Counter(len(row) for row in self.rows)
        return max(widths, key=lambda width: (widths[width], width), default=0)

    @cached_property
    def filled(self) -> list[int]:
        """The first columns, but for those that are empty in every row."""
        width = min(self.usual_width, 20)
        return [k for k in range(width) if any(row[k] for row in self.rows if len(row) >= width)]

    def cells(self, position: int) -> list[str]:
        return [row[position] for row in self.body if position < len(row)]

    def is_numeric(self, position: int) -> bool:
        """Whether a column is meant to hold numbers, even if some of its cells do not."""
        cells = [cell for cell in self.cells(position) if cell]
        numbers = sum(bool(NUMBER.fullmatch(re.sub(r"(?<=\d)[\s'](?=\d{3})", "", cell))) for cell in cells)
        return 2 * numbers >= len(cells) > 0


def _is_number(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell)) and cell[-1].isdigit()


def _begins_with_numbers(row: Row) -> bool:
    return len(row) > 1 and _is_number(row[0]) and _is_number(row[1])


def _ends(row: Row, request: Request) -> list[int] | None:
    """The columns of source and target, if this row names them; or of what the caller has named."""
    wanted = [name for name in (request.source, request.target, request.weight) if isinstance(name, str)]
    found = [position_of(name, row) for name in wanted]
    if not wanted or None in found:
        if any(map(_is_number, [cell for cell in row if cell][:3])):
            return None
        found = list(named_ends(row[:200]))
    return None if None in found else [position for position in found if position is not None]


def _named_header(sample: Sample, request: Request) -> int | None:
    """The row whose names show it to be the header."""
    for number, row in enumerate(sample.rows[:_LONGEST_TITLE]):
        ends = _ends(row, request) if len(row) > 1 else None
        below = sample.rows[number + 1 :]
        if ends is None or (below and all(len(other) < 2 or len(other) > len(row) + 1 for other in below)):
            continue
        in_prose = sample.dialect.delimiter == SPACES and max(ends) > 1
        if in_prose and below and all(len(other) != len(row) for other in below):
            continue
        ids = {other[end] for other in below if other != row for end in ends if end < len(other)}
        by_caller = isinstance(request.source, str) or isinstance(request.target, str)
        if not by_caller and any(is_weak(row[end]) and (row[end] in ids or not below) for end in ends):
            return None
        above = [other for other in sample.rows[:number] if len(other) >= len(row) and all(other[:2])]
        if any(_begins_with_numbers(other) or {*other[:2]} & {*ids, *row} for other in above):
            return None
        return number
    return None


def _sample(text: str, delimiter: str) -> Sample:
    has_dicts = re.search(r"\{(\}|'[^\r\n]{0,999}\})[ \t]*+[\r\n]", text[:_SAMPLE_BYTES])
    dialect = Dialect(delimiter, quotes=True, rewrites=_DICTS if has_dicts else ())
    remark = r"[ \t]#[ \t].*" if delimiter == SPACES else None
    if re.search(r"(?m)^[-0-9.,;| \t]*[0-9][ \t]+[#%][^,;|\r\n]*\r?$", text[:_SAMPLE_BYTES]):
        remark = r'[ \t][#%][^,;|"#%]*$'
    if remark:
        dialect = replace(dialect, rewrites=(("#", remark, ""), ("%", remark, ""), *dialect.rewrites))
    sample = Sample(dialect, [], [])
    with suppress(OpenQuoteError):
        rows = ((line, row) for line, row in records(text, dialect, MOST_COLUMNS) if isinstance(row, list))
        for line, row in islice(rows, _SAMPLE_ROWS):
            sample.rows.append(row)
            sample.lines.append(line)
    return sample


def _merit(sample: Sample, request: Request) -> tuple[bool, bool, int, float]:
    """Greater for a delimiter that explains the rows better."""
    rows, width = sample.rows, sample.usual_width
    if width < 2:
        return False, False, 0, 0.0
    ends = sample.filled[:2]
    pairs = sum(
        len(ends) == 2 and all(k < len(row) and INTEGER.fullmatch(row[k]) for k in ends) for row in rows
    )
    # In "a b 0,5" the comma is a decimal mark.
    spaced = sample.dialect.delimiter == SPACES and all(
        len(row) == 3 and "," not in row[0] + row[1] and NUMBER.fullmatch(row[2])
        for row in rows[len(rows) > 1 :]
    )
    split_number = sample.dialect.delimiter == "," and all(
        len(row[0].split()) == 3 and NUMBER.fullmatch(",".join(row).split()[-1]) and len(row) <= 2
        for row in rows[-5:]
    )
    share = sum(len(row) > 1 for row in rows) / len(rows)
    if sample.dialect.delimiter == SPACES and not spaced:
        share = min(share, 0.5)  # names have spaces more often than any other of the delimiters
    has_header = _named_header(sample, request) is not None
    return True, has_header, pairs if 2 * pairs >= len(rows) else 0, 0.5 if split_number else min(share, 0.75)


def _unnamed_header(sample: Sample, request: Request) -> None:
    """Rows of words above columns of numbers are a title and a header, whatever the words."""
    rows, width = sample.rows, sample.usual_width
    if width > 1:  # lone phrases above the table
        while sample.title < min(_LONGEST_TITLE, len(rows) - 1) and _is_phrase(rows[sample.title]):
            sample.title += 1
    last = rows[len(rows) // 2 :]
    numeric = [k for k in range(min(width, 20)) if all(k < len(row) and _is_number(row[k]) for row in last)]
    asked_ends = zip((request.source, request.target), sample.filled, strict=False)
    ends = [
        end for end in (usual if asked is None else asked for asked, usual in asked_ends) if end in numeric
    ]
    watched = ends if len(ends) == 2 else numeric
    top = rows[sample.title : sample.title + _LONGEST_TITLE]
    words = next(
        (k for k, row in enumerate(top) if any(_is_number(row[j]) for j in watched if j < len(row))), 0
    )
    if words and len(ends) < 2:  # among names, only a first row with a word over each column of numbers
        words = int(words == 1 and all(j < len(top[0]) and _is_heading(top[0][j]) for j in numeric))
        words *= not {*top[0][:2]} & {cell for row in top[1:] for cell in row[:2] if cell}
    if not words and top and len(top[0]) > 1 and not any(map(_is_number, top[0])):
        recurs = {*top[0]} & {cell for row in rows[sample.title + 1 :] for cell in row}
        asked = any(isinstance(name, str) for name in (request.source, request.target, request.weight))
        telling = any(map(is_weight_name, top[0][2:])) or (top[0][0] == "" and 0 in sample.filled)
        words = int(asked or telling or (named_ends(top[0]) != (None, None) and not recurs and len(top) > 1
                                         and not any(map(is_weak, top[0]))))  # fmt: skip
    if words:
        fits = len(top[words - 1]) == width or (
            sample.dialect.delimiter != SPACES and len(top[words - 1]) > 1
        )
        fits = fits and sum(map(bool, top[words - 1])) > 1
        sample.title += words - fits
        sample.header, sample.has_header_row = (top[words - 1], True) if fits else (None, False)


def _is_phrase(row: Row) -> bool:
    return not any(row[1:]) and bool(re.search(r"[^\W\d]", row[0])) and (" " in row[0] or len(row) == 1)


def _is_heading(cell: str) -> bool:
    return bool(re.search(r"[^\W\d]", cell)) and cell.lower() not in (
        "na",
        "n/a",
        "nan",
        "inf",
        "-inf",
        "null",
        "none",
    )


def _header_in_comment(comment: str, sample: Sample, request: Request) -> Row | None:
    """As in SNAP's "# FromNodeId  ToNodeId"."""
    for delimiter in (sample.dialect.delimiter, SPACES):
        for row in _sample(comment.lstrip("#% \t"), delimiter).rows:
            ends = _ends(row, request) if len(row) == sample.usual_width else None
            named = isinstance(request.source, str) or isinstance(request.weight, str)
            if ends and (named or all(k in ends or is_weight_name(row[k]) for k in range(max(ends)))):
                return row
    return None


def sniff(head: bytes, comments: list[str], request: Request, delimiter: str | None = None) -> Sample:
    """`head` is the lines that follow the opening `comments`."""
    cut = re.compile(rb"[\r\n]|\Z").search(head, _SAMPLE_BYTES)
    text = head[: cut.end() if cut else None].decode()
    candidates = [delimiter] if delimiter else [mark for mark in DELIMITERS if mark in text or mark == SPACES]
    sample = max((_sample(text, mark) for mark in candidates), key=lambda sample: _merit(sample, request))
    commented = _header_in_comment(comments[-1], sample, request) if comments else None
    number = _named_header(sample, request)
    if commented and (
        number != 0 or len(sample.rows[0]) != len(commented) or sample.dialect.delimiter == SPACES
    ):
        sample.header = commented
        if number == 0 and any(map(_begins_with_numbers, sample.rows[1:2])):
            sample.header, sample.has_header_row = sample.rows[0], True
    elif number is not None:
        sample.title, sample.header, sample.has_header_row = number, sample.rows[number], True
    elif sample.rows:
        _unnamed_header(sample, request)
    if text.startswith('"') and sample.rows[1:] and not any(map(_is_number, sample.rows[0])):
        width = len(sample.rows[0]) + 1  # R numbers the rows, in a column that has no heading
        if all(len(row) == width and row[0] == str(k) for k, row in enumerate(sample.rows[1:], 1)):
            sample.title, sample.header, sample.has_header_row = 0, ["", *sample.rows[0]], True
    return sample
