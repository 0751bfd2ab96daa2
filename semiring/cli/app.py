"""Gather the commands, and turn whatever goes wrong into one message."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from semiring.cli.console import complain
from semiring.errors import SemiringError
from semiring.runtime.settings import options

# Modules of this package, in the order of `--help`. Each has a function `register(app)`.
COMMAND_MODULES = [
    "traversals",
    "rankings",
    "communities",
    "structure",
    "files",
    "generate",
    "plot",
    "compare",
    "benchmarks",
    "graph500",
    "model",
]


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"semiring {version('semiring')}")
        raise typer.Exit


def _top(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Graph algorithms as semiring expressions, on a fast sparse linear-algebra engine.

    Results go to standard output as CSV, and the summary to standard error.
    Every command has examples in its own --help.
    """


def build() -> typer.Typer:
    app = typer.Typer(
        name="semiring",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_top)
    for name in COMMAND_MODULES:
        import_module(f"semiring.cli.{name}").register(app)
    return app


def run(arguments: Sequence[str] | None = None) -> int:
    """Run one command and give its exit status."""
    try:
        try:
            with options(progress=False):  # the commands show their own
                build()(args=arguments, prog_name="semiring")
        finally:
            sys.stdout.flush()
    except SystemExit as stop:
        return stop.code if isinstance(stop.code, int) else int(stop.code is not None)
    except BrokenPipeError:
        _discard_output()
        return 141
    except KeyboardInterrupt:
        return 130
    except Exception as error:
        if os.environ.get("SEMIRING_TRACEBACK"):
            raise
        if getattr(error, "speaks", True):  # else it is another rank's to tell
            complain(_message(error))
        if isinstance(error, OSError) and not isinstance(error, SemiringError):
            _discard_output()
        return 1
    return 0


def _message(error: Exception) -> str:
    if isinstance(error, SemiringError | OSError):
        return str(error)
    if isinstance(error, MemoryError):
        return f"out of memory. {error}"
    return f"unexpected {type(error).__name__}: {error} (set SEMIRING_TRACEBACK=1 to see where)"


def _discard_output() -> None:
    """Python flushes standard output as it exits, which would fail again, and aloud."""
    if sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
