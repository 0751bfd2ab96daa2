"""Check the operands of a stepwise operation. All of them work in the user's numbering."""

from typing import Any

import numpy as np

from semiring import checks
from semiring.errors import DimensionError, InvalidTypeError, InvalidValueError
from semiring.matrices.rows import Rows
from semiring.matrices.storage import Storage
from semiring.runtime.memory import Array
from semiring.vectors import building
from semiring.vectors.store import Store
from semiring.vectors.vector import Vector

_KINDS = {"iu": "integers", "if": "signed integers or floats", "biuf": "real numbers"}


def square_rows(storage: Storage, operation: str, real: bool = True) -> Rows:
    if storage.shape[0] != storage.shape[1]:
        raise DimensionError(f"{operation} expected a square matrix, got shape {storage.shape}")
    return real_rows(storage, operation) if real else storage.plain().rows


def real_rows(storage: Storage, operation: str) -> Rows:
    if storage.dtype.kind not in "biuf":
        raise InvalidTypeError(f"{operation} expected a matrix of real numbers, got {storage.dtype}")
    return storage.plain().rows


def store_of(given: Any, size: int | None, role: str, kinds: str = "") -> Store:
    if not isinstance(given, Vector):
        raise InvalidTypeError(f"expected a Vector as {role}, got {type(given).__name__}")
    if size is not None and given.size != size:
        raise DimensionError(f"expected size {size} for {role}, got {given.size}")
    if kinds and given.dtype.kind not in kinds:
        raise InvalidTypeError(f"expected {_KINDS[kinds]} as {role}, got {given.dtype}")
    return given._in_order(None)


def positions_in(store: Store, size: int, what: str) -> Array:
    """The values of a store, beside its `indices()`, as int32 positions below `size`."""
    return checks.indices(np.broadcast_to(store.entries(), store.count), size, what)[0]


def turns(order: Any, size: int) -> Array:
    """A new array of distinct rows."""
    rows = checks.indices(order, size, "row")[0]
    if building.has_repeats(rows, size):
        raise InvalidValueError(
            f"expected each row once in the order, got {building.first_repeat(rows)} twice"
        )
    return rows
