"""What every format shares: it is a Matrix that is made from another, and keeps its scheme through changes."""

from dataclasses import dataclass
from typing import Any

import semiring as sr
from semiring.formats import orders
from semiring.matrices.matrix import Matrix
from semiring.matrices.storage import Storage
from semiring.products.scheme import Scheme
from semiring.runtime.memory import Array
from semiring.vectors.store import Ordering


@dataclass(frozen=True, eq=False)
class OrderedScheme(Scheme):
    """A scheme's fields are the parameters of its format."""

    order: str | Array

    def ordering(self, plain: Storage) -> Ordering | None:
        return orders.ordering(self.order, plain)


def as_matrix(A: Any) -> Matrix:
    return A if isinstance(A, Matrix) else sr.asmatrix(A)


class Format(Matrix):
    def _adopt(self, source: Matrix, scheme: Scheme) -> None:
        """Take the entries, and build the layout of the rows now. That of the columns waits until it is needed."""
        self.shape, self.name, self._labels = source.shape, source.name, source.labels
        self._held, self._scheme = source._value(), scheme
        self._prepared().layout  # noqa: B018  (builds it)
