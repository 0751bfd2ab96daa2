"""A stable sort of small non-negative integers, in time linear in their number."""

import numpy as np

from semiring.runtime import jit, memory
from semiring.runtime.intrinsics import get, put
from semiring.runtime.memory import Array

_MOST_DIGIT_BITS = 13
_FEWEST_FOR_COUNTING = 1 << 14


@jit.kernel
def _distribute(keys: Array, order: Array, out: Array, shift: int, starts: Array) -> None:
    """One pass of a radix sort. An empty `order` stands for 0, 1, 2, ..."""
    digits = len(starts) - 1
    for place in range(len(keys)):
        digit = (get(keys, place) >> shift) & digits
        put(starts, digit, get(starts, digit) + 1)
    total = 0
    for digit in range(len(starts)):
        count = get(starts, digit)
        put(starts, digit, total)
        total += count
    for place in range(len(keys)):
        item = get(order, place) if len(order) else place
        digit = (get(keys, item) >> shift) & digits
        put(out, get(starts, digit), item)
        put(starts, digit, get(starts, digit) + 1)


def stable_order(keys: Array) -> Array:
    """`np.argsort(keys, kind="stable")` as int32, for fewer than 2^31 keys of int32 or int64."""
    if len(keys) < _FEWEST_FOR_COUNTING:
        return np.argsort(keys, kind="stable").astype(np.int32)
    bits = max(int(keys.max()).bit_length(), 1)
    width = -(-bits // -(-bits // _MOST_DIGIT_BITS))
    order = np.empty(0, np.int32)
    for shift in range(0, bits, width):
        before, order = order, memory.empty(len(keys), np.int32)
        _distribute(keys, before, order, shift, np.zeros(1 << width, np.int64))
    return order
