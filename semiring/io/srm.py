"""Our own file, which holds a matrix as its format does. docs/files.md gives the layout."""

import io
import json
import math
import os
import re
import struct
import threading
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from zlib_ng.zlib_ng import crc32

import semiring as sr
from semiring.errors import SemiringError, TooLargeError
from semiring.io import limits
from semiring.io.edges import Edges
from semiring.io.load import SRM_MAGIC
from semiring.io.packing import pack_labels, unpack_labels
from semiring.io.problems import FileFormatError, access_error
from semiring.io.request import Reading, Request
from semiring.io.source import Source
from semiring.runtime import memory, threads

Array = NDArray[Any]

VERSION = 1
_PREFIX = struct.Struct("<8sIIQ")  # magic, version, checksum of the header, length of the header
_ALIGNMENT = 64
_PIECE = 1 << 20  # each has a checksum of its own, so that threads can share the work
_LONGEST_HEADER = 1 << 26
_NUMBER_TYPE = re.compile(r"\|[biu]1|<[iu][248]|<f[48]|<c(8|16)")


def _padding(length: int) -> int:
    return -length % _ALIGNMENT


def _bytes_of(array: Array) -> Array:
    return array.reshape(-1).view(np.uint8)


def _describe_type(dtype: np.dtype[Any]) -> Any:
    if not dtype.names or not dtype.fields:
        return dtype.str
    return {
        "names": list(dtype.names),
        "formats": [dtype[name].str for name in dtype.names],
        "offsets": [dtype.fields[name][1] for name in dtype.names],
        "itemsize": dtype.itemsize,
        "aligned": dtype.isalignedstruct,
    }


def _type_described(description: Any) -> np.dtype[Any]:
    parts = description["formats"] if isinstance(description, dict) else [description]
    if not parts or not all(isinstance(part, str) and _NUMBER_TYPE.fullmatch(part) for part in parts):
        raise ValueError(f"an array has the type {str(description)[:60]}")
    dtype: np.dtype[Any] = np.dtype(description)
    return dtype


def write_container(stream: IO[bytes], header: dict[str, Any], arrays: dict[str, Array]) -> None:
    listed, contents = [], []
    for name, array in arrays.items():
        array = array.astype(array.dtype.newbyteorder("<"), order="C", copy=False)
        data = _bytes_of(array)
        checksums = [crc32(data[at : at + _PIECE].data) for at in range(0, len(data), _PIECE)]
        listed.append(
            {"name": name, "dtype": _describe_type(array.dtype), "shape": array.shape, "crc32": checksums}
        )
        contents.append(data)
    text = json.dumps(header | {"arrays": listed}, separators=(",", ":")).encode()
    text += b" " * _padding(_PREFIX.size + len(text))
    stream.write(_PREFIX.pack(SRM_MAGIC, VERSION, crc32(text), len(text)) + text)
    for data in contents:
        stream.write(data.data)
        stream.write(bytes(_padding(len(data))))


def write_srm(stream: IO[bytes], value: Any, labels: Array | None, undirected: bool) -> None:
    header: dict[str, Any] = {"object": "vector" if len(value.shape) == 1 else "matrix", "shape": value.shape}
    if len(value.shape) == 1:
        arrays = dict(zip(("indices", "values"), value.to_coo(), strict=True))
    else:
        from semiring.formats.persist import export

        header["format"], layout = export(value)
        header["undirected"] = undirected
        arrays = {f"format/{name}": array for name, array in layout.items()}
    write_container(stream, header, arrays | pack_labels(labels))


def _read_header(stream: IO[bytes], name: str, size: int) -> Any:
    prefix = stream.read(_PREFIX.size)
    if not prefix or not SRM_MAGIC.startswith(prefix[: len(SRM_MAGIC)]):
        raise FileFormatError(name, "this is not a .srm file, or it was changed by a transfer as text")
    if len(prefix) < _PREFIX.size:
        raise FileFormatError(name, f"the file is cut off after {size} bytes")
    _, version, checksum, length = _PREFIX.unpack(prefix)
    if version != VERSION:
        advice = "; a newer semiring is needed to read it" * (version > VERSION)
        raise FileFormatError(
            name, f"it is of .srm version {version}, and this reads version {VERSION}{advice}"
        )
    if length > min(size - _PREFIX.size, _LONGEST_HEADER):
        raise FileFormatError(
            name, f"the file is cut off or damaged: it has {size:,} bytes, and a header of {length:,}"
        )
    text = stream.read(length)
    if crc32(text) != checksum:
        raise FileFormatError(name, "the file is damaged: its header fails its checksum")
    return json.loads(text)


def _fill(stream: IO[bytes], pieces: list[tuple[str, int, Array, int]], name: str) -> None:
    """Read each (array's name, offset, bytes, checksum), and check it while it is in the cache."""
    turn = threading.Lock()
    descriptor = stream.fileno() if isinstance(stream, io.BufferedReader) and hasattr(os, "preadv") else None

    def fill(part: int) -> None:
        for array, offset, data, checksum in pieces[
            len(pieces) * part // count : len(pieces) * (part + 1) // count
        ]:
            if descriptor is None:
                with turn:
                    stream.seek(offset)
                    length = stream.readinto(data.data)  # type: ignore[attr-defined]
            else:
                length = os.preadv(descriptor, [data.data], offset)
            if length != len(data) or crc32(data.data) != checksum:
                raise FileFormatError(name, f"the file is damaged: its array {array!r} fails its checksum")

    count = threads.count_for(sum(len(piece[2]) for piece in pieces) / 32)
    threads.run(count, fill)


def read_container(stream: IO[bytes], name: str, size: int) -> tuple[dict[str, Any], dict[str, Array]]:
    header = _read_header(stream, name, size)
    offset, places = stream.tell(), []
    for entry in header["arrays"]:
        dtype, shape = _type_described(entry["dtype"]), tuple(entry["shape"])
        if not all(type(extent) is int and extent >= 0 for extent in shape):
            raise ValueError(f"an array has the shape {shape[:9]}")
        places.append((entry, dtype, shape, offset))
        nbytes = math.prod(shape) * dtype.itemsize
        offset += nbytes + _padding(nbytes)
    if offset != size:
        state = "cut off" if offset > size else "too long"
        raise FileFormatError(
            name, f"the file is {state}: it has {size:,} bytes, and its header declares {offset:,}"
        )
    memory.require(size, f"reading {name}")
    arrays: dict[str, Array] = {}
    pieces = []
    for entry, dtype, shape, offset in places:
        data = _bytes_of(arrays.setdefault(str(entry["name"]), np.empty(shape, dtype)))
        for at, checksum in zip(range(0, len(data), _PIECE), entry["crc32"], strict=True):
            pieces.append((entry["name"], offset + at, data[at : at + _PIECE], checksum))
        if padding := _padding(len(data)):
            pieces.append(
                (entry["name"], offset + len(data), np.empty(padding, np.uint8), crc32(bytes(padding)))
            )
    if len(arrays) != len(places):
        raise ValueError("two arrays have the same name")
    _fill(stream, pieces, name)
    if any(_bytes_of(array).max(initial=0) > 1 for array in arrays.values() if array.dtype == bool):
        raise ValueError("a bool is neither 0 nor 1")
    return header, arrays


def _restore(header: dict[str, Any], arrays: dict[str, Array], name: str) -> Any:
    shape = tuple(header["shape"])
    limits.check_size(name, shape, sum(array.size for array in arrays.values()))
    if header["object"] == "vector":
        return sr.Vector.from_coo(arrays["indices"], arrays["values"], size=shape[0])
    from semiring.formats.persist import restore

    layout = {
        key.removeprefix("format/"): array for key, array in arrays.items() if key.startswith("format/")
    }
    A = restore(header["format"], layout)
    if A.shape != shape:
        raise ValueError(f"its format has the shape {A.shape}, and its header {shape}")
    if (labels := unpack_labels(arrays, A.nrows)) is not None:
        A.labels = labels
    return A


def read_srm(source: Source, request: Request, reading: Reading) -> Edges | None:
    """Puts the value in `reading`; or, if the request changes the graph, gives the edges to build from."""
    stream = source.seekable()
    try:
        header, arrays = read_container(stream, source.name, source.size or 0)
        value = _restore(header, arrays, source.name)
    except (FileFormatError, TooLargeError):
        raise
    except OSError as error:
        raise access_error("read", source.name, error) from None
    except (SemiringError, ValueError, TypeError, LookupError, OverflowError, RecursionError) as error:
        raise FileFormatError(source.name, f"its contents are not valid: {str(error)[:300]}") from None
    reading.facts["kind"] = f"semiring's own .srm, version {VERSION}"
    reading.weighted, reading.directed = value.dtype != bool, header.get("undirected") is not True
    if isinstance(value, sr.Matrix) and (
        (request.directed is False and reading.directed) or (request.weight is False and reading.weighted)
    ):
        rows, cols, values = value.to_coo()
        kept = values if reading.weighted or not values.all() else None
        ends = rows.astype(np.int32), cols.astype(np.int32)
        return Edges(*ends, kept, value.shape, value.labels, undirected=not reading.directed)
    reading.value = value
    return None
