"""Read the files of the DIMACS challenges: shortest paths, maximum flow, and plain undirected graphs."""

import re

import numpy as np

from semiring.io import limits
from semiring.io.cells import Dialect
from semiring.io.edges import Edges
from semiring.io.market import check_count, whole_numbers
from semiring.io.problems import shown
from semiring.io.request import Reading, Request
from semiring.io.table import Field, Layout, read_table
from semiring.io.text import Text

PROBLEM_LINE = re.compile(r"\s*p\s+([a-zA-Z]+)\s+([0-9]{1,40})\s+([0-9]{1,40})\s*")
# The name, what a weight is, and the rule for parallel arcs.
PROBLEMS = {
    "sp": ("shortest paths", "the length", "min"),
    "max": ("maximum flow", "the capacity", "sum"),
    "edge": ("undirected graph", None, None),
    "col": ("undirected graph", None, None),
}


def _terminal(text: Text, line: int, statement: str, size: int, terminals: dict[str, int]) -> None:
    words = statement.split()
    vertex = whole_numbers(words[1:2]) if len(words) == 3 and words[0] == "n" else None
    if not vertex or words[2] not in ("s", "t"):
        raise text.error(f"expected 'n VERTEX s' or 'n VERTEX t', got {shown(statement)}", line)
    if not 1 <= vertex[0] <= size:
        raise text.error(f"the vertex is {vertex[0]}; expected 1 to {size}", line)
    role = "source" if words[2] == "s" else "sink"
    if terminals.setdefault(role, vertex[0]) != vertex[0]:
        raise text.error(f"a second {role}, {vertex[0]}, after {terminals[role]}", line)


def read_dimacs(text: Text, request: Request, reading: Reading) -> Edges:
    text.skip_comments("c#%")
    line, statement = text.line, text.take_line()
    found = PROBLEM_LINE.fullmatch(statement or "")
    if not found:
        got = "the end of the file" if statement is None else shown(statement)
        raise text.error(f"expected a problem line such as 'p sp VERTICES ARCS', got {got}", line)
    problem, size, count = found[1].lower(), int(found[2]), int(found[3])
    if problem not in PROBLEMS:
        raise text.error(f"the problem is {shown(problem)}; expected {' or '.join(PROBLEMS)}", line)
    limits.check_size(text.name, (size, size), count, line)
    name, weight, rule = PROBLEMS[problem]
    reading.facts["kind"] = f"DIMACS ({name})"
    fields = (
        Field(0, "tag", "a" if weight else "e"),
        Field(1, "index", "the tail", size),
        Field(2, "index", "the head", size),
        *([Field(3, "weight", weight)] if weight else []),
    )
    dialect = Dialect(comments="cn#%" if problem == "max" else "c#%")
    table = read_table(text, Layout(dialect, fields, len(fields), decimal=".", telling_comments="^n"), count)
    for at, statement in table.comments:
        _terminal(text, at, statement, size, reading.terminals)
    check_count(text, table, count, line, "arcs" if weight else "edges")
    values = None if not weight else table.columns[3] if count else np.empty(0, np.int64)
    rows, cols = table.columns[1:3]
    return Edges(rows, cols, values, (size, size), None, table.line_of, not weight, rule=rule, base=1)
