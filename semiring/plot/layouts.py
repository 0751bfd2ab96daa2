"""How a format has arranged a matrix."""

from typing import TYPE_CHECKING, Any

import numpy as np

from semiring.display.table import counted
from semiring.formats import chunks
from semiring.plot import canvas
from semiring.plot.structure import pattern

if TYPE_CHECKING:
    from semiring.formats import Layout

MOST_BARS = 512
MOST_LINES = 64


def _padding(facts: "Layout") -> str:
    return f"{1 - (facts.beta or 1):.1%} padding"


def _chunks(facts: "Layout", ax: Any) -> Any:
    lanes, degrees = facts.parameters["C"], np.diff(facts.arrays["csr.indptr"])
    slots = np.repeat(np.diff(facts.arrays["starts"]) // lanes, lanes)
    tiles = facts.arrays["tiles"]  # rows count from the base of their tile
    bases = np.repeat(tiles[:, chunks.ROW_BASE], -(-tiles[:, chunks.PIECES] // lanes) * lanes)
    entries = degrees[bases + facts.arrays["rows"]]
    entries[np.count_nonzero(degrees) :] = 0  # the lanes that fill up the last chunk
    nchunks = len(slots) // lanes
    merged = 1 if len(slots) <= MOST_BARS else lanes * -(-nchunks // MOST_BARS)
    bounds = np.append(np.arange(0, len(slots), merged), len(slots))
    if nchunks:
        for heights, color, name in ((slots, canvas.ORANGE, "padding"), (entries, canvas.BLUE, "entries")):
            means = np.add.reduceat(heights, bounds[:-1]) / np.diff(bounds)
            ax.stairs(means, bounds, fill=True, color=color, label=name)
        if nchunks <= MOST_LINES:
            ax.vlines(np.arange(1, nchunks) * lanes, 0, slots.max(), color="white", linewidth=1)
        ax.set(xlim=(0, len(slots)), ylim=(0, ax.get_ylim()[1] * 1.12))
        ax.legend(frameon=False, ncols=2, loc="upper right")
    canvas.whole_ticks(ax.xaxis, ax.yaxis)
    if nchunks and slots.max() > 20 * slots.mean():  # or a few long rows would flatten the rest
        ax.set(yscale="log", ylim=(0.5, 3 * slots.max()))
        canvas.log_ticks(ax.yaxis, 3 * slots.max())
    title = f"SELL-{lanes}-{facts.parameters['sigma']}: {counted(nchunks, 'chunk')}, {_padding(facts)}"
    return canvas.finish(
        ax, title, "row, as stored", "slots in a row" + f", mean of {merged:,}" * (merged > 1)
    )


def _groups(facts: "Layout", ax: Any) -> Any:
    degrees = np.sort(np.diff(facts.arrays["csr.indptr"]))[::-1]
    low = 0
    for (name, count), color in zip(
        (facts.groups or {}).items(), (canvas.RED, canvas.GREEN, canvas.BLUE), strict=True
    ):
        if count:
            bounds = np.unique(np.geomspace(low + 1, low + count + 1, MOST_BARS).round().astype(np.int64))
            share = degrees[low : low + count].sum() / degrees.sum()
            label = f"{name}: {counted(count, 'row')}, {share:.0%} of entries"
            ax.stairs(degrees[bounds[:-1] - 1], bounds, baseline=0.5, fill=True, color=color, label=label)
        low += count
    if low:
        ax.set(xscale="log", yscale="log", xlim=(1, low + 1), ylim=(0.5, degrees[0] ** 1.3 * 2))
        canvas.log_ticks(ax.xaxis, low)
        canvas.log_ticks(ax.yaxis, degrees[0] ** 1.3 * 2)
        ax.legend(frameon=False, loc="upper right", fontsize="small")
    return canvas.finish(
        ax, f"VectCSR: degree groups, {_padding(facts)}", "row, by falling degree", "entries in a row"
    )


def _tiles(A: Any, facts: "Layout", ax: Any) -> Any:
    ax = pattern(A, order="stored", ax=ax)
    title = f"{facts.format}: {ax.get_title('left')}"
    if facts.segments is not None or facts.blocks is not None:
        width = facts.parameters["block" if facts.segments is None else "segment"]
        every = max(-(-max(A.shape) // (width * MOST_LINES)), 1)
        style = {"color": canvas.RED, "linewidth": 0.7}
        ax.vlines(np.arange(0, A.ncols, width * every)[1:] - 0.5, *ax.get_ylim(), **style)
        if facts.segments is None:
            ax.hlines(np.arange(0, A.nrows, width * every)[1:] - 0.5, *ax.get_xlim(), **style)
            title = f"{facts.format}: {counted(facts.blocks or 0, 'block')} of {width:,} × {width:,}"
        else:
            title = f"{facts.format}: {counted(facts.segments, 'segment')} of {width:,}, {_padding(facts)}"
        title += f"\none line in {every:,} is drawn" * (every > 1)
    ax.set_title(title, loc="left", fontsize="medium")
    return ax


def layout(A: Any, *, ax: Any = None) -> Any:
    """What `A`'s format stores: SELL's chunks with their padding, VectCSR's degree groups, or else the
    entries in their stored order, with lines between segments or blocks.

    >>> A = sr.formats.SELL(sr.Matrix.from_coo([0, 2, 2], [1, 0, 1], [5, 6, 7]), C=2, sigma=4)
    >>> sr.plot.layout(A).get_title("left")
    'SELL-2-4: 1 chunk, 25.0% padding'
    """
    A = canvas.matrix(A)
    facts = A.layout
    if facts.groups is not None:
        return _groups(facts, canvas.axes(ax))
    if "sigma" in facts.parameters and "starts" in facts.arrays:
        return _chunks(facts, canvas.axes(ax))
    return _tiles(A, facts, ax)
