"""`apply`, `select` and the element-wise operations, each on the entries that a mask admits."""

from typing import NamedTuple

import numpy as np

from semiring.containers.mapping import Mapping
from semiring.containers.masks import Mask
from semiring.dtypes import DType
from semiring.matrices import bands, merging, slicing
from semiring.matrices.bands import FAR
from semiring.matrices.derived import derived, known_symmetric, mirror_images, noting_symmetry
from semiring.matrices.kept import among, in_rows, kept, repeated, row_numbers, taken, true_bits
from semiring.matrices.masks import restricted
from semiring.matrices.rows import Rows
from semiring.matrices.storage import Storage
from semiring.operators import tables
from semiring.operators.typed import Typed
from semiring.runtime.memory import UNUSED, Array
from semiring.vectors.store import Store

_COMMUTATIVE = (
    np.add, np.multiply, np.fmin, np.fmax, np.logical_or, np.logical_and, np.logical_xor,
    np.bitwise_or, np.bitwise_and, np.bitwise_xor, np.equal, np.not_equal,
)  # fmt: skip

# The built-in predicates that keep one run of each row, which a binary search finds.
_BANDS = {
    tables.SELECT["tril"][0]: lambda rows, k: bands.band(rows, -FAR, k + 1, 1),
    tables.SELECT["triu"][0]: lambda rows, k: bands.band(rows, k, FAR, 1),
    tables.SELECT["diag"][0]: lambda rows, k: bands.band(rows, k, k + 1, 1),
    tables.SELECT["colle"][0]: lambda rows, k: bands.band(rows, -FAR, k + 1, 0),
    tables.SELECT["colgt"][0]: lambda rows, k: bands.band(rows, k + 1, FAR, 0),
    tables.SELECT["offdiag"][0]: bands.without_diagonal,
}


def _by_index(mapping: Mapping) -> bool:
    return mapping.reads("row") or mapping.reads("column")


def _mapped(rows: Rows, mapping: Mapping) -> Array:
    if not rows.nvals:
        return np.zeros((), mapping.op.output)
    return mapping.over(rows.values, row_numbers(rows) if mapping.reads("row") else None, rows.indices)


def applied(storage: Storage, mapping: Mapping, mask: Mask | None) -> Storage:
    storage = restricted(storage, mask)
    if _by_index(mapping):
        plain = storage.plain()
        return plain.with_values(_mapped(plain.rows, mapping))
    if not storage.has_rows:
        return applied(storage.T, mapping, None).T
    return noting_symmetry(storage.with_values(_mapped(storage.rows, mapping)), known_symmetric(storage))


def selected(storage: Storage, mapping: Mapping, mask: Mask | None) -> Storage:
    plain = restricted(storage, mask).plain()
    rows, function = plain.rows, getattr(mapping.op.compiled, "py_func", None)
    if function in _BANDS:
        k = max(min(int(mapping.arguments[3]), FAR), -FAR)
        return derived(plain, _BANDS[function](rows, k), k == 0 and function is tables.SELECT["offdiag"][0])
    return derived(plain, kept(rows, true_bits(_mapped(rows, mapping), rows.nvals)), not _by_index(mapping))


def _result(rows: Rows, left: Storage, right: Storage, op: Typed, even_handed: bool = True) -> Storage:
    mirrored = mirror_images(left, right) and (
        not rows.values.ndim or (even_handed and op.ufunc in _COMMUTATIVE)
    )
    return noting_symmetry(Storage(rows), mirrored or (known_symmetric(left) and known_symmetric(right)))


def intersection(left: Storage, right: Storage, op: Typed, mask: Mask | None) -> Storage:
    if left.nvals <= right.nvals:
        left = restricted(left, mask)
    else:
        right = restricted(right, mask)
    return _result(merging.intersection(left.plain().rows, right.plain().rows, op), left, right, op)


def union(
    left: Storage,
    right: Storage,
    op: Typed,
    dtype: DType,
    defaults: tuple[Array, Array] | None,
    mask: Mask | None,
) -> Storage:
    left, right = restricted(left, mask), restricted(right, mask)
    rows = merging.union(left.plain().rows, right.plain().rows, op, dtype, defaults)
    return _result(rows, left, right, op, defaults is None)


class Broadcast(NamedTuple):
    """The origin of a vector that is repeated as every row or, `by_row`, gives each row its one value."""

    store: Store
    by_row: bool

    def spelt_out(self, shape: tuple[int, int], mask: Mask | None) -> Storage:
        if mask is not None and not mask.complement:
            found, values = self._beside(restricted(mask.parent._value(), mask).plain().rows)
            return Storage(found.with_values(values))
        listed = self.store.sorted()
        if not self.by_row:
            return restricted(
                Storage(slicing.filled(shape[0], listed.indices(), shape[1], listed.values)), mask
            )
        block = slicing.full((listed.count, shape[1]), UNUSED)
        block = block.with_values(repeated(listed.values, block.indptr))
        return restricted(Storage(slicing.placed(block, listed.indices(), range(shape[1]), shape)), mask)

    def _beside(self, rows: Rows) -> tuple[Rows, Array]:
        """The entries for which the vector has a value, and those values."""
        store = self.store.in_order(None).as_dense()
        if store.bits is not None and store.count < store.size:
            rows = kept(rows, in_rows(rows, store.bits) if self.by_row else among(rows.indices, store.bits))
        return rows, repeated(store.values, rows.indptr) if self.by_row else taken(store.values, rows.indices)

    def intersection(self, storage: Storage, op: Typed, mask: Mask | None) -> Storage:
        """The vector is the left operand where it goes by row, as in `v & A`."""
        rows, values = self._beside(restricted(storage, mask).plain().rows)
        if not rows.nvals:
            return Storage(rows.with_values(np.zeros((), op.output)))
        return Storage(
            rows.with_values(op.over(*((values, rows.values) if self.by_row else (rows.values, values))))
        )
