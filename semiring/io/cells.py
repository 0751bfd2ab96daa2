"""Split lines into cells, with every allowance for how people write them. Clean blocks do not come here."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from semiring.io.arrow import Arrow, from_numpy, matches, offsets, packed_strings, strings

SPACES = " "  # as a delimiter: any run of spaces and tabs


@dataclass(frozen=True)
class Dialect:
    delimiter: str = SPACES
    comments: str = "#%"  # what a comment line begins with
    quotes: bool = False
    rewrites: tuple[
        tuple[str, str, str], ...
    ] = ()  # (a telltale character, pattern, replacement) for each line


@dataclass
class Records:
    """The records of a block. Lines count from 0 at its start."""

    cells: Arrow  # of all records, end to end
    starts: NDArray[Any]  # where each record's cells begin, and where the last one's end
    lines: NDArray[Any]
    line_count: int
    comments: Arrow
    comment_lines: NDArray[Any]


class OpenQuoteError(Exception):
    """A block ends inside quotes."""

    def __init__(self, line: int) -> None:
        self.line = line


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    """Matches one cell, quoted or not, and what ends it."""
    if delimiter == SPACES:
        return re.compile(r'[ \t]*+(?:"((?:[^"]++|"")*+)"|([^ \t\r\n]*+))(?:[ \t]*+(\r\n|\r|\n|\Z)|[ \t]++)')
    mark = re.escape(delimiter)
    space = rf"[^\S\r\n{mark}]*+"
    return re.compile(rf'{space}(?:"((?:[^"]++|"")*+)"{space}|([^{mark}\r\n]*+))(?:(\r\n|\r|\n|\Z)|{mark})')


_LINE = re.compile(r"([^\r\n]*)(?:\r\n|\r|\n|\Z)")
_QUOTED = re.compile(r'"(?:[^"]++|"")*+"')


def records(text: str, dialect: Dialect, widest: float = math.inf) -> Iterator[tuple[int, list[str] | str]]:
    """Each record's line, with its cells or else its text if it is a comment. Empty rows are left out.

    It stops at a record of more than `widest` cells.
    """
    pattern, position, line = _cell_pattern(dialect.delimiter), 0, 0
    while position < len(text):
        whole_line: Any = _LINE.match(text, position)
        if whole_line[1].lstrip().startswith(tuple(dialect.comments)):
            yield line, whole_line[1].strip()
            position, line = whole_line.end(), line + 1
            continue
        rewritten = whole_line[1]
        for telltale, old, new in dialect.rewrites:
            hit = re.search(old, rewritten) if telltale in rewritten else None
            if hit and not rewritten.count('"', 0, hit.start()) % 2:
                rewritten = rewritten[: hit.start()] + hit.expand(new)
        scanned, at = (text, position) if rewritten == whole_line[1] else (rewritten, 0)
        cells, first_line, ended = [], line, False
        while not ended:
            found: Any = pattern.match(scanned, at)
            quoted, bare, end = found.groups()
            if quoted is not None:
                cells.append(quoted.replace('""', '"'))
                line += quoted.count("\n") + quoted.count("\r") - quoted.count("\r\n")
            elif bare.startswith('"') and not _QUOTED.match(scanned, found.start(2)):
                raise OpenQuoteError(line)
            else:
                cells.append(bare.strip())
            at, ended = found.end(), end is not None
            if len(cells) > widest:
                return
        position, line = at if scanned is text else whole_line.end(), line + 1
        if any(cells):
            yield first_line, cells


def _split_quoted(block: bytes, dialect: Dialect, line_count: int) -> Records:
    found = list(records(block.decode(), dialect))
    rows = [(line, cells) for line, cells in found if isinstance(cells, list)]
    comments = [(line, text) for line, text in found if isinstance(text, str)]
    return Records(
        strings(cell for _, cells in rows for cell in cells),
        np.cumsum([0, *(len(cells) for _, cells in rows)]),
        np.array([line for line, _ in rows], np.int64),
        line_count,
        strings(text for _, text in comments),
        np.array([line for line, _ in comments], np.int64),
    )


def split(block: bytes, dialect: Dialect) -> Records:
    uniform = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block
    if dialect.quotes and b'"' in block:
        return _split_quoted(block, dialect, uniform.count(b"\n"))
    ends = np.flatnonzero(np.frombuffer(uniform, np.uint8) == ord("\n")) + 1
    numbers = np.flatnonzero(np.diff(ends, prepend=0) > 1)
    texts = packed_strings(np.concatenate([[0], ends[numbers]]), uniform)  # blank lines join the next one
    is_comment = np.zeros(len(numbers), bool)
    if any(mark.encode() in block for mark in dialect.comments):
        is_comment = matches(texts, rf"^\s*[{dialect.comments}]")
    comments = pc.utf8_trim_whitespace(texts.filter(from_numpy(is_comment)))
    for telltale, old, new in dialect.rewrites:
        if telltale.encode() in block:
            texts = pc.replace_substring_regex(pc.ascii_trim(texts, "\n"), old, new)
    bare = pc.utf8_trim_whitespace(texts)
    content = bare if dialect.delimiter == SPACES else pc.utf8_trim(bare, dialect.delimiter + " ")
    kept = ~is_comment & (np.diff(offsets(content)) > 0)
    if dialect.delimiter == SPACES:
        rows = pc.utf8_split_whitespace(bare.filter(from_numpy(kept)))
        cells = rows.flatten()
    else:
        rows = pc.split_pattern(texts.filter(from_numpy(kept)), dialect.delimiter)
        cells = pc.utf8_trim_whitespace(rows.flatten())
    return Records(cells, offsets(rows), numbers[kept], len(ends), comments, numbers[is_comment])
