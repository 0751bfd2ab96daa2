"""A generated list of edges, of which any part can be made on its own."""

from __future__ import annotations

from inspect import signature
from typing import Any, Literal

import numpy as np

import semiring as sr
from semiring.errors import InvalidValueError, TooLargeError, suggestion
from semiring.generators.assembly import assemble, bytes_to_assemble
from semiring.generators.models import MODELS, Model, counted
from semiring.generators.randomness import U, below, draw, key_for
from semiring.runtime import memory, threads
from semiring.runtime.jit import kernel
from semiring.runtime.memory import Array

Weights = tuple[int, int] | Literal["unit"] | None

LARGEST_SCALE = 30
_BATCH = 1 << 24  # edges between two chances for Ctrl-C


@kernel
def _whole_weights(weights: Array, first: int, key: Any, low: int, high: int) -> None:
    for place in range(len(weights)):
        weights[place] = low + below(draw(key, first + place), high - low + 1)


@kernel
def _unit_weights(weights: Array, first: int, key: Any) -> None:
    for place in range(len(weights)):
        weights[place] = (draw(key, first + place) >> U(40)) / 2**24  # as many bits as float32 holds


def _checked(weights: Any) -> Weights:
    if weights is None or (isinstance(weights, str) and weights == "unit"):
        return weights  # type: ignore[return-value]
    if not isinstance(weights, tuple | list) or len(weights) != 2:
        raise InvalidValueError(f"weights must be None, 'unit' or a pair (low, high), got {weights!r}")
    low = counted(weights[0], "the lowest weight", -(2**31), 2**31 - 1)
    return low, counted(weights[1], "the highest weight", low, 2**31 - 1)


class EdgeStream:
    """The raw edges of a generated graph, with any loops and repeats. `edge_stream` makes one.

    >>> stream = sr.generators.edge_stream("uniform", 4)
    >>> stream.nvertices, stream.nedges
    (16, 256)
    """

    def __init__(self, scale: int, model: Model, seed: int, weights: Weights) -> None:
        self.nvertices = 1 << scale
        self.nedges, self._fill_ends = model
        self._weights, self._key = weights, key_for(seed, "weights")

    def __repr__(self) -> str:
        return f"<EdgeStream of {self.nedges:,} edges among {self.nvertices:,} vertices>"

    def edges(self, start: int = 0, stop: int | None = None) -> tuple[Array, Array, Array | None]:
        """The int32 sources and targets, and the weights or None, of the edges from `start` up to `stop`.

        >>> stream = sr.generators.edge_stream("kronecker", 10)
        >>> np.array_equal(stream.edges(100, 200)[0], stream.edges()[0][100:200])
        True
        """
        start = counted(start, "start", 0, self.nedges)
        count = (self.nedges if stop is None else counted(stop, "stop", start, self.nedges)) - start
        memory.require((12 if self._weights else 8) * count, f"a list of {count:,} edges")
        sources, targets = np.empty(count, np.int32), np.empty(count, np.int32)
        weights = (
            np.empty(count, np.float32 if self._weights == "unit" else np.int32) if self._weights else None
        )

        def fill(low: int, high: int) -> None:
            part = slice(done + low, done + high)
            self._fill_ends(sources[part], targets[part], start + part.start)
            if weights is not None and isinstance(self._weights, tuple):
                _whole_weights(weights[part], start + part.start, self._key, *self._weights)
            elif weights is not None:
                _unit_weights(weights[part], start + part.start, self._key)

        for done in range(0, count, _BATCH):
            threads.over_range(min(_BATCH, count - done), fill)
        return sources, targets, weights

    def to_matrix(self, directed: bool = False) -> sr.Matrix:
        """The simple graph: loops are dropped, and a repeated edge keeps its least weight.

        >>> sr.generators.edge_stream("road", 2, keep=1.0).to_matrix().nvals
        8
        """
        needed = bytes_to_assemble(self.nvertices, self.nedges, self._weights is not None, directed)
        memory.require(needed, f"a graph of {self.nvertices:,} vertices and {self.nedges:,} edges")
        return assemble(*self.edges(), self.nvertices, directed)


def edge_stream(kind: str, scale: int, *, seed: int = 1, weights: Weights = None, **shape: Any) -> EdgeStream:
    """The edge list behind the generator named `kind`, with that generator's own arguments in `shape`.

    Nothing is generated yet, so that each rank of a cluster can ask for just its share.

    >>> stream = sr.generators.edge_stream("kronecker", 20, edge_factor=8, weights="unit")
    >>> sources, targets, weights = stream.edges(5_000_000, 5_000_003)
    >>> len(sources), sources.dtype.name, weights.dtype.name
    (3, 'int32', 'float32')
    """
    if not isinstance(kind, str) or kind not in MODELS:
        hint = suggestion(str(kind), MODELS)
        raise InvalidValueError(f"expected a kind among {', '.join(MODELS)}, got {kind!r}{hint}")
    if isinstance(scale, int | np.integer) and scale > LARGEST_SCALE:
        raise TooLargeError(
            f"scale is the log2 of the number of vertices, at most {LARGEST_SCALE}; got {scale}"
        )
    scale, seed = counted(scale, "scale", 0, LARGEST_SCALE), counted(seed, "seed", 0, 2**64 - 1)
    known = list(signature(MODELS[kind]).parameters)[2:]
    if unknown := sorted(set(shape) - set(known)):
        raise InvalidValueError(f"{kind} is shaped by {', '.join(known)}; got {', '.join(unknown)}")
    return EdgeStream(scale, MODELS[kind](scale, seed, **shape), seed, _checked(weights))
