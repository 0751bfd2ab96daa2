"""SELL-C-σ (Kreutzer et al.): rows sorted by length within windows of σ, and stored C to a chunk.

Every pull reads the chunks. A push walks single rows, which it reads from the compressed rows.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from semiring.formats import chunks, parameters
from semiring.formats.base import Format, OrderedScheme, as_matrix
from semiring.formats.lanes import LanePull
from semiring.matrices.storage import Storage
from semiring.products.product import Product
from semiring.runtime import sorting
from semiring.vectors.store import Store


@dataclass(frozen=True, eq=False)
class _Scheme(OrderedScheme):
    C: int
    sigma: int
    name = "SELL"

    def build(self, storage: Storage) -> chunks.Chunks:
        degrees = storage.rows.degrees
        rows = np.flatnonzero(degrees)
        longest = int(degrees.max(initial=0))
        places = sorting.stable_order((rows // self.sigma + 1) * longest - degrees.take(rows))
        return chunks.whole_rows(storage.rows, rows.astype(np.int32).take(places), self.C)

    def pull(self, product: Product) -> Store:
        pull = LanePull(product)
        pull.across(product.storage.T.layout)
        product.kernel = "chunks"
        return pull.result()

    def pull_cost(self, product: Product, rows_cost: float) -> float:
        return rows_cost + product.size  # every chunk is visited, whatever the mask


class SELL(Format):
    """Sliced ELLPACK: C rows at a time run in vector lanes. Best for short, even rows, as in meshes and roads.

    C: the rows in a chunk.
    sigma: rows are sorted by length within windows of this many; more means less padding, and less locality.
        By default it is 4,096, or all rows where a few are far longer than the rest.
    order: a renumbering, as for `CSR`.

    Empty rows are not stored, nor are values where all are equal.

    >>> A = sr.formats.SELL(sr.Matrix.from_coo([0, 2, 2], [1, 0, 1], [5, 6, 7], nrows=3, ncols=3), C=2, sigma=4)
    >>> (A @ sr.Vector.from_dense([1, 10, 100])).to_dict(), A.beta
    ({0: 50, 2: 76}, 0.75)
    """

    def __init__(self, A: Any, C: int = 16, sigma: int | None = None, *, order: Any = "none") -> None:
        source = as_matrix(A)
        if sigma is None:
            skewed = int(source.degrees.max(initial=0)) * source.nrows > 32 * source.nvals
            sigma = max(source.nrows, 4096) if skewed else 4096
        lanes, window = (
            parameters.whole("C", C, 1, parameters.MOST_LANES),
            parameters.whole("sigma", sigma, 1),
        )
        self._adopt(source, _Scheme(parameters.order_for(source.shape, order), lanes, window))

    @property
    def beta(self) -> float:
        """The chunk occupancy β: entries over stored slots."""
        return self._prepared().layout.occupancy  # type: ignore[no-any-return]

    def _figures(self, layout: chunks.Chunks) -> dict[str, Any]:
        return {"slots": len(layout.columns), "padding": len(layout.columns) - layout.nvals}
