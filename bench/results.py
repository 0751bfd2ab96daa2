"""The rows of a benchmark, and their tables and JSON."""

import json
import statistics
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from semiring.bench import peers
from semiring.cli.console import duration, printable
from semiring.io.atomic import replacing


@dataclass
class Row:
    suite: str
    name: str
    table: str = ""
    graph: str = ""
    peer: str = ""
    target: float | None = None
    our_times: list[float] = field(default_factory=list)
    their_times: list[float] = field(default_factory=list)
    figures: dict[str, float | str] = field(default_factory=dict)
    status: str = "ok"  # or "skipped", "too large", "peer failed", "wrong", "failed"
    problem: str = ""
    crowded: bool = False  # other programs used the cores meanwhile

    @property
    def ours(self) -> float | None:
        return statistics.median(self.our_times) if self.our_times else None

    @property
    def theirs(self) -> float | None:
        return statistics.median(self.their_times) if self.their_times else None

    @property
    def ratio(self) -> float | None:
        """Their time over ours: above 1, we are faster."""
        return self.theirs / self.ours if self.ours and self.theirs else None

    def record(self) -> dict[str, Any]:
        return asdict(self) | {"ours": self.ours, "theirs": self.theirs, "ratio": self.ratio}

    def cells(self) -> dict[str, str]:
        """The text under each heading. An empty cell is left out."""
        cells = {"work": self.name, "graph": self.graph}
        if self.ours:
            cells["ours"] = duration(self.ours)
        if self.theirs:
            cells |= {"against": self.peer, "theirs": duration(self.theirs)}
        if self.ratio:
            cells["ratio"] = f"{self.ratio:.2f}×"
            if self.target:
                cells["target"] = f"{self.target:g}× {'met' if self.ratio >= self.target else 'MISSED'}"
        cells |= {heading: figure(value) for heading, value in self.figures.items()}
        cells["note"] = self.problem or "busy machine" * self.crowded
        return {key: printable(text) for key, text in cells.items() if text}


def figure(value: float | str) -> str:
    if isinstance(value, str):
        return value
    return f"{value:,.0f}" if abs(value) >= 100 or isinstance(value, int) else f"{value:.3g}"


def tables(rows: Sequence[Row]) -> Iterator[tuple[str, str, list[Row]]]:
    """The suite, heading and rows of each table, in the order in which they began."""
    for suite, heading in dict.fromkeys((row.suite, row.table) for row in rows):
        yield suite, heading, [row for row in rows if (row.suite, row.table) == (suite, heading)]


def grid(lines: Sequence[Mapping[str, str]]) -> str:
    """A Markdown table, padded so that it also reads well as it stands."""
    leading = ["work", "graph", "ours", "against", "theirs", "ratio", "target"]
    used = dict.fromkeys(heading for line in lines for heading in line)
    headings = sorted(used, key=lambda h: leading.index(h) if h in leading else len(leading) + (h == "note"))
    body = [[" ".join(line.get(h, "").replace("|", "/").split()) for h in headings] for line in lines]
    widths = [max(map(len, column)) for column in zip(headings, *body, strict=True)]
    ruled = [headings, ["-" * width for width in widths], *body]
    return "\n".join("| " + " | ".join(map(str.ljust, cells, widths)) + " |" for cells in ruled)


def markdown(rows: Sequence[Row], titles: Mapping[str, str]) -> str:
    parts = []
    for suite, heading, members in tables(rows):
        parts += [f"## {suite}: {heading or titles.get(suite, '')}", grid([row.cells() for row in members])]
        ratios = [row.ratio for row in members if row.ratio]
        if len(ratios) > 1 and len({row.peer for row in members}) == 1 and members[0].peer in peers.KNOWN:
            mean, lost = statistics.geometric_mean(ratios), sum(row.status != "ok" for row in members)
            caveat = f", leaving out {lost} that did not finish" * bool(lost)
            parts.append(f"Geometric mean of the {len(ratios)} ratios: {mean:.2f}×{caveat}")
    if any(row.crowded for row in rows):
        parts.append("Other programs ran during the rows marked 'busy machine'. Do not rely on their times.")
    return "\n\n".join(parts) + "\n"


def save_text(path: Path, text: str) -> None:
    with replacing(path) as stream:
        stream.write(text.encode())


def save_json(path: Path, content: Mapping[str, Any], gap: Path | None = None) -> None:
    """Write `content` with the date, the machine and the versions."""
    date = datetime.now(UTC).isoformat(timespec="seconds")
    whole = {"date": date, "machine": peers.machine(), "versions": peers.versions(gap), **content}
    save_text(path, json.dumps(whole, indent=1, default=lambda number: number.item()) + "\n")
