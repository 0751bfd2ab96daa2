"""The graphs that suites run on: generated ones by name, and the user's files."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

import semiring as sr
from semiring import generators
from semiring.errors import DimensionError, InvalidValueError
from semiring.generators.assembly import assemble, bytes_to_assemble, pair_weights, rows_of
from semiring.runtime import memory
from semiring.runtime.memory import Array

T = TypeVar("T")

KINDS = {"kron": "kronecker", "urand": "uniform", "road": "road", "rmat": "rmat", "ssca": "ssca2"}
_NAME = re.compile(f"({'|'.join(KINDS)})([0-9]+)")
SEED = 1
_SUITE_BYTES_AN_EDGE = 80  # the graph's several forms, a peer's copy, and what the checks need


class Graph:
    """A name such as kron20, which has 2^20 vertices, or a file. Each form of it is built on first use."""

    def __init__(self, spec: str) -> None:
        self.spec = spec
        named = _NAME.fullmatch(spec)
        self.path = None if named else Path(spec)
        self.kind, self.scale = (KINDS[named[1]], int(named[2])) if named else ("file", 0)
        self.name = self.path.name if self.path else spec
        self._kept: dict[Hashable, Any] = {}
        if self.path and not self.path.is_file():
            names = ", ".join(f"{kind}20" for kind in KINDS)
            raise InvalidValueError(f"expected a graph file or a name such as {names}, got {spec!r}")

    @staticmethod
    def shrunk(spec: str, scale: int) -> str:
        named = _NAME.fullmatch(spec)
        return f"{named[1]}{min(int(named[2]), scale)}" if named else spec

    @cached_property
    def matrix(self) -> sr.Matrix:
        """The graph as it comes: a file's may be directed and weighted."""
        if self.path is None:
            stream = generators.edge_stream(self.kind, self.scale, seed=SEED)
            memory.require(_SUITE_BYTES_AN_EDGE * stream.nedges, f"a benchmark on {self.name}")
            return stream.to_matrix()
        A = sr.read(self.path, duplicates="first")
        if not isinstance(A, sr.Matrix) or A.nrows != A.ncols:
            raise DimensionError(f"expected a square matrix in {self.path}, got shape {A.shape}")
        return A

    @cached_property
    def pattern(self) -> sr.Matrix:
        """The simple undirected graph, with no values."""
        if self.path is None:
            return self.matrix
        sources, targets, _ = self.matrix.to_coo()
        return assemble(sources.astype(np.int32), targets.astype(np.int32), None, self.matrix.nrows)

    @cached_property
    def csr(self) -> tuple[Array, Array]:
        """The int64 row offsets and the int32 columns of `pattern`."""
        return rows_of(self.pattern)[:2]

    @cached_property
    def weights(self) -> Array:
        """Symmetric int32 weights from 1 to 255, in the order of `csr`."""
        return pair_weights(*self.csr, 1, 255, SEED)

    @cached_property
    def weighted(self) -> sr.Matrix:
        """`pattern` with `weights`."""
        return sr.Matrix.from_csr(*self.csr, self.weights, ncols=self.pattern.ncols)

    def sources(self, count: int) -> list[int]:
        """Seeded random vertices that have a neighbour."""
        return pick_sources(self.csr[0], count, SEED)

    @property
    def hub(self) -> int:
        """The vertex of highest degree, which lies in the giant component as a rule."""
        return int(np.diff(self.csr[0]).argmax())

    def keep(self, key: Hashable, build: Callable[[], T]) -> T:
        """`build()`, made once for all the rows that ask for `key` on this graph."""
        if key not in self._kept:
            self._kept[key] = build()
        return self._kept[key]  # type: ignore[no-any-return]


def require_room(stream: generators.EdgeStream, weighted: bool) -> None:
    """Refuse at once a graph that cannot be held as edges, as compressed rows, and in a format."""
    needed = bytes_to_assemble(stream.nvertices, stream.nedges, weighted, copies=2.2)
    memory.require(needed, f"a search of {stream.nvertices:,} vertices and {stream.nedges:,} edges")


def pick_sources(offsets: Array, count: int, seed: int) -> list[int]:
    """Up to `count` different vertices that have a neighbour."""
    candidates = np.flatnonzero(np.diff(offsets))
    if not len(candidates):
        raise InvalidValueError("expected a graph with an edge to search along, got none")
    picked = np.random.default_rng(seed).choice(candidates, min(count, len(candidates)), replace=False)
    return [int(vertex) for vertex in picked]
