"""Aggregators: reductions that no single monoid gives, such as a count, a mean or an argmin."""

from collections.abc import Callable
from typing import Any

from semiring.dtypes import BOOL, FP64, INT64, DType, lookup_dtype
from semiring.errors import InvalidTypeError, OperatorError
from semiring.matrices import reducing
from semiring.operators.lookup import binary, unary
from semiring.operators.monoids import monoid
from semiring.operators.namespace import Namespace
from semiring.scalar import Scalar
from semiring.vectors.vector import Vector

# An aggregator is written once, for the rows of a matrix. A vector, or all of a matrix, is taken as one row.
ByRows = Callable[[Any], Any]


class Aggregator:
    """Serves wherever `reduce`, `reduce_rowwise`, `reduce_columnwise` or `reduce_scalar` takes a monoid."""

    def __init__(self, name: str, by_rows: ByRows, fixed: DType | None = None) -> None:
        self.name, self._by_rows, self._fixed = name, by_rows, fixed

    def _aggregate(self, container: Any, axis: int | None, allow_empty: bool = True) -> Any:
        """`axis` is NumPy's: 1 gives a value for each row, 0 for each column, and None one for all."""
        if not allow_empty:
            raise InvalidTypeError(
                f"{self!r} has no identity, so allow_empty must be True; use .get(default)"
            )
        if axis is None and container.ndim == 2 and self.name in _BY_POSITION:
            raise InvalidTypeError(f"{self!r} gives one index, so it serves for rows, columns or a vector")
        source = container if self._fixed is None else container.dup(self._fixed)
        try:
            if axis is None and self.name == "count":
                return Scalar._of(source.nvals or None, INT64)
            if axis is None:
                return self._by_rows(_one_row(source, self.name in (*_BY_POSITION, "first", "last")))[0].new()
            return self._by_rows(source if axis else source._flipped())
        except OperatorError:
            raise OperatorError(f"{self!r} is not defined for {source.dtype}") from None

    def __getitem__(self, dtype: Any) -> "Aggregator":
        """The form that casts the values to `dtype` first."""
        return Aggregator(self.name, self._by_rows, lookup_dtype(dtype))

    def __call__(self, operand: Any, *, rowwise: bool = False, columnwise: bool = False) -> Any:
        if not hasattr(operand, "apply") or rowwise + columnwise >= operand.ndim:
            raise InvalidTypeError(
                f"{self!r} expected a Vector, or a Matrix and at most one of rowwise and columnwise"
            )
        return self._aggregate(operand, 1 if rowwise else 0 if columnwise else None)

    def __repr__(self) -> str:
        return f"agg.{self.name}" + ("" if self._fixed is None else f"[{self._fixed}]")

    def __reduce__(self) -> tuple[Any, ...]:
        if self._by_rows is _TABLE.get(self.name):
            return _builtin, (self.name, self._fixed)
        return Aggregator, (self.name, self._by_rows, self._fixed)


def _builtin(name: str, fixed: DType | None) -> Any:
    return getattr(agg, name) if fixed is None else getattr(agg, name)[fixed]


def _one_row(container: Any, in_order: bool) -> Any:
    from semiring.matrices.matrix import Matrix

    return Matrix._of(reducing.as_one_row(container._value(), in_order))


def _real(A: Any) -> Any:
    if A.dtype.kind not in "biuf":
        raise OperatorError
    return A


def _floating(A: Any) -> Any:
    if A.dtype.names:
        raise OperatorError
    return A if A.dtype.kind in "fc" else A.dup(FP64)


def _widened(A: Any) -> Any:
    return A.dup(INT64) if A.dtype.kind in "biu" and A.dtype.itemsize < 8 else A


def _count(A: Any) -> Any:
    return A.apply(unary.one[BOOL]).reduce_rowwise()


def _count_nonzero(A: Any) -> Any:
    return A.apply(binary.ne, False).reduce_rowwise()


def _mean(A: Any) -> Any:
    total = _floating(A).reduce_rowwise()
    return total.ewise_mult(_count(A), binary.truediv[total.dtype])


def _squares(A: Any) -> Any:
    return A.ewise_mult(A, binary.times)


def _variance(A: Any, correction: int) -> Any:
    """From the deviations, since the difference of two large sums would lose its digits."""
    values = _floating(A)
    total = _squares(abs(_mean(values).ewise_mult(values, binary.minus))).reduce_rowwise()
    return total.ewise_mult(_count(A) - correction, binary.truediv[total.dtype])


def _norm(A: Any) -> Any:
    return unary.sqrt(_squares(abs(_floating(A))).reduce_rowwise())


def _log_sum(A: Any, exp: Any, log: Any) -> Any:
    """Less the greatest value, so that nothing overflows."""
    values = _floating(_real(A))
    top = values.reduce_rowwise(monoid.max)
    shift = top.dup()
    shift(~unary.isfinite(top).V & top.S) << 0
    return log(exp(shift.ewise_mult(values, binary.rminus)).reduce_rowwise()) + shift


def _extreme(A: Any, high: bool) -> Any:
    return Vector._of(reducing.extreme_columns(_real(A)._value().plain().rows, high))


def _end(A: Any, last: bool, index: bool) -> Any:
    rows = A._value().plain().rows
    return Vector._of(reducing.ends(rows, rows.indices if index else rows.values, last)).dup(
        INT64 if index else None
    )


def _by_monoid(name: str) -> ByRows:
    return lambda A: A.reduce_rowwise(getattr(monoid, name))


_TABLE: dict[str, ByRows] = {
    "sum": _by_monoid("plus"),
    "prod": _by_monoid("times"),
    "min": _by_monoid("min"),
    "max": _by_monoid("max"),
    "all": _by_monoid("land"),
    "any": _by_monoid("lor"),
    "any_value": _by_monoid("any"),
    "bitwise_all": _by_monoid("band"),
    "bitwise_any": _by_monoid("bor"),
    "count": _count,
    "count_nonzero": _count_nonzero,
    "count_zero": lambda A: A.apply(binary.eq, False).reduce_rowwise(),
    "exists": lambda A: _count(A).apply(unary.one),
    "mean": _mean,
    "geometric_mean": lambda A: unary.exp(_mean(unary.log(_floating(_real(A))))),
    "harmonic_mean": lambda A: unary.minv(_mean(unary.minv(_floating(A)))),
    "root_mean_square": lambda A: unary.sqrt(_mean(_squares(abs(_floating(A))))),
    "varp": lambda A: _variance(A, 0),
    "vars": lambda A: _variance(A, 1),
    "stdp": lambda A: unary.sqrt(_variance(A, 0)),
    "stds": lambda A: unary.sqrt(_variance(A, 1)),
    "peak_to_peak": lambda A: A.reduce_rowwise(monoid.max).ewise_mult(
        A.reduce_rowwise(monoid.min), binary.minus
    ),
    "sum_of_squares": lambda A: _squares(_widened(A)).reduce_rowwise(),
    "sum_of_inverses": lambda A: unary.minv(_floating(A)).reduce_rowwise(),
    "L0norm": _count_nonzero,
    "L1norm": lambda A: abs(_widened(A)).reduce_rowwise(),
    "L2norm": _norm,
    "hypot": _norm,
    "Linfnorm": lambda A: abs(A).reduce_rowwise(monoid.max),
    "logaddexp": lambda A: _log_sum(A, unary.exp, unary.log),
    "logaddexp2": lambda A: _log_sum(A, unary.exp2, unary.log2),
    "argmin": lambda A: _extreme(A, False),
    "argmax": lambda A: _extreme(A, True),
    "first": lambda A: _end(A, False, False),
    "last": lambda A: _end(A, True, False),
    "first_index": lambda A: _end(A, False, True),
    "last_index": lambda A: _end(A, True, True),
}
_BY_POSITION = ("argmin", "argmax", "first_index", "last_index")


def _from_user(by_rows: ByRows, name: str | None = None) -> Aggregator:
    if not callable(by_rows):
        raise InvalidTypeError(
            f"expected a function from a Matrix to a Vector of its rows, got {by_rows!r:.60}"
        )
    return Aggregator(name or getattr(by_rows, "__name__", "aggregator"), by_rows)


agg = Namespace(
    "agg",
    """Reductions beyond monoids: `count`, `mean`, `argmin`, `stdp`, `L2norm` and more.

    >>> A = sr.Matrix.from_coo([0, 0, 2], [0, 1, 1], [5, 2, 4])
    >>> A.reduce_rowwise(sr.agg.mean).to_dict(), A.reduce_scalar(sr.agg.count).value
    ({0: 3.5, 2: 4.0}, 3)
    """,
    _TABLE.keys,
    lambda name: Aggregator(name, _TABLE[name]) if name in _TABLE else None,
    _from_user,
)
