"""A user's own format: their arrays and their loop, with our semirings, masks and threads."""

import inspect
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import numpy as np

from semiring.errors import InvalidTypeError
from semiring.formats import parameters, users_loop
from semiring.formats.base import Format, OrderedScheme, as_matrix
from semiring.matrices.storage import Storage
from semiring.products.product import Product
from semiring.runtime import bitmaps, memory, threads
from semiring.runtime.memory import Array
from semiring.vectors.store import Store

# Set by `check`: every index is tested, and the rows are cut as finely as threads ever would.
checking: ContextVar[bool] = ContextVar("checking a format", default=False)


class _Arrays(dict[str, Any]):
    """What `arrange` gave, in the order of the loop's arguments."""

    def arrays(self) -> list[Array]:
        return [value for value in self.values() if isinstance(value, np.ndarray)]


@dataclass(frozen=True, eq=False)
class _Scheme(OrderedScheme):
    cls: type["UserFormat"]
    attributes: dict[str, Any]  # what its `__init__` had set

    @property
    def name(self) -> str:  # type: ignore[override]
        return self.cls.__name__

    def build(self, storage: Storage) -> _Arrays:
        rows = storage.rows
        values = rows.values if rows.values.ndim else np.full(rows.nvals, rows.values)
        owner = object.__new__(self.cls)
        vars(owner).update(self.attributes)
        indptr, indices, values = map(memory.read_only, (rows.indptr, rows.indices, values))
        built = owner.arrange(indptr, indices, values, rows.ncols)
        wanted = list(inspect.signature(self.cls.loop).parameters)[3:]
        if not isinstance(built, Mapping) or set(built) != set(wanted):
            raise InvalidTypeError(
                f"{self.name}.arrange must give a dict of what loop(product, first, last, ...) takes, {wanted}; "
                f"got {list(built) if isinstance(built, Mapping) else type(built).__name__}"
            )
        return _Arrays({name: built[name] for name in wanted})

    def pull(self, product: Product) -> Store:
        arrays, rows, checked = product.storage.T.layout.values(), product.storage.columns, checking.get()
        values, flags = product.new_values(), memory.full(product.size, False, np.bool_)
        run = users_loop.bound(self.cls.loop, product, values, flags, checked)
        count = threads.count_for(rows.nvals)
        words = range(len(rows.word_starts)) if checked else threads.balanced_cuts(rows.word_starts, count)
        cuts = [min(64 * int(word), rows.nrows) for word in words]
        if checked:
            for part in range(len(cuts) - 1):
                run(*cuts[part : part + 2], *arrays)
        else:
            threads.run(count, lambda part: run(*cuts[part : part + 2], *arrays))
        product.threads, product.edges, product.kernel = count, int(product.admitted()[1]), "loop"
        return product.result(values, bitmaps.packed(flags))


class UserFormat(Format):
    """The base of a format of one's own. A subclass has `arrange` and `loop`; `formats.check` tests them.

    Its loop runs every pull, and pushes read the compressed rows. `order` is a renumbering, as for `CSR`.
    Public attributes that `__init__` sets before it calls this one are the format's parameters.

    >>> class Triples(sr.formats.UserFormat):
    ...     def arrange(self, indptr, indices, values, ncols):
    ...         rows = np.repeat(np.arange(len(indptr) - 1), np.diff(indptr))
    ...         return {"starts": indptr, "rows": rows, "columns": indices, "values": values}
    ...
    ...     @staticmethod
    ...     def loop(product, first, last, starts, rows, columns, values):
    ...         for k in range(starts[first], starts[last]):
    ...             product.store(rows[k], product.add(product.start(rows[k]), columns[k], values[k]))
    >>> A = Triples(sr.Matrix.from_coo([0, 2, 2], [1, 0, 1], [5, 6, 7], nrows=3, ncols=3))
    >>> sr.min_plus(A @ sr.Vector.from_dense([1, 10, 100])).to_dict()
    {0: 15, 2: 7}
    """

    loop: Callable[..., None]
    """A static method `loop(product, first, last, ...)`, which Numba compiles for each semiring.

    It sums the rows from `first` to below `last`; `first` is a multiple of 64. The other arguments are what
    `arrange` gave, by name.

    product.start(row): a sum with no term yet.
    product.add(total, column, value): that sum with the term of one more entry. Never give it padding.
    product.store(row, total): adds a sum into the result. A row may have several.
    product.wants(row): whether the mask admits the row. Skipping the others only saves time.
    """

    def __init__(self, A: Any, *, order: Any = "none") -> None:
        cls, source = type(self), as_matrix(A)
        if cls.arrange is UserFormat.arrange or not inspect.isfunction(getattr(cls, "loop", None)):
            raise InvalidTypeError(
                f"{cls.__name__} must define arrange(self, indptr, indices, values, ncols) "
                "and a static method loop(product, first, last, ...), as a plain function"
            )
        self._adopt(source, _Scheme(parameters.order_for(source.shape, order), cls, vars(self).copy()))

    def arrange(self, indptr: Array, indices: Array, values: Array, ncols: int) -> Mapping[str, Any]:
        """The format's arrays and numbers by name, from compressed rows whose columns rise.

        It is called again for the transpose, and after a write, so `self` holds only the parameters.
        """
        raise NotImplementedError

    def _parameters(self) -> dict[str, Any]:
        assert isinstance(self._scheme, _Scheme)
        return {name: value for name, value in self._scheme.attributes.items() if not name.startswith("_")}

    def _figures(self, layout: Any) -> dict[str, Any]:
        return {}
