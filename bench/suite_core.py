"""Products, traversal and start-up, against python-graphblas in its fastest form."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import semiring as sr
from semiring import algorithms, formats
from semiring.bench import kernels, peers, startup
from semiring.bench.harness import Bench, Graph, Race
from semiring.bench.timing import Figures, clocked

PEER = "python-graphblas"
_PULL_FROM = 0.01  # the share of the vertices in a frontier from which the hand-switched loop pulls


def fastest(*forms: Callable[[], Any], calls: int = 1) -> Callable[[], Any]:
    """The quickest of several ways to have the peer do one piece of work."""
    rounds = [[clocked(form, calls).seconds for form in forms] for _ in range(2)]
    return forms[int(np.min(rounds, axis=0).argmin())]


def _vectcsr(graph: Graph) -> sr.Matrix:
    return graph.keep("vectcsr", lambda: formats.VectCSR(graph.pattern))


def _their_pattern(graph: Graph) -> Any:
    """With one value for all entries, which SuiteSparse then stores once."""
    gb, size = peers.graphblas(), graph.pattern.nrows
    return graph.keep("their pattern", lambda: gb.Matrix.from_csr(*graph.csr, True, ncols=size))


def _products(format: str, graph: Graph) -> Race:
    gb, plain = peers.graphblas(), kernels.averaging(graph)
    A, B = formats.by_name(format)(plain), gb.Matrix.from_csr(*plain.to_csr(), ncols=plain.ncols)
    start = gb.Vector.from_dense(kernels.start_values(A.ncols))
    buffers = start.dup(), start.dup()

    def theirs(in_place: bool) -> Any:
        x = start
        for done in range(kernels.ROUNDS):
            y = buffers[done % 2]
            if in_place:  # accumulating into a full vector allocates nothing
                y << np.float32(0)
            y(accum=gb.binary.plus if in_place else None) << B.mxv(x, gb.semiring.plus_times)
            x = y
        return x.wait()

    def verify(mine: Any, other: Any) -> None:
        kernels.PRODUCTS.verify(graph, 0, mine)
        kernels.expect_close(mine, other.to_dense(0), "the product")

    return Race(
        partial(kernels.chained_products, A), fastest(partial(theirs, True), partial(theirs, False)), verify
    )


def step_by_step(library: Any, any_pair: Any, A: Any, source: int) -> Any:
    level = library.Vector("int32", A.nrows)
    front = library.Vector.from_coo([source], True, size=A.nrows)
    depth = 0
    while front.nvals:
        level(front.S) << depth
        front(~level.S, replace=True) << any_pair(front @ A)
        depth += 1
    return level


def _masked_loop(gb: Any, B: Any, source: int, storage: str, pull_from: float) -> Any:
    level, front = gb.Vector("int32", B.nrows), gb.Vector.from_coo([source], True, size=B.nrows)
    level.ss.config["sparsity_control"] = storage
    any_pair, depth = gb.semiring.any_pair[bool], 0
    while count := front.nvals:
        level(front.S) << depth
        pull = count > pull_from * B.nrows  # the graph is undirected, so B is its own transpose
        front(~level.S, replace=True) << (B.mxv(front, any_pair) if pull else front.vxm(B, any_pair))
        depth += 1
    return level.wait()


def _same_levels(ours: Any, theirs: Any) -> bool:
    return np.array_equal(ours, theirs.to_dense(-1))


def _levels(pull_from: float, graph: Graph) -> Race:
    gb, A, B, source = peers.graphblas(), _vectcsr(graph), _their_pattern(graph), graph.sources(1)[0]
    forms = [partial(_masked_loop, gb, B, source, storage, pull_from) for storage in ("auto", "bitmap")]
    return Race(lambda: algorithms.bfs_levels(A, source).to_dense(-1), fastest(*forms), _same_levels)


def _same_lines(graph: Graph) -> Race:
    gb, A, B, source = peers.graphblas(), _vectcsr(graph), _their_pattern(graph), graph.sources(1)[0]
    return Race(
        lambda: step_by_step(sr, sr.any_pair, A, source).to_dense(-1),
        lambda: step_by_step(gb, gb.semiring.any_pair[bool], B, source).wait(),
        _same_levels,
    )


def _tiny() -> Race:
    def side(library: Any, product: Callable[[Any, Any], Any]) -> Callable[[], Any]:
        A = library.Matrix.from_coo([0, 0, 1], [0, 1, 0], [1.0, 2.0, 3.0])
        v, mask = library.Vector.from_coo([0], [5.0], size=2), library.Vector.from_coo([1], True, size=2)
        w = library.Vector("float64", 2)

        def step() -> Any:
            w(mask.S, replace=True) << product(v, A)
            return w

        return step

    gb = peers.graphblas()
    theirs, ours = gb.semiring.plus_times["float64"], sr.plus_times
    forms = side(gb, lambda v, A: theirs(v @ A)), side(gb, lambda v, A: v.vxm(A, theirs))
    return Race(
        side(sr, lambda v, A: ours(v @ A)),
        fastest(*forms, calls=200),
        lambda mine, other: mine.to_dict() == other.to_dict() == {1: 10.0},
        calls=1000,
    )


def _own_semiring(graph: Graph) -> Race:
    A, own = formats.VectCSR(kernels.averaging(graph)), sr.Semiring(lambda x, y: x + y, lambda a, x: a * x, 0)
    return kernels.against_ourselves(
        kernels.PRODUCTS,
        graph,
        lambda _: kernels.chained_products(A, own),
        lambda _: kernels.chained_products(A),
    )


def _bytes(graph: Graph) -> Figures:
    (offsets, cols), kinds = graph.csr, {"float32": graph.weights.astype(np.float32), "unweighted": True}
    built = {name: sr.Matrix.from_csr(offsets, cols, kinds[name], ncols=len(offsets) - 1) for name in kinds}
    return {f"{name}, B/entry": A.nbytes / max(A.nvals, 1) for name, A in built.items()}


def run(bench: Bench) -> None:
    against, products = partial(bench.compare, peer=PEER), kernels.PRODUCTS.name
    for graph in bench.graphs("kron20"):
        against(f"{products}, VectCSR", graph, partial(_products, "vectcsr"), target=1.15)
        against("bfs_levels, against a masked loop", graph, partial(_levels, 1.0), target=6)
        against("bfs_levels, against one that also pulls", graph, partial(_levels, _PULL_FROM))
        against("step-by-step loop, the same lines", graph, _same_lines, target=4)
        bench.compare(
            "a user's semiring", graph, _own_semiring, peer="plus_times", target=0.91, table="Ourselves"
        )
        bench.measure("size of CSR", graph, _bytes, table="Ourselves")
    for graph in bench.graphs("road20"):
        against(f"{products}, SELL", graph, partial(_products, "sell"), target={"road20": 2.5})
    against("one masked product, 2 × 2", None, _tiny, target=1.5)
    if not bench.chosen_graphs:
        with tempfile.TemporaryDirectory(prefix="semiring-cache-") as cache:
            against(
                "start to first product, warm cache", None, partial(startup.first_product, cache), target=0.6
            )
            against("new semiring to first answer", None, partial(startup.new_semiring, cache), target=3)
        first_bfs = partial(startup.first_bfs, 1 if bench.quick else min(bench.trials, 3))
        bench.measure("start to first BFS, empty cache", None, first_bfs, table="Ourselves")
