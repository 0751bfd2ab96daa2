"""Test a format against CSR on awkward inputs, and shrink one that fails."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import semiring as sr
from semiring.errors import InvalidTypeError, OperatorError, SemiringError
from semiring.formats import users
from semiring.matrices.matrix import Matrix
from semiring.runtime.memory import Array
from semiring.vectors.vector import Vector

# Between them, these show an entry that is lost, doubled or moved, and padding that is taken for an entry.
_SEMIRINGS = (("plus_times", "int64"), ("min_plus", "float64"), ("any_pair", "bool"))
_SIZES = (1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 129, 257)


class CheckError(SemiringError, AssertionError):
    """A format failed `check`. `semiring(matrix @ vector).new(mask=mask)` is the smallest input found to fail.

    >>> try:
    ...     sr.formats.check(lambda A: sr.formats.SELL(A.select("offdiag")))
    ... except sr.formats.CheckError as error:
    ...     print(error.matrix.shape, error.matrix.nvals)
    (1, 1) 1
    """

    matrix: Matrix
    vector: Vector
    mask: Any
    semiring: Any


@dataclass(frozen=True)
class _Case:
    """`A @ x`, with 0 where there is no entry and else 1 more than the value, so that zeros are stored too."""

    semiring: str
    dtype: str
    A: Array
    x: Array
    mask: Array | None = None
    transposed: bool = False  # the format is built of A's transpose, and multiplied from the left

    def operands(self) -> tuple[Matrix, Vector, Any]:
        def values(given: Array) -> Any:
            return True if self.dtype == "bool" else (given[given > 0] - 1).astype(self.dtype)

        (nrows, ncols), (rows, columns) = self.A.shape, np.nonzero(self.A)
        A = Matrix.from_coo(rows, columns, values(self.A), nrows=nrows, ncols=ncols)
        x = Vector.from_coo(np.flatnonzero(self.x), values(self.x), size=ncols)
        mask = None if self.mask is None else Vector.from_coo(np.flatnonzero(self.mask), True, size=nrows).S
        return A, x, mask

    def fault(self, build: Callable[[Matrix], Matrix]) -> str | None:
        (A, x, mask), semiring = self.operands(), getattr(sr, self.semiring)
        with sr.options(direction="push"):
            expected = semiring(A @ x).new(mask=mask).to_dict()
        for direction in ("pull", "push"):
            try:
                with sr.options(direction=direction):
                    B = build(A.T).T if self.transposed else build(A)
                    found = semiring(B @ x).new(mask=mask).to_dict()
            except (OperatorError, InvalidTypeError):  # no input is to blame
                raise
            except Exception as error:
                return f"it raised {type(error).__name__}: {error}"
            if found != expected:
                return f"a {direction} gave {found}, and CSR gives {expected}"
        return None

    def smaller(self) -> Iterator["_Case"]:
        if self.transposed:
            yield replace(self, transposed=False)
        if self.mask is not None:
            yield replace(self, mask=None)
        if self.A.shape[0] == self.A.shape[1]:
            yield from (self._with_rows(kept)._with_columns(kept) for kept in _subsets(len(self.A)))
        yield from map(self._with_rows, _subsets(len(self.A)))
        yield from map(self._with_columns, _subsets(len(self.x)))
        for name in ("A", "x"):
            whole = getattr(self, name)
            places = np.flatnonzero(whole)
            for kept in _subsets(len(places)):
                fewer = whole.copy()
                fewer.flat[places[~kept]] = 0
                yield replace(self, **{name: fewer})

    def _with_rows(self, kept: Array) -> "_Case":
        return replace(self, A=self.A[kept], mask=None if self.mask is None else self.mask[kept])

    def _with_columns(self, kept: Array) -> "_Case":
        return replace(self, A=self.A[:, kept], x=self.x[kept])


def _subsets(count: int) -> Iterator[Array]:
    """Flags that leave out a run of items, the longest runs first."""
    run = count
    while run:
        for first in range(0, count, run):
            yield np.arange(count) // run != first // run
        run //= 2


def _structures(random: np.random.Generator) -> Iterator[Array]:
    for shape in ((0, 0), (0, 3), (3, 0), (3, 3)):
        yield np.zeros(shape, np.bool_)
    for size in _SIZES:
        scattered = random.random((size, size)) < min(0.5, 4 / size)
        hub = np.eye(size, dtype=np.bool_)
        hub[size // 2] = True
        uneven = random.random((size, size + 3)) < random.random((size, 1)) ** 4
        yield from (np.ones((size, min(size, 9)), np.bool_), scattered, scattered | scattered.T, hub, uneven)


def _cases() -> Iterator[_Case]:
    for semiring, dtype in _SEMIRINGS:
        random = np.random.default_rng(0)
        for structure in _structures(random):
            nrows, ncols = map(int, structure.shape)
            A, x = structure * random.integers(1, 10, (nrows, ncols)), random.integers(2, 10, ncols)
            A = np.maximum(A, A.T) if np.array_equal(structure, structure.T) else A
            yield _Case(semiring, dtype, A, x)
            yield _Case(
                semiring, dtype, A, x * (random.random(ncols) < 0.6), random.random(nrows) < 0.6, True
            )


def _error(name: str, build: Callable[[Matrix], Matrix], case: _Case) -> CheckError:
    while smaller := next((other for other in case.smaller() if other.fault(build)), None):
        case = smaller
    A, x, mask = case.operands()
    lines = [
        f"{name} fails on {case.semiring}({'F(A.T).T' if case.transposed else 'A'} @ x): {case.fault(build)}",
        f"  A, of shape {A.shape}: {A.to_dict()}",
        f"  x: {x.to_dict()}",
        *([] if case.mask is None else [f"  mask: rows {np.flatnonzero(case.mask).tolist()}"]),
    ]
    error = CheckError("\n".join(lines))
    error.matrix, error.vector, error.mask, error.semiring = A, x, mask, getattr(sr, case.semiring)
    return error


def check(cls: Callable[..., Matrix], **parameters: Any) -> str:
    """Test `cls(A, **parameters)` against CSR, and say how much was tried. Else raise a `CheckError`.

    It tries empty, uneven, symmetric and rectangular matrices of up to 257 rows, with masks and partial
    vectors. Every index in the loop of a `UserFormat` is tested, so a wrong one is an error and no crash.

    >>> sr.formats.check(sr.formats.EdgeList, block=4)
    'EdgeList agrees with CSR on 594 inputs'
    """
    if not callable(cls) or isinstance(cls, Matrix):
        raise InvalidTypeError(f"check expected a format's class, got a {type(cls).__name__}")
    name, tried = getattr(cls, "__name__", "the format"), 0

    def build(A: Matrix) -> Matrix:
        return cls(A, **parameters)

    if parameters:  # a wrong one is no fault of the format
        build(Matrix.from_coo([0], [0]))
    token = users.checking.set(True)
    try:
        for case in _cases():
            if case.fault(build):
                raise _error(name, build, case)
            tried += 1
    finally:
        users.checking.reset(token)
    return f"{name} agrees with CSR on {tried} inputs"
