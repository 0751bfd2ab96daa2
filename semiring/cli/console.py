"""What a command tells the user, on standard error. A file's text is never markup or a control code."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

from semiring.display.table import duration as duration

if TYPE_CHECKING:
    from rich.console import Console


@cache
def console() -> "Console":
    from rich.console import Console

    return Console(stderr=True, markup=False, emoji=False, highlight=False, soft_wrap=True)


def printable(text: object) -> str:
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in str(text))


def say(text: object, style: str | None = None) -> None:
    if sys.stderr.isatty():
        console().print(printable(text), style=style)
    else:
        print(printable(text), file=sys.stderr)


def note(text: object) -> None:
    say(f"note: {text}", "yellow")


def complain(text: object) -> None:
    say(f"error: {text}", "red")


@contextmanager
def working(what: object) -> Iterator[None]:
    """Show `what`, as it changes, with a spinner and a clock during the block, if a person is watching."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    class Description:
        def __str__(self) -> str:
            return printable(what)

    columns = SpinnerColumn(), TextColumn("{task.fields[what]}", markup=False), TimeElapsedColumn()
    with Progress(*columns, console=console(), transient=True, redirect_stdout=False) as progress:
        progress.add_task("", total=None, what=Description())
        yield


def scaled(amount: float, unit: str) -> str:
    """`amount` with a decimal prefix, as in "1.25 GTEPS"."""
    for prefix in ("", "k", "M", "G", "T"):
        if amount < 999.5 or prefix == "T":
            break
        amount /= 1000
    return f"{amount:.3g} {prefix}{unit}"
