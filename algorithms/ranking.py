"""PageRank and HITS: power iterations of `plus_times`, or of `plus_first` where weights are ignored."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

import semiring as sr
from semiring.algorithms import arguments

__all__ = ["hits", "pagerank"]

DEFAULT_TOLERANCE = {"float64": 1e-9, "float32": 1e-5}


def pagerank(
    A: sr.Matrix,
    damping: float = 0.85,
    tol: float | None = None,
    iterations: int | None = None,
    weighted: bool = False,
    personalization: Any = None,
    dtype: Any = "float64",
    *,
    max_iterations: int = 10_000,
    method: str = "power",
) -> sr.Vector:
    """The share of its time that a random walk spends at each vertex. The ranks sum to 1.

    rank = damping · (rank / outdegree) @ A + rest · personalization, in O(n + m) a round. The rest is what
    did not follow an edge, and includes the rank of vertices that have none.

    It stops once a round changes the ranks by less than `tol` in all (1e-9, or 1e-5 in float32), and raises
    `ConvergenceError` after `max_iterations`. Given `iterations`, it runs exactly that many rounds.
    `personalization` is a Vector, an array or a dictionary of positions; by default all vertices are alike.

    method: "power" moves every rank in each round; "delta" moves only the changes that are above tol / n.

    >>> A = sr.Matrix.from_coo([0, 1, 2], [2, 2, 0], True, nrows=3, ncols=3)
    >>> sr.algorithms.pagerank(A).to_dense().round(3).tolist()
    [0.464, 0.05, 0.486]
    >>> sr.algorithms.pagerank(A, personalization={0: 1}, method="delta").to_dense().round(3).tolist()
    [0.541, 0.0, 0.459]
    """
    A, damping = arguments.graph(A, "pagerank"), arguments.number(damping, "damping", 0, 1)
    rounds = _Rounds("pagerank", tol, iterations, max_iterations, dtype)
    A, follow = _followed(A, weighted, rounds)
    rank = jump = _distribution(personalization, A.nrows, rounds.dtype)
    share = damping / _totals(A, weighted, rounds.dtype)
    if arguments.method(method, ("power", "delta"), "pagerank") == "delta":
        return _by_changes(A, follow, share, jump, damping, rounds)
    for _ in rounds:
        flow = follow((rank * share) @ A)
        before, rank = rank, flow + jump * max(1 - _sum(flow), 0)
        if rounds.settled(before, rank):
            break
    return rank.new()


def _by_changes(
    A: sr.Matrix, follow: sr.Semiring, share: sr.Vector, jump: sr.Vector, damping: float, rounds: "_Rounds"
) -> sr.Vector:
    """A round is linear in the ranks, so it may be applied to their changes. Small ones wait, and add up."""
    rank, waiting = jump.dup(), jump * -damping
    moving, least = jump, rounds.tolerance / max(A.nrows, 1)
    for _ in rounds:
        flow = follow((moving * share) @ A)
        waiting = waiting + flow + jump * (damping * _sum(moving) - _sum(flow))
        moving = waiting.select((abs(waiting) > least).V)
        if rounds.small(waiting):
            break
        rank, waiting = (rank + moving).new(), waiting.dup(mask=~moving.S)
    else:
        return rank
    return (rank + waiting).apply(sr.binary.max, 0).new()  # type: ignore[no-any-return]


class Hits(NamedTuple):
    hubs: sr.Vector
    authorities: sr.Vector


def hits(
    A: sr.Matrix,
    tol: float | None = None,
    iterations: int | None = None,
    weighted: bool = False,
    dtype: Any = "float64",
    *,
    max_iterations: int = 10_000,
) -> Hits:
    """The pair `hubs, authorities`: good hubs point to good authorities. Each of the two sums to 1.

    authorities = hubs @ A and hubs = A @ authorities, from equal hubs, in O(n + m) a round. With no edges,
    all vertices score alike. The arguments are those of `pagerank`.

    >>> A = sr.Matrix.from_coo([0, 0, 1], [1, 2, 2], True, nrows=3, ncols=3)
    >>> hubs, authorities = sr.algorithms.hits(A)
    >>> hubs.to_dense().round(3).tolist(), authorities.to_dense().round(3).tolist()
    ([0.618, 0.382, 0.0], [0.0, 0.382, 0.618])
    """
    A = arguments.graph(A, "hits")
    rounds = _Rounds("hits", tol, iterations, max_iterations, dtype)
    A, follow = _followed(A, weighted, rounds)
    hubs = authorities = _distribution(None, A.nrows, rounds.dtype)
    if not _totals(A, weighted, rounds.dtype).nvals:
        return Hits(hubs, hubs.dup())
    for _ in rounds:
        authorities = _normalized(follow(hubs @ A))
        before, hubs = hubs, _normalized(follow(authorities @ A.T))
        if rounds.settled(before, hubs):
            break
    zero = sr.Vector.from_scalar(0, A.nrows, rounds.dtype)
    return Hits((hubs + zero).new(), (authorities + zero).new())


class _Rounds:
    """Counts the rounds of an iteration, and says when it may stop."""

    def __init__(self, algorithm: str, tol: float | None, exactly: int | None, most: int, dtype: Any) -> None:
        self.algorithm, self.exact, self.change = algorithm, exactly is not None, np.inf
        self.dtype = sr.Vector(dtype).dtype.name
        if self.dtype not in DEFAULT_TOLERANCE:
            raise sr.InvalidTypeError(f"{algorithm} expected float32 or float64 as dtype, got {self.dtype}")
        most = arguments.whole(most, "max_iterations", 1)
        tol = DEFAULT_TOLERANCE[self.dtype] if tol is None else arguments.number(tol, "tol")
        self.count = most if exactly is None else arguments.whole(exactly, "iterations")
        self.tolerance = 0 if self.exact else tol

    def __iter__(self) -> Iterator[int]:
        yield from range(self.count)
        if not self.exact:
            raise sr.ConvergenceError(
                f"{self.algorithm} did not converge: round {self.count:,} changed the scores by "
                f"{self.change:.3g}, and tol is {self.tolerance:g}; raise tol or max_iterations"
            )

    def settled(self, before: sr.Vector, after: sr.Vector) -> bool:
        return not self.exact and self.small(after - before)

    def small(self, change: sr.Vector) -> bool:
        self.change = _sum(abs(change))
        return not self.exact and self.change <= self.tolerance


def _sum(x: sr.Vector) -> float:
    return float(x.reduce(sr.monoid.plus, allow_empty=False).value)


def _normalized(x: sr.Vector) -> sr.Vector:
    return (x / _sum(x)).new()  # type: ignore[no-any-return]


def _followed(A: sr.Matrix, weighted: bool, rounds: _Rounds) -> tuple[sr.Matrix, sr.Semiring]:
    """The matrix, scaled if its sums could leave the range of floats, and the semiring of a step."""
    if not weighted:
        return A, sr.plus_first
    high = arguments.weights(A, "finite, not negative", rounds.algorithm)[1]
    return (A if not high or 1e-20 < high < 1e20 else A / high), sr.plus_times[rounds.dtype]


def _totals(A: sr.Matrix, weighted: bool, dtype: str) -> sr.Vector:
    """The number or the weight of the edges that leave each vertex, where that is not 0."""
    if not weighted:
        return A.reduce_rowwise(sr.agg.count).new(dtype)
    return sr.plus_times[dtype](A @ sr.Vector.from_scalar(1, A.ncols, dtype)).select(">", 0)  # type: ignore[no-any-return]


def _distribution(given: Any, size: int, dtype: str) -> sr.Vector:
    """A personalization as a full vector that sums to 1."""
    if given is None:
        return sr.Vector.from_scalar(1 / max(size, 1), size, dtype)
    if isinstance(given, Mapping):
        given = sr.Vector.from_dict(given, size=size)
    values = given.to_dense(0) if isinstance(given, sr.Vector) else np.asarray(given)
    if values.dtype.kind not in "biuf":
        raise sr.InvalidTypeError(f"personalization must hold real numbers, got {given!r:.60}")
    if values.shape != (size,):
        raise sr.DimensionError(f"personalization must have {size} values, got shape {values.shape}")
    if not (allowed := np.isfinite(values) & (values >= 0)).all():
        at = allowed.argmin()
        raise sr.InvalidValueError(f"personalization must be finite and from 0 up, got {values[at]} at {at}")
    if size and not values.any():
        raise sr.InvalidValueError("personalization must have a value above 0, got none")
    scaled = values / np.float64(values.max(initial=0))
    return sr.Vector.from_dense(scaled / scaled.sum(), dtype=dtype)
