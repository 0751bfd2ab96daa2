"""Estimate, from a sample, what each way of multiplying two matrices would cost.

The unit is the time to look up one entry in a marked row.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from semiring.matrices.multiply_lanes import SHORT
from semiring.matrices.multiply_words import SEARCH_COST
from semiring.matrices.rows import Rows
from semiring.matrices.storage import Storage
from semiring.runtime.memory import Array

_SAMPLE = 512
_VISIT = 16  # reaching a row at a random place
_PAIRING = 8  # a dot product of two short rows
_TRANSPOSING = 16  # for each entry
_TWO_PASSES = 12  # for each term of a product whose structure must be found


class Estimate(NamedTuple):
    cost: float
    edges: float  # the entries of the right operand that would be examined
    short: bool = False  # whether nearly all the rows that meet are short


@cache
def _fractions(size: int, start: float) -> Array:
    """Spread by the golden ratio, so that they cannot fall in step with a regular graph."""
    return np.sort((start + np.arange(size) * 0.6180339887498949) % 1)


def _places(count: int, size: int = _SAMPLE, start: float = 0) -> Array:
    return np.arange(count) if count <= size else (_fractions(size, start) * count).astype(np.int64)


def _lengths(rows: Rows, picks: Array) -> Array:
    return rows.indptr[1:].take(picks) - rows.indptr.take(picks)


def _row_lengths(storage: Storage, picks: Array) -> Array:
    """Exact if the rows are at hand, and else counted in a sample of the columns' entries."""
    if storage.has_rows:
        return _lengths(storage.rows, picks)
    sample = np.sort(storage.columns.indices.take(_places(storage.nvals, 16 * _SAMPLE, start=0.5)))
    repeats = np.searchsorted(sample, picks, "right") - np.searchsorted(sample, picks)
    return repeats * (storage.nvals / len(sample))


def transposing(storage: Storage) -> float:
    return 0 if storage.has_rows else _TRANSPOSING * storage.nvals + 4 * storage.shape[0]


def looking_up(walked: Rows, marked: Rows, visited: Storage) -> Estimate:
    """Each entry (i, k) of `walked` looks up row k of `visited` in row i of `marked`: both masked ways are such."""
    places = _places(walked.nvals)
    marks = _lengths(marked, np.searchsorted(walked.indptr, places, "right") - 1)
    lengths = _row_lengths(visited, walked.indices.take(places))
    searches = np.minimum(marks, lengths)[np.maximum(marks, lengths) > SHORT].sum()
    lengths = np.minimum(lengths, SEARCH_COST * marks)
    scale = walked.nvals / len(places)
    edges = float(lengths.sum()) * scale
    visits = np.count_nonzero(marks) * scale
    return Estimate(
        edges + _VISIT * visits + 4 * marked.nvals + transposing(visited), edges, bool(searches < len(places))
    )


def dots_at(positions: Rows, left: Rows, right: Storage) -> Estimate:
    estimate = looking_up(positions, left, right.T)
    if not estimate.short:
        return estimate
    return estimate._replace(cost=min(estimate.cost, _PAIRING * positions.nvals + transposing(right.T)))


def summing_rows(left: Rows, right: Storage) -> Estimate:
    """The product with no regard to a mask."""
    places = _places(left.nvals)
    edges = float(_row_lengths(right, left.indices.take(places)).sum()) * left.nvals / len(places)
    return Estimate(_TWO_PASSES * edges + 2 * _VISIT * left.nvals + transposing(right), edges)


def dots_everywhere(positions: int, left: Rows, right: Storage) -> Estimate:
    """Dot products at this many positions, which must first be listed."""
    edges = positions * right.nvals / right.shape[1]
    listing = 4 * left.nrows * right.shape[1]
    return Estimate(edges + _VISIT * positions + listing + 4 * left.nvals + transposing(right.T), edges)
