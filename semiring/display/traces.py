"""A trace as a table, and as a DataFrame."""

import dataclasses
from collections.abc import Callable
from typing import Any

from semiring.display.table import Table, counted, duration, printable, terminal_width
from semiring.interop.extras import needed
from semiring.runtime import memory
from semiring.runtime.tracing import Step, Trace

FIRST, LAST = 30, 10  # the steps that are shown of a long trace


_COLUMNS: dict[str, Callable[[Step], str]] = {
    "way": lambda step: step.direction,
    "frontier": lambda step: f"{step.frontier:,}",
    "kind": lambda step: step.frontier_kind,
    "edges": lambda step: f"{step.edges:,}",
    "format": lambda step: printable(step.format, 20),
    "kernel": lambda step: step.kernel,
    "threads": lambda step: str(step.threads),
    "sent": lambda step: memory.describe(step.bytes),
    "time": lambda step: duration(step.seconds),
    "compile": lambda step: duration(step.compile_seconds) if step.compile_seconds else "",
    "reason": lambda step: step.reason,
}
_WORDS = ("way", "kind", "format", "kernel", "reason")


def _summary(steps: Trace) -> tuple[str, list[str]]:
    pulls, formats = sum(step.direction == "pull" for step in steps), {step.format for step in steps}
    title = counted(len(steps), "step") + (f" on {printable(steps[0].format)}" if len(formats) == 1 else "")
    title += f" ({len(steps) - pulls:,} push, {pulls:,} pull): "
    title += f"{counted(sum(step.edges for step in steps), 'edge')} examined"
    title += f" in {duration(sum(step.seconds for step in steps))}"
    notes = []
    if compiling := steps.compile_seconds or sum(step.compile_seconds for step in steps):
        notes.append(f"times leave out {duration(compiling)} of compiling or loading kernels")
    if options := {f"{name}={value!r}" for step in steps for name, value in step.options.items()}:
        notes.append(f"options: {', '.join(sorted(options))}")
    return title, notes


def table_of(steps: Trace, room: int | None = None) -> Table:
    """The columns that matter least are left out until the table is no wider than `room`."""
    if not steps:
        return Table("no steps: no product was computed in the block")
    title, notes = _summary(steps)
    numbers: list[int | None] = list(range(len(steps)))
    if len(steps) > FIRST + LAST + 1:
        numbers[FIRST:-LAST] = [None]
        notes.insert(0, f"{len(steps) - FIRST - LAST:,} steps are not shown; the trace holds them all")

    def table(names: list[str]) -> Table:
        rows = [
            ["…", *[""] * len(names)]
            if at is None
            else [str(at), *(_COLUMNS[name](steps[at]) for name in names)]
            for at in numbers
        ]
        return Table(title, ["#", *names], rows, [at for at, n in enumerate(names, 1) if n in _WORDS], notes)

    unused = {
        "sent": not any(step.messages for step in steps),
        "compile": not any(step.compile_seconds for step in steps),
    }
    names = [name for name in _COLUMNS if not unused.get(name)]
    one_format = len({step.format for step in steps}) == 1  # then the title names it
    for spare in ("threads", "kernel", *["format"] * one_format, "compile"):
        if room is not None and table(names).width > room:
            names = [name for name in names if name != spare]
    return table(names)


def text_of(steps: Trace) -> str:
    room = terminal_width()
    return table_of(steps, room).text(room)


def frame_of(steps: Trace) -> Any:
    columns = [field.name for field in dataclasses.fields(Step)]
    rows = [[getattr(step, name) for name in columns] for step in steps]
    return needed("pandas", "to_pandas").DataFrame(rows, columns=columns).rename_axis("step")
