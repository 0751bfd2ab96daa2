"""Semirings, monoids and other things that are a few named facts."""

import linecache
from collections.abc import Mapping
from typing import Any

from semiring.display.table import Table, printable


def table_of(title: str, facts: Mapping[str, Any]) -> Table:
    rows = [[name, printable(fact)] for name, fact in facts.items() if fact is not None]
    return Table(printable(title), rows=rows, left=(0, 1))


def _operator(op: Any) -> str:
    """A lambda has no name of its own, so the line that holds it is shown."""
    if op.name != "<lambda>":
        return str(op.name)
    code = op.function.__code__
    line = linecache.getline(code.co_filename, code.co_firstlineno).strip()
    return f"a lambda in: {line}" if line else "a lambda"


def _laws(monoid: Any) -> dict[str, Any]:
    extremes = {"min": "the greatest value of the type", "max": "the least value of the type"}
    identity = monoid.identity
    if identity is None and monoid._builtin:
        name = monoid.binaryop.name
        identity = extremes.get(name) or (
            "all bits set" if name in ("band", "bxnor") else monoid.identity_for(None)
        )
    return {"⊕": _operator(monoid.binaryop), "identity": identity, "terminal": monoid.terminal}


def of_monoid(monoid: Any) -> Table:
    return table_of(f"Monoid {monoid.name}", _laws(monoid))


def of_semiring(ring: Any) -> Table:
    return table_of(f"Semiring {ring.name}", _laws(ring.monoid) | {"⊗": _operator(ring.binaryop)})
