"""A vector mask, resolved to the positions that it admits."""

from typing import TYPE_CHECKING

import numpy as np

from semiring.runtime import bitmaps
from semiring.runtime.memory import Array
from semiring.vectors.store import Ordering, Store, common_order, pick

if TYPE_CHECKING:
    from semiring.containers.masks import Mask


def _true(values: Array) -> Array:
    return values if values.dtype.kind == "b" else values != 0


class Admitted:
    """The entries of `store`, or with `by_value` its true ones, or with `flip` of -1 all other positions."""

    __slots__ = ("by_value", "flip", "store")

    def __init__(self, store: Store, by_value: bool = False, flip: int = 0) -> None:
        values = store.values
        if by_value and not values.ndim:
            store, by_value = store if values else Store.empty(store.size, values.dtype), False
        elif by_value and store.index is not None:
            kept = store.index.compress(_true(values))
            store, by_value = Store(store.size, np.ones((), np.bool_), kept, None, store.order), False
        self.store, self.by_value, self.flip = store, by_value, flip

    @classmethod
    def of(cls, mask: "Mask", order: Ordering | None) -> "Admitted":
        return cls(mask.parent._in_order(order), not mask.structure, -mask.complement)

    @property
    def listed(self) -> Array | None:
        """The admitted positions, where they are at hand as a list."""
        return None if self.flip else self.store.index

    def inverse(self) -> "Admitted":
        return Admitted(self.store, self.by_value, ~self.flip)

    @property
    def cost_of_words(self) -> int:
        """About how many entries' worth of work `words` takes."""
        store = self.store
        return store.size >> 4 if self.by_value else 0 if store.index is None else store.size >> 9

    def words(self) -> Array:
        """The bitmap for `admits`, before `flip`."""
        store = self.store
        if self.by_value:
            true = bitmaps.packed(_true(store.values))
            return true if store.bits is None else true & store.bits
        if store.index is not None:
            return store.bitmap()
        return bitmaps.ALL if store.bits is None else store.bits

    def bitmap(self) -> Array:
        """The admitted positions as words, which must not be changed."""
        bits = self.words() if self.by_value else self.store.bitmap()
        return bitmaps.inverted(bits, self.store.size) if self.flip else bits

    def keeps(self, index: Array) -> Array:
        """For each position, whether it is admitted."""
        if not self.by_value and self.cost_of_words <= len(index) + 2000:
            return bitmaps.tested(self.words(), index, self.flip)
        found, places = self.store.find(index)
        if self.by_value:
            found &= _true(self.store.values.take(places))
        return ~found if self.flip else found

    def positions(self, value: Array) -> Store:
        """One 0-d value at every admitted position."""
        store = self.store
        if self.flip or self.by_value:
            return Store(store.size, value, None, self.bitmap(), store.order)
        return store.with_values(value)

    def restrict(self, given: Store) -> Store:
        """The admitted entries of a store that has this mask's numbering."""
        if given.index is not None:
            kept = self.keeps(given.index)
            return Store(given.size, pick(given.values, kept), given.index.compress(kept), None, given.order)
        if (index := self.listed) is not None:
            index = index if given.bits is None else index.compress(bitmaps.tested(given.bits, index))
            return Store(given.size, pick(given.values, index), index, None, given.order)
        bits = self.bitmap()
        return Store(
            given.size, given.values, None, bits if given.bits is None else bits & given.bits, given.order
        )


def restricted(store: Store, mask: "Mask | None") -> Store:
    if mask is None:
        return store
    given = mask.parent._value()
    order = store.order if store.order is given.order else common_order((store, given))
    return Admitted.of(mask, order).restrict(store.in_order(order))
