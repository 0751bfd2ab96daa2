"""The table that `compare` gives."""

import dataclasses
import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from html import escape
from typing import Any

from semiring.matrices.matrix import Matrix
from semiring.runtime import memory


@dataclass
class Result:
    """One row. The figures are None where the format got no time, and `note` then says why."""

    format: str
    build_seconds: float | None = None
    nbytes: int | None = None
    seconds: float | None = None
    speedup: float | None = None  # CSR's time over this one
    gb_per_second: float | None = None
    runs_to_repay: float | None = None  # the build beyond CSR's own; inf where it is no faster than CSR
    agrees: bool | None = None
    note: str = ""

    def measured(self, matrix: Matrix, seconds: float, useful_bytes: int, csr: "Result") -> None:
        self.nbytes, self.seconds, self.gb_per_second = matrix.nbytes, seconds, useful_bytes / seconds / 1e9
        assert csr.seconds is not None and csr.build_seconds is not None and self.build_seconds is not None
        self.speedup, saved = csr.seconds / seconds, csr.seconds - seconds
        extra = max(self.build_seconds - csr.build_seconds, 0)
        self.runs_to_repay = 0 if self is csr else math.ceil(extra / saved) if saved > 0 else math.inf


def _milliseconds(seconds: float) -> str:
    return f"{seconds * 1e3:,.{0 if seconds >= 0.1 else 2 if seconds >= 0.001 else 3}f}"


_COLUMNS: dict[str, tuple[str, Callable[[Any], str]]] = {
    "format": ("format", str),
    "build_seconds": ("build ms", _milliseconds),
    "nbytes": ("memory", memory.describe),
    "seconds": ("time ms", _milliseconds),
    "speedup": ("speedup", "{:.2f}".format),
    "gb_per_second": ("GB/s", "{:.2f}".format),
    "runs_to_repay": ("runs to repay", lambda runs: "never" if runs == math.inf else f"{runs:,}"),
}


class Comparison(list[Result]):
    """The rows of `compare`, which print as a table.

    Each has `format`, `build_seconds`, `nbytes`, `seconds`, `speedup`, `gb_per_second`, `runs_to_repay`,
    `agrees` and `note`.

    >>> table = sr.formats.compare(sr.generators.road(8), ["sell"], trials=1)
    >>> table[0].speedup, table.fastest.format in ("CSR", "SELL")
    (1.0, True)
    """

    def __init__(self, rows: Iterable[Result], title: str) -> None:
        super().__init__(rows)
        self.title = title

    @property
    def fastest(self) -> Result:
        return min(self, key=lambda row: row.seconds or math.inf)

    def to_pandas(self) -> Any:
        """A DataFrame with one row for each format."""
        from semiring.interop.extras import needed

        return needed("pandas", "to_pandas").DataFrame(map(dataclasses.asdict, self))

    def _cells(self) -> list[list[str]]:
        body = [
            [
                "-" if vars(row)[name] is None else show(vars(row)[name])
                for name, (_, show) in _COLUMNS.items()
            ]
            for row in self
        ]
        return [[heading for heading, _ in _COLUMNS.values()], *body]

    def _notes(self) -> list[str]:
        return [f"{row.format}: {row.note}" for row in self if row.note]

    def __repr__(self) -> str:
        cells = self._cells()
        first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
        lines = ["  ".join([label.ljust(first), *map(str.rjust, rest, widths)]) for label, *rest in cells]
        return "\n".join([self.title, *lines, *self._notes()])

    def _repr_html_(self) -> str:
        rows = [
            "<tr>" + "".join(f"<t{'dh'[not at]}>{escape(cell)}</t{'dh'[not at]}>" for cell in line) + "</tr>"
            for at, line in enumerate(self._cells())
        ]
        notes = "".join(f"<p>{escape(note)}</p>" for note in self._notes())
        return f"<table><caption>{escape(self.title)}</caption>{''.join(rows)}</table>{notes}"
