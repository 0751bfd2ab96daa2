"""Place each kernel and format under the ceilings of this machine.

Work is two operations for each edge examined. Useful bytes are those that compressed rows must move: 4 for
the index of each such edge, 4 for its weight if it is read, and 8 for each vertex in each sweep.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import semiring as sr
from semiring import formats
from semiring.bench import kernels, plots
from semiring.bench.bandwidth import Ceilings
from semiring.bench.energy import Meter
from semiring.bench.harness import Bench, Graph, Race
from semiring.bench.results import Row
from semiring.bench.timing import Figures, clocked

FORMATS = ("csr", "sell", "vectcsr", "segmented", "edgelist")
INTENSITY, RATE, SHARE = "operations/byte", "G operations/s", "% of streaming peak"


@dataclass(frozen=True)
class Load:
    kernel: kernels.Kernel
    matrix: Callable[[Graph], sr.Matrix]
    bytes_an_edge: int
    sweeps: int


LOADS = {
    "product": Load(kernels.PRODUCTS, kernels.averaging, 8, kernels.ROUNDS),
    "pagerank": Load(kernels.PAGERANK, lambda graph: graph.pattern, 4, kernels.ROUNDS),
    "bfs": Load(kernels.BFS, lambda graph: graph.pattern, 4, 1),
    "sssp": Load(kernels.SSSP, lambda graph: graph.weighted, 8, 1),
}


def _race(load: Load, format: str, ceilings: Ceilings, watts: float | None, graph: Graph) -> Race:
    A, source, meter = formats.by_name(format)(load.matrix(graph)), graph.hub, Meter(watts)
    with sr.trace() as steps:
        result = load.kernel.run(A, source)
    examined = sum(step.edges for step in steps)
    useful = examined * load.bytes_an_edge + 8 * A.nrows * load.sweeps
    # As in Graph500, a search traverses each undirected edge of its component once, examined or not.
    traversed = int(np.diff(graph.csr[0])[result >= 0].sum()) // 2 * load.sweeps

    def ours() -> Any:
        with meter.watching():
            return clocked(partial(load.kernel.run, A, source))

    def figures(seconds: float, _: float | None) -> Figures:
        return {
            INTENSITY: 2 * examined / useful,
            RATE: 2 * examined / seconds / 1e9,
            "GB/s": useful / seconds / 1e9,
            SHARE: 100 * useful / seconds / ceilings.streaming,
            "× random access": useful / seconds / ceilings.random,
            "MTEPS": traversed / seconds / 1e6,
            **meter.per_watt(traversed / seconds),
        }

    return Race(ours, verify=lambda result, _: load.kernel.verify(graph, source, result), figures=figures)


def run(bench: Bench, ceilings: Ceilings, names: Sequence[str] = FORMATS) -> None:
    for graph in bench.graphs("kron20"):
        for work, load in LOADS.items():
            for name in names:
                bench.compare(f"{work}, {name}", graph, partial(_race, load, name, ceilings, bench.watts))


def _roofs(axes: Any, ceilings: Ceilings, least: float) -> None:
    top = ceilings.arithmetic / 1e9
    intensities = np.geomspace(least, max(2 * ceilings.arithmetic / ceilings.streaming, 1), 400)
    for name, rate, style in (
        ("streaming", ceilings.streaming, "-"),
        ("random access", ceilings.random, "--"),
    ):
        roof = np.minimum(intensities * rate / 1e9, top)
        axes.loglog(
            intensities, roof, style, color="black", linewidth=1, label=f"{name}, {rate / 1e9:.3g} GB/s"
        )
    axes.axhline(top, color="grey", linestyle=":", label=f"multiply and add, {top:.3g} G/s")
    axes.set(
        xlabel="operations for each useful byte", ylabel="G operations a second", xlim=intensities[[0, -1]]
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: f"{value:g}")


def draw(rows: Sequence[Row], ceilings: Ceilings, path: Path) -> None:
    """The roofline, and beside it each row's share of the peak. Shape is kernel, colour format."""
    if not rows:
        return
    figure = plots.new_figure(12, max(5.5, 1.2 + 0.24 * len(rows)))
    roof, bars = figure.subplots(1, 2, width_ratios=(3, 2))
    _roofs(roof, ceilings, max(min(float(row.figures[INTENSITY]) for row in rows) / 2, 1e-3))
    shapes = dict(zip(LOADS, "os^D", strict=True))
    colours: dict[str, str] = {}
    for place, row in enumerate(rows):
        work, name = row.name.split(", ")
        colour = colours.setdefault(name, f"C{len(colours)}")
        roof.plot(row.figures[INTENSITY], row.figures[RATE], shapes[work], color=colour, alpha=0.8)
        bars.bar_label(bars.barh(place, row.figures[SHARE], color=colour), fmt="%.0f%%", padding=3)
    for work, shape in shapes.items():
        roof.plot([], [], shape, color="grey", label=work)
    for name, colour in colours.items():
        roof.plot([], [], linewidth=6, color=colour, label=name)
    roof.legend(loc="lower right", ncols=2, fontsize=8)
    roof.set_title(f"Roofline on {rows[0].graph}", parse_math=False)
    bars.axvline(100, color="black", linewidth=1)
    bars.axvline(100 * ceilings.random / ceilings.streaming, color="black", linewidth=1, linestyle="--")
    bars.set_yticks(range(len(rows)), [row.name for row in rows])
    bars.set(
        ylim=(len(rows) - 0.4, -0.6),
        xlabel="useful bytes a second, % of streaming",
        title="Share of the peak",
    )
    bars.margins(x=0.12)
    plots.save_figure(figure, path)
