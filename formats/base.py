"""What every format shares: it is a Matrix made from another, and keeps its scheme through changes."""

import time
from dataclasses import dataclass
from typing import Any

import semiring as sr
from semiring.formats import orders
from semiring.matrices.matrix import Matrix
from semiring.matrices.storage import Storage
from semiring.products.scheme import Scheme
from semiring.runtime.jit import compile_clock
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


class Stopwatch:
    """Seconds since it was made, less those spent compiling."""

    def __init__(self) -> None:
        self._started = time.perf_counter() - compile_clock.seconds

    def seconds(self) -> float:
        return time.perf_counter() - compile_clock.seconds - self._started


class Format(Matrix):
    _build_seconds = 0.0
    _reason = ""  # why `tune` chose it

    def _adopt(self, source: Matrix, scheme: Scheme) -> None:
        """Take the entries, and build the layout of the rows. That of the columns waits until needed."""
        self.shape, self.name, self._labels = source.shape, source.name, source.labels
        self._held, self._scheme = source._value(), scheme
        self._built()

    def _built(self) -> Storage:
        """The storage with the layout of its rows. Building it, at first or after a write, is timed."""
        held: Storage = self._value()
        if held.scheme is not self._scheme or held._known.layouts[held._way] is None:
            watch = Stopwatch()
            self._prepared().layout  # noqa: B018  (builds it)
            self._build_seconds = watch.seconds()
        return self._prepared()

    def _parameters(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self._scheme).items() if name != "order"}

    def _figures(self, layout: Any) -> dict[str, Any]:
        """The fields of `Layout` that depend on the format."""
        return {"slots": self.nvals, "padding": 0}
