"""A NetworkX graph as arrays. Positions follow the order of its nodes, and edges the order of its adjacency."""

from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from itertools import chain
from numbers import Integral
from typing import Any, TypeVar

import networkx as nx
import numpy as np

import semiring as sr
from semiring.runtime.memory import Array

T = TypeVar("T")
_FEWEST_TO_TUNE = 200_000  # entries; a smaller graph would not repay compiling a format's kernels


class Graph:
    """Matrices are made on first use and kept. NetworkX drops the whole object when its graph changes."""

    __networkx_backend__ = "semiring"

    def __init__(self, source: Any, backward: bool = False) -> None:
        self.source, self.nodes = source, list(source)
        self.position = {node: place for place, node in enumerate(self.nodes)}
        adjacency = source._pred if backward else source._adj
        near = [adjacency[node] for node in self.nodes]
        if source.is_multigraph():
            counts = [sum(map(len, row.values())) for row in near]
            heads: Iterable[Any] = (v for row in near for v, parallel in row.items() for _ in parallel)
        else:
            counts, heads = list(map(len, near)), chain.from_iterable(near)
        self.indptr = np.append(0, np.cumsum(counts, dtype=np.int64))
        self.heads = np.fromiter(map(self.position.__getitem__, heads), np.int32, self.indptr[-1])
        self._near, self._kept = near, dict[Any, Any]()

    def is_directed(self) -> bool:
        return bool(self.source.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.source.is_multigraph())

    def __len__(self) -> int:
        return len(self.nodes)

    def __contains__(self, node: Any) -> bool:
        return node in self.source

    def kept(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]  # type: ignore[no-any-return]

    @cached_property
    def tails(self) -> Array:
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.indptr))

    @cached_property
    def reversed(self) -> "Graph":
        return Graph(self.source, backward=True) if self.is_directed() else self

    @cached_property
    def edge_data(self) -> list[dict[Any, Any]]:
        found = chain.from_iterable(row.values() for row in self._near)
        return (
            [data for parallel in found for data in parallel.values()]
            if self.is_multigraph()
            else list(found)
        )

    def weights(self, key: Any, default: float = 1) -> Array:
        """One for each edge: int64 if all are integers, and else float64. A `key` of None counts each edge as 1."""
        if key is None:
            return np.ones(len(self.heads), np.int64)
        return self.kept(
            ("weights", key, default), lambda: _numbers([data.get(key, default) for data in self.edge_data])
        )

    def matrix_of(self, values: Any, dup_op: Any) -> sr.Matrix:
        return sr.Matrix.from_csr(self.indptr, self.heads, values, ncols=len(self), dup_op=dup_op)

    @cached_property
    def pattern(self) -> sr.Matrix:
        return self.matrix_of(True, sr.binary.any)

    def lengths(self, key: Any) -> sr.Matrix:
        """Of parallel edges, the shortest counts."""

        def make() -> sr.Matrix:
            weights = self.weights(key)
            unless(np.isfinite(weights).all(), "a weight is not finite")
            return self.matrix_of(weights, sr.binary.min)

        return self.kept(("lengths", key), make)

    def sums(self, key: Any) -> sr.Matrix:
        """NetworkX's adjacency matrix, in which parallel edges add."""

        def make() -> sr.Matrix:
            A = self.matrix_of(self.weights(key).astype(np.float64), sr.binary.plus)
            return sr.formats.tune(A) if A.nvals >= _FEWEST_TO_TUNE else A

        return self.kept(("sums", key), make)

    @cached_property
    def _objects(self) -> Array:
        return np.fromiter(self.nodes, object, len(self))

    def named(self, positions: Array) -> list[Any]:
        return self._objects.take(positions).tolist()  # type: ignore[no-any-return]

    def by_node(self, values: Array) -> dict[Any, Any]:
        return dict(zip(self.nodes, values.tolist(), strict=True))

    def groups(self, labels: Array) -> list[set[Any]]:
        """The nodes that share each label, in the order of the labels."""
        order = np.argsort(labels, kind="stable")
        names, cuts = self.named(order), (np.flatnonzero(np.diff(labels[order], append=-1)) + 1).tolist()
        return [set(names[low:high]) for low, high in zip([0, *cuts], cuts, strict=False)]

    def find(self, node: Any, error: type[Exception] = nx.NodeNotFound) -> int:
        if node not in self:
            raise error(f"Node {node} is not in the graph.")
        return self.position[node]


def unless(condition: Any, reason: str) -> None:
    """Decline what only the data can show. NetworkX then falls back, or says that the backend cannot run."""
    if not condition:
        raise NotImplementedError(reason)


def _numbers(given: list[Any]) -> Array:
    kinds = set(map(type, given))
    unless(all(issubclass(kind, Integral | float) for kind in kinds), "a weight is not an int or a float")
    whole = [value for value in given if isinstance(value, Integral)] if len(kinds) > 1 else given
    if any(issubclass(kind, Integral) for kind in kinds):  # Python's integers never round
        unless(max(int(max(whole)), -int(min(whole))) * len(given) < 2**53, "the weights are too large")
    return np.array(given, np.float64 if any(issubclass(kind, float) for kind in kinds) else np.int64)
