"""Build a large weighted matrix from arrays that are ours to give up, in less memory than `from_coo` needs."""

from typing import Any

import numpy as np

import semiring as sr
from semiring.matrices import building
from semiring.matrices.transposing import cursors_from_counts, scattering_threads
from semiring.runtime import memory, threads
from semiring.runtime.memory import UNUSED, Array

FEWEST_ENTRIES = 1 << 20


def from_coo(arrays: list[Array], nrows: int, ncols: int, dup_op: Any) -> sr.Matrix:
    """`arrays` holds checked int32 rows and columns, and values. It is emptied.

    The columns are put in place and freed before there is room for the values.
    """
    rows = arrays.pop(0)
    memory.require(24 * nrows + len(rows) * (4 + arrays[-1].itemsize), f"a matrix of {len(rows):,} entries")
    count = scattering_threads(len(rows), nrows)
    cuts = [len(rows) * part // count for part in range(count + 1)]

    def scatter(cursors: Array, given: Array) -> Array:
        out = np.empty(len(given), given.dtype)
        pair = memory.raw(np.ascontiguousarray(given)), memory.raw(out)
        threads.run(
            count,
            lambda k: building._scatter(
                cuts[k], cuts[k + 1], rows, UNUSED, pair[0], cursors[k], UNUSED, pair[1]
            ),
        )
        return out

    cursors = np.zeros((count, nrows), np.int32 if len(rows) < 2**31 else np.int64)
    threads.run(count, lambda k: building._count(cuts[k], cuts[k + 1], rows, cursors[k]))
    indptr = cursors_from_counts(cursors)
    indices = scatter(cursors.copy(), arrays.pop(0))
    values = scatter(cursors, arrays.pop(0))
    rows = cursors = UNUSED
    repeated = building.sort_rows(indptr, indices, values, ncols) > 0
    return sr.Matrix._of(building._finished(indptr, indices, values, ncols, repeated, dup_op))
