"""Push: walk the rows of the frontier, and add each term into its target.

Each thread owns a range of targets. So there are no atomics, any value type works, and a sum has one order.
"""

import threading
from functools import cache
from typing import Any

import numpy as np

from semiring.dtypes import DType
from semiring.matrices.rows import Rows
from semiring.products.ring import Ring
from semiring.runtime import bitmaps, jit, memory, threads
from semiring.runtime.intrinsics import admits, clear_bit, differs, get, has_bit, prefetch, put, set_bit
from semiring.runtime.memory import UNUSED, Array

AHEAD = 8


@cache
def sweep_kernel(ring: Ring, relaxing: bool) -> jit.Kernel:
    """Adds terms into `values` and `bits`, lists the targets in `out`, and gives their number.

    A product lists those that had no entry. With `relaxing` there is no mask, and those that changed are listed
    too, once each: `queued` marks them meanwhile.
    """
    read, term, add, first_wins = ring.read, ring.term, ring.add, ring.first_wins
    queues = relaxing and not first_wins

    @jit.kernel
    def sweep(
        front: Array,
        count: int,
        x: Array,
        compact: bool,
        indptr: Array,
        indices: Array,
        weights: Array,
        low: int,
        high: int,
        mask: Array,
        flip: int,
        values: Array,
        bits: Array,
        queued: Array,
        out: Array,
        ahead: int,
    ) -> int:
        found = 0
        for place in range(count):
            if ahead:
                prefetch(indptr, get(front, min(place + 2 * ahead, count - 1)))
                soon = get(front, min(place + ahead, count - 1))
                near, far = get(indptr, soon), get(indptr, soon + 1)
                prefetch(indices, far - 1 if low else near)
                prefetch(indices, (near + far) >> 1)
                prefetch(weights, far - 1 if low else near)
                prefetch(weights, (near + far) >> 1)
            i = get(front, place)
            start, end = get(indptr, i), get(indptr, i + 1)
            if low:
                span = end - start
                while span > 0:
                    half = span >> 1
                    start += span - half if get(indices, start + half) < low else 0
                    span = half
            source = read(x, place if compact else i, i)
            for edge in range(start, end):
                j = get(indices, edge)
                if j >= high:
                    break
                if not relaxing and not admits(mask, flip, j):
                    continue
                if not has_bit(bits, j):
                    put(values, j, term(source, get(weights, edge)))
                    set_bit(bits, j)
                elif first_wins:
                    continue
                else:
                    old = get(values, j)
                    new = add(old, term(source, get(weights, edge)))
                    if not relaxing:
                        put(values, j, new)
                        continue
                    if not differs(old, new):
                        continue
                    put(values, j, new)
                    if has_bit(queued, j):
                        continue
                if queues:
                    set_bit(queued, j)
                put(out, found, j)
                found += 1
        if queues:
            for place in range(found):
                clear_bit(queued, get(out, place))
        return found

    return sweep


@jit.kernel
def edges_of(front: Array, count: int, indptr: Array) -> int:
    total = 0
    for place in range(count):
        i = get(front, place)
        total += get(indptr, i + 1) - get(indptr, i)
    return total


@jit.kernel
def _collect(out: Array, sums: Array, bits: Array, values: Array) -> None:
    for place in range(len(out)):
        j = get(out, place)
        put(values, place, get(sums, j))
        clear_bit(bits, j)


class Workspace:
    """Scratch arrays over the targets, reused so that a small step costs no O(n). Bitmaps are clear between uses."""

    _spare = threading.local()
    _MOST_KEPT = 4

    def __init__(self, size: int) -> None:
        self.size, self.bits, self.out = size, bitmaps.zeros(size), np.empty(size, np.int32)
        self.mask = bitmaps.zeros(size)
        self._sums: dict[DType, Array] = {}

    @classmethod
    def borrow(cls, size: int) -> "Workspace":
        """One that is not given back, as after an error, is simply dropped."""
        return vars(cls._spare).pop(size, None) or cls(size)  # type: ignore[call-overload]

    def give_back(self) -> None:
        spare: dict[Any, Workspace] = vars(self._spare)
        if len(spare) >= self._MOST_KEPT:
            del spare[next(iter(spare))]
        spare[self.size] = self

    def sums(self, dtype: DType) -> Array:
        if (held := self._sums.get(dtype)) is None:
            memory.require(self.size * dtype.itemsize, f"a product of size {self.size:,}")
            held = self._sums[dtype] = np.empty(self.size, dtype)
        return held

    def collect(self, targets: Array, sums: Array) -> Array:
        """The sums at `targets`, whose bits are cleared."""
        values = np.empty(len(targets), sums.dtype) if sums.ndim else sums
        _collect(targets, sums, self.bits, values)
        return values


def sweep(
    ring: Ring,
    rows: Rows,
    front: Array,
    x: Array,
    count: int,
    mask: tuple[Array, int] | None,
    values: Array,
    bits: Array,
    workspace: Workspace,
    prefetching: bool,
) -> Array:
    """Run `sweep_kernel` on `count` threads, relaxing if there is no `mask`. `x` runs beside the list `front`."""
    kernel, out = sweep_kernel(ring, mask is None), workspace.out
    words, flip = mask or (bitmaps.ALL, 0)
    before = (
        front,
        len(front),
        x,
        True,
        rows.indptr,
        rows.indices,
        rows.values if ring.reads_weights else UNUSED,
    )
    after, ahead = (words, flip, values, bits, workspace.bits), AHEAD if prefetching else 0
    if count == 1:
        return out[: kernel(*before, 0, rows.ncols, *after, out, ahead)].copy()
    cuts = rows.column_cuts(count)

    def part(number: int) -> Array:
        low, high = cuts[number], cuts[number + 1]
        return out[low : low + kernel(*before, low, high, *after, out[low:], ahead)]

    return np.concatenate(threads.run(count, part))
