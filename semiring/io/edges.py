"""From the records of a file to a matrix: direction, and what becomes of repeated edges."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

import semiring as sr
from semiring.errors import InvalidValueError
from semiring.io import thrifty
from semiring.io.problems import FileFormatError, option, shown
from semiring.io.request import Reading, Request

Array = NDArray[Any]

_OPERATORS = {"sum": "plus", "last": "second", "any": "first", "error": None}
_OUTCOMES = {
    "sum": "their weights were added",
    "min": "the smallest weight was kept",
    "max": "the largest weight was kept",
    "first": "the first weight was kept",
    "last": "the last weight was kept",
    "any": "one of each was kept",
}


@dataclass
class Edges:
    """What a reader found. Its arrays are used up in building the matrix."""

    rows: Array
    cols: Array
    values: Array | None
    shape: tuple[int, ...]  # of one number for a vector, whose `cols` are zeros
    labels: Array | None = None
    line_of: Callable[[int], int] | None = None
    undirected: bool | Array = False  # what the file says, of all edges or of each
    mirror: Callable[[Array], Array] | None = None  # set where the file stores half a matrix
    rule: str | None = None  # the format's own, for repeated edges
    multigraph: bool = False  # each record is an edge of its own, even beside its reverse
    base: int = 0  # what the file calls position 0, where there are no labels
    row_of: Callable[[int], int] = lambda record: record + 1  # for messages, where there are no lines


def _operator(rule: Any) -> Any:
    return rule if callable(rule) else _OPERATORS.get(rule, rule)


def _built(rows: Array, cols: Array, values: Array | None, shape: tuple[int, ...], rule: Any) -> Any:
    operator = _operator(rule)
    if values is None:
        operator = operator and "any"
    given = True if values is None else values
    if len(shape) == 1:
        return sr.Vector.from_coo(rows, given, size=shape[0], dup_op=operator)
    return sr.Matrix.from_coo(rows, cols, given, nrows=shape[0], ncols=shape[1], dup_op=operator)


def _keys(rows: Array, cols: Array) -> Array:
    keys: Array = rows.astype(np.int64) << 32 | cols
    return keys


def _differs(values: Array) -> Array:
    """Whether each value differs from the one before. A NaN equals a NaN."""
    return (values[1:] != values[:-1]) & ((values[1:] == values[1:]) | (values[:-1] == values[:-1]))  # type: ignore[no-any-return]


def _unpaired(keys: Array, values: Array | None, backward: Array) -> Array:
    """The records that remain, in order, when an edge and its reverse of the same weight count as one."""
    order = np.argsort(keys, kind="stable") if values is None else np.lexsort((values, keys))
    begins = np.concatenate([[True], _differs(keys[order])])
    if values is not None:
        begins[1:] |= _differs(values[order])
    group = np.cumsum(begins) - 1
    backward = backward[order]
    # Of equal edges, those of the way that is listed more often stay; on a tie, of the way that came first.
    lead = np.bincount(group, np.where(backward, 1.0, -1.0) * np.where(begins, 1.5, 1.0))
    kept = np.zeros(len(keys), bool)
    kept[order[backward == (lead > 0)[group]]] = True
    return np.flatnonzero(kept)


class _Builder:
    def __init__(self, edges: Edges, request: Request, reading: Reading) -> None:
        self.edges, self.request, self.reading = edges, request, reading
        self.values = None if request.weight is False else edges.values
        self.rule = request.duplicates or edges.rule or request.fallback
        if self.values is None and request.duplicates == "sum" and request.weight is not False:
            self.values = np.ones(len(edges.rows), np.int64)  # so that repeats are counted
        if self.values is None and request.duplicates != "error":
            self.rule = "any"
        if self.values is not None and self.values.dtype == bool and edges.rule and not request.duplicates:
            self.rule = "max"  # a sum would change the type that the file declares
        self.records: Array | None = None  # those that the arrays now hold, if not all
        self.repeats = 0

    def directed(self, rows: Array, cols: Array, values: Array | None) -> Any:
        try:
            built = _built(rows, cols, values, self.edges.shape, self.rule)
        except InvalidValueError:
            if self.rule in (None, "error"):
                self._refuse_repeat(rows, cols)
            raise
        self.repeats = len(rows) - built.nvals
        return built

    def thriftily(self) -> Any:
        """As `directed`, where the arrays are not needed afterwards to give a repeated edge its line."""
        edges, values = self.edges, self.values
        assert values is not None
        arrays = [edges.rows.astype(np.int32, copy=False), edges.cols.astype(np.int32, copy=False), values]
        edges.rows = edges.cols = edges.values = self.values = values = np.empty(0)
        records = len(arrays[0])
        built = thrifty.from_coo(arrays, edges.shape[0], edges.shape[1], _operator(self.rule))
        self.repeats = records - built.nvals
        return built

    def undirected(self, both_ways: bool | Array) -> Any:
        rows, cols, values, mirror = self.edges.rows, self.edges.cols, self.values, self.edges.mirror
        if both_ways is True and values is not None and self.rule not in ("min", "max", "any"):
            listed = self._as_listed(rows, cols, values)
            if listed is not None:
                return listed
        backward = (rows > cols) & both_ways
        rows, cols = np.where(backward, cols, rows), np.where(backward, rows, cols)
        if values is not None and mirror is not None:
            values = np.where(backward, mirror(values), values)
        if (
            self.rule not in ("min", "max", "first", "last", "any")
            and not self.edges.multigraph
            and len(rows)
        ):
            kept = self.records = _unpaired(_keys(rows, cols), values, backward)
            rows, cols, values = rows[kept], cols[kept], None if values is None else values[kept]
            both_ways = both_ways if isinstance(both_ways, bool) else both_ways[kept]
        off = (rows != cols) & both_ways
        if (
            both_ways is not True
        ):  # each mirrored record follows its original, so that "first" keeps its sense
            places = np.repeat(np.arange(len(rows)), 1 + off)
            self.records = places if self.records is None else self.records[places]
            copies = np.concatenate([[False], places[1:] == places[:-1]])
            rows, cols = (
                np.where(copies, cols[places], rows[places]),
                np.where(copies, rows[places], cols[places]),
            )
            return self.directed(rows, cols, None if values is None else values[places])
        if self.rule in (None, "error"):
            self._refuse_repeat(rows, cols)
        built = _built(*self._doubled(rows, cols, values, off), self.edges.shape, self.rule)
        if values is not None and self.rule is not None:
            loops = len(np.unique(rows[~off]))
            self.repeats = len(rows) - (built.nvals + loops) // 2
        return built

    def _doubled(
        self, rows: Array, cols: Array, values: Array | None, off: Array
    ) -> tuple[Array, Array, Any]:
        def with_other(array: Array, other: Array) -> Array:
            return np.concatenate([array, other if off.all() else other[off]])

        mirror = self.edges.mirror or (lambda values: values)
        doubled = None if values is None else with_other(values, mirror(values))
        return with_other(rows, cols), with_other(cols, rows), doubled

    def _as_listed(self, rows: Array, cols: Array, values: Array) -> Any:
        """The matrix, with no sorting, in the two usual cases: each edge is listed once, or once each way."""
        shape = self.edges.shape
        try:
            if self.edges.mirror is None and np.count_nonzero(rows < cols) == np.count_nonzero(rows > cols):
                listed = _built(rows, cols, values, shape, None)
                if not self.edges.multigraph and listed.is_symmetric():
                    return listed
            return _built(*self._doubled(rows, cols, values, rows != cols), shape, None)
        except InvalidValueError:
            return None

    def _refuse_repeat(self, rows: Array, cols: Array) -> None:
        keys = _keys(rows, cols)
        order = np.argsort(keys, kind="stable")
        repeats = np.flatnonzero(~_differs(keys[order]))
        if not len(repeats):
            return
        earliest = repeats[order[repeats + 1].argmin()]
        pair = order[earliest : earliest + 2]
        first, again = map(int, pair if self.records is None else self.records[pair])
        edges = self.edges
        ends = [int(edges.rows[again]), int(edges.cols[again])][: len(edges.shape)]
        names = [end + edges.base if edges.labels is None else edges.labels[end] for end in ends]
        what = " → ".join(shown(name) if isinstance(name, str) else str(name) for name in names)
        if edges.line_of:
            line, where = edges.line_of(again), f"repeats the one on line {edges.line_of(first)}"
        else:
            line, where = None, f"in row {edges.row_of(again)} repeats the one in row {edges.row_of(first)}"
        if self.values is not None:
            where += f" (weights {self.values[first]} and {self.values[again]})"
        hint = f"; say what to keep with {option('duplicates', 'sum')}, or 'min', 'max', 'first' or 'last'"
        cause = f"the edge {what} {where}{hint if self.rule is None else ''}"
        raise FileFormatError(self.reading.name, cause, line) from None


def build(edges: Edges, request: Request, reading: Reading) -> None:
    """Fill in `reading` with the matrix or vector of `edges`."""
    both_ways = edges.undirected if request.directed is None else not request.directed
    if isinstance(both_ways, np.ndarray) and (both_ways.all() or not both_ways.any()):
        both_ways = bool(both_ways.any())
    if edges.mirror is not None:
        both_ways = True
    is_square = edges.shape == (edges.shape[0],) * 2
    if both_ways is not False and not is_square:
        size = " × ".join(map(str, edges.shape))
        raise FileFormatError(reading.name, f"only a square matrix can be undirected, and its size is {size}")
    builder = _Builder(edges, request, reading)
    reading.facts["records"] = f"{len(edges.rows):,}"
    is_large = len(edges.rows) >= thrifty.FEWEST_ENTRIES and len(edges.shape) == 2
    if both_ways is False and is_large and builder.values is not None and _operator(builder.rule):
        value = builder.thriftily()
    elif both_ways is False:
        value = builder.directed(edges.rows, edges.cols, builder.values)
    else:
        value = builder.undirected(both_ways)
    if is_square and (edges.labels is not None or edges.base):
        value.labels = np.arange(1, value.nrows + 1) if edges.labels is None else edges.labels
    reading.value, reading.weighted = value, builder.values is not None
    reading.directed = both_ways is not True or edges.mirror not in (None, same)
    if is_square:
        mixed = isinstance(both_ways, np.ndarray)
        reading.facts["direction"] = "mixed" if mixed else "directed" if reading.directed else "undirected"
    if builder.repeats and isinstance(builder.rule, str):
        tell_repeats(builder.repeats, builder.rule, request, reading)


def tell_repeats(count: int, rule: str, request: Request, reading: Reading) -> None:
    repeated = f"{count:,} record{' repeats' if count == 1 else 's repeat'} an edge"
    reading.repeats, reading.facts["repeats"] = (count, rule), f"{repeated}; {_OUTCOMES[rule]}"
    if reading.weighted and request.duplicates is None and rule != "any":
        reading.notes.append(f"{reading.facts['repeats']} (--duplicates sets another rule)")


def same(values: Array) -> Array:
    """The mirror of a symmetric matrix."""
    return values
