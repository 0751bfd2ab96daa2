"""The short way for a small push, where Python's own overhead would be most of the cost.

It gives what `Product.run` would, and declines whatever that would do differently.
"""

import numpy as np

from semiring.containers.masks import Mask
from semiring.matrices.storage import Storage
from semiring.products import direction, push
from semiring.products.ring import Ring
from semiring.runtime import jit, settings, threads, tracing
from semiring.runtime.bitmaps import ALL
from semiring.runtime.intrinsics import clear_bit, get, put, set_bit
from semiring.runtime.memory import UNUSED, Array
from semiring.vectors.store import NO_INDICES, Store

_LONGEST_LISTED_MASK = 2000


@jit.kernel
def _begin(front: Array, indptr: Array, most_edges: int, listed: Array, mask: Array) -> int:
    """Gives the frontier's edges. If they are few, marks the `listed` positions in `mask`."""
    edges = 0
    for place in range(len(front)):
        edges += get(indptr, get(front, place) + 1) - get(indptr, get(front, place))
    for place in range(len(listed) if edges <= most_edges else 0):
        set_bit(mask, get(listed, place))
    return edges


@jit.kernel
def _end(targets: Array, sums: Array, bits: Array, values: Array, listed: Array, mask: Array) -> None:
    for place in range(len(targets)):
        put(values, place, get(sums, get(targets, place)))
        clear_bit(bits, get(targets, place))
    for place in range(len(listed)):
        clear_bit(mask, get(listed, place))


def small_push(ring: Ring, x: Store, storage: Storage, mask: Mask | None) -> Store | None:
    now, scheme, order, size = settings.current(), storage.scheme, storage.order, storage.shape[1]
    if not now.unsteered or x.order is not order or not (scheme is None or scheme.pushes_rows):
        return None
    if scheme is None and x.size <= direction.TINY:
        x = x if x.index is not None else x.as_list()
    elif x.index is None or 2 * len(x.index) > x.size:
        return None
    front: Array = x.index  # type: ignore[assignment]
    count = len(front)
    most_edges = min(
        int((direction.least_pull_cost(size) - direction.PUSH_ROW * count) / direction.PUSH_EDGE),
        threads.GRAIN,
    )
    words, flip, listed = ALL, 0, NO_INDICES
    if mask is not None:
        given, flip = mask.parent._held, -mask.complement
        if (
            given is None
            or given.order is not order
            or not (mask.structure or (not given.values.ndim and given.values))
        ):
            return None
        if given.index is not None:
            listed = given.index
        elif given.bits is not None:
            words = given.bits
    if most_edges < 0 or len(listed) > _LONGEST_LISTED_MASK or ring.position == "target":
        return None
    rows, workspace = storage.rows, push.Workspace.borrow(size)
    if mask is not None and given.index is not None:
        words = workspace.mask
    indptr, bits, out = rows.indptr, workspace.bits, workspace.out
    edges = _begin(front, indptr, most_edges, listed, words)
    if edges > most_edges:
        workspace.give_back()
        return None
    sums = workspace.sums(ring.dtype) if ring.constant is None else ring.constant
    weights = rows.values if ring.reads_weights else UNUSED
    found = push.sweep_kernel(ring, False)(
        front, count, ring.operand(x), True, indptr, rows.indices, weights,
        0, size, words, flip, sums, bits, bits, out, push.AHEAD,
    )  # fmt: skip
    targets, values = out[:found].copy(), np.empty(found, sums.dtype) if sums.ndim else sums
    _end(targets, sums, bits, values, listed, words)
    workspace.give_back()
    for beat in tracing.heartbeats:
        beat(1, edges)
    return Store(size, values, targets, None, order)
