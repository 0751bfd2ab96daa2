"""Read and write edge lists as Parquet."""

from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import parquet

from semiring.errors import SemiringError
from semiring.io import limits, numerals
from semiring.io.arrow import Arrow, as_text, first_true, from_numpy, matches, taken, to_numpy, whole
from semiring.io.edgelist import DIRECTIONS, undirected_rows
from semiring.io.edges import Edges
from semiring.io.headers import Chooser, position_of
from semiring.io.labels import as_labels, number_vertices
from semiring.io.problems import FileFormatError
from semiring.io.request import Reading, Request
from semiring.io.rows import Named
from semiring.io.source import Source
from semiring.runtime.settings import current

_COMPLEX = ["real", "imag"]  # Parquet has no complex numbers, so they are structs


def _is_text(kind: Any) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    return any(word in str(kind) for word in ("string", "binary")) and not pa.types.is_nested(kind)


def _is_number(kind: Any) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_decimal(kind))


def _complete(column: Arrow, what: str) -> Arrow:
    column = whole(column)
    column.validate(full=True)
    if column.null_count:
        raise numerals.CellError(first_true(to_numpy(pc.is_null(column))) or 0, f"{what} is missing")
    return column.dictionary_decode() if pa.types.is_dictionary(column.type) else column


def _ids(column: Arrow, what: str) -> NDArray[Any] | Arrow:
    column = _complete(column, what)
    if _is_text(column.type):
        return as_text(column)
    if not _is_number(column.type):
        raise numerals.CellError(0, f"expected integers or text as {what}, got {column.type}")
    if pa.types.is_integer(column.type):
        return to_numpy(column)
    if pa.types.is_decimal(column.type):
        return numerals.integers(as_text(column), what)
    values = to_numpy(column).astype(np.float64)
    if (row := first_true((values != np.trunc(values)) | (abs(values) > 2**53))) is not None:
        raise numerals.CellError(row, f"expected a whole number as {what}, got {values[row]}")
    return values.astype(np.int64)


def _weights(column: Arrow, decimal: str | None) -> NDArray[Any]:
    column, kind = _complete(column, "the weight"), column.type
    if pa.types.is_struct(kind) and [part.name for part in kind] == _COMPLEX:
        real, imag = (_weights(part, decimal) for part in column.flatten())
        values = real.astype(np.result_type(real, np.complex64))
        values.imag = imag
        return values
    if _is_text(column.type) or pa.types.is_decimal(column.type):
        return numerals.weights(as_text(column), "the weight", decimal if _is_text(kind) else ".")
    if not (_is_number(column.type) or pa.types.is_boolean(column.type)):
        raise numerals.CellError(0, f"expected numbers as the weight, got {kind}")
    values = to_numpy(column)
    return values.astype(np.float32) if values.dtype == np.float16 else values


def _read(source: Source, request: Request, reading: Reading) -> Edges:
    file = parquet.ParquetFile(source.seekable())
    schema, metadata = file.schema_arrow, file.metadata
    names = schema.names
    if len(set(names)) < len(names):
        raise FileFormatError(source.name, "two of its columns have the same name")
    roles = Chooser(names, len(names), request, reading).choose(lambda k: _is_number(schema.types[k]))
    direction = position_of("type", names)
    if direction is not None and (
        direction in (roles.source, roles.target) or not _is_text(schema.types[direction])
    ):
        direction = None
    groups = [metadata.row_group(k) for k in range(metadata.num_row_groups)]
    rows = sum(max(group.num_rows, 0) for group in groups)
    limits.check_size(source.name, (), rows)
    source.check_expansion(max(8 * rows, sum(group.total_byte_size for group in groups)))
    wanted = {k: names[k] for k in (roles.source, roles.target, roles.weight, direction) if k is not None}
    sizes = [group.num_rows for group in groups]
    own = request.share.row_groups(sizes) if request.share else range(len(sizes))
    table = file.read_row_groups(own, list(wanted.values()), use_threads=current().threads > 1)
    ends = _ids(table[wanted[roles.source]], "the source"), _ids(table[wanted[roles.target]], "the target")
    values = None if roles.weight is None else _weights(table[wanted[roles.weight]], request.decimal)
    others = [request.share.all_ids(*ends)] if request.share else []
    ids, (sources, targets, *_) = number_vertices(*ends, *others)
    edges = Edges(sources, targets, values, (len(ids),) * 2, as_labels(ids))
    if direction is not None and not table[wanted[direction]].null_count:
        kinds = as_text(_complete(table[wanted[direction]], "the type"))
        if matches(kinds, f"(?i)^({'|'.join(DIRECTIONS)})$").any():
            roles.direction, edges.undirected = direction, undirected_rows(kinds, source.name)
    reading.facts |= {"kind": "Parquet edge list", "columns": roles.describe(names)}
    return edges


def read_parquet(source: Source, request: Request, reading: Reading) -> Edges:
    try:
        return _read(source, request, reading)
    except SemiringError:
        raise
    except numerals.CellError as error:
        row = request.share.row_number(error.row) if request.share else error.row + 1
        raise FileFormatError(source.name, f"in row {row}, {error.cause}") from None
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        cause = str(error).strip().partition("\n")[0][:200]
        raise FileFormatError(source.name, f"it is cut off, damaged or not Parquet ({cause})") from None


def _column(values: NDArray[Any] | Named) -> Arrow:
    if isinstance(values, Named):
        return taken(from_numpy(values.names), values.positions)
    if values.dtype.kind == "c":
        return pa.StructArray.from_arrays([from_numpy(values.real), from_numpy(values.imag)], _COMPLEX)
    return from_numpy(values)


def write_parquet(stream: IO[bytes], columns: dict[str, NDArray[Any] | Named]) -> None:
    parquet.write_table(pa.Table.from_arrays(list(map(_column, columns.values())), list(columns)), stream)
