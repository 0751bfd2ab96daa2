"""What graphs and edge lists share: vertices with names, and edges that may have weights."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

import numpy as np

from semiring import checks
from semiring.errors import InvalidTypeError, SemiringError
from semiring.interop.arrays import adding
from semiring.matrices.matrix import Matrix
from semiring.runtime.memory import Array


def sorted_labels(names: Collection[Any]) -> tuple[Array, Array]:
    """The labels for distinct names, and the position of each name. Names that have no order keep their own."""
    if not isinstance(names, np.ndarray):
        names = np.fromiter(names, object, len(names))
    if names.dtype == object and all(type(name) is int or isinstance(name, np.integer) for name in names):
        with suppress(OverflowError):
            names = names.astype(np.int64)
    try:
        order = np.argsort(names, kind="stable")
    except (TypeError, ValueError):
        order = np.arange(len(names))
    positions = np.empty(len(names), np.int32)
    positions[order] = np.arange(len(names))
    return names[order], positions


def weights_of(given: Any, what: str) -> Array:
    if isinstance(given, np.ndarray) and given.dtype == object:
        given = given.tolist()
    try:
        return checks.values(given, count=len(given), copy=False)
    except SemiringError:
        for item in given:
            if not isinstance(item, int | float | complex | np.number | np.bool_):
                raise InvalidTypeError(
                    f"expected numbers as {what}, got {item!r:.60}; weight=False reads no weights"
                ) from None
        raise


def graph_of(rows: Array, columns: Array, weights: Array | None, labels: Array) -> Matrix:
    values = True if weights is None else weights
    matrix = Matrix.from_coo(
        rows, columns, values, nrows=len(labels), ncols=len(labels), dup_op=adding(values)
    )
    matrix.labels = labels
    return matrix


def is_pattern(values: Array) -> bool:
    """Whether the values say nothing but that the edges exist."""
    return values.dtype == np.bool_ and bool(values.all())
