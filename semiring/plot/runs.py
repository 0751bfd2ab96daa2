"""What the engine did, and how fast."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from semiring.display.table import counted, duration
from semiring.errors import InvalidTypeError
from semiring.plot import canvas
from semiring.runtime.tracing import Step

if TYPE_CHECKING:
    from semiring.formats import Comparison

MOST_BARS = 60
MOST_SWITCHES = 40


def trace(steps: Sequence[Step], *, ax: Any = None) -> Any:
    """The edges that each step examined, coloured by its direction, and its frontier. Dashes mark the switches.

    >>> with sr.trace() as steps:
    ...     levels = sr.algorithms.bfs_levels(sr.generators.kronecker(10), 0)
    >>> sr.plot.trace(steps).get_xlabel()
    'step'
    """
    if not isinstance(steps, Sequence) or not all(isinstance(step, Step) for step in steps):
        raise InvalidTypeError(
            f"expected the steps of `with sr.trace() as steps`, got {type(steps).__name__}"
        )
    ax, at = canvas.axes(ax), np.arange(len(steps))
    edges, frontier = np.array([step.edges for step in steps]), [step.frontier for step in steps]
    pulled, few = np.array([step.direction == "pull" for step in steps], bool), len(steps) <= MOST_BARS
    for way, taken, color in (("push", ~pulled, canvas.SKY), ("pull", pulled, canvas.ORANGE)):
        if taken.any() and few:
            ax.bar(at[taken], edges[taken], 0.8, color=color, label=way)
        elif taken.any():
            ax.stairs(edges * taken, np.arange(len(steps) + 1) - 0.5, fill=True, color=color, label=way)
    ax.plot(at, frontier, "o-" if few else "-", color="black", linewidth=1, markersize=4, label="frontier")
    switches, top = np.flatnonzero(pulled[1:] != pulled[:-1]) + 0.5, max([*edges, *frontier, 2])
    if len(switches) <= MOST_SWITCHES:
        ax.vlines(switches, 0.5, 2 * top, color=canvas.GREY, linestyle="dashed", linewidth=1)
    ax.set(ylim=(0.5, 3 * top**1.15), yscale="log")
    canvas.whole_ticks(ax.xaxis)
    if len(steps) <= 12:
        ax.set_xticks(at)
    canvas.log_ticks(ax.yaxis, 3 * top**1.15)
    ax.legend(frameon=False, ncols=3, loc="upper right", fontsize="small")
    title = f"{counted(len(steps), 'step')}, {counted(len(switches), 'switch', 'switches')} of direction"
    return canvas.finish(ax, title, "step", "edges examined, frontier size")


def comparison(table: "Comparison", *, ax: Any = None) -> Any:
    """The speed of each format in a table from `formats.compare`, against that of CSR.

    >>> table = sr.formats.compare(sr.generators.road(8), ["sell"], trials=1)
    >>> len(sr.plot.comparison(table).patches)
    2
    """
    from semiring.formats import Comparison

    if not isinstance(table, Comparison):
        raise InvalidTypeError(f"expected the table that formats.compare gives, got {type(table).__name__}")
    ax, fastest = canvas.axes(ax, (7.2, 1.4 + 0.4 * len(table))), table.fastest
    speedups = [row.speedup or 0 for row in table]
    colors = [canvas.ORANGE if row is fastest else canvas.BLUE for row in table]
    bars = ax.barh(range(len(table)), speedups, 0.7, color=colors)
    labels = [
        f"{row.speedup:.2f}×, {duration(row.seconds)}" if row.seconds else canvas.plain(row.note, 50)
        for row in table
    ]
    ax.bar_label(bars, labels, padding=4, fontsize="small", bbox={"color": "white", "pad": 1})
    ax.axvline(1, color=canvas.GREY, linestyle="dashed", linewidth=1, zorder=0)
    ax.set_yticks(range(len(table)), [canvas.plain(row.format, 50) for row in table])
    ax.set(xlim=(0, 1.3 * max([*speedups, 1])), ylim=(len(table) - 0.5, -0.5))
    title = "\n".join(textwrap.wrap(canvas.plain(table.title), 48))
    return canvas.finish(ax, title, "speed over CSR's (more is faster)", "")
