"""The ceilings of this machine: streaming bandwidth, random access, and arithmetic."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from semiring.bench import peers
from semiring.runtime import memory, settings, threads
from semiring.runtime.intrinsics import get, prefetch, put
from semiring.runtime.jit import kernel
from semiring.runtime.memory import Array

_STREAMS = 4  # one core needs several to keep its prefetchers busy
_AHEAD = 32
_STEPS = 8


@dataclass
class Ceilings:
    streaming: float  # bytes a second
    random: float  # useful bytes a second, in independent 4-byte reads
    arithmetic: float  # float32 multiplications and additions a second
    array_bytes: int

    def __str__(self) -> str:
        return (
            f"Streaming: {self.streaming / 1e9:.3g} GB/s. Random access: {self.random / 1e9:.3g} GB/s, "
            f"or {self.random / 4e6:,.0f} M reads/s. Both over {memory.describe(self.array_bytes)}. "
            f"Arithmetic: {self.arithmetic / 1e9:.3g} G operations/s."
        )


@kernel
def _stream(words: Array) -> int:
    total, length = 0, len(words) // _STREAMS
    for place in range(length):
        for stream in range(_STREAMS):
            total += get(words, stream * length + place)
    return total


@kernel
def _gather(values: Array, places: Array) -> int:
    total = 0
    for at in range(len(places)):
        prefetch(values, get(places, min(at + _AHEAD, len(places) - 1)))
        total += get(values, get(places, at))
    return total


@kernel
def _multiply_add(values: Array, factor: Any, passes: int) -> None:
    for _ in range(passes):
        for place in range(len(values)):
            value = get(values, place)
            for _ in range(_STEPS):
                value = value * factor + factor
            put(values, place, value)


def _best_seconds(task: Callable[[int], Any], count: int, trials: int) -> float:
    """A ceiling is the best that was seen, not the median."""
    seconds = []
    for _ in range(trials + 1):
        started = time.perf_counter()
        threads.run(count, task)
        seconds.append(time.perf_counter() - started)
    return min(seconds[1:])


def measure(quick: bool = False) -> Ceilings:
    """On an array of four times the largest cache, and at least 512 MiB, where memory allows."""
    wanted = 1 << 26 if quick else max(4 * max(peers.caches().values(), default=0), 1 << 29)
    words = np.ones(min(wanted, memory.limit() // 4, 1 << 32) // 8, np.int64)
    count, trials, values = settings.current().threads, 2 if quick else 7, words.view(np.int32)
    parts = np.array_split(words, count)
    places = np.random.default_rng(0).integers(
        len(values), size=(count, 1 << (18 if quick else 23)), dtype=np.int32
    )
    small, passes = [np.ones(2048, np.float32) for _ in range(count)], 1000 if quick else 20_000
    streaming = _best_seconds(lambda part: _stream(parts[part]), count, trials)
    random = _best_seconds(lambda part: _gather(values, places[part]), count, trials)
    arithmetic = _best_seconds(
        lambda part: _multiply_add(small[part], np.float32(0.5), passes), count, trials
    )
    operations = 2 * _STEPS * passes * len(small[0]) * count
    return Ceilings(words.nbytes / streaming, 4 * places.size / random, operations / arithmetic, words.nbytes)
