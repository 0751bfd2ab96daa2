"""Compressed sparse rows."""

from dataclasses import dataclass
from typing import Any

from semiring.formats import parameters
from semiring.formats.base import Format, OrderedScheme, as_matrix
from semiring.matrices.rows import Rows
from semiring.matrices.storage import Storage


@dataclass(frozen=True, eq=False)
class _Scheme(OrderedScheme):
    def build(self, storage: Storage) -> Rows:
        return storage.rows


class CSR(Format):
    """Compressed sparse rows, as in a plain `Matrix`, with a choice of renumbering.

    order: "none", "degree", "rcm" (reverse Cuthill-McKee), or a permutation that lists the vertices in their new order.

    >>> A = sr.formats.CSR(sr.Matrix.from_coo([0, 2, 2], [1, 0, 1], [5, 6, 7], nrows=3, ncols=3), order="degree")
    >>> (A @ sr.Vector.from_dense([1, 10, 100])).to_dict()
    {0: 50, 2: 76}
    """

    def __init__(self, A: Any, *, order: Any = "none") -> None:
        source = as_matrix(A)
        self._adopt(source, _Scheme(parameters.order_for(source.shape, order)))
