"""The command generate."""

import re
from typing import Annotated, Any

import typer
from typer import Argument, Option

from semiring.cli.console import note, say, working
from semiring.cli.options import Threads, add
from semiring.errors import InvalidValueError


def _shaping(flag: str, metavar: str, text: str) -> Any:
    return Option(flag, metavar=metavar, help=text, rich_help_panel="The shape of one kind")


def _weights(text: str | None) -> Any:
    if text is None or text == "unit":
        return text
    if not (bounds := re.fullmatch(r"(-?[0-9]+)(?::|\.\.)(-?[0-9]+)", text)):
        raise InvalidValueError(f"--weights must be unit or a range such as 1:255, got {text!r}")
    return int(bounds[1]), int(bounds[2])


def generate(
    kind: Annotated[str, Argument(metavar="KIND", help="kronecker, rmat, uniform, ssca2 or road.")],
    scale: Annotated[int, Option("--scale", metavar="N", help="The graph has 2^N vertices.")] = 16,
    output: Annotated[
        str, Option("--output", "-o", metavar="PATH", help="Its ending sets its kind; - is standard output.")
    ] = "-",
    to: Annotated[
        str | None,
        Option("--to", metavar="KIND", help="mtx, csv, tsv, txt, parquet, npz or srm, whatever the ending."),
    ] = None,
    seed: Annotated[int, Option("--seed", metavar="N", help="The same seed gives the same graph.")] = 1,
    weights: Annotated[
        str | None,
        Option("--weights", metavar="RANGE", help="Integers such as 1:255, or unit for floats in [0, 1)."),
    ] = None,
    directed: Annotated[bool, Option("--directed/--undirected", help="Whether edges run one way.")] = False,
    edge_factor: Annotated[
        int | None,
        _shaping("--edge-factor", "N", "kronecker, rmat, uniform: edges drawn for each vertex (16)."),
    ] = None,
    quadrants: Annotated[
        tuple[float, float, float] | None,
        _shaping("--abc", "A B C", "rmat: the probabilities (0.45 0.15 0.15)."),
    ] = None,
    clique: Annotated[int | None, _shaping("--clique", "N", "ssca2: the size of the largest clique.")] = None,
    links: Annotated[
        float | None, _shaping("--links", "SHARE", "ssca2: links for each vertex (0.5).")
    ] = None,
    keep: Annotated[
        float | None, _shaping("--keep", "SHARE", "road: the share of the grid's edges (0.7).")
    ] = None,
    threads: Threads = None,
) -> None:
    """Write a seeded random graph, without self loops or repeated edges."""
    import semiring as sr
    from semiring.generators import edge_stream
    from semiring.io.atomic import check_writable
    from semiring.io.save import kind_to_write, save

    given = {"edge_factor": edge_factor, "clique": clique, "links": links, "keep": keep}
    shape = {name: value for name, value in given.items() if value is not None}
    shape |= dict(zip("abc", quadrants or (), strict=False))
    stream = edge_stream(kind, scale, seed=seed, weights=_weights(weights), **shape)
    filetype = kind_to_write(output, to or ("mtx" if output == "-" else None))
    if output != "-":
        check_writable(output)
    with sr.options(threads=threads):
        with working(f"generating {kind} at scale {scale}"):
            A = stream.to_matrix(directed)
        with working(f"writing {output}"):
            losses = save(output, A, filetype)
    for loss in losses:
        note(loss)
    edges = f"{A.nvals:,} directed" if directed else f"{A.nvals // 2:,} undirected"
    say(f"wrote {A.nrows:,} vertices and {edges} edges to {'standard output' if output == '-' else output}")


def register(app: typer.Typer) -> None:
    add(
        app,
        generate,
        "semiring generate kronecker --scale 16 --output kron16.mtx",
        "semiring generate road --scale 20 --weights 1:255 --seed 7 --output road20.srm",
        panel="Files",
    )
