"""Element-wise operations, selection, reduction, extraction and assignment, against python-graphblas."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

import semiring as sr
from semiring.bench import peers
from semiring.bench.harness import Bench, Graph, Race
from semiring.bench.timing import Figures, clocked

PEER = "python-graphblas"

# One text runs on both libraries, with `gb` for the library. A and B are directed graphs that share about half
# of their edges, and M is a mask that holds about a quarter. C is a copy of B that is made before the clock starts.
MATRICES = {
    "ewise_add": "A.ewise_add(B)",
    "ewise_add, transposed": "A.ewise_add(C.T)",
    "ewise_add, masked": "A.ewise_add(B).new(mask=M.S)",
    "ewise_mult": "A.ewise_mult(B)",
    "ewise_mult, same structure": "A.ewise_mult(A)",
    "ewise_union": "A.ewise_union(B, gb.binary.minus, 0, 0)",
    "scale rows": "gb.binary.times(full & A)",
    "scale columns": "gb.binary.times(A & full)",
    "apply": "A.apply(gb.unary.sqrt)",
    "apply, bound scalar": "A.apply(gb.binary.times, 2.0)",
    "apply, by index": "A.apply(gb.indexunary.rowindex, 0)",
    "select, by value": "A.select('>', 128)",
    "select, tril": "A.select('tril', -1)",
    "select, offdiag": "A.select('offdiag')",
    "select, by mask": "A.dup(mask=M.S)",
    "select, by complement": "A.dup(mask=~M.S)",
    "transpose": "C.T",
    "reduce rows": "A.reduce_rowwise(gb.monoid.plus)",
    "reduce rows, min": "A.reduce_rowwise(gb.monoid.min)",
    "reduce columns": "A.reduce_columnwise(gb.monoid.plus)",
    "reduce to a scalar": "A.reduce_scalar(gb.monoid.plus)",
    "count rows": "C.reduce_rowwise(gb.agg.count)",
    "mean of rows": "A.reduce_rowwise(gb.agg.mean)",
    "argmin of rows": "A.reduce_rowwise(gb.agg.ss.argmin)",
    "extract a subgraph": "A[half, half]",
    "extract, permuted": "A[shuffled, shuffled]",
    "extract rows": "A[shuffled[: n // 2], :]",
    "extract a slice": "A[n // 4 :, : n // 2]",
    "extract a column": "A[:, hub]",
    "diagonal": "A.diag()",
    "accumulate": "C(gb.binary.plus) << A; C",
    "write under a mask": "C(M.S) << A; C",
    "assign a scalar under a mask": "C(M.S) << 1.0; C",
    "assign a block": "C[half, half] << block; C",
    "delete a block": "del C[half, half]; C",
    "set the diagonal": "C.setdiag(full); C",
    "resize": "C.resize(n // 2, n // 2); C",
    "from_coo": "gb.Matrix.from_coo(*edges, nrows=n, ncols=n)",
    "to_coo": "A.to_coo()",
    "single insertions": "for i, j in pairs: C[i, j] = 1.0\nC",
}
# u and v have a position for each edge of the graph, and an entry at half of them. w is a copy of v.
VECTORS = {
    "vector ewise_add": "u.ewise_add(v)",
    "vector ewise_mult": "u.ewise_mult(v)",
    "vector ewise_union": "u.ewise_union(v, gb.binary.minus, 0, 0)",
    "vector apply": "u.apply(gb.binary.times, 2.0)",
    "vector select": "u.select('>', 128)",
    "vector reduce": "u.reduce(gb.monoid.plus)",
    "vector extract": "u[positions]",
    "vector assign": "w[positions] << 1.0; w",
    "vector accumulate": "w(gb.binary.plus) << u; w",
    "vector write under a mask": "w(u.S) << 1.0; w",
}


def _operands(library: Any, graph: Graph) -> dict[str, Any]:
    rng, (offsets, columns) = np.random.default_rng(0), graph.csr
    n, count = len(offsets) - 1, len(columns)
    rows = np.repeat(np.arange(n), np.diff(offsets))

    def sample(share: float) -> tuple[Any, ...]:
        kept = np.flatnonzero(rng.random(count) < share)
        return rows[kept], columns[kept].astype(np.int64), rng.integers(1, 256, len(kept)).astype(np.float64)

    def matrix(share: float) -> Any:
        return library.Matrix.from_coo(*sample(share), nrows=n, ncols=n).wait()

    def vector() -> Any:
        values = rng.integers(1, 256, count).astype(np.float64) * (rng.random(count) < 0.5)
        return library.Vector.from_dense(values, missing_value=0).wait()

    names = {"gb": library, "n": n, "hub": graph.hub, "A": matrix(0.6), "B": matrix(0.6), "M": matrix(0.25)}
    half, edges = np.flatnonzero(rng.random(n) < 0.5), sample(0.6)
    order = rng.permutation(len(edges[0]))
    return names | {
        "u": vector(),
        "v": vector(),
        "full": library.Vector.from_dense(1 + rng.random(n)),
        "half": half,
        "shuffled": rng.permutation(n),
        "positions": rng.permutation(count)[: count // 2],
        "block": names["A"][half, half].new().wait(),
        "edges": [part[order] for part in edges],
        "pairs": rng.integers(n, size=(count // 200 + 1, 2)).tolist(),
    }


def _finished(result: Any) -> Any:
    """Nothing is left for later: neither an expression, nor an edit, nor our transpose."""
    if isinstance(result, tuple):
        return result
    if isinstance(result, sr.Matrix):
        result._value().rows  # noqa: B018  (builds them)
        return result
    if isinstance(result, sr.Scalar):
        return result
    return (result if type(result).__name__ in ("Matrix", "Vector", "Scalar") else result.new()).wait()


def _side(library: Any, graph: Graph, text: str) -> Any:
    operands = graph.keep(("algebra", library.__name__), partial(_operands, library, graph))
    statement, _, expression = text.replace("; ", "\n").rpartition("\n")
    if library is sr:
        expression = expression.replace("agg.ss.", "agg.")
    before, last = compile(statement, "<statement>", "exec"), compile(expression, "<expression>", "eval")

    def run() -> Any:
        names = dict(operands)
        # Built anew, so that no transpose or degree of ours is cached, and a write of ours has nothing to copy.
        if "C" in before.co_names + last.co_names:
            names["C"] = library.Matrix.from_csr(*operands["B"].to_csr(), ncols=operands["n"]).wait()
        if "w" in before.co_names:
            names["w"] = (operands["v"] * 1.0).new().wait()

        def work() -> Any:
            exec(before, names)
            return _finished(eval(last, names))

        return clocked(work)

    return run


def _same(mine: Any, other: Any) -> bool:
    if isinstance(mine, sr.Scalar):
        return bool(np.isclose(mine.value, other.value))
    ours, theirs = (side if isinstance(side, tuple) else side.to_coo() for side in (mine, other))
    return all(map(np.array_equal, ours[:-1], theirs[:-1])) and bool(np.allclose(ours[-1], theirs[-1]))


def _race(text: str, graph: Graph) -> Race:
    return Race(_side(sr, graph, text), _side(peers.graphblas(), graph, text), _same)


def _growth(text: str, small: Graph, large: Graph) -> Figures:
    """Nanoseconds for each edge of the graph, which stay level if time follows the work."""
    figures = {}
    for graph in (small, large):
        side = _side(sr, graph, text)
        seconds = min(side().seconds for _ in range(4))
        figures[f"ns an edge, {graph.name}"] = 1e9 * seconds / len(graph.csr[1])
    return figures


def run(bench: Bench) -> None:
    for graph in bench.graphs("kron18", "road20"):
        for table, texts in (("Matrices", MATRICES), ("Vectors", VECTORS)):
            for name, text in texts.items():
                bench.compare(name, graph, partial(_race, text), peer=PEER, target=0.8, table=table)
    if not bench.chosen_graphs:
        small, large = (Graph(f"urand{scale}") for scale in ((10, 13) if bench.quick else (15, 19)))
        for name, text in (MATRICES | VECTORS).items():
            bench.measure(f"growth of {name}", None, partial(_growth, text, small, large), table="Growth")
