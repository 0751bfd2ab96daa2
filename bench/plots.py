"""The picture of a benchmark's ratios."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from semiring.bench.results import Row, tables
from semiring.io.atomic import replacing


def new_figure(width: float, height: float) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=120, layout="constrained")


def save_figure(figure: Any, path: Path) -> None:
    with replacing(path) as stream:
        figure.savefig(stream, format=path.suffix.removeprefix(".") or "png")


def _bars(axes: Any, rows: Sequence[Row]) -> None:
    ratios = [row.ratio or 1.0 for row in rows]
    colours = ["#2a7ab0" if ratio >= 1 else "#d1603d" for ratio in ratios]
    axes.barh(range(len(rows)), [ratio - 1 for ratio in ratios], left=1, color=colours, height=0.65)
    for place, (row, ratio) in enumerate(zip(rows, ratios, strict=True)):
        axes.text(
            1.01,
            place,
            f"{ratio:.2f}×" + " (busy)" * row.crowded,
            va="center",
            transform=axes.get_yaxis_transform(),
        )
        if row.target:
            axes.plot(row.target, place, "k|", markersize=12, markeredgewidth=2)
    labels = [
        ", ".join(filter(None, (row.name, row.graph))) + f" ({row.peer})" * bool(row.peer) for row in rows
    ]
    axes.set_yticks(range(len(rows)), labels, parse_math=False)
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.axvline(1, color="black", linewidth=0.8)
    spread = [1.0, *ratios, *(row.target for row in rows if row.target)]
    axes.set_xscale("log", base=2)
    axes.set_xlim(min(spread) / 2.1, max(spread) * 1.3)
    axes.xaxis.set_major_formatter(lambda ratio, _: f"{ratio:.3g}×")
    axes.grid(axis="x", alpha=0.3)


def draw_ratios(rows: Sequence[Row], path: Path) -> None:
    """Draw one panel for each table that has ratios, if any has."""
    panels = list(tables([row for row in rows if row.ratio]))
    if not panels:
        return
    heights = [len(members) + 1 for _, _, members in panels]
    figure = new_figure(10, 0.6 + 0.6 * len(panels) + 0.23 * sum(heights))
    stack = figure.subplots(len(panels), squeeze=False, height_ratios=heights)[:, 0]
    for axes, (suite, heading, members) in zip(stack, panels, strict=True):
        _bars(axes, members)
        axes.set_title(f"{suite}: {heading}" if heading else suite, loc="left", fontsize=10)
    figure.supxlabel(
        "their time over ours: to the right of 1× we are faster; a black mark is a target", fontsize=10
    )
    save_figure(figure, path)
