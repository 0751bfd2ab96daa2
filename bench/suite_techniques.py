"""What each technique is worth: the time with it switched off, over the time with it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

import semiring as sr
from semiring import formats
from semiring.bench import kernels
from semiring.bench.harness import Bench, Graph, Race
from semiring.bench.kernels import BFS, PRODUCTS, SSSP, Kernel


@dataclass(frozen=True)
class Way:
    """A format, the order of its vertices if not its default, and the engine's options."""

    format: str
    order: str | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    def prepared(self, kernel: Kernel, graph: Graph, built: dict[Any, sr.Matrix]) -> Callable[[int], Any]:
        if (key := (self.format, self.order)) not in built:
            plain = kernels.averaging(graph) if kernel is PRODUCTS else graph.weighted
            built[key] = formats.by_name(self.format)(plain, **({"order": self.order} if self.order else {}))
        return kernels.with_options(kernel, built[key], **self.options)

    def __str__(self) -> str:
        settings = {"order": self.order, **self.options}
        return " ".join(
            [self.format, *(f"{name}={value}" for name, value in settings.items() if value is not None)]
        )


def _switched(format: str, **off: Any) -> tuple[Way, Way]:
    return Way(format), Way(format, options=off)


# Each technique, the work that it should help, and the ways with it and without it.
TECHNIQUES: list[tuple[str, Kernel, Way, Way]] = [
    ("direction switching", BFS, *_switched("vectcsr", direction="push")),
    ("degree sorting", BFS, Way("csr", "degree"), Way("csr", "none")),
    ("degree sorting", PRODUCTS, Way("sell", "degree"), Way("sell", "none")),
    ("lanes", PRODUCTS, *_switched("sell", lanes=False)),
    ("lanes", PRODUCTS, *_switched("segmented", lanes=False)),
    ("segments", PRODUCTS, Way("segmented", "degree"), Way("sell", "degree")),
    ("prefetch", BFS, *_switched("vectcsr", prefetch=False)),
    ("prefetch", SSSP, *_switched("vectcsr", prefetch=False)),
    ("Cuthill-McKee", BFS, Way("csr", "rcm"), Way("csr", "none")),
    ("Cuthill-McKee", PRODUCTS, Way("sell", "rcm"), Way("sell", "none")),
    (
        "queue against scan",
        BFS,
        Way("vectcsr", options={"frontier": "queue"}),
        Way("vectcsr", options={"frontier": "scan"}),
    ),
]


def _race(kernel: Kernel, on: Way, off: Way, graph: Graph) -> Race:
    built: dict[Any, sr.Matrix] = {}
    sides = on.prepared(kernel, graph, built), off.prepared(kernel, graph, built)
    return kernels.against_ourselves(kernel, graph, *sides, figures={"with": str(on)})


def _packing(graph: Graph) -> Race:
    """Two sums over each vertex's neighbours: one product of 8-byte records, against two of float32."""
    A, first = kernels.averaging(graph), kernels.start_values(graph.pattern.nrows)
    records = np.empty(A.nrows, [("u", np.float32), ("v", np.float32)])
    records["u"], records["v"] = first, first[::-1]
    both = sr.Semiring(lambda x, y: (x.u + y.u, x.v + y.v), lambda a, x: (a * x.u, a * x.v), (0, 0))
    packed, apart = sr.Vector.from_dense(records), [sr.Vector.from_dense(records[name]) for name in "uv"]

    def verify(together: Any, separate: list[Any]) -> None:
        for name, values in zip("uv", separate, strict=True):
            kernels.expect_close(together[name], values, "the sum")

    return Race(
        lambda: both(A @ packed).to_dense((0, 0)),
        lambda: [sr.plus_times(A @ x).to_dense(0) for x in apart],
        verify,
        figures={"with": "csr, records"},
    )


def run(bench: Bench) -> None:
    for graph in bench.graphs("kron20", "road20"):
        for technique, kernel, on, off in TECHNIQUES:
            bench.compare(
                f"{technique}: {kernel.name}", graph, partial(_race, kernel, on, off), peer=str(off)
            )
        bench.compare("packing: two sums", graph, _packing, peer="csr, two vectors")
