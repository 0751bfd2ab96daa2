"""A matrix mask, resolved to the positions that it admits."""

from semiring.containers.masks import Mask
from semiring.matrices import merging
from semiring.matrices.derived import derived, known_symmetric
from semiring.matrices.kept import kept, true_bits
from semiring.matrices.rows import Rows
from semiring.matrices.storage import Storage
from semiring.runtime import bitmaps
from semiring.runtime.memory import UNUSED, Array


def admitted(mask: Mask) -> Rows:
    """The positions that the mask admits or, if it is complemented, shuts out. The values mean nothing."""
    rows: Rows = mask.parent._value().plain().rows
    pattern = rows.with_values(UNUSED)
    return pattern if mask.structure else kept(pattern, true_bits(rows.values, rows.nvals))


def admitted_bits(rows: Rows, pattern: Rows, complement: bool) -> Array:
    """The bitmap of the entries that lie within `pattern`, or outside it."""
    bits = merging.shared(rows, pattern)[0]
    return bitmaps.inverted(bits, rows.nvals) if complement else bits


def restricted(storage: Storage, mask: Mask | None) -> Storage:
    """The entries that the mask admits."""
    if mask is None or not storage.nvals:
        return storage
    plain = storage.plain()
    rows = kept(plain.rows, admitted_bits(plain.rows, admitted(mask), mask.complement))
    return derived(plain, rows, known_symmetric(mask.parent._value(), mask.structure))
