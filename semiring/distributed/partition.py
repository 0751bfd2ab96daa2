"""Which rank owns which vertex.

Inside, a vertex goes by its slot. Each rank has a run of slots that starts at a multiple of 64, so the ranks'
bitmaps join without shifting. Users never see slots.
"""

from functools import cached_property

import numpy as np

from semiring import checks
from semiring.distributed.ranks import world
from semiring.runtime import bitmaps, jit, sorting, threads
from semiring.runtime.intrinsics import get, put
from semiring.runtime.memory import Array
from semiring.vectors.store import Ordering, Store, pick


@jit.kernel
def _route(
    slots: Array, owner_of_word: Array, starts: Array, counts: Array, order: Array, local: Array
) -> None:
    """A stable counting sort by owner. `counts` has room for a cursor after the count of each rank."""
    ranks = len(counts) >> 1
    for place in range(len(slots)):
        owner = get(owner_of_word, get(slots, place) >> 6)
        put(counts, owner, get(counts, owner) + 1)
    for owner in range(1, ranks):
        put(counts, ranks + owner, get(counts, ranks + owner - 1) + get(counts, owner - 1))
    for place in range(len(slots)):
        owner = get(owner_of_word, get(slots, place) >> 6)
        at = get(counts, ranks + owner)
        put(counts, ranks + owner, at + 1)
        put(order, at, place)
        put(local, at, get(slots, place) - get(starts, owner))


class Partition:
    """The same on every rank, but for `mine`: the vertices that this rank owns, in the order of their slots."""

    def __init__(self, members: list[Array], name: str) -> None:
        self.name, self.counts = name, [len(part) for part in members]
        words = [(count + 63) >> 6 for count in self.counts]
        self.starts: Array = 64 * np.cumsum([0, *words], dtype=np.int64)
        self.size, self.slots = sum(self.counts), checks.dimension(int(self.starts[-1]), "the padded size")
        self.owner_of_word = np.repeat(np.arange(len(members), dtype=np.int32), words)
        self.vertex_of, self.slot_of = np.zeros(self.slots, np.int32), np.empty(self.size, np.int32)
        for start, part in zip(self.starts.tolist(), members, strict=False):
            self.vertex_of[start : start + len(part)] = part
            self.slot_of[part] = np.arange(start, start + len(part), dtype=np.int32)
        self.start, self.count = int(self.starts[world().rank]), self.counts[world().rank]
        self.mine = self.vertex_of[self.start : self.start + self.count]

    @classmethod
    def of(cls, edges: Array, by_degree: bool) -> "Partition":
        """Equal shares of the `edges` of the vertices: in ranges, or dealt like cards by falling degree."""
        ranks = world().size
        if by_degree:
            order = sorting.stable_order(edges.max() - edges) if len(edges) else edges
            return cls([order[rank::ranks] for rank in range(ranks)], "degree")
        # An edge counts for much more than a vertex, but vertices with none are spread too.
        work = np.zeros(len(edges) + 1, np.int64)
        np.cumsum(8 * edges + 1, out=work[1:])
        cuts = threads.balanced_cuts(work, ranks)
        return cls(np.split(np.arange(len(edges), dtype=np.int32), cuts[1:-1]), "none")

    # Kernels read `old_of_new` for a positional operator. Nothing is ever renumbered by these two.

    @cached_property
    def all_slots(self) -> Ordering:
        return Ordering(self.name, self.vertex_of, self.slot_of)

    @cached_property
    def own_slots(self) -> Ordering:
        return Ordering(self.name, self.mine, self.slot_of[:0])

    def routed(self, slots: Array) -> tuple[Array, Array, Array]:
        """How many of `slots` each rank owns, the order that groups them so, and each one's place on its rank."""
        counts, order = np.zeros(2 * len(self.counts), np.int64), np.empty(len(slots), np.int64)
        local = np.empty(len(slots), np.int32)
        _route(slots, self.owner_of_word, self.starts, counts, order, local)
        return counts[: len(self.counts)], order, local

    def owned(self, vertices: Array) -> tuple[Array, Array]:
        """Which of `vertices` this rank owns, and the places of those."""
        places = self.slot_of.take(vertices) - np.int32(self.start)
        kept = (places >= 0) & (places < self.count)
        return kept, places.compress(kept)

    def share_of(self, whole: Store) -> Store:
        """This rank's entries of a plain vector."""
        whole = whole.in_order(None)
        if whole.index is not None:
            kept, places = self.owned(whole.index)
            return Store(self.count, pick(whole.values, kept), places)
        if whole.bits is None and not whole.values.ndim:
            return Store(self.count, whole.values)
        values, bits = bitmaps.gathered(whole.values, whole.bits, self.mine)
        return Store(self.count, values, None, bits)

    def by_vertex(self, joined: Store) -> Store:
        """A plain vector's store, from one over all slots."""
        values, bits = bitmaps.gathered(joined.values, joined.bits, self.slot_of)
        return Store(self.size, values, None, None if joined.count == self.size else bits, None, joined.count)


def numbered(store: Store, order: Ordering | None) -> Store:
    """The same arrays, said to be in this numbering."""
    return Store(store.size, store.values, store.index, store.bits, order, store._count)
