"""Shortest paths from a source: the closure of `min_plus`. The methods differ in the order of the work."""

from typing import Any

import semiring as sr
from semiring.algorithms import arguments

__all__ = ["sssp"]


def sssp(A: sr.Matrix, source: Any, *, method: str | None = None) -> sr.Vector:
    """The length of the shortest path from `source` to each vertex that it reaches."""
    A = arguments.graph(A, "sssp")
    _, high = arguments.weights(A, "not negative", "sssp")
    dtype = "float64" if A.dtype.kind == "f" else "int32" if high * A.nrows < 2**31 else "int64"
    start = sr.Vector.from_coo(arguments.vertices(A, source, "source"), 0, dtype, size=A.nrows)
    return sr.min_plus.closure(start, A, delta=high * A.nrows / max(A.nvals, 1) / 2)
