"""Seeded random graphs of 2^scale vertices. They use all cores, and do not depend on how many there are.

Each gives a simple graph, undirected unless `directed` is set. `weights` is None for a bool pattern,
`(low, high)` for int32 weights with both ends included, or "unit" for float32 weights in [0, 1).

>>> sr.generators.kronecker(8, weights=(1, 255)).shape
(256, 256)
"""

from __future__ import annotations

import semiring as sr
from semiring.generators.stream import EdgeStream, Weights, edge_stream

__all__ = ["EdgeStream", "edge_stream", "kronecker", "rmat", "road", "ssca2", "uniform"]


def kronecker(
    scale: int, edge_factor: int = 16, *, seed: int = 1, weights: Weights = None, directed: bool = False
) -> sr.Matrix:
    """The Graph500 graph: R-MAT with probabilities 0.57, 0.19, 0.19 and 0.05, and shuffled vertices.

    `edge_factor` edges are drawn for each vertex, before loops and repeats are dropped.

    >>> A = sr.generators.kronecker(10)
    >>> A.shape, A.dtype.name
    ((1024, 1024), 'bool')
    """
    return edge_stream("kronecker", scale, seed=seed, weights=weights, edge_factor=edge_factor).to_matrix(
        directed
    )


def rmat(
    scale: int,
    edge_factor: int = 16,
    *,
    a: float = 0.45,
    b: float = 0.15,
    c: float = 0.15,
    seed: int = 1,
    weights: Weights = None,
    directed: bool = False,
) -> sr.Matrix:
    """R-MAT: each edge descends into the quadrants `[[a, b], [c, 1 - a - b - c]]`. Vertices are not shuffled.

    >>> sr.generators.rmat(3, a=0, b=1, c=0, directed=True).nvals  # every edge is 0 → 7
    1
    """
    stream = edge_stream("rmat", scale, seed=seed, weights=weights, edge_factor=edge_factor, a=a, b=b, c=c)
    return stream.to_matrix(directed)


def uniform(
    scale: int, edge_factor: int = 16, *, seed: int = 1, weights: Weights = None, directed: bool = False
) -> sr.Matrix:
    """Both ends of each edge are drawn uniformly.

    >>> sr.generators.uniform(8, weights=(1, 255)).dtype.name
    'int32'
    """
    return edge_stream("uniform", scale, seed=seed, weights=weights, edge_factor=edge_factor).to_matrix(
        directed
    )


def ssca2(
    scale: int,
    *,
    clique: int | None = None,
    links: float = 0.5,
    seed: int = 1,
    weights: Weights = None,
    directed: bool = False,
) -> sr.Matrix:
    """In the manner of SSCA#2: cliques of 1 to `clique` vertices, by default up to the cube root of all.

    `links` edges for each vertex join the cliques, which lie on a ring.
    A link twice as long is half as likely. Vertices are shuffled.

    >>> sr.generators.ssca2(6, clique=1, links=0).nvals
    0
    """
    return edge_stream("ssca2", scale, seed=seed, weights=weights, clique=clique, links=links).to_matrix(
        directed
    )


def road(
    scale: int, *, keep: float = 0.7, seed: int = 1, weights: Weights = None, directed: bool = False
) -> sr.Matrix:
    """A grid, numbered row by row, with a random share `keep` of its edges.

    At an odd scale it is twice as wide as it is high.

    >>> sr.generators.road(4, keep=0.5).nvals  # 12 of the 24 edges of a 4 × 4 grid, both ways
    24
    """
    return edge_stream("road", scale, seed=seed, weights=weights, keep=keep).to_matrix(directed)
