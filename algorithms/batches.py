"""Many searches, several at a time. Searches in different components never meet, so one closure serves them.

A small graph is copied side by side, to make more components. Then a batch is worth its overhead.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

import semiring as sr
from semiring.algorithms.components import connected_components
from semiring.algorithms.edges import sample
from semiring.algorithms.search import bfs_levels

__all__: list[str] = []

Positions = NDArray[np.int64]
ENTRIES_IN_A_BATCH = 1 << 18
FEWEST_TO_BATCH = 8


class Batches:
    """Yields sources in `matrix`, at most one of each component. Its vertex v is vertex v % n of A."""

    def __init__(self, A: sr.Matrix, sources: Positions) -> None:
        self.matrix, self.copies, self.sources, self.turn = A, 1, sources, np.arange(len(sources))
        if len(sources) < FEWEST_TO_BATCH:
            self.component = np.broadcast_to(np.int64(0), A.nrows)
            return
        self.component = connected_components(A).to_dense().astype(np.int64)
        self.sources = sources[np.argsort(self.component[sources], kind="stable")]
        groups = self.component[self.sources]
        place = np.arange(len(groups)) - np.searchsorted(groups, groups)
        # Beside many copies, sums of huge integers would not be known to fit in int64.
        huge = A.dtype.kind in "iu" and max(abs(int(weight)) for weight in A.value_range or [0]) > 2**40
        self.copies = (
            1 if huge else min(max(ENTRIES_IN_A_BATCH // (A.nvals + A.nrows), 1), int(place.max()) + 1)
        )
        self.turn, copy_of = np.divmod(place, self.copies)
        if self.copies > 1:
            identity = sr.Vector.from_scalar(True, self.copies).diag()
            self.matrix = identity.kronecker(A, sr.binary.second).new()
            self.sources += copy_of * A.nrows
            self.component = (self.component + A.nrows * np.arange(self.copies)[:, None]).ravel()

    def __iter__(self) -> Iterator[Positions]:
        in_turn = self.sources[np.argsort(self.turn, kind="stable")]
        return iter(np.split(in_turn, np.cumsum(np.bincount(self.turn)))[:-1])


def stacked(
    A: sr.Matrix, sources: Positions, search: Callable[[sr.Matrix, Positions], sr.Vector], what: str
) -> sr.Matrix:
    """The matrix whose row i is `search(A, [i])`, for each of the sources."""
    batches, size = Batches(A, sources), A.nrows
    empty = search(A, sources[:0]).to_coo()
    parts, entries = [(empty[0].astype(np.int32), empty[0].astype(np.int32), empty[1])], 0
    source_of = np.zeros(batches.matrix.nrows, np.int32)  # for each component
    for batch in batches:
        reached, values = search(batches.matrix, batch).to_coo(sort=False)
        source_of[batches.component[batch]] = batch % size
        parts.append((source_of[batches.component[reached]], (reached % size).astype(np.int32), values))
        require_room(entries := entries + len(reached), values.itemsize, f"{what} of over")
    rows, columns, values = map(np.concatenate, zip(*parts, strict=True))
    del parts
    return sr.Matrix.from_coo(rows, columns, values, nrows=size, ncols=size)


def require_room_for_pairs(A: sr.Matrix, itemsize: int, what: str) -> None:
    """Refuse a result with an entry for each pair that a path joins, if a sample says that it cannot fit."""
    if A.nrows > 4096:
        reach = sorted(bfs_levels(A, source).nvals for source in sample(A.nrows))
        typical = np.mean(reach[2:-2])  # without a rare vertex that reaches everything
        require_room(int(typical * A.nrows), itemsize, f"{what} of about")


def require_room(entries: int, itemsize: int, what: str) -> None:
    # Building a matrix holds the parts, their concatenation and the result.
    sr.require_memory(entries * 2 * (8 + itemsize), f"{what} {entries:,} entries")
