"""Choose a format from a matrix's statistics. Nothing is timed, so on one machine the choice never varies."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from semiring.formats.base import Format, Stopwatch, as_matrix
from semiring.formats.csr import CSR
from semiring.formats.segmented import MOST_BLOCK_ROWS, Segmented, cache_bytes, default_segment
from semiring.formats.sell import SELL
from semiring.matrices.matrix import Matrix
from semiring.matrices.rows import Rows
from semiring.runtime import memory

FEWEST_ENTRIES = 4096  # below this a product costs little more than its call
LONGEST_SHORT_ROW = 64
LOCAL = 0.9  # of the entries lie near the diagonal
SKEWED = 0.4  # of the entries lie in the longest tenth of the rows
FEWEST_IN_A_TILE = 64
FEWEST_IN_A_PIECE = 4
_SAMPLES = 4096


@dataclass(frozen=True)
class Statistics:
    longest: int
    skew: (
        float  # the share of the entries in the longest tenth of the rows, or of the columns if that is more
    )
    local: float  # the share of the entries within half a segment of the diagonal
    in_a_tile: float  # the entries that a tile of `Segmented` would have, were they spread evenly


def _share_of_longest(degrees: memory.Array) -> float:
    occupied = degrees[degrees > 0]
    rest = len(occupied) - max(len(occupied) // 10, 1)
    return float(np.partition(occupied, rest)[rest:].sum() / occupied.sum())


def statistics(rows: Rows, columns_alike: bool) -> Statistics:
    degrees = [np.diff(rows.indptr)]
    if not columns_alike:
        degrees.append(np.bincount(rows.indices))
    entries = np.random.default_rng(0).integers(rows.nvals, size=_SAMPLES)
    diagonal = (np.searchsorted(rows.indptr, entries, side="right") - 1) * (rows.ncols / rows.nrows)
    segment = default_segment()
    return Statistics(
        max(int(side.max()) for side in degrees),
        max(map(_share_of_longest, degrees)),
        float(np.mean(abs(rows.indices[entries] - diagonal) < segment / 2)),
        rows.nvals / (-(-rows.nrows // MOST_BLOCK_ROWS) * -(-rows.ncols // segment)),
    )


def _wide_segment() -> int:
    """The widest that the second-level cache holds. Where that is still too narrow, one for the third level."""
    return widest if (widest := cache_bytes() // 8) >= 1 << 18 else 1 << 19


def choose(rows: Rows, columns_alike: bool) -> tuple[Callable[..., Format], dict[str, Any], str]:
    """A format, its parameters, and why."""
    if rows.nvals < FEWEST_ENTRIES:
        return CSR, {}, f"with {rows.nvals:,} entries, no layout would repay its building"
    found = statistics(rows, columns_alike)
    if found.longest <= LONGEST_SHORT_ROW and found.local >= LOCAL:
        why = f"rows have at most {found.longest} entries and {found.local:.0%} lie near the diagonal"
        return SELL, {}, f"{why}, so rows fill the lanes and the vector stays in cache"
    if found.in_a_tile < FEWEST_IN_A_TILE:
        return CSR, {}, f"a tile would hold about {found.in_a_tile:.0f} entries, too few to fill its lanes"
    hubs = f"the longest tenth of the rows hold {found.skew:.0%} of the entries"
    vector = 8 * max(rows.nrows, rows.ncols)
    sizes = f"a vector ({memory.describe(vector)}) {{}} the cache ({memory.describe(cache_bytes())})"
    if 4 * vector <= cache_bytes():
        why = f"{sizes.format('fits in')}, so tiles put rows of any length in lanes with no renumbering"
        return Segmented, {"order": "none"}, why
    if found.skew >= SKEWED and rows.nrows == rows.ncols:
        why = f"{hubs} and {sizes.format('crowds')}, so hubs are numbered first and columns cut in segments"
        return Segmented, {"order": "degree"}, why
    why = f"{sizes.format('crowds')}, so columns are cut in segments"
    gain = f"{hubs}, too few to repay renumbering" if rows.nrows == rows.ncols else "it is not square"
    # Where even rows would have only a few entries in each segment, wider ones save more than 16-bit numbers do.
    thin = rows.nvals / rows.nrows * default_segment() / rows.ncols < FEWEST_IN_A_PIECE
    width = {"segment": _wide_segment()} if thin else {}
    return Segmented, {"order": "none", **width}, f"{why}; {gain}"


def tune(A: Any) -> Format:
    """`A` in the format that suits it, for traversals and dense products alike. `.layout.reason` says why.

    >>> A = sr.formats.tune(sr.generators.road(12))
    >>> A.layout.format
    'SELL'
    >>> print(A.layout.reason)  # doctest: +ELLIPSIS
    rows have at most 4 entries and 100% lie near the diagonal, so ...
    """
    source, watch = as_matrix(A), Stopwatch()
    plain = source._value().plain(keep=False)
    cls, parameters, reason = choose(plain.rows, plain.symmetry()[0])
    tuned = cls(Matrix._of(plain, source.name), **parameters)
    tuned._labels, tuned._reason, tuned._build_seconds = source.labels, reason, watch.seconds()
    return tuned
