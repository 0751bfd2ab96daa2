"""What makes an expression a value: a plan that is carried out when first needed, and a note of where it came from."""

from collections.abc import Callable
from typing import Any, NamedTuple

from semiring.containers.masks import Mask, Updater
from semiring.dtypes import DType
from semiring.errors import InvalidValueError
from semiring.scalar import Scalar

DEEPEST_CHAIN = 48


class Plan:
    """`compute(mask)` gives the entries that the mask admits. It reads snapshots, which no later write changes."""

    __slots__ = ("_dtype", "compute", "result")

    def __init__(self, compute: Callable[[Mask | None], Any], dtype: DType | Callable[[], DType]) -> None:
        self.compute: Callable[[Mask | None], Any] | None = compute
        self._dtype = dtype
        self.result: Any = None

    @property
    def dtype(self) -> DType:
        dtype = self._dtype
        if callable(dtype):
            dtype = self._dtype = dtype()
        return dtype

    def value(self) -> Any:
        if (compute := self.compute) is not None:
            self.result = compute(None)
            self._dtype, self.compute = self.result.dtype, None  # lets go of the operands
        return self.result


class Infix(NamedTuple):
    """The origin of `left @ right`, `left | right` or `left & right`, whose operator may still be named.

    Each side is a snapshot, or an Infix of the same symbol. Both are None once the chain is too long to keep.
    """

    symbol: str
    left: Any
    right: Any
    depth: int

    @classmethod
    def of(cls, symbol: str, left: Any, right: Any) -> "Infix":
        depth, sides = 1, []
        for side in (left, right):
            inner = side._origin
            if type(inner) is Infix and inner.symbol == symbol:
                depth += inner.depth
                side = inner
            sides.append(side)
        return (
            cls(symbol, sides[0], sides[1], depth)
            if depth <= DEEPEST_CHAIN
            else cls(symbol, None, None, depth)
        )

    def rebuilt(self, combine: Callable[[Any, Any], Any]) -> Any:
        """The chain again, with `combine` for each of its symbols."""
        left, right = self.left, self.right
        if left is None:
            raise InvalidValueError(
                f"an operator governs at most {DEEPEST_CHAIN} of `{self.symbol}` in a chain, got {self.depth}; "
                ".new() ends a chain"
            )
        return combine(
            left.rebuilt(combine) if type(left) is Infix else left,
            right.rebuilt(combine) if type(right) is Infix else right,
        )


class Comparison(NamedTuple):
    """The origin of `operand > scalar`, for `select.value`."""

    operand: Any
    op: Any
    scalar: Any


class Part(NamedTuple):
    """The origin of `parent[key]`, so that `<<` writes to the parent."""

    parent: Any
    key: Any


class Element(Scalar):
    """`parent[key]` for one position: its value at that time, and a place that `<<` writes to."""

    __slots__ = ("_part",)

    def __init__(self, parent: Any, key: Any, value: Any) -> None:
        self.dtype, self.name, self._held = parent.dtype, None, value
        self._part = Part(parent, key)

    def update(self, value: Any) -> None:
        self._part.parent[self._part.key] = value
        self._held = self._part.parent[self._part.key]._held

    __lshift__ = update

    def __call__(self, *given: Any, mask: Any = None, accum: Any = None, replace: bool = False) -> Any:
        return Updater(self._part.parent, given, mask, accum, replace, self._part.key)

    def __reduce__(self) -> tuple[Any, ...]:
        return Scalar.from_value, (self._held, self.dtype)
