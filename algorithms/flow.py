"""Maximum flow. A search of the residual graph gives each vertex its height, and the flow is poured downhill."""

from dataclasses import dataclass
from itertools import count

import semiring as sr
from semiring.algorithms import arguments
from semiring.algorithms.paths import widest_path
from semiring.algorithms.search import bfs_levels

__all__ = ["max_flow"]

# The flow, a residual graph in which the sink is cut off, and the excess that is stuck in that graph.
Solution = tuple[sr.Matrix, sr.Matrix, sr.Vector]
LARGEST_EXACT = 4e18  # twice this still fits in int64
# A long route has many narrow edges, and a round fills few of them. So on a deep graph the first rounds keep
# to wide edges. Only plain rounds are sure to end.
DEEP, MOST_WIDE_ROUNDS = 200, 50


@dataclass(frozen=True)
class Flow:
    """`flow` has the edges that carry some. The edges that leave `source_side` are a minimum cut."""

    value: float
    flow: sr.Matrix
    source_side: sr.Vector

    def __repr__(self) -> str:
        return f"value: {self.value}\n\nflow: {self.flow!r}\n\nsource_side: {self.source_side!r}"


def max_flow(A: sr.Matrix, source: int, sink: int, *, method: str = "push-relabel") -> Flow:
    """The most that can flow from `source` to `sink`, where `A` holds the capacities, which may be infinite.

    The result has the `value`, the `flow` on each edge, and the `source_side` of the minimum cut that lies
    nearest to the source. A round is one search and one pass over the edges, so it costs O(n + m).

    method: "push-relabel" floods the source's edges, pushes each excess as far downhill as it goes, relabels
    all vertices at once, and in the end returns what is left. "shortest-augmenting-paths" keeps a valid flow,
    and in each round augments it along shortest paths of the residual graph.

    >>> A = sr.Matrix.from_coo([0, 0, 1, 2], [1, 2, 3, 3], [3, 2, 1, 4], nrows=4, ncols=4)
    >>> best = sr.algorithms.max_flow(A, 0, 3)
    >>> best.value, best.flow.to_dict(), list(best.source_side)
    (3, {(0, 1): 1, (0, 2): 2, (1, 3): 1, (2, 3): 2}, [0, 1])
    """
    A = arguments.graph(A, "max_flow")
    source, sink = arguments.vertex(A, source, "source"), arguments.vertex(A, sink, "sink")
    solve = METHODS[arguments.method(method, METHODS, "max_flow")]
    if source == sink:
        raise sr.InvalidValueError(f"max_flow expected two vertices, got {arguments.route(A, [sink])} twice")
    flow, residual, stuck = solve(_capacities(A, source, sink), source, sink)
    flow.labels = A.labels
    side = sr.Vector.from_coo([source], True, size=A.nrows)
    side(stuck.S) << True
    side = sr.any_pair.closure(side, residual)
    return Flow(flow.reduce_columnwise().get(sink, flow.dtype.type(0).item()), flow, side)


def _push_relabel(C: sr.Matrix, source: int, sink: int) -> Solution:
    flood = C.select("rowle", source).select("rowgt", source - 1).new()
    excess = flood.reduce_columnwise().new()
    R = _drained(_residual(C, flood), excess, sink)
    # What cannot reach the sink goes back the way it came.
    preflow = (C - R).select(">", 0).new()
    flow = _drained(preflow.T, excess.dup(), source).T.ewise_mult(preflow, min).new()
    return flow, R, excess


def _drained(R: sr.Matrix, excess: sr.Vector, target: int) -> sr.Matrix:
    """The residual graph once all the `excess` that can reach `target` has gone there."""
    for number in count():
        del excess[target]
        usable, height = R, bfs_levels(R.T, target)
        if not excess.ewise_mult(height, "pair").nvals:
            break
        if number < MOST_WIDE_ROUNDS and height.reduce(max).value > DEEP:
            usable = _widest(R, excess, target)
            height = bfs_levels(usable.T, target)
        R = _residual(R, usable.pour(excess, height))
    return R


def _widest(R: sr.Matrix, excess: sr.Vector, target: int) -> sr.Matrix:
    """The edges that have room for the largest amount that one path can deliver."""
    deliverable = excess.ewise_mult(widest_path(R.T, target), min)
    return R.select(">=", deliverable.reduce(max).value).new()


def _shortest_augmenting_paths(C: sr.Matrix, source: int, sink: int) -> Solution:
    R, plenty = C, 2 * C.reduce_rowwise().get(source, 0)
    while source in (height := bfs_levels(R.T, sink)):
        held = sr.Vector.from_coo([source], plenty, C.dtype, size=C.nrows)
        down = R.pour(held, height)
        del held[sink]
        back = down.T.pour(held, -height)  # what is left of `down` lies on whole paths
        R = _residual(R, (down - back.T).select(">", 0))
    return (C - R).select(">", 0).new(), R, sr.Vector(C.dtype, C.nrows)


def _residual(R: sr.Matrix, moved: sr.Matrix) -> sr.Matrix:
    return (R + (moved.T - moved)).select(">", 0).new()  # type: ignore[no-any-return]


METHODS = {"push-relabel": _push_relabel, "shortest-augmenting-paths": _shortest_augmenting_paths}


def _capacities(A: sr.Matrix, source: int, sink: int) -> sr.Matrix:
    """Positive capacities, in a type that holds every excess and residual."""
    high = arguments.weights(A, "not negative", "max_flow")[1]
    C, exact = A.select("offdiag").select(">", 0), A.dtype.kind != "f"
    if exact and high * A.nrows < LARGEST_EXACT:
        return C.new("int64")
    # The flow is at most the widest path times the edges. More capacity would only drown it in rounding.
    C = C.new(None if exact else "float64")
    width = widest_path(C, source).get(sink, 1)
    if width == float("inf"):
        raise sr.InvalidValueError("max_flow has no bound: a path of infinite capacity leads to the sink")
    high = min(high, 2 * width * C.nvals)
    C = C.apply(min, high)
    most = max(high, C.dup("float64").reduce_rowwise().get(source, 0))
    if most > 1e307:
        raise sr.InvalidValueError(f"max_flow expected sums of capacities below 1e307, got {most}")
    return C.new("int64" if exact and most < LARGEST_EXACT else "float64")
