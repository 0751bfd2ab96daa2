"""The options that commands share, and the decorators that add them to a command."""

import inspect
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from semiring.cli.job import Job

Command = Callable[..., None]

_FILE, _ENGINE = "Reading the file", "The engine"

Source = Annotated[
    str | None,
    Option(
        "--source",
        "-s",
        metavar="ID",
        help="The vertex to start from, by the file's own id. By default, the one of highest degree.",
    ),
]
Threads = Annotated[
    int | None,
    Option("--threads", min=1, metavar="N", help="By default, one for each core.", rich_help_panel=_ENGINE),
]
# A command that has a parameter `mpi` of this type is given a job that runs on ranks, when it is set.
Mpi = Annotated[
    bool, Option("--mpi", help="Share the graph among the ranks of mpiexec.", rich_help_panel=_ENGINE)
]


def _reading(flag: str, metavar: str | None, text: str) -> Any:
    return Option(flag, metavar=metavar, help=text, rich_help_panel=_FILE, show_default=False)


def _file_options(
    file: Annotated[str, Argument(metavar="FILE", help="A graph file, or - for standard input.")],
    directed: Annotated[
        bool | None,
        _reading("--directed/--undirected", None, "By default, as the file says, or else directed."),
    ] = None,
    source_column: Annotated[
        str | None,
        _reading("--source-column", "COLUMN", "Where edges start: a header name or 0-based number."),
    ] = None,
    target_column: Annotated[str | None, _reading("--target-column", "COLUMN", "Where edges end.")] = None,
    weight_column: Annotated[
        str | None, _reading("--weight-column", "COLUMN", "The weights, or 'none' to leave them out.")
    ] = None,
    duplicates: Annotated[
        str | None,
        _reading("--duplicates", "RULE", "For repeated edges: sum, min, max, first, last or error."),
    ] = None,
    filetype: Annotated[
        str | None,
        _reading(
            "--filetype", "KIND", "mtx, edgelist, konect, dimacs, metis, graphalytics, parquet, npz or srm."
        ),
    ] = None,
    decimal: Annotated[
        str | None, _reading("--decimal", "MARK", "The decimal mark of weights: . or ,")
    ] = None,
    encoding: Annotated[
        str | None, _reading("--encoding", "NAME", "For text that is not Unicode or Windows-1252.")
    ] = None,
    threads: Threads = None,
) -> None:
    """Only its signature is used."""


def _run_options(
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="PATH", help="Write the CSV here.", readable=False)
    ] = None,
    format: Annotated[
        str | None,
        Option(
            "--format",
            metavar="NAME",
            help="The matrix format, such as csr, sell, vectcsr or segmented; auto chooses one.",
            rich_help_panel=_ENGINE,
        ),
    ] = None,
    direction: Annotated[
        str, Option("--direction", metavar="WAY", help="auto, push or pull.", rich_help_panel=_ENGINE)
    ] = "auto",
    trace: Annotated[
        bool, Option("--trace", help="Show a table of the products.", rich_help_panel=_ENGINE)
    ] = False,
) -> None:
    """Only its signature is used."""


def _with_options(command: Command, fallback: str | None, *groups: Command) -> Command:
    shared = [parameter for group in groups for parameter in inspect.signature(group).parameters.values()]
    own = list(inspect.signature(command, eval_str=True).parameters.values())[1:]

    def run(**arguments: Any) -> None:
        kind = import_module("semiring.cli.on_ranks").JobOnRanks if arguments.get("mpi") else Job
        job = kind(
            fallback=fallback, **{parameter.name: arguments.pop(parameter.name) for parameter in shared}
        )
        with job.settings():
            command(job, **arguments)

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (shared[0], *own, *shared[1:])]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    run.__name__, run.__doc__ = command.__name__, command.__doc__
    return run


def file_command(duplicates: str | None = None) -> Callable[[Command], Command]:
    """Give `command(job, ...)` the FILE argument, the options for reading it, and --threads.

    `duplicates` is the rule that suits the command where a file's repeated edges are ambiguous.
    """
    return lambda command: _with_options(command, duplicates, _file_options)


def graph_command(duplicates: str | None = None) -> Callable[[Command], Command]:
    """As `file_command`, and also --output, --format, --direction and --trace."""
    return lambda command: _with_options(command, duplicates, _file_options, _run_options)


def add(
    app: typer.Typer, command: Command, *examples: str, name: str = "", panel: str = "Algorithms"
) -> None:
    """Put `command` in the app, with `examples` of whole command lines at the foot of its help."""
    epilog = "\n\n".join(["Examples:", *(f"$ {example}" for example in examples)]) if examples else None
    app.command(name or None, epilog=epilog, rich_help_panel=panel, no_args_is_help=False)(command)
