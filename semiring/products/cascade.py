"""Sum over the paths that climb one level at each edge."""

from functools import cache

import numpy as np

from semiring.matrices.storage import Storage
from semiring.operators.semirings import Semiring
from semiring.products import push
from semiring.products.closure import WORK_BETWEEN_RETURNS, ring_of_fixed_point
from semiring.products.product import Product, for_ring
from semiring.products.push import edges_of
from semiring.products.relax import merge
from semiring.products.ring import Ring
from semiring.runtime import bitmaps, jit, memory, settings, sorting, threads, tracing
from semiring.runtime.intrinsics import clear_bit, get, has_bit, put, set_bit
from semiring.runtime.memory import Array
from semiring.vectors import writing
from semiring.vectors.masks import Admitted
from semiring.vectors.store import Store, pick
from semiring.vectors.vector import Vector


def _grouped(levels: Store) -> tuple[Array, Array, Array]:
    """The vertices by level, where each level begins, and for each whether the next one is its successor."""
    index = levels.indices()
    values = np.broadcast_to(levels.entries(), len(index))
    low, high = int(values.min()), int(values.max())
    if high - low > 4 * len(index):
        distinct, values = np.unique(values, return_inverse=True)
    else:
        distinct, values = None, (values - low if values.itemsize >= 4 else values.astype(np.int32) - low)
    keys = values.astype(np.int32, copy=False)
    counts = np.bincount(keys)
    linked = np.ones(len(counts) - 1, np.bool_) if distinct is None else distinct[1:] - distinct[:-1] == 1
    return index.take(sorting.stable_order(keys)), np.append(0, np.cumsum(counts)), linked


@cache
def _levels_kernel(ring: Ring) -> jit.Kernel:
    """Push from level to level on one thread, while they are small. Gives the next level, and the edges examined."""
    sweep = push.sweep_kernel(ring, False)

    @jit.kernel
    def climb(
        level: int,
        members: Array,
        starts: Array,
        linked: Array,
        x: Array,
        indptr: Array,
        indices: Array,
        weights: Array,
        values: Array,
        bits: Array,
        above: Array,
        front: Array,
        spare: Array,
        ahead: int,
        most_edges: int,
        most_work: int,
    ) -> tuple[int, int]:
        total, work = 0, 0
        zero, size = (
            level - level,
            len(indptr) - 1,
        )  # not constants, for which `sweep` would be compiled again
        while level < len(linked) and work < most_work:
            first, middle, last = get(starts, level), get(starts, level + 1), get(starts, level + 2)
            if last - first > most_edges:
                break
            count = 0
            for place in range(first, middle if get(linked, level) else first):
                put(front, count, get(members, place))
                count += has_bit(bits, get(members, place))
            edges = edges_of(front, count, indptr)
            if edges > most_edges:
                break
            for place in range(middle, last):
                set_bit(above, get(members, place))
            sweep(
                front,
                count,
                x,
                size < 0,
                indptr,
                indices,
                weights,
                zero,
                size,
                above,
                zero,
                values,
                bits,
                bits,
                spare,
                ahead,
            )
            for place in range(middle, last):
                clear_bit(above, get(members, place))
            level, total, work = level + 1, total + edges, work + edges + last - first + 16
        return level, total

    return climb


def cascade(semiring: Semiring, start: Store, storage: Storage, levels: Store) -> Store:
    ring = ring_of_fixed_point(semiring, start.dtype, storage.dtype)
    storage, now = for_ring(storage, ring), settings.current()
    x = Vector._of(start.cast(ring.dtype).in_order(storage.order))
    if not levels.count:
        return x._held  # type: ignore[no-any-return]
    members, starts, linked = _grouped(levels)
    fuses = (storage.scheme is None or storage.scheme.pushes_rows) and ring.constant is None
    fuses = fuses and not now.recorders and now.direction != "pull" and now.frontier != "scan"
    level, size = 0, x.size
    while level < len(linked):
        if fuses:
            reached = _small_levels(x, ring, storage, level, members, starts, linked)
            if reached > level:
                level = reached
                continue
        if linked[level]:
            state = x._held = x._held.as_dense()
            below, above = (
                members[starts[level] : starts[level + 1]],
                members[starts[level + 1] : starts[level + 2]],
            )
            below = below if state.bits is None else below.compress(bitmaps.tested(state.bits, below))
            front = Store(size, pick(state.values, below), below, None, state.order)
            del state
            mask = Admitted(Store(size, memory.UNUSED, above, None, front.order))
            merge(x, Product(ring, front, storage, mask).run(), ring.monoid)
        level += 1
    return x._held  # type: ignore[no-any-return]


def _small_levels(x: Vector, ring: Ring, storage: Storage, level: int, *groups: Array) -> int:
    state, rows = writing.owned(x), storage.rows
    if state.bits is None:
        state.bits = bitmaps.ones(state.size)
    state._count, workspace = -1, push.Workspace.borrow(state.size)
    reached, edges = _levels_kernel(ring)(
        *(level, *groups, ring.operand(state), rows.indptr, rows.indices, ring.weights(rows.values)),
        *(state.values, state.bits, workspace.bits, memory.empty(state.size, np.int32), workspace.out),
        *(push.AHEAD if settings.current().prefetch else 0, 2 * threads.GRAIN, WORK_BETWEEN_RETURNS),
    )
    workspace.give_back()
    for beat in tracing.heartbeats:
        beat(reached - level, edges)
    return int(reached)
