"""Recognise the kind of a file, by its content first and then by its name, and hand it to its reader."""

import re
from importlib import import_module
from typing import Any

from semiring.io.problems import FileFormatError, option
from semiring.io.request import Reading, Request
from semiring.io.source import Source, opened

SRM_MAGIC = b"\x89SRM\r\n\x1a\n"
_BINARY_MARKS = {SRM_MAGIC[:4]: "srm", b"PAR1": "parquet"}
_BINARY_ENDINGS = {"srm": "srm", "parquet": "parquet", "pq": "parquet", "npz": "npz"}
_FOREIGN = {
    rb"(?s).{257}ustar": "a tar archive; unpack it first",
    rb"\x28\xb5\x2f\xfd": "packed with zstd; unpack it first, or pipe it from zstdcat",
    rb"7z\xbc\xaf|Rar!\x1a": "an archive of a kind that is not read; unpack it first",
    rb"\xd0\xcf\x11\xe0": "a workbook or a document; save its edges as CSV",
    rb"\x93NUMPY": "a dense NumPy array; use sr.asmatrix(numpy.load(path))",
    rb"\x80[\x02-\x05]": "a pickle, which is never loaded",
}


def _binary_kind(source: Source) -> str | None:
    if source.is_npz:
        return "npz"
    start = source.layer.peek(512)
    if kind := _BINARY_MARKS.get(start[:4]):
        return kind if kind == "srm" or not start[4:5].decode("latin-1").isprintable() else None
    for mark, what in _FOREIGN.items():
        if re.match(mark, start) and (b"\0" in start or not start.isascii()):
            raise FileFormatError(source.name, f"this is {what}")
    return _BINARY_ENDINGS.get(source.ending) if b"\0" in start else None


def refuse_columns(kind: str, request: Request, reading: Reading) -> None:
    if request.names_columns:
        raise FileFormatError(
            reading.name,
            f"source, target and weight name the columns of an edge list, but this was recognised as {kind}; "
            f"leave them out, or give {option('filetype', 'edgelist')}",
        )


def load(file: Any, request: Request) -> Reading:
    """Read `file`: a path, an open file, or "-" for standard input."""
    with opened(file) as source:
        if source.ending in ("v", "properties") and (edge_file := source.beside(".e")):
            source = edge_file
        reading = Reading(source.name, facts={"kind": ""})
        if source.packers:
            reading.facts["packed with"] = ", ".join(source.packers)
        kind = request.filetype or _binary_kind(source)
        if kind in ("srm", "npz"):
            refuse_columns(f".{kind}", request, reading)
        # Each reader is imported when it is needed, since a .srm file opens sooner than Arrow loads.
        module = kind if kind in ("srm", "npz", "parquet") else "plain"
        edges = getattr(import_module(f"semiring.io.{module}"), f"read_{module}")(source, request, reading)
    if edges is not None:
        from semiring.io.edges import build

        build(request.share.regrouped(edges) if request.share else edges, request, reading)
    return reading
