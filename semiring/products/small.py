"""The short way for a small push, where Python's own overhead would be most of the cost.

It gives what `Product.run` would, and declines whatever that would do differently.
"""

from functools import cache

from semiring.containers.masks import Mask
from semiring.matrices.storage import Storage
from semiring.products import push
from semiring.products.direction import PULL_START, PULL_WORD, PUSH_EDGE, PUSH_ROW, TINY
from semiring.products.push import AHEAD, Workspace, edges_of
from semiring.products.ring import Ring
from semiring.runtime import jit, threads
from semiring.runtime.bitmaps import ALL
from semiring.runtime.intrinsics import clear_bit, get, put, set_bit
from semiring.runtime.memory import UNUSED, Array
from semiring.runtime.settings import current
from semiring.runtime.tracing import heartbeats
from semiring.vectors.store import NO_INDICES, Store

_LONGEST_LISTED_MASK = 2000


@cache
def _kernel(ring: Ring) -> jit.Kernel:
    """Gives the number of entries, or -1 if the push is not small, and the edges."""
    sweep = push.sweep_kernel(ring, False)

    @jit.kernel
    def small(
        front: Array,
        x: Array,
        indptr: Array,
        ends: Array,
        indices: Array,
        weights: Array,
        listed: Array,
        mask: Array,
        flip: int,
        sums: Array,
        bits: Array,
        out: Array,
        values: Array,
        grain: int,
    ) -> tuple[int, int]:
        count = len(front)
        edges = edges_of(front, count, indptr)
        pulling = PULL_START + PULL_WORD * (len(out) >> 6)
        if PUSH_EDGE * edges + PUSH_ROW * count > pulling or 3 * edges >= 2 * grain:
            return -1, edges
        for place in range(len(listed)):
            set_bit(mask, get(listed, place))
        compact, ahead = (
            count >= 0,
            min(count, AHEAD),
        )  # not constants, for which `sweep` would be compiled again
        found = sweep(
            front, count, x, compact, indptr, ends, indices, weights, mask, flip, sums, bits, bits, out, ahead
        )  # fmt: skip
        for place in range(found):
            put(values, place, get(sums, get(out, place)))
            clear_bit(bits, get(out, place))
        for place in range(len(listed)):
            clear_bit(mask, get(listed, place))
        return found, edges

    return small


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
    rows, scratch, constant = storage.rows, Workspace.borrow(size), ring.constant
    sums, values = scratch.sums(ring.dtype) if constant is None else (constant, constant)
    found, edges = _kernel(ring)(
        x.index, x.values if ring.reads_values else ring.operand(x),
        rows.indptr, rows.ends, rows.indices, rows.values if ring.reads_weights else UNUSED,
        listed, scratch.mask if words is None else words, flip,
        sums, scratch.bits, scratch.out, values, threads.GRAIN,
    )  # fmt: skip
    result = None
    if found >= 0:
        values = values[:found].copy() if constant is None else constant
        result = Store(size, values, scratch.out[:found].copy(), None, order)
    scratch.give_back()
    for beat in heartbeats if result else ():
        beat(1, edges)
    return result
