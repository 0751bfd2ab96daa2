"""How a vector or a matrix holds its entries, and how they are written."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, Self

from semiring import checks
from semiring.containers.arithmetic import Arithmetic
from semiring.containers.expressions import DEEPEST_CHAIN, Infix, Part, Plan
from semiring.containers.masks import Mask, Updater, as_mask
from semiring.dtypes import DType, field_count, lookup_dtype
from semiring.errors import DimensionError, InvalidTypeError
from semiring.operators.lookup import as_value_binary
from semiring.operators.typed import Typed


class Holder(Arithmetic):
    """Holds its entries as `_held`, or else is an expression with a `_plan` for them.

    The entries ("data") are a vector's Store or a matrix's Storage. A subclass supplies the hooks at the end.
    """

    shape: Any
    name: str | None = None
    _held: Any = None
    _plan: Plan | None = None
    _origin: Any = None  # an Infix, a Comparison, a Part or the Semiring of a product; None after a write
    _edits: Any = None  # of a matrix: single changes that wait to be applied
    _multiplies_plainly = False  # whether `v @ self` may take the short way
    _partition: Any = None  # of a distributed container, which takes over any operation that it is part of

    @property
    def dtype(self) -> DType:
        plan = self._plan
        return self._held.dtype if plan is None else plan.dtype

    @property
    def S(self) -> Mask:
        """The mask of the positions that have an entry.

        >>> v = sr.Vector.from_coo([0, 2], [4, 9], size=4)
        >>> (v * 0).dup(mask=v.S).to_dict(), sr.Vector.from_scalar(1, 4).dup(mask=~v.S).to_dict()
        ({0: 0, 2: 0}, {1: 1, 3: 1})
        """
        return Mask(self, True)

    @property
    def V(self) -> Mask:
        """The mask of the entries that are not zero.

        >>> v = sr.Vector.from_coo([0, 2], [4, 9], size=4)
        >>> v.dup(mask=(v > 5).V).to_dict()
        {2: 9}
        """
        if self.dtype.names:
            raise InvalidTypeError(f"a mask by value expected numbers, got records of {self.dtype}; use .S")
        return Mask(self, False)

    def _value(self) -> Any:
        if (plan := self._plan) is not None:
            self._held, self._plan = plan.value(), None
        return self._held

    def _masked(self, mask: Mask | None) -> Any:
        """The entries that `mask` admits. An expression computes only those."""
        if mask is None:
            return self._value()
        compute = None if self._plan is None else self._plan.compute
        return self._restrict(self._value(), mask) if compute is None else compute(mask)

    def _hold(self, data: Any) -> None:
        self._held, self._plan, self._origin = data, None, None

    def _snapshot(self) -> Self:
        """This value as it is now, whatever is written later."""
        twin = object.__new__(type(self))
        twin.__dict__ = self.__dict__.copy()
        return twin

    def _link(self) -> Self:
        """A snapshot to stand in a chain. A long chain is computed, so that a loop cannot exhaust the stack."""
        origin = self._origin
        if type(origin) is not Infix or origin.depth >= DEEPEST_CHAIN:
            self._value()
        return self._snapshot()

    def _planned(self, compute: Callable[[Mask | None], Any], dtype: Any) -> Self:
        """An expression of this shape."""
        return self._expression(self.shape, Plan(compute, dtype))

    # Writing

    def __call__(self, *given: Any, mask: Any = None, accum: Any = None, replace: bool = False) -> Updater:
        """The left of `w(mask, accum=, replace=) << value`."""
        if type(part := self._origin) is Part:
            return Updater(part.parent, given, mask, accum, replace, part.key)
        return Updater(self, given, mask, accum, replace)

    def update(self, value: Any) -> None:
        """The same as `self << value`: take the entries of `value`, or a scalar at every position.

        >>> v = sr.Vector.from_coo([0, 2], [4, 9], size=4)
        >>> v.update(v * 2)
        >>> v.to_dict()
        {0: 8, 2: 18}
        """
        if type(part := self._origin) is not Part:
            return self._update(value, None, None, False)
        value = value._snapshot() if value is self else value
        self._held = self._plan = None  # or the parent would be copied before it is written to
        try:
            part.parent[part.key] = value
        finally:
            self.__dict__ = part.parent[part.key].__dict__

    __lshift__ = update

    def __setitem__(self, key: Any, value: Any) -> None:
        self._assign(key, value, None, None, False, False)

    def __delitem__(self, key: Any) -> None:
        self._assign(key, None, None, None, False, False)

    def _accumulator(self, accum: Any, incoming: DType) -> Typed | None:
        """Checks that values of the type `incoming` may be written here."""
        dtype = self.dtype
        checks.writable_into(incoming, dtype)
        if accum is None:
            return None
        typed = as_value_binary(accum, "accum").typed(dtype, incoming)
        checks.writable_into(typed.output, dtype)
        return typed

    def _update(self, value: Any, mask: Mask | None, accum: Any, replace: bool) -> None:
        if mask is not None:
            as_mask(mask, self.shape)
        if not isinstance(value, Holder):
            if not checks.is_scalar(value):
                kind = "Vector" if len(self.shape) == 1 else "Matrix"
                raise InvalidTypeError(
                    f"expected a {kind}, an expression or a number, got {type(value).__name__}"
                )
            return self._assign(..., value, mask, accum, replace, False)
        self._require_shape(value, "the right of `<<`")
        typed = self._accumulator(accum, value.dtype)
        if value._partition or (mask is not None and mask.parent._partition):
            return _distributed().update(self, value, mask, typed, replace)  # type: ignore[no-any-return]
        self._write(value._masked(mask), mask, typed, replace)

    def _require_shape(self, other: Any, role: str) -> None:
        if not isinstance(other, Holder):
            raise InvalidTypeError(f"expected a Vector or a Matrix as {role}, got {type(other).__name__}")
        if other.shape != self.shape:
            raise DimensionError(f"expected shape {self.shape} for {role}, got {other.shape}")

    def new(self, dtype: Any = None, *, mask: Any = None, name: str | None = None) -> Self:
        """The entries that `mask` admits, computed now, and cast to `dtype` if one is given.

        >>> v = sr.Vector.from_coo([0, 2], [4, 9], size=4)
        >>> (v + 1).new(float, mask=(v > 5).V).to_dict()
        {2: 10.0}
        """
        return self.dup(dtype, mask=mask, name=name)

    def dup(
        self, dtype: Any = None, *, clear: bool = False, mask: Any = None, name: str | None = None
    ) -> Self:
        """A copy, cast to `dtype` if one is given. With `clear` it has no entries.

        >>> v = sr.Vector.from_coo([0, 2], [4, 9], size=4)
        >>> v.dup(float).to_dict()
        {0: 4.0, 2: 9.0}
        """
        wanted = self.dtype if dtype is None else lookup_dtype(dtype)
        if clear:
            data = self._empty(wanted)
        else:
            if (wanted.names or self.dtype.names) and field_count(wanted) != field_count(self.dtype):
                raise InvalidTypeError(f"cannot cast {self.dtype} values to {wanted}")
            mask = None if mask is None else as_mask(mask, self.shape)
            if mask is not None and mask.parent._partition and not self._partition:
                return mask.parent._dealt_alike(self).dup(dtype, mask=mask, name=name)  # type: ignore[no-any-return]
            data = self._masked(mask).cast(wanted)
        copy = self._snapshot()
        copy._hold(data)
        copy.name = name
        return copy

    def __copy__(self) -> Self:
        return self.dup(name=self.name)

    def clear(self) -> None:
        """Remove every entry.

        >>> v = sr.Vector.from_coo([0, 2], [4, 9], size=4)
        >>> v.clear()
        >>> v.nvals, v.size
        (0, 4)
        """
        self._hold(self._empty(self.dtype))

    def wait(self, how: str = "materialize") -> Self:
        """Finish whatever was put off.

        >>> v = sr.Vector.from_coo([0, 2], [4, 9], size=4)
        >>> (v + 1).wait().nvals
        2
        """
        self._value()
        return self

    # Hooks

    @property
    def nvals(self) -> int:
        raise NotImplementedError

    def _expression(self, shape: tuple[int, ...], plan: Plan) -> Self:
        raise NotImplementedError

    def _empty(self, dtype: DType) -> Any:
        """Data of this shape with no entries."""
        raise NotImplementedError

    def _restrict(self, data: Any, mask: Mask) -> Any:
        raise NotImplementedError

    def _write(self, data: Any, mask: Mask | None, accum: Typed | None, replace: bool) -> None:
        """`data` lies within the mask, and its type may be written here."""
        raise NotImplementedError

    def _assign(
        self, key: Any, value: Any, mask: Mask | None, accum: Any, replace: bool, inside: bool
    ) -> None:
        """Nothing is checked yet. `...` is every position, a value of None deletes, and `inside` is `w[key](mask)`."""
        raise NotImplementedError

    def _dealt_alike(self, other: Any) -> Any:
        """For a distributed container: `other`, dealt out in the same way."""
        raise NotImplementedError


def _distributed() -> Any:
    return import_module("semiring.distributed.vector")
