"""Signs that an edge list, though well formed, was not read as its author meant."""

import unicodedata
from typing import TYPE_CHECKING

import numpy as np
import pyarrow.compute as pc

from semiring.io.arrow import Arrow, matches, raw_bytes, strings, to_numpy
from semiring.io.edges import Edges
from semiring.io.problems import option, shown
from semiring.io.request import Reading, Request
from semiring.io.text import FALLBACK_ENCODING

if TYPE_CHECKING:
    from semiring.io.edgelist import Listing

_NAME_THE_ENDS = f"give {option('source', 'COLUMN')} and {option('target', 'COLUMN')}"


def question_names(
    names: Arrow, edges: Edges, listing: "Listing", request: Request, reading: Reading
) -> None:
    """Any text can be a name, so this is where a stray line would slip in."""
    rows, cols, line_of, header = edges.rows, edges.cols, listing.table.line_of, listing.sample.header
    if header and edges.values is None and edges.labels is not None:
        copied = np.isin(edges.labels, [header[listing.roles.source], header[listing.roles.target]])
        touching = np.flatnonzero((copied[rows] | copied[cols]) & (np.count_nonzero(copied) == 2))
        if len(touching) and all(edges.labels[rows[touching]] == header[listing.roles.source]):
            where = f"{reading.name}, line {line_of(int(touching[0]))}"
            reading.doubts.append(f"{where}: what looks like a copy of the header was read as an edge")
    odd = ~matches(names, r"^-?[0-9]+$")
    if 0 < np.count_nonzero(odd) <= len(odd) // 2 and (odd[rows] | odd[cols]).any():
        row = int((odd[rows] | odd[cols]).argmax())
        name = names[int(rows[row] if odd[rows[row]] else cols[row])].as_py()
        reading.doubts.append(
            f"{reading.name}, line {line_of(row)}: {shown(name)} is not a whole number, as most ids are, "
            "so all ids were read as names"
        )
    if listing.table.comments and odd.any():
        line, comment = listing.table.comments[0]
        reading.doubts.append(
            f"{reading.name}{f', line {line}' * bool(line)}: {shown(comment)} was left out as a comment; "
            "if it is an edge, put its first name in double quotes"
        )
    unsettled = header is None and request.source is None and edges.values is None
    # A header of unknown words would be an edge that stands apart, in a graph where few others can.
    if unsettled and len(rows) >= max(4, len(odd) - 2) and odd[rows[0]] and rows[0] != cols[0]:
        first = [int(rows[0]), int(cols[0])]
        if not any((ends[1:] == vertex).any() for ends in (rows, cols) for vertex in first):
            pair = " and ".join(shown(names[vertex].as_py()) for vertex in first)
            reading.doubts.append(
                f"{reading.name}, line {line_of(0)}: {pair} occur nowhere else, but were read as an edge; "
                f"to settle it, {_NAME_THE_ENDS}: by name if they are a header, else by number"
            )


def question_spelling(names: Arrow, reading: Reading) -> None:
    if raw_bytes(names).max(initial=0) < 128:
        return
    if reading.facts.get("encoding") == FALLBACK_ENCODING:
        garbled = matches(names, r"[^\x00-\x7f]{4}|[^\x00-\x{17f}\x{2013}-\x{2122}]").any()
        (reading.doubts if garbled else reading.notes).append(
            f"{reading.name} is not UTF-8, and was read as {FALLBACK_ENCODING}; "
            f"for another code page give, for instance, {option('encoding', 'cp1251')}"
        )
    for name in names.filter(pc.match_substring_regex(names, r"\pM")).to_pylist()[:100]:
        composed = unicodedata.normalize("NFC", name)
        if composed != name and to_numpy(pc.equal(names, strings([composed])[0])).any():
            reading.doubts.append(
                f"{reading.name}: {shown(name)} is spelt in two ways in Unicode, so it is two vertices"
            )
            break


def question_shape(edges: Edges, listing: "Listing", reading: Reading) -> None:
    labels, table = edges.labels, listing.table
    if len(edges.rows) == listing.sample.usual_width > 4:
        reading.doubts.append(
            f"{reading.name} has as many columns as rows, like an adjacency matrix, but was read as a list "
            f"of edges; if it is one, give {option('filetype', 'edgelist')}"
        )
    if len(edges.rows) < 4 or labels is None or labels.dtype.kind == "O" or edges.values is not None:
        return
    size, count = labels[edges.rows[0]], labels[edges.cols[0]]
    if count == len(edges.rows) - 1 and labels[max(edges.rows[1:].max(), edges.cols[1:].max())] <= size:
        reading.doubts.append(
            f"{reading.name}, line {table.line_of(0)}: '{size} {count}' was read as an edge; if it counts "
            f"the vertices and edges, put a # before it, and if not, give {option('filetype', 'edgelist')}"
        )
