"""How a format plugs into the engine."""

from typing import TYPE_CHECKING, Any

from semiring.vectors.store import Ordering, Store

if TYPE_CHECKING:
    from semiring.dtypes import DType
    from semiring.matrices.storage import Storage
    from semiring.operators.semirings import Semiring
    from semiring.products.product import Product
    from semiring.products.ring import Ring


class Scheme:
    """A format with its parameters. This base multiplies by compressed rows; a format overrides what it does better."""

    name = "CSR"
    # Whether pushes read compressed rows. Only then may the engine fuse steps, or relax in one pass.
    pushes_rows = True

    def ordering(self, plain: "Storage") -> Ordering | None:
        """How to renumber a square matrix, if at all."""
        return None

    def build(self, storage: "Storage") -> Any:
        """The format's own arrays for `storage.rows`. The result has a method `arrays()`."""
        raise NotImplementedError

    def accept(self, ring: "Ring", semiring: "Semiring", x: "DType", weight: "DType") -> None:
        """Get ready for products over this ring, or refuse them. Under MPI, every rank is asked."""

    def pull(self, product: "Product") -> Store:
        return product.pull_rows()

    def push(self, product: "Product") -> Store:
        return product.push_rows()

    def pull_cost(self, product: "Product", rows_cost: float) -> float:
        """The estimated nanoseconds of `pull`, given those of a pull by compressed rows."""
        return rows_cost


COMPRESSED_ROWS = Scheme()
