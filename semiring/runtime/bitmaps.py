"""Sets of indices as bitmaps: int64 words, one bit for each index, and no bit set past the size."""

import numpy as np

from semiring.runtime import jit, memory, threads
from semiring.runtime.intrinsics import admits, clear_bit, count_bits, get, has_bit, lowest_bit, put, set_bit
from semiring.runtime.memory import Array

ALL: Array = np.full(1, -1, np.int64)  # for `admits` and `mask_word`, which repeat a single word


def zeros(size: int) -> Array:
    return np.zeros((size + 63) >> 6, np.int64)


def inverted(bits: Array, size: int) -> Array:
    flipped = ~bits
    if size & 63:
        flipped[-1] &= (1 << (size & 63)) - 1
    return flipped


def ones(size: int) -> Array:
    return inverted(zeros(size), size)


@jit.kernel
def count(bits: Array) -> int:
    total = 0
    for place in range(len(bits)):
        total += count_bits(get(bits, place))
    return total


def packed(flags: Array) -> Array:
    bits = zeros(len(flags))
    bits.view(np.uint8)[: (len(flags) + 7) >> 3] = np.packbits(flags, bitorder="little")
    return bits


def unpacked(bits: Array, size: int) -> Array:
    return np.unpackbits(bits.view(np.uint8), count=size, bitorder="little").view(np.bool_)


@jit.kernel
def mark(bits: Array, index: Array, on: bool) -> int:
    """Set or clear the bits at `index`, and give how many changed."""
    changed = 0
    for place in range(len(index)):
        i = get(index, place)
        changed += has_bit(bits, i) != on
        if on:
            set_bit(bits, i)
        else:
            clear_bit(bits, i)
    return changed


def of(index: Array, size: int) -> Array:
    bits = zeros(size)
    mark(bits, index, True)
    return bits


@jit.kernel
def _list(bits: Array, out: Array) -> None:
    found = 0
    for place in range(len(bits)):
        word = get(bits, place)
        for _ in range(count_bits(word)):
            put(out, found, (place << 6) + lowest_bit(word))
            word &= word - 1
            found += 1


def listed(bits: Array, total: int) -> Array:
    """The `total` set bits, as rising int32 indices."""
    index = np.empty(total, np.int32)
    _list(bits, index)
    return index


@jit.kernel
def _test(bits: Array, flip: int, index: Array, out: Array) -> None:
    for place in range(len(index)):
        put(out, place, admits(bits, flip, get(index, place)))


def tested(bits: Array, index: Array, flip: int = 0) -> Array:
    """For each index, whether its bit is set; with `flip` of -1, whether it is clear."""
    flags = np.empty(len(index), np.bool_)
    _test(bits, flip, index, flags)
    return flags


@jit.kernel
def _copy(first: int, last: int, out: Array, source: Array, bits: Array, compress: bool) -> None:
    found = 0
    for place in range(first, last):
        word, base = get(bits, place), place << 6
        if word == -1:
            at = found if compress else base
            for bit in range(64):
                put(out, at + bit, get(source, base + bit))
            found += 64
        else:
            while word:
                i = base + lowest_bit(word)
                put(out, found if compress else i, get(source, i))
                word &= word - 1
                found += 1


def copy_where(out: Array, source: Array, bits: Array) -> None:
    """`out[i] = source[i]` for each set bit. Both have one dtype, and `source` may be 0-d."""
    into, given = memory.raw(out), memory.raw(source)
    threads.over_range(
        len(out),
        lambda start, stop: _copy((start + 63) >> 6, (stop + 63) >> 6, into, given, bits, False),
        len(out) / 8,
    )


def compressed(source: Array, bits: Array, total: int) -> Array:
    """The values at the `total` set bits."""
    out = memory.empty(total, source.dtype)
    _copy(0, len(bits), memory.raw(out), memory.raw(source), bits, True)
    return out


@jit.kernel
def _gather(
    start: int, stop: int, out: Array, found: Array, source: Array, bits: Array, picks: Array, fill: Array
) -> None:
    if not len(bits):
        for i in range(start, stop):
            put(out, i, get(source, np.uint32(get(picks, i))))
        return
    for base in range(start, stop, 64):
        word = np.int64(0)
        for bit in range(min(64, stop - base)):
            j = np.uint32(get(picks, base + bit))
            value, gap, present = get(source, j), get(fill, 0), has_bit(bits, j)
            put(out, base + bit, value if present else gap)
            word |= np.int64(present) << bit
        put(found, base >> 6, word)


_NO_BITS = zeros(0)


def gathered(
    source: Array, bits: Array | None, picks: Array, fill: Array | None = None
) -> tuple[Array, Array | None]:
    """`source[picks]` with `fill` where a bit is clear, and the bits at `picks`. None stands for all bits."""
    out = memory.empty(len(picks), source.dtype) if source.ndim or fill is not None else source
    found = _NO_BITS if bits is None else zeros(len(picks))
    gap = memory.raw(np.zeros((), source.dtype) if fill is None else fill)
    arguments = memory.raw(out), found, memory.raw(source), _NO_BITS if bits is None else bits, picks, gap
    threads.over_range(len(picks), lambda start, stop: _gather(start, stop, *arguments), len(picks) / 2)
    return out, None if bits is None else found
