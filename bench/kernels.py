"""The work that several suites time. Each ends in a NumPy array in the user's order, and has a check."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

import semiring as sr
from semiring import algorithms, formats
from semiring.bench import references, validation
from semiring.bench.graphs import Graph
from semiring.bench.timing import Race, expect, once
from semiring.runtime.memory import Array

ROUNDS = 20
TOLERANCE = 1e-4


@dataclass(frozen=True)
class Kernel:
    name: str
    run: Callable[[sr.Matrix, int], Any]  # of the matrix and a source
    check: Callable[[Graph, int, Any], Any]  # raises if the result from that source is wrong
    has_source: bool = False

    def verify(self, graph: Graph, source: int, result: Any) -> None:
        """`check`, unless the result equals one that has passed."""
        passed: dict[int, Any] = graph.keep(("passed", self.name), dict)
        key = source if self.has_source else 0
        if key not in passed or not np.array_equal(passed[key], result):
            self.check(graph, source, result)
            passed[key] = np.array(result)


def against_ourselves(
    kernel: Kernel, graph: Graph, ours: Callable[[int], Any], other: Callable[[int], Any], **more: Any
) -> Race:
    """Two ways to run `kernel` from the hub of `graph`. Both results are checked."""
    source = graph.hub

    def verify(*results: Any) -> None:
        for result in results:
            kernel.verify(graph, source, result)

    return Race(partial(ours, source), partial(other, source), verify, **more)


def with_options(kernel: Kernel, A: sr.Matrix, **options: Any) -> Callable[[int], Any]:
    def run(source: int) -> Any:
        with sr.options(**options):
            return kernel.run(A, source)

    return run


def tuned(graph: Graph) -> tuple[sr.Matrix, float]:
    """`formats.tune` of the weighted graph, and the seconds that it took."""
    weighted = graph.weighted
    return graph.keep("tuned", lambda: once(lambda: formats.tune(weighted)))


def _edges(graph: Graph) -> validation.Edges:
    return graph.keep("edges", lambda: references.upper_entries(*graph.csr, graph.weights))


def expect_close(result: Array, wanted: Array, what: str, floor: float = 0) -> None:
    close = np.isclose(result, wanted, rtol=1e-3, atol=floor)
    worst = int(close.argmin()) if len(close) else 0
    expect(close.all(), f"{what} of vertex {worst} is {result[worst]:.6g}, expected {wanted[worst]:.6g}")


def _check_pagerank(graph: Graph, _: int, rank: Array) -> None:
    expect_close(
        rank, graph.keep("ranks", lambda: references.pagerank_rounds(*graph.csr, ROUNDS)), "the rank"
    )


def _check_converged(graph: Graph, _: int, rank: Array) -> None:
    change = np.abs(references.pagerank_rounds(*graph.csr, 1, rank) - rank).sum()
    expect(change < TOLERANCE, f"another round moves the ranks by {change:.3g}, expected under {TOLERANCE}")


def _check_components(graph: Graph, _: int, labels: Array) -> None:
    expect(np.array_equal(labels, references.components(*graph.csr)), "the components differ from SciPy's")


def _check_betweenness(graph: Graph, source: int, scores: Array) -> None:
    wanted = references.dependencies(*graph.csr, source)
    # As GAP does, compare after dividing by the largest score, since conventions of scale differ.
    expect_close(
        scores / (scores.max() or 1), wanted / (wanted.max() or 1), "the relative betweenness", 1e-12
    )


def _check_triangles(graph: Graph, _: int, count: int) -> None:
    wanted = graph.keep("triangles", lambda: references.triangles(*graph.csr))
    expect(count == wanted, f"counted {count:,} triangles, expected {wanted:,}")


BFS = Kernel(
    "bfs_parents",
    lambda A, source: algorithms.bfs_parents(A, source).to_dense(-1),
    lambda graph, source, parents: validation.check_bfs(_edges(graph), source, parents),
    has_source=True,
)
SSSP = Kernel(
    "sssp",
    lambda A, source: algorithms.sssp(A, source).to_dense(-1),
    lambda graph, source, distances: validation.check_sssp(_edges(graph), source, distances),
    has_source=True,
)
PAGERANK = Kernel(
    f"pagerank, {ROUNDS} rounds",
    lambda A, _: algorithms.pagerank(A, iterations=ROUNDS, dtype="float32").to_dense(0),
    _check_pagerank,
)
CONVERGED_PAGERANK = Kernel(
    "pagerank to 1e-4",
    lambda A, _: algorithms.pagerank(A, tol=TOLERANCE, dtype="float32").to_dense(0),
    _check_converged,
)
COMPONENTS = Kernel(
    "connected_components", lambda A, _: algorithms.connected_components(A).to_dense(-1), _check_components
)
BETWEENNESS = Kernel(
    "betweenness, one source",
    lambda A, source: algorithms.betweenness(A, [source]).to_dense(0),
    _check_betweenness,
    has_source=True,
)
TRIANGLES = Kernel("triangle_count", lambda A, _: int(algorithms.triangle_count(A)), _check_triangles)
SIX = (BFS, SSSP, PAGERANK, COMPONENTS, BETWEENNESS, TRIANGLES)


def averaging(graph: Graph) -> sr.Matrix:
    """The graph with float32 weights that sum to 1 in each row, so that chained products stay in range."""

    def build() -> sr.Matrix:
        degrees = np.diff(graph.csr[0])
        sums = np.diff(np.append(0, np.cumsum(graph.weights, dtype=np.int64))[graph.csr[0]])
        shares = graph.weights.astype(np.float32) / np.repeat(sums.astype(np.float32), degrees)
        return sr.Matrix.from_csr(*graph.csr, shares, ncols=len(degrees))

    return graph.keep("averaging", build)


@lru_cache(maxsize=1)
def start_values(size: int) -> Array:
    return 1 + np.random.default_rng(0).random(size, np.float32)


def chained_products(A: sr.Matrix, semiring: Any = None) -> Array:
    x, semiring = sr.Vector.from_dense(start_values(A.ncols)), semiring or sr.plus_times
    for _ in range(ROUNDS):
        x = semiring(A @ x).new()
    return x.to_dense(0)


def _check_products(graph: Graph, _: int, result: Array) -> None:
    def by_scipy() -> Array:
        A, x = references.adjacency(*graph.csr), start_values(len(result)).astype(np.float64)
        A.data[:] = graph.weights
        sums = np.maximum(A.sum(axis=1), 1)
        for _ in range(ROUNDS):
            x = A @ x / sums
        return x

    expect_close(result, graph.keep("products", by_scipy), "the product")


# On `averaging(graph)`.
PRODUCTS = Kernel(f"{ROUNDS} chained products", lambda A, _: chained_products(A), _check_products)
