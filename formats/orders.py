"""Renumberings of the vertices. Results never show them."""

from typing import Any

import numpy as np

from semiring import checks
from semiring.errors import InvalidValueError, SemiringError
from semiring.matrices.storage import Storage
from semiring.runtime import sorting
from semiring.runtime.memory import Array
from semiring.vectors.store import Ordering

NAMES = ("none", "degree", "rcm")


def checked(order: Any) -> str | Array:
    """One of `NAMES`, or a permutation as an int32 array."""
    allowed = "order must be 'none', 'degree', 'rcm' or a permutation that lists each vertex once"
    if order is None or isinstance(order, str):
        if order is not None and order not in NAMES:
            raise InvalidValueError(f"{allowed}, got {order!r}")
        return order or "none"
    try:
        index = checks.indices(order, len(order))[0]
    except (SemiringError, TypeError) as error:
        raise InvalidValueError(f"{allowed}: {error}") from None
    counts = np.bincount(index, minlength=len(index))
    if (counts != 1).any():
        raise InvalidValueError(f"{allowed}, but it has {counts.argmax()} twice and lacks {counts.argmin()}")
    return index


def ordering(order: str | Array, plain: Storage) -> Ordering | None:
    """A named order leaves a matrix that is not square as it is. So does a permutation of another size."""
    size = plain.shape[0]
    if size != plain.shape[1] or not plain.nvals:
        return None
    if not isinstance(order, str):
        return Ordering.of("given", order) if len(order) == size else None
    if order == "none":
        return None
    rows = plain.rows if plain.has_rows else plain.columns
    if order == "rcm":
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        pattern = csr_array((np.ones(rows.nvals, np.bool_), rows.indices, rows.indptr), shape=plain.shape)
        found = reverse_cuthill_mckee(pattern, symmetric_mode=plain.symmetry()[0])
        return Ordering.of("rcm", np.array(found, np.int32))
    degrees = np.diff(rows.indptr)
    if not plain.symmetry()[0]:  # one numbering serves both directions
        degrees += np.bincount(rows.indices, minlength=size)
    return Ordering.of("degree", sorting.stable_order(degrees.max() - degrees))
