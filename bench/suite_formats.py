"""Formats: chained products against python-graphblas, and what each layout costs."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

import semiring as sr
from semiring import formats
from semiring.bench import kernels, peers
from semiring.bench.harness import Bench, Graph, Race, once
from semiring.bench.suite_core import PEER, fastest
from semiring.bench.timing import Figures, clocked

TARGETS = {"kron20": 1.6, "kron22": 3.5, "urand20": 1.4, "road20": 2.5}
LAYOUTS = ("sell", "vectcsr", "segmented", "edgelist")


@dataclass(frozen=True)
class Algebra:
    """A semiring of ours, and the same for the peer."""

    ours: Callable[[], sr.Semiring]
    theirs: Callable[[Any], Any]
    identity: float


def _halfway(weight: Any, x: Any) -> Any:
    return (weight + x) * np.float32(0.5)


@cache
def _their_own(gb: Any) -> Any:
    """Compiled by Numba, as ours is. SuiteSparse's wheels cannot compile kernels, so it is called by pointer."""
    return gb.semiring.register_anonymous(gb.monoid.max, gb.binary.register_anonymous(_halfway))


ALGEBRAS = {
    "plus_times": Algebra(lambda: sr.plus_times, lambda gb: gb.semiring.plus_times, 0.0),
    "min_plus": Algebra(lambda: sr.min_plus, lambda gb: gb.semiring.min_plus, math.inf),
    "a user's semiring": Algebra(
        lambda: sr.Semiring(max, _halfway, identity=-math.inf), _their_own, -math.inf
    ),
}


def _built(graph: Graph, format: str) -> tuple[sr.Matrix, float]:
    """The format, and the seconds of building it from rows of which nothing is known yet."""
    rows, times = kernels.averaging(graph).to_csr(), list[float]()
    while len(times) < 3 and sum(times) < 2:  # a short build is repeated, since a first use pays for imports
        plain = sr.Matrix.from_csr(*rows, ncols=graph.pattern.ncols)
        A, seconds = once(partial(formats.by_name(format), plain))
        times.append(seconds)
    return A, min(times)


def _costs(graph: Graph, A: sr.Matrix, build_seconds: float) -> Figures:
    def csr_product() -> float:
        work = partial(kernels.chained_products, kernels.averaging(graph))
        return min(float(np.min(clocked(work).seconds)) for _ in range(3)) / kernels.ROUNDS

    layout = A.layout
    return {
        "format": layout.format + ("" if layout.ordering == "none" else f" by {layout.ordering}"),
        "build, in CSR products": build_seconds / graph.keep("one CSR product", csr_product),
        "memory over CSR's": layout.nbytes / layout.csr_bytes,
    }


def _against_the_peer(algebra: Algebra, graph: Graph) -> Race:
    gb, plain = peers.graphblas(), kernels.averaging(graph)
    A, build_seconds = graph.keep("tuned averaging", lambda: _built(graph, "auto"))
    B = graph.keep("their averaging", lambda: gb.Matrix.from_csr(*plain.to_csr(), ncols=plain.ncols))
    start, semiring = gb.Vector.from_dense(kernels.start_values(A.ncols)), algebra.theirs(gb)["FP32"]
    buffers, occupied = (start.dup(), start.dup()), plain.degrees > 0

    def theirs(in_place: bool) -> Any:
        x = start
        for done in range(kernels.ROUNDS):
            y = buffers[done % 2]
            if in_place:  # accumulating into a full vector allocates nothing
                y << np.float32(algebra.identity)
            y(accum=semiring.monoid if in_place else None) << B.mxv(x, semiring)
            x = y
        return x.wait()

    def verify(mine: Any, other: Any) -> None:
        kernels.expect_close(mine, np.where(occupied, other.to_dense(0), 0), "the product")

    return Race(
        partial(kernels.chained_products, A, algebra.ours()),
        fastest(partial(theirs, True), partial(theirs, False)),
        verify,
        figures=lambda *_: _costs(graph, A, build_seconds),
    )


def _against_csr(format: str, graph: Graph) -> Race:
    (A, build_seconds), plain = _built(graph, format), kernels.averaging(graph)
    return kernels.against_ourselves(
        kernels.PRODUCTS,
        graph,
        kernels.with_options(kernels.PRODUCTS, A),
        kernels.with_options(kernels.PRODUCTS, plain),
        figures=lambda *_: _costs(graph, A, build_seconds),
    )


def run(bench: Bench) -> None:
    for graph in bench.graphs(*TARGETS):
        for name, algebra in ALGEBRAS.items():
            bench.compare(
                f"tune, {name}",
                graph,
                partial(_against_the_peer, algebra),
                peer=PEER,
                target=TARGETS,
                table=f"{kernels.ROUNDS} chained float32 products on tune(A)",
            )
        for format in LAYOUTS:
            bench.compare(
                format,
                graph,
                partial(_against_csr, format),
                peer="our CSR",
                table=f"{kernels.ROUNDS} chained plus_times products on each format",
            )
