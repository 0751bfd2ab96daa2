"""The commands info and convert."""

import sys
from typing import Annotated, Any

import typer
from typer import Argument, Option

import semiring as sr
from semiring.cli.console import note, printable, say, scaled, working
from semiring.cli.job import Job
from semiring.cli.options import add, file_command


def _spread(degrees: Any) -> str:
    import numpy as np

    middle = f"median {np.median(degrees):g}, mean {degrees.mean():.2f}"
    return f"least {degrees.min():,}, {middle}, most {degrees.max():,}"


def _matrix_facts(job: Job) -> dict[str, str]:
    import numpy as np

    A = job.matrix
    rows, cols, values = A.to_coo()
    leaving, entering = job.degrees, np.bincount(cols.astype(np.intp, copy=False), minlength=A.ncols)
    facts = {"shape": f"{A.nrows:,} × {A.ncols:,}", "entries": f"{A.nvals:,}"}
    if A.nrows == A.ncols and A.nrows:
        loops = int(np.count_nonzero(rows == cols))
        facts |= {
            "vertices": f"{A.nrows:,}, with ids from {job.label(0)} to {job.label(A.nrows - 1)}",
            "edges": f"{A.nvals if job.reading.directed else (A.nvals + loops) // 2:,}",
            "self loops": f"{loops:,}",
            "isolated": f"{np.count_nonzero((leaving == 0) & (entering == 0)):,}",
            "symmetric": "yes" if A.is_symmetric() else "no",
        }
    if A.nrows and A.ncols:
        facts |= {"out-degree": _spread(leaving), "in-degree": _spread(entering)}
    facts["weights"] = str(A.dtype) if job.reading.weighted else "none"
    if job.reading.weighted and A.nvals and values.dtype.kind in "iuf":
        facts["weights"] += f", from {values.min()} to {values.max()}"
    return facts | {"in memory": f"{scaled(A.nbytes, 'B')}, as {type(A).__name__}"}


@file_command(duplicates="first")
def info(job: Job) -> None:
    """Show how a file was understood, with its size and degrees."""
    value = job.reading.value
    facts = {"file": job.reading.name, **job.reading.facts}
    facts |= {role: str(label) for role, label in job.reading.terminals.items()}
    if isinstance(value, sr.Vector):
        facts |= {"size": f"{value.size:,}", "entries": f"{value.nvals:,}", "values": str(value.dtype)}
    else:
        facts |= _matrix_facts(job)
    width = max(map(len, facts))
    for name, fact in facts.items():
        line = f"{name:<{width}}  {printable(fact)}"
        print(line.encode(sys.stdout.encoding, "backslashreplace").decode(sys.stdout.encoding))


@file_command()
def convert(
    job: Job,
    destination: Annotated[
        str,
        Argument(
            metavar="OUTPUT", help="The file to write, or - for standard output. Its ending sets its kind."
        ),
    ],
    to: Annotated[
        str | None,
        Option("--to", metavar="KIND", help="mtx, csv, tsv, txt, parquet, npz or srm, whatever the ending."),
    ] = None,
    format: Annotated[
        str | None,
        Option("--format", metavar="NAME", help="Build this matrix format, which a .srm file keeps."),
    ] = None,
) -> None:
    """Write a graph as Matrix Market, an edge list, Parquet, .npz or .srm."""
    from semiring.io.atomic import check_writable
    from semiring.io.save import kind_to_write, save

    kind = kind_to_write(destination, to)
    if destination != "-":
        check_writable(destination)
    if format and kind != "srm":
        note("only a .srm file keeps a format, so --format has no effect")
    job.format = format if kind == "srm" else None
    value = job.matrix if job.format else job.reading.value
    with working(f"writing {destination}"):
        losses = save(destination, value, kind, not job.reading.directed)
    for loss in losses:
        note(loss)
    say(f"wrote {value.nvals:,} entries to {'standard output' if destination == '-' else destination}")


def register(app: typer.Typer) -> None:
    add(
        app,
        info,
        "semiring info wiki-Vote.txt.gz",
        "semiring info routes.dat --source-column 2 --target-column 4",
        panel="Files",
    )
    add(
        app,
        convert,
        "semiring convert edges.csv graph.mtx.gz",
        "semiring convert web.txt.gz web.srm --format vectcsr",
        "semiring convert roads.gr - --to csv",
        panel="Files",
    )
