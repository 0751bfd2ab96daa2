"""Random numbers that depend only on a key and a counter, so any thread or rank can draw any of them."""

from hashlib import blake2b
from typing import Any

import numpy as np

from semiring.runtime.jit import inlined

U = np.uint64


def key_for(seed: int, purpose: str) -> np.uint64:
    return U(int.from_bytes(blake2b(f"{purpose} {seed}".encode(), digest_size=8).digest(), "little"))


@inlined
def draw(key: Any, counter: Any) -> Any:
    """64 random bits: output number `counter` of SplitMix64, started at `key`."""
    bits = key + U(counter) * U(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> U(30))) * U(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> U(27))) * U(0x94D049BB133111EB)
    return bits ^ (bits >> U(31))


@inlined
def below(bits: Any, bound: Any) -> Any:
    """A number from 0 to `bound` - 1, made of 64 random `bits`. `bound` is at most 2^32."""
    low = ((bits & U(0xFFFFFFFF)) * U(bound)) >> U(32)
    return np.int64(((bits >> U(32)) * U(bound) + low) >> U(32))


@inlined
def shuffled(key: Any, number: Any, width: Any) -> Any:
    """Where a random permutation of the numbers of `width` bits sends `number`. Each step can be undone."""
    mask, half, bits = (U(1) << U(width)) - U(1), U((width + 2) // 2), U(number)
    for step in range(4):
        salt = draw(key, step)
        bits = (bits * (salt | U(1)) + (salt >> U(29))) & mask
        bits ^= bits >> half
    return np.int64(bits)
