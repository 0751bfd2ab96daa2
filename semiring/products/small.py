"""The short way for a small push, where Python's own overhead would be most of the cost.

It gives what `Product.run` would, and declines whatever that would do differently.
"""

from numpy import empty

from semiring.containers.masks import Mask
from semiring.matrices.storage import Storage
from semiring.products.direction import PULL_START, PULL_WORD, PUSH_EDGE, PUSH_ROW, TINY
from semiring.products.push import AHEAD, Workspace, collect, edges_of, sweep_kernel
from semiring.products.ring import Ring
from semiring.runtime import jit, threads
from semiring.runtime.bitmaps import ALL
from semiring.runtime.intrinsics import get, set_bit
from semiring.runtime.memory import UNUSED, Array
from semiring.runtime.settings import current
from semiring.runtime.tracing import heartbeats
from semiring.vectors.store import NO_INDICES, Store

_LONGEST_LISTED_MASK = 2000


@jit.kernel
def _begin(front: Array, indptr: Array, size: int, grain: int, listed: Array, mask: Array) -> int:
    """Gives the frontier's edges, or -1 if the push is not small. Marks the `listed` positions in `mask`."""
    edges = edges_of(front, len(front), indptr)
    if (
        PUSH_EDGE * edges + PUSH_ROW * len(front) > PULL_START + PULL_WORD * (size >> 6)
        or 3 * edges >= 2 * grain
    ):
        return -1
    for place in range(len(listed)):
        set_bit(mask, get(listed, place))
    return edges  # type: ignore[no-any-return]


def small_push(ring: Ring, x: Store, storage: Storage, mask: Mask | None) -> Store | None:
    scheme, order, size = storage.scheme, storage.order, storage.shape[1]
    if not current().unsteered or x.order is not order or ring.position == "target":
        return None
    if scheme is None and x.size <= TINY:
        x = x if x.index is not None else x.as_list()
    elif x.index is None or 2 * len(x.index) > x.size or not (scheme is None or scheme.pushes_rows):
        return None
    words: Array | None = ALL
    flip, listed = 0, NO_INDICES
    if mask is not None:
        given, flip = mask.parent._held, -mask.complement
        if given is None or given.order is not order:
            return None
        if not mask.structure and (given.values.ndim or not given.values):
            return None
        if given.index is not None:
            words, listed = None, given.index
            if len(listed) > _LONGEST_LISTED_MASK:
                return None
        elif given.bits is not None:
            words = given.bits
    front: Array = x.index  # type: ignore[assignment]
    rows, scratch, constant = storage.rows, Workspace.borrow(size), ring.constant
    words, bits, result = scratch.mask if words is None else words, scratch.bits, None
    if (edges := _begin(front, rows.indptr, size, threads.GRAIN, listed, words)) >= 0:
        sums = scratch.sums(ring.dtype) if constant is None else constant
        found = sweep_kernel(ring, False)(
            front, len(front), x.values if ring.reads_values else ring.operand(x), True,
            rows.indptr, rows.ends, rows.indices, rows.values if ring.reads_weights else UNUSED,
            words, flip, sums, bits, bits, scratch.out, AHEAD,
        )  # fmt: skip
        targets, values = (
            scratch.out[:found].copy(),
            empty(found, ring.dtype) if constant is None else constant,
        )
        collect(targets, sums, bits, values, listed, words)
        result = Store(size, values, targets, None, order)
        for beat in heartbeats:
            beat(1, edges)
    scratch.give_back()
    return result
