"""Draw a random entry from each of some rows."""

from collections.abc import Callable
from typing import Any

import numpy as np

from semiring.errors import InvalidValueError
from semiring.matrices.storage import Storage
from semiring.runtime import jit, memory
from semiring.runtime.intrinsics import get, put
from semiring.runtime.memory import Array
from semiring.stepwise import operands
from semiring.vectors.store import Store
from semiring.vectors.vector import Vector


@jit.kernel
def _running_sums(indptr: Array, weights: Array) -> None:
    """In place. Each row is scaled by its largest weight, so that no sum overflows."""
    for row in range(len(indptr) - 1):
        largest, total = 0.0, 0.0
        for edge in range(get(indptr, row), get(indptr, row + 1)):
            largest = max(largest, get(weights, edge))
        for edge in range(get(indptr, row), get(indptr, row + 1) if largest else 0):
            total += get(weights, edge) / largest
            put(weights, edge, total)


@jit.kernel
def _draw(indptr: Array, indices: Array, sums: Array, chances: Array, owners: Array, rows: Array) -> int:
    """Replace each of `rows` by a column, and close the gaps in it and in `owners`. Empty `sums`: no weights."""
    found = 0
    for place in range(len(rows)):
        low, high = get(indptr, get(rows, place)), get(indptr, get(rows, place) + 1) - 1
        if low > high or (len(sums) and not get(sums, high)):
            continue
        if len(sums):
            mark = get(chances, place) * get(sums, high)
            while low < high:
                middle = (low + high) >> 1
                if get(sums, middle) > mark:
                    high = middle
                else:
                    low = middle + 1
        else:
            low = min(low + int(get(chances, place) * (high - low + 1)), high)
        put(rows, found, get(indices, low))
        put(owners, found, get(owners, place))
        found += 1
    return found


def sampler(storage: Storage, weighted: bool, seed: Any) -> Callable[[Vector], Vector]:
    rows = operands.real_rows(storage, "a weighted sampler") if weighted else storage.plain().rows
    try:
        random = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InvalidValueError(f"seed must be an integer from 0 up, or None, got {seed!r:.60}") from None
    sums = memory.full(rows.nvals, rows.values, np.float64) if weighted else np.empty(0)
    if weighted:
        if not (valid := (sums >= 0) & (sums < np.inf)).all():
            at = valid.argmin()
            raise InvalidValueError(
                f"a weighted sampler expected finite weights from 0 up, got {sums[at]} "
                f"at ({rows.row_of_each_entry()[at]}, {rows.indices[at]})"
            )
        _running_sums(rows.indptr, sums)

    def draw(at: Vector) -> Vector:
        given = operands.store_of(at, None, "the rows to draw from", "iu").sorted()
        owners, picks = given.indices().copy(), operands.positions_in(given, rows.nrows, "row")
        found = _draw(rows.indptr, rows.indices, sums, random.random(len(picks)), owners, picks)
        return Vector._of(Store(given.size, picks[:found].copy(), owners[:found].copy()))

    return draw
