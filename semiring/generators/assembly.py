"""Turn a raw edge list into a simple graph, in bands of rows so that the copies on the way stay small."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

import semiring as sr
from semiring.generators.randomness import below, draw, key_for
from semiring.matrices.rows import Rows
from semiring.runtime import threads
from semiring.runtime.jit import kernel
from semiring.runtime.memory import Array

BAND_ENTRIES = 1 << 26
_NO_WEIGHTS = np.empty(0, np.int32)


def bytes_to_assemble(
    size: int, edges: int, weighted: bool, directed: bool = False, copies: float = 1
) -> float:
    """About the most memory that an edge list and its matrix take. A format makes more `copies` of it."""
    entries, value = edges * (1 if directed else 2), 4 * weighted
    matrix, band = entries * (4 + value), min(entries, BAND_ENTRIES) * (20 + 3 * value)
    return edges * (8 + value) + copies * matrix + band + 32 * size


@kernel
def _pick(
    ends: tuple[Array, Array],
    weights: Array,
    low: int,
    high: int,
    ways: int,
    rows: Array,
    cols: Array,
    values: Array,
) -> int:
    """Count the entries of the rows from `low` up to `high`, and write them out where there is room."""
    count = 0
    for edge in range(len(ends[0])):
        row, col = ends[0][edge], ends[1][edge]
        for _ in range(ways):
            if count < len(rows):  # written in any case and then perhaps overwritten, which spares a branch
                rows[count], cols[count] = row - low, col
                if len(values):
                    values[count] = weights[edge]
            count += (low <= row) & (row < high) & (row != col)
            row, col = col, row
    return count


def _band(ends: tuple[Array, Array], weights: Array, low: int, high: int, size: int, ways: int) -> sr.Matrix:
    parts = threads.count_for(len(ends[0]))
    cuts = [len(ends[0]) * part // parts for part in range(parts + 1)]

    def pick(part: int, *out: Array) -> int:
        mine = slice(cuts[part], cuts[part + 1])
        return int(_pick((ends[0][mine], ends[1][mine]), weights[mine], low, high, ways, *out))

    counts = threads.run(parts, lambda part: pick(part, _NO_WEIGHTS, _NO_WEIGHTS, weights[:0]))
    starts, weighted = np.append(0, np.cumsum(counts)), weights is not _NO_WEIGHTS
    rows, cols = np.empty(starts[-1], np.int32), np.empty(starts[-1], np.int32)
    out = rows, cols, np.empty(starts[-1] * weighted, weights.dtype)
    threads.run(parts, lambda part: pick(part, *(array[starts[part] : starts[part + 1]] for array in out)))
    values, repeats = (out[2], sr.binary.min) if weighted else (True, sr.binary.first)
    return sr.Matrix.from_coo(rows, cols, values, nrows=high - low, ncols=size, dup_op=repeats)


def rows_of(A: sr.Matrix) -> tuple[Array, Array, Array]:
    """The int64 row offsets, int32 columns and values of `A`, not copied. One 0-d value may stand for all."""
    rows = A._value().plain(keep=False).rows
    return rows.indptr, rows.indices, rows.values


def assemble(
    sources: Array, targets: Array, weights: Array | None, size: int, directed: bool = False
) -> sr.Matrix:
    """The graph of these int32 edges without loops or repeats; a repeated edge keeps its least weight."""
    ways, ends = 1 if directed else 2, (sources, targets)
    given, most = _NO_WEIGHTS if weights is None else weights, ways * len(sources)
    if most <= BAND_ENTRIES:
        return _band(ends, given, 0, size, size, ways)
    step = max(len(sources) >> 16, 1)
    sample = np.sort(np.concatenate([end[::step] for end in ends[:ways]]))
    bands = -(-most // BAND_ENTRIES)
    cuts = np.unique([0, *sample[np.arange(1, bands) * len(sample) // bands], size]).tolist()
    offsets, cols = np.zeros(size + 1, np.int64), np.empty(most, np.int32)
    values = np.ones((), np.bool_) if weights is None else np.empty(most, weights.dtype)
    for low, high in pairwise(cuts):
        band = rows_of(_band(ends, given, low, high, size, ways))
        offsets[low : high + 1] = offsets[low] + band[0]
        cols[offsets[low] : offsets[high]] = band[1]
        if values.ndim:
            values[offsets[low] : offsets[high]] = band[2]
        del band
    for array in (cols, values)[: 1 + values.ndim]:
        array.resize(offsets[-1], refcheck=False)  # in place: the room of the repeats goes back
    return sr.Matrix._of(Rows(offsets, cols, values, size))


@kernel
def _weigh(
    offsets: Array, cols: Array, weights: Array, first: int, stop: int, key: Any, low: int, high: int
) -> None:
    for row in range(first, stop):
        for entry in range(offsets[row], offsets[row + 1]):
            pair = min(row, cols[entry]) << 32 | max(row, cols[entry])
            weights[entry] = low + below(draw(key, pair), high - low + 1)


def pair_weights(offsets: Array, cols: Array, low: int, high: int, seed: int) -> Array:
    """Random int32 weights for the entries of compressed rows, the same for an edge and its reverse."""
    weights, key = np.empty(len(cols), np.int32), key_for(seed, "pair weights")
    threads.over_rows(
        offsets, lambda first, stop: _weigh(offsets, cols, weights, first, stop, key, low, high)
    )
    return weights
