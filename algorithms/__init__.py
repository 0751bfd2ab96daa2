"""Graph algorithms, each a short semiring expression that runs on every format.

They take positions, not labels. A result for each vertex is a Vector, in which an unreached vertex is absent.

>>> A = sr.Matrix.from_coo([0, 0, 1], [1, 2, 2], [1, 5, 2], nrows=3, ncols=3)
>>> sr.algorithms.sssp(A, 0).to_dict()
{0: 0, 1: 1, 2: 3}
"""

from semiring.algorithms.bfs import bfs_levels, bfs_parents
from semiring.algorithms.paths import sssp
from semiring.algorithms.ranking import pagerank

__all__ = [
    "bfs_levels",
    "bfs_parents",
    "pagerank",
    "sssp",
]
