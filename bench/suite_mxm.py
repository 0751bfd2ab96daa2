"""Matrix times matrix, against python-graphblas."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import semiring as sr
from semiring.bench import peers
from semiring.bench.harness import Bench, Graph, Race
from semiring.bench.timing import Figures, once

PEER = "python-graphblas"
_SOURCES = 8
_MOST_TERMS = 40_000_000  # in a product with no mask, so that its result fits in memory
_FACTOR = 1500  # the entries of each factor of an outer or Kronecker product


def _same(mine: sr.Matrix, other: Any) -> bool:
    return mine.isclose(sr.asmatrix(other))


def _race(statement: Callable[..., Any], *operands: Any) -> Race:
    """`statement(library, *operands)` on both sides. Each must finish its result, with sorted rows."""
    gb, theirs = peers.graphblas(), [operand.to_graphblas() for operand in operands]
    return Race(lambda: statement(sr, *operands).wait(), lambda: statement(gb, *theirs).wait(), _same)


def _weighted(graph: Graph) -> sr.Matrix:
    return graph.keep("float weights", lambda: graph.weighted.dup("float64"))


def _lower(graph: Graph) -> sr.Matrix:
    """The edges below the diagonal, with the hubs numbered first if there are any."""

    def build() -> sr.Matrix:
        A = _weighted(graph)
        if A.degrees.max(initial=0) > 10 * A.nvals / A.nrows:
            order = np.argsort(-A.degrees, kind="stable")
            A = A[order, order]
        return A.select("tril", -1).new()

    return graph.keep("lower", build)


def _by_dots(name: str, dtype: str, graph: Graph) -> Race:
    return _race(lambda lib, L: getattr(lib.semiring, name)[dtype](L @ L.T).new(mask=L.S), _lower(graph))


def _by_rows(name: str, dtype: str, graph: Graph) -> Race:
    return _race(lambda lib, L: getattr(lib.semiring, name)[dtype](L @ L).new(mask=L.S), _lower(graph))


def _leading_rows(graph: Graph) -> sr.Matrix:
    A = _weighted(graph)
    terms = np.cumsum(graph.pattern @ A.degrees.astype(np.int64))
    rows: sr.Matrix = A[: max(int(np.searchsorted(terms, _MOST_TERMS)), 1), :]
    return rows.new()


def _unmasked(graph: Graph) -> Race:
    return _race(lambda lib, F, A: F.mxm(A).new(), _leading_rows(graph), _weighted(graph))


def _complemented(graph: Graph) -> Race:
    return _race(
        lambda lib, F, A: F.mxm(A, "min_plus").new(mask=~F.S), _leading_rows(graph), _weighted(graph)
    )


def _count_paths(lib: Any, front: Any, A: Any) -> Any:
    """The shortest paths of up to six steps from each source, as betweenness counts them."""
    paths = front.dup()
    for _ in range(6):
        front = lib.semiring.plus_first(front @ A).new(mask=~paths.S)
        paths(lib.binary.plus) << front
    return paths


def _many_sources(graph: Graph) -> Race:
    sources = graph.sources(_SOURCES)
    front = sr.Matrix.from_coo(np.arange(len(sources)), sources, 1.0, ncols=graph.pattern.ncols)
    return _race(_count_paths, front, _weighted(graph))


def _scaling(on_left: bool, graph: Graph) -> Race:
    A = _weighted(graph)
    D = sr.Vector.from_dense(1 / (A.degrees + 1.0)).diag()
    return _race(lambda lib, one, other: one.mxm(other).new(), *((D, A) if on_left else (A, D)))


def _factor(entries: int) -> sr.Vector:
    rng = np.random.default_rng(0)
    return sr.Vector.from_coo(rng.choice(2 * entries, entries, replace=False), rng.random(entries))


def _outer(entries: int) -> Race:
    return _race(lambda lib, u: u.outer(u, lib.binary.times).new(), _factor(entries))


def _kronecker(entries: int) -> Race:
    index, values = _factor(entries).to_coo()
    A = sr.Matrix.from_coo(index // 32, index % 32, values)
    return _race(lambda lib, A: A.kronecker(A, lib.binary.times).new(), A)


def _growth(setup: Callable[[Graph], Race], graphs: list[Graph]) -> Figures:
    """Nanoseconds for each entry that the product examines, which stay level if time follows the work."""
    figures = {}
    for graph in graphs:
        ours = setup(graph).ours
        with sr.trace() as steps:
            ours()
        seconds = min(once(ours)[1] for _ in range(3))
        figures[f"ns an entry, {graph.name}"] = 1e9 * seconds / sum(step.edges for step in steps)
    return figures


def run(bench: Bench) -> None:
    masked = partial(bench.compare, peer=PEER, target=1.0, table="With a mask")
    other = partial(bench.compare, peer=PEER, target=0.8, table="Other products")
    for graph in bench.graphs("kron17", "urand18", "road20"):
        for name, dtype in (("plus_pair", "int64"), ("plus_times", "float64")):
            masked(f"{name}(L @ L.T) under L", graph, partial(_by_dots, name, dtype))
            masked(f"{name}(L @ L) under L", graph, partial(_by_rows, name, dtype))
        masked("min_plus(F @ A) outside F", graph, _complemented)
        # On a road graph six steps reach a few hundred vertices, so that row shows the cost of a call.
        masked(
            f"six steps from {_SOURCES} sources", graph, _many_sources, target={"kron17": 1.0, "urand18": 1.0}
        )
        other("F @ A, no mask", graph, _unmasked)
        other("diagonal @ A", graph, partial(_scaling, True))
        other("A @ diagonal", graph, partial(_scaling, False))
    entries = _FACTOR // 10 if bench.quick else _FACTOR
    other("outer", None, partial(_outer, entries))
    other("kronecker", None, partial(_kronecker, entries))
    if not bench.chosen_graphs:
        graphs = [Graph(f"road{scale}") for scale in ((10, 13) if bench.quick else (18, 22))]
        for name, setup in (
            ("L @ L.T under L", partial(_by_dots, "plus_times", "float64")),
            ("F @ A", _unmasked),
        ):
            bench.measure(f"growth of {name}", None, partial(_growth, setup, graphs), table="Growth")
