"""A file as blocks of whole lines in UTF-8, whatever its encoding and its line ends."""

import codecs
import re
from collections.abc import Iterator
from typing import Any

from semiring.io import limits
from semiring.io.problems import FileFormatError
from semiring.io.request import Reading
from semiring.io.source import Source

BLOCK_BYTES = 1 << 19
FALLBACK_ENCODING = "Windows-1252"
_KEPT_COMMENT_BYTES = 1 << 16
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LINE = re.compile(rb"([^\r\n]*)(\r\n|\r|\n|\Z)")
_MARK_AT_LINE_START = re.compile(rb"(?<![^\r\n])(\xef\xbb\xbf)+")
# Bytes that are not UTF-8 are decoded to these surrogates.
_AS_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}


def count_lines(data: bytes) -> int:
    """The number of line ends."""
    returns = data.count(b"\r") - data.count(b"\r\n") if b"\r" in data else 0
    return data.count(b"\n") + returns


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) > len(start) // 4 >= 1 and 0 not in start[low::2]:
            return encoding
    return None


class Text:
    """`line` is the number of the next line. Whoever takes `blocks` keeps it up to date."""

    def __init__(self, source: Source, reading: Reading, encoding: str | None = None) -> None:
        self.name, self.source, self._reading = source.name, source, reading
        self.line = 1
        self.share: Any = None  # that of the Request
        self.longest_line = limits.LONGEST_LINE
        self._ahead = b""  # whole lines that were looked at and not yet taken
        self._partial = b""  # the start of the line after those
        self._ended = False
        encoding = "utf-8" if source.layer.was_text else encoding or _wide_encoding(source.layer.peek(256))
        self._decoder = codecs.getincrementaldecoder(encoding)() if encoding else None
        reading.facts["encoding"] = (encoding or "utf-8").upper()

    def error(self, cause: str, line: int | None = None) -> FileFormatError:
        return FileFormatError(self.name, cause, line)

    def _piece(self) -> bytes:
        data = self.source.layer.read(BLOCK_BYTES)
        self._ended = len(data) < BLOCK_BYTES
        if self._decoder:
            try:
                data = self._decoder.decode(data, self._ended).encode()
            except UnicodeError as error:
                encoding = self._reading.facts["encoding"]
                raise self.error(f"it is cut off, damaged or not {encoding} text ({error})") from None
        return data

    def _next_block(self) -> bytes:
        """Empty only at the end. An error in it has the right line only if all earlier blocks are counted."""
        pieces, length = [self._partial], len(self._partial)
        self._partial = b""
        while not self._ended:
            piece = self._piece()
            if b"\0" in piece:
                before = self._ahead + b"".join(pieces) + piece[: piece.index(0)]
                raise self.error(
                    "a zero byte: this is not text, or is damaged", self.line + count_lines(before)
                )
            # A last "\r" may be the first half of a line end.
            cut = len(piece) if self._ended else max(piece.rfind(b"\n"), piece.rfind(b"\r", 0, -1)) + 1
            first_end = min((at for end in b"\n\r" if (at := piece.find(end)) >= 0), default=len(piece))
            if length + first_end > self.longest_line:
                cause = f"the line is longer than the limit of {self.longest_line:,} bytes"
                limits.enforce(True, self.name, cause, self.line + count_lines(self._ahead))
            pieces.append(piece[:cut] if cut else piece)
            length += len(piece)
            if cut:
                self._partial = piece[cut:]
                break
        block = b"".join(pieces)
        if self._ended:
            block = block.rstrip(b"\x1a")  # how DOS ends a file
            block += b"\n" if block and block[-1] not in b"\r\n" else b""
        return block if block.isascii() else self._as_utf8(block)

    def _as_utf8(self, block: bytes) -> bytes:
        block = _MARK_AT_LINE_START.sub(b"", block) if codecs.BOM_UTF8 in block else block
        try:
            block.decode()
        except UnicodeDecodeError:
            self._reading.facts["encoding"] = FALLBACK_ENCODING
            return block.decode(errors="surrogateescape").translate(_AS_WINDOWS_1252).encode()
        return block

    def head(self) -> bytes:
        """The next lines, which are not taken: some thousands, or all if `is_short`."""
        if len(self._ahead) < BLOCK_BYTES // 4:
            self._ahead += self._next_block()
        return self._ahead

    @property
    def is_short(self) -> bool:
        """Whether `head` gives all the rest of the file."""
        self.head()
        return self._ended

    def _take(self, length: int) -> bytes:
        taken, self._ahead = self._ahead[:length], self._ahead[length:]
        self.line += count_lines(taken)
        return taken

    def peek_line(self) -> str | None:
        found = _LINE.match(self.head())
        return found[1].decode() if found and found[0] else None

    def take_line(self) -> str | None:
        found = _LINE.match(self.head())
        return self._take(found.end()).decode().rstrip("\r\n") if found and found[0] else None

    def skip_comments(self, marks: str) -> list[str]:
        """Take the blank lines and comments that come next, and give the comments, or the first of many."""
        skippable = re.compile(rb"(?:[ \t\r\n]*+[%s][^\r\n]*+(?:\r\n|\r|\n))*+" % marks.encode())
        blank = re.compile(rb"[ \t\r\n]*[\r\n]")
        kept = b""
        while (found := blank.match(self.head()) or skippable.match(self.head())) and found.end():
            kept += self._take(found.end())[: _KEPT_COMMENT_BYTES - len(kept)]
        return [line.decode(errors="replace").strip() for line in kept.splitlines() if line.strip()]

    def blocks(self) -> Iterator[bytes]:
        block, self._ahead = self._ahead, b""
        while block or not self._ended:
            if block:
                yield block
            block = self._next_block()
