"""PageRank and HITS: power iterations of `plus_times`, or of `plus_first` where weights are ignored."""

from typing import Any

import semiring as sr
from semiring.algorithms import arguments

__all__ = ["pagerank"]


def pagerank(
    A: sr.Matrix,
    damping: float = 0.85,
    tol: float | None = None,
    iterations: int | None = None,
    dtype: Any = "float64",
) -> sr.Vector:
    """The share of its time that a random walk spends at each vertex."""
    A = arguments.graph(A, "pagerank")
    share = damping / sr.Vector.from_dense(A.degrees, missing_value=0).dup(dtype)
    rank = jump = sr.Vector.from_scalar(1 / max(A.nrows, 1), A.nrows, dtype)
    for _ in range(10_000 if iterations is None else iterations):
        flow = sr.plus_first((rank * share) @ A)
        before, rank = rank, flow + jump * (1 - flow.reduce(allow_empty=False).value)
        if iterations is None and abs(rank - before).reduce(allow_empty=False).value < (tol or 1e-9):
            break
    return rank.new()
