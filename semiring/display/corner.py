"""Find the first few entries of a vector or matrix, in the user's numbering, with no pass over all of them.

Where the first positions hold too few, as may happen after a renumbering, those stored first are taken.
"""

from typing import Any

import numpy as np

from semiring.matrices.edits import Edits
from semiring.matrices.storage import Storage
from semiring.runtime.memory import Array
from semiring.vectors.store import Store

Entries = dict[tuple[int, ...], Any]

SEARCHED = 1 << 16  # positions or entries


def _value(values: Array, place: int) -> Any:
    return values[place] if values.ndim else values[()]


def _least(keys: Array, count: int) -> Array:
    """Where the `count` least keys are, least first."""
    places = np.argpartition(keys, count)[:count] if len(keys) > count else np.arange(len(keys))
    return places[np.argsort(keys[places])]


def _dense_places(store: Store, count: int) -> Array:
    first = np.arange(min(store.size, SEARCHED))
    places = first if store.order is None else store.order.new_of_old[first]
    if store.bits is None:
        return places
    words = store.bits.view(np.uint64)

    def present(among: Array) -> Array:
        return among.compress((words[among >> 6] >> (among & 63).astype(np.uint64)) & 1 == 1)

    if len(found := present(places)) >= count:
        return found
    places = (np.flatnonzero(words)[: SEARCHED >> 6, None] * 64 + np.arange(64)).ravel()
    return present(places[places < store.size])


def of_vector(store: Store, count: int) -> Entries:
    stored = _dense_places(store, count) if store.index is None else store.index[:SEARCHED]
    index = stored if store.order is None else store.order.old_of_new[stored]
    return {
        (int(index[at]),): _value(store.values, stored[at] if store.index is None else at)
        for at in _least(index, count)
    }


def _of_storage(storage: Storage, count: int) -> Entries:
    rows, order = storage.rows, storage.order
    indptr = rows.indptr

    def lines_holding(entries: int) -> Array:
        return np.unique(np.searchsorted(indptr, np.arange(min(entries, rows.nvals)), "right") - 1)

    if order is None:
        lines = lines_holding(count)
    else:
        lines = order.new_of_old[:SEARCHED]
        lines = lines[indptr[lines + 1] > indptr[lines]]
        if len(lines) < count:
            lines = lines_holding(SEARCHED)
            lines = lines[_least(order.old_of_new[lines], count)]
    found: Entries = {}
    for line in lines:
        if not (wanted := count - len(found)):
            break
        columns = rows.indices[indptr[line] : indptr[line + 1]]
        columns = columns[:wanted] if order is None else order.old_of_new[columns]
        row = int(line if order is None else order.old_of_new[line])
        for at in _least(columns, wanted):
            found[row, int(columns[at])] = _value(rows.values, indptr[line] + at)
    return found


def of_matrix(storage: Storage, edits: Edits | None, count: int) -> Entries:
    """Row by row, or column by column for a transpose whose rows have not been built."""
    changed = edits.by_row.items() if edits else ()
    changes: Entries = {(row, column): value for row, line in changed for column, value in line.items()}
    way = 1 if storage.has_rows else -1
    held = _of_storage(storage if way == 1 else storage.T, count + sum(v is None for v in changes.values()))
    found = {place[::way]: value for place, value in held.items()} | changes
    places = sorted((place for place, value in found.items() if value is not None), key=lambda p: p[::way])
    return {place: found[place] for place in places[:count]}
