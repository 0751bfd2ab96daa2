"""A table of plain strings, as text and as HTML. No cell is ever markup or a control code."""

import os
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from html import escape

GAP = "  "
_NARROWEST_WRAP = 20


def printable(text: object, longest: int = 200) -> str:
    """One line of at most `longest` characters, with control codes spelt out."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text)[: longest + 1])
    return shown if len(shown) <= longest else shown[: longest - 1] + "…"


def counted(count: int, one: str, several: str = "") -> str:
    return f"{count:,} {one if count == 1 else several or one + 's'}"


def duration(seconds: float) -> str:
    if seconds >= 0.9995:
        return f"{seconds:.2f} s"
    return f"{seconds * 1e3:.3g} ms" if seconds >= 0.9995e-3 else f"{seconds * 1e6:.0f} µs"


def terminal_width() -> int:
    """Standard error is asked too, since a command's results often go to a file."""
    if (given := os.environ.get("COLUMNS", "")).isdecimal() and int(given):
        return int(given)
    for descriptor in (1, 2):
        with suppress(OSError):
            return os.get_terminal_size(descriptor).columns or 80
    return 120


@dataclass
class Table:
    title: str
    headings: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    left: Sequence[int] = ()  # the columns of words; the others are set to the right
    notes: Sequence[str] = ()

    def _lines(self) -> list[Sequence[str]]:
        return [self.headings, *self.rows] if self.headings and self.rows else list(self.rows)

    def _widths(self) -> list[int]:
        return [max(map(len, column)) for column in zip(*self._lines(), strict=True)]

    @property
    def width(self) -> int:
        return sum(width + len(GAP) for width in self._widths()) - len(GAP)

    def text(self, room: int | None = None) -> str:
        """With `room`, the last column and the notes are wrapped to keep within so many characters."""
        widths, lines = self._widths(), [self.title]
        for cells in self._lines():
            *before, last = (
                cell.ljust(width) if at in self.left else cell.rjust(width)
                for at, (cell, width) in enumerate(zip(cells, widths, strict=True))
            )
            start = "".join(cell + GAP for cell in before)
            parts = [] if room is None else textwrap.wrap(last, max(room - len(start), _NARROWEST_WRAP))
            lines += [start + (parts[0] if parts else last), *(" " * len(start) + part for part in parts[1:])]
        for note in self.notes:
            lines += [note] if room is None else textwrap.wrap(note, room)
        return "\n".join(line.rstrip() for line in lines)

    def html(self) -> str:
        def line(cells: Sequence[str], tag: str) -> str:
            sides = ("left" if at in self.left else "right" for at in range(len(cells)))
            inner = (
                f'<{tag} style="text-align:{side}">{escape(cell)}</{tag}>'
                for cell, side in zip(cells, sides, strict=True)
            )
            return f"<tr>{''.join(inner)}</tr>"

        head = f"<thead>{line(self.headings, 'th')}</thead>" if self.headings else ""
        body = "".join(line(cells, "td") for cells in self.rows)
        table = f"<table>{head}<tbody>{body}</tbody></table>" if body else ""
        notes = "".join(f"<div><small>{escape(note)}</small></div>" for note in self.notes)
        title = f"<div><b>{escape(self.title)}</b></div>"
        return f'<div class="tex2jax_ignore mathjax_ignore">{title}{table}{notes}</div>'  # a $ is no formula
