"""The base of Vector and Matrix."""

from collections.abc import Callable
from importlib import import_module
from typing import Any, Self

import numpy as np

from semiring import checks
from semiring.containers.arithmetic import Arithmetic
from semiring.containers.expressions import DEEPEST_CHAIN, Comparison, Infix, Part, Plan
from semiring.containers.mapping import Mapping
from semiring.containers.masks import Mask, Updater, as_mask
from semiring.dtypes import BOOL, DType, field_count, lookup_dtype
from semiring.errors import DimensionError, InvalidTypeError
from semiring.operators.base import BinaryOp
from semiring.operators.lookup import as_binary, as_value_binary, binary, for_apply, for_select
from semiring.operators.semirings import Semiring, semiring
from semiring.operators.typed import Typed
from semiring.runtime.memory import Array


class Container(Arithmetic):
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
        if not isinstance(value, Container):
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
        if not isinstance(other, Container):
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

    # Element-wise operations

    def apply(self, op: Any, right: Any = None, *, left: Any = None) -> Self:
        """`op` on each entry: `op(x)`, `op(x, right)`, `op(left, x)`, or by index `op(x, i, j, right)`.

        >>> v = sr.Vector.from_coo([0, 2], [4, 9], size=4)
        >>> v.apply(lambda x: x * x).to_dict(), v.apply("minus", left=10).to_dict()
        ({0: 16, 2: 81}, {0: 6, 2: 1})
        """
        found = for_apply(op, left is not None or right is not None)
        return self._applied(Mapping.bind(found, self.dtype, left, right))

    def select(self, op: Any, thunk: Any = None) -> Self:
        """The entries for which `op` holds, such as `select(">", 2)` or `select("tril")`, or those of a mask.

        >>> v = sr.Vector.from_coo([0, 2], [4, 9], size=4)
        >>> v.select(">", 5).to_dict()
        {2: 9}
        """
        if isinstance(op, Mask | Container):
            return self.dup(mask=op)
        mapping = Mapping.bind(for_select(op, thunk is not None), self.dtype, None, thunk)
        if mapping.op.output.names:
            raise InvalidTypeError(
                f"select expected an operator that gives true or false, got {mapping.op.output}"
            )
        return self._filtered(mapping)

    def ewise_add(self, other: Any, op: Any = "plus") -> Self:
        """`op` where both have an entry, and elsewhere the entry of the one that has it.

        >>> u, v = sr.Vector.from_dict({0: 1, 1: 2}, size=3), sr.Vector.from_dict({1: 10, 2: 20})
        >>> u.ewise_add(v, max).to_dict()
        {0: 1, 1: 10, 2: 20}
        """
        found = as_binary(op.monoid if isinstance(op, Semiring) else op)
        if found.position is not None:
            return self.ewise_mult(other, found).ewise_add(self.ewise_add(other, binary.any), binary.first)
        left, right, typed = self._pair(other, found)
        dtype, given = typed.output, (left.dtype, right.dtype)
        if given != (dtype, dtype):
            if found._fixed is None and dtype != BOOL and not dtype.names:
                dtype = lookup_dtype(np.result_type(dtype, *given))
            if any(field_count(side) != field_count(dtype) for side in given):
                raise InvalidTypeError(
                    f"ewise_add cannot pass {given[0]} and {given[1]} on as {dtype}; use ewise_union"
                )
        return left._union(right, typed, dtype, None)  # type: ignore[no-any-return]

    def ewise_mult(self, other: Any, op: Any = "times") -> Self:
        """`op` where both have an entry.

        >>> u, v = sr.Vector.from_dict({0: 1, 1: 2}, size=3), sr.Vector.from_dict({1: 10, 2: 20})
        >>> u.ewise_mult(v).to_dict()
        {1: 20}
        """
        found = as_binary(op)
        if found.position is not None:
            return self.ewise_mult(other, binary.pair).apply(found, False)
        left, right, typed = self._pair(other, found)
        return left._intersection(right, typed)  # type: ignore[no-any-return]

    def ewise_union(self, other: Any, op: Any, left_default: Any, right_default: Any) -> Self:
        """`op` where either has an entry, with a default in place of the missing one.

        >>> u, v = sr.Vector.from_dict({0: 1, 1: 2}, size=3), sr.Vector.from_dict({1: 10, 2: 20})
        >>> u.ewise_union(v, "minus", 0, 0).to_dict()
        {0: 1, 1: -8, 2: -20}
        """
        found = as_binary(op)
        if found.position is not None:
            return self.ewise_add(other, binary.any).apply(found, False)
        left, right = self._matched(other)
        left, left_default = left._widened_for(left_default)
        right, right_default = right._widened_for(right_default)
        typed = found.typed(left_default.dtype, right_default.dtype)
        return left._union(right, typed, typed.output, (left_default, right_default))  # type: ignore[no-any-return]

    def _widened_for(self, scalar: Any) -> tuple[Self, Array]:
        """These entries and the scalar, in one dtype."""
        value = checks.operand(scalar, dtype := self.dtype)
        if value.dtype == dtype:
            return self, value
        wide = self.dup(np.result_type(dtype, value.dtype))
        return wide, value.astype(wide.dtype)

    def _pair(self, other: Any, op: BinaryOp) -> tuple[Any, Any, Typed]:
        left, right = self._matched(other)
        return left, right, op.typed(left.dtype, right.dtype)

    def _matched(self, other: Any) -> tuple[Any, Any]:
        """The two operands of an element-wise operation, of one shape."""
        if type(other) is type(self) and other.shape == self.shape and not other._partition:
            return self, other
        if isinstance(other, Container) and len(other.shape) != len(self.shape):
            return self._broadcast(other, False) if len(self.shape) == 2 else other._broadcast(self, True)
        self._require_shape(other, "the other operand")
        return (other._dealt_alike(self), other) if other._partition else (self, other)

    def _infix(self, symbol: str, other: Any) -> Any:
        if not isinstance(other, Container):
            return NotImplemented
        if len(other.shape) == len(self.shape):
            self._require_shape(other, f"the right of `{symbol}`")
        left, right = self._link(), other._link()

        def dtype() -> DType:
            left._logical_only(symbol, right)
            return BOOL

        def compute(mask: Mask | None) -> Any:
            dtype()
            both = left.ewise_add(right, binary.lor) if symbol == "|" else left.ewise_mult(right, binary.land)
            return both._masked(mask)

        sides = (other, self) if other._partition else (self, other)
        result = max(sides, key=lambda side: len(side.shape))._planned(compute, dtype)
        result._origin = Infix.of(symbol, left, right)
        return result

    def _logical_only(self, symbol: str, other: Any) -> None:
        if self.dtype != BOOL or getattr(other, "dtype", BOOL) != BOOL:
            raise InvalidTypeError(
                f"a bare `{symbol}` expected bool values, got {self.dtype} and {other.dtype}; "
                f"name the operator, as in sr.binary.plus(x {symbol} y)"
            )

    def _combined_by(self, op: BinaryOp, left_default: Any, right_default: Any) -> Any:
        origin = self._origin
        if type(origin) is not Infix or origin.symbol == "@":
            raise InvalidTypeError(f"{op!r} expected `u | v`, `u & v` or an operand and a scalar")
        if left_default is None and right_default is None:
            return origin.rebuilt(
                lambda a, b: a.ewise_add(b, op) if origin.symbol == "|" else a.ewise_mult(b, op)
            )
        if origin.symbol != "|" or left_default is None or right_default is None:
            raise InvalidTypeError("left_default and right_default go together, and with `u | v`")
        return origin.rebuilt(lambda a, b: a.ewise_union(b, op, left_default, right_default))

    def _selected(self, by_index: Any = None) -> Any:
        if type(self._origin) is not Comparison:
            raise InvalidTypeError("select.value expected a comparison with a scalar, such as `v > 2`")
        operand, op, scalar = self._origin
        return operand.dup(mask=(self if by_index is None else operand.apply(by_index).apply(op, scalar)).V)

    # Products

    def _link(self) -> Self:
        """A snapshot to stand in a chain. A long chain is computed, so that a loop cannot exhaust the stack."""
        origin = self._origin
        if type(origin) is not Infix or origin.depth >= DEEPEST_CHAIN:
            self._value()
        return self._snapshot()

    def __matmul__(self, other: Any) -> Any:
        """The `plus_times` product, unless a semiring is called on it."""
        if not isinstance(other, Container):
            return NotImplemented
        if self.shape[-1] != other.shape[0]:
            raise mismatch(self, other)
        left, right = self._operand_of_product(other), other._operand_of_product(self)
        shape = self.shape[:-1] + other.shape[1:]
        if not shape:
            return self._inner_infix(left, right)  # type: ignore[attr-defined]
        plan = Plan(
            lambda mask: left._multiplied(right, semiring.plus_times)._masked(mask),
            lambda: semiring.plus_times.typed(left.dtype, right.dtype).dtype,
        )
        like = self if len(self.shape) == len(shape) else other
        if self._partition or other._partition:  # the result is dealt out as the matrix is
            like = max(self, other, key=lambda side: (side._partition is not None, len(side.shape)))
        result = like._expression(shape, plan)
        result._origin = Infix.of("@", left, right)
        return result

    def __imatmul__(self, other: Any) -> Self:
        self._update(self @ other, None, None, False)
        return self

    def _governed_by(self, ring: Semiring) -> Any:
        origin = self._origin
        if type(origin) is not Infix or origin.symbol != "@":
            raise InvalidTypeError(
                f"{ring!r} expected a product such as `v @ A`, got a {type(self).__name__}"
            )
        if origin.depth == 1:
            return origin.left._multiplied(origin.right, ring)
        return origin.rebuilt(lambda left, right: left._multiplied(right, ring))

    # Comparing and showing

    def isequal(self, other: Any, *, check_dtype: bool = False) -> bool:
        """Whether both have the same shape, structure and values.

        >>> v = sr.Vector.from_coo([0, 2], [4, 9], size=4)
        >>> v.isequal(v.dup(float)), v.isequal(v.dup(float), check_dtype=True)
        (True, False)
        """
        return self._agrees(other, check_dtype, np.equal if not self.dtype.names else lambda a, b: a == b)

    def isclose(
        self, other: Any, *, rel_tol: float = 1e-7, abs_tol: float = 0.0, check_dtype: bool = False
    ) -> bool:
        """As `isequal`, with values compared as `math.isclose` does.

        >>> sr.Vector.from_dense([0.1 + 0.2]).isclose(sr.Vector.from_dense([0.3]))
        True
        """

        def close(a: Array, b: Array) -> Any:
            if a.dtype.names:
                return np.all([close(a[name], b[name]) for name in a.dtype.names])
            with np.errstate(all="ignore"):
                a, b = a + np.float64(0), b + np.float64(0)
                gap = abs(a - b)
                return (a == b) | (
                    np.isfinite(gap) & (gap <= np.maximum(rel_tol * np.maximum(abs(a), abs(b)), abs_tol))
                )

        return self._agrees(other, check_dtype, close)

    def _agrees(self, other: Any, check_dtype: bool, same: Callable[[Array, Array], Any]) -> bool:
        if not isinstance(other, Container) or len(other.shape) != len(self.shape):
            raise InvalidTypeError(
                f"expected a {type(self).__name__} to compare with, got {type(other).__name__}"
            )
        if other._partition and not self._partition:
            return other._agrees(self, check_dtype, same)
        if self.shape != other.shape or self.dtype.names != other.dtype.names or self.nvals != other.nvals:
            return False
        if check_dtype and self.dtype != other.dtype:
            return False
        *places, values = self._comparable()
        *other_places, other_values = other._comparable()
        return all(map(np.array_equal, places, other_places)) and (
            not self.nvals or bool(np.all(same(values, other_values)))
        )

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return self.to_dense(dtype=dtype)  # type: ignore[attr-defined,no-any-return]

    def __repr__(self) -> str:
        from semiring.display.containers import table_of

        return table_of(self).text()

    def _repr_html_(self) -> str:
        from semiring.display.containers import table_of

        return table_of(self).html()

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

    def _applied(self, mapping: Mapping) -> Self:
        raise NotImplementedError

    def _filtered(self, mapping: Mapping) -> Self:
        raise NotImplementedError

    def _intersection(self, other: Any, op: Typed) -> Self:
        raise NotImplementedError

    def _union(self, other: Any, op: Typed, dtype: DType, defaults: tuple[Array, Array] | None) -> Self:
        raise NotImplementedError

    def _broadcast(self, vector: Any, vector_first: bool) -> tuple[Any, Any]:
        """For a matrix: the operands, in their order, with the vector repeated to this shape."""
        raise NotImplementedError

    def _operand_of_product(self, other: "Container") -> Self:
        """`_link()`, after whatever makes later products with `other` cheaper."""
        return self._link()

    def _multiplied(self, right: Any, ring: Semiring) -> Any:
        """The expression `ring(self @ right)`. Both are snapshots, and their shapes fit."""
        raise NotImplementedError

    def _dealt_alike(self, other: Any) -> Any:
        """For a distributed container: `other`, dealt out in the same way."""
        raise NotImplementedError

    def _comparable(self) -> tuple[Array, ...]:
        """Arrays that fix the structure, then the values in that order, which may be 0-d."""
        raise NotImplementedError


def _distributed() -> Any:
    return import_module("semiring.distributed.vector")


def mismatch(left: Container, right: Container) -> DimensionError:
    return DimensionError(
        f"cannot multiply shapes {left.shape} and {right.shape}: "
        f"expected {left.shape[-1]} as the first dimension on the right, got {right.shape[0]}"
    )
