"""Bellman-Ford: relax in rounds until nothing changes. It takes negative weights, and finds a negative cycle.

If each vertex notes the one that last improved it, then any cycle among those notes is negative, and while
the source reaches a negative cycle, one appears within n rounds. Most searches end before that is needed.
"""

from itertools import count

import semiring as sr
from semiring.algorithms import arguments
from semiring.algorithms.edges import inside, pointer_walk
from semiring.algorithms.strong import strongly_connected_components

__all__: list[str] = []

UNWATCHED_ROUNDS = 32
# Over records of a distance and the vertex that offers it.
BEST_OFFER = sr.Semiring(
    lambda a, b: a if a[0] < b[0] or (a[0] == b[0] and a[1] < b[1]) else b,
    lambda offer, length: (offer[0] + length, offer[1]),
    name="best_offer",
)


def bellman_ford(A: sr.Matrix, start: sr.Vector, method: str) -> sr.Vector:
    every_vertex = method in ("bellman-ford", "bellman-ford-edges")
    edges = sr.formats.EdgeList(A) if method == "bellman-ford-edges" else A
    negative = arguments.weights(A, "lengths", "sssp")[0] < 0
    distance, changed = start.dup(), start
    for rounds in count():
        if not changed.nvals:
            break
        if rounds == UNWATCHED_ROUNDS and negative and _negative_edge_on_a_cycle(A):
            return _watched(edges, distance, changed, every_vertex)
        if not every_vertex and (rounds == UNWATCHED_ROUNDS or not negative):
            return sr.min_plus.closure(distance, A)  # the same rounds, in compiled code
        changed = distance.relax(sr.min_plus((distance if every_vertex else changed) @ edges))
    return distance


def rounding(A: sr.Matrix, distance: sr.Vector) -> sr.Vector:
    """How much each distance could gain by rounding alone, on the way round a cycle of weight 0."""
    low = arguments.weights(A, "lengths", "sssp")[0]
    if distance.dtype.kind != "f" or low >= 0:
        return distance.dup(clear=True)
    return (abs(distance.select("<", float("inf"))) - low) * 2.0**-46  # type: ignore[no-any-return]


def _negative_edge_on_a_cycle(A: sr.Matrix) -> bool:
    try:
        return inside(strongly_connected_components(A), A.select("<", 0)).nvals > 0
    except sr.UnsupportedError:  # on ranks; to watch for a cycle is right in any case
        return True


def _watched(A: sr.Matrix, distance: sr.Vector, changed: sr.Vector, every_vertex: bool) -> sr.Vector:
    parent = sr.Vector("int64", A.nrows)
    for rounds in count(1):
        front = (distance if every_vertex else changed).apply(_with_position, 0)
        offers = BEST_OFFER(front @ A).new()
        offered = offers.apply(_first_field)
        useless = offered + rounding(A, offered) >= distance
        changed = offered.dup(mask=~useless.V)
        if not changed.nvals:
            break
        distance(changed.S) << changed
        parent(changed.S) << offers.apply(_second_field)
        if rounds & (rounds - 1) == 0:  # at each power of 2, so that the looking costs little
            _raise_any_cycle(A, parent)
    return distance


def _raise_any_cycle(A: sr.Matrix, parent: sr.Vector) -> None:
    ancestor = parent
    for _ in range(parent.nvals.bit_length()):  # only a walk that has entered a cycle goes on this long
        ancestor = ancestor[ancestor]
    if ancestor.nvals:
        links = parent.gather() if hasattr(parent, "gather") else parent  # every rank names the cycle
        first, *backwards = pointer_walk(links, ancestor.reduce("min").value)
        cycle = [first, *reversed(backwards)]
        route = arguments.route(A, [*cycle, first])
        raise sr.NegativeCycleError(f"no shortest paths: the cycle {route} has negative weight", cycle)


_with_position = lambda value, row, column, _: (value, row)  # noqa: E731
_first_field = lambda record: record[0]  # noqa: E731
_second_field = lambda record: record[1]  # noqa: E731
