"""Read and write SciPy's .npz files. Our own also hold the labels, which SciPy passes over."""

import io
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from semiring.errors import SemiringError
from semiring.io import limits
from semiring.io.edges import Edges
from semiring.io.packing import pack_labels, unpack_labels
from semiring.io.problems import FileFormatError
from semiring.io.request import Reading, Request
from semiring.io.source import Source


def _read(source: Source, reading: Reading) -> Edges:
    with np.load(source.seekable(), allow_pickle=False) as arrays:
        if not {"format", "shape", "data"} <= set(arrays):
            raise FileFormatError(
                source.name, f"expected a file of scipy.sparse.save_npz, got {list(arrays)[:5]}"
            )
        shape = tuple(map(int, arrays["shape"]))
        labels = unpack_labels({key: arrays[key] for key in arrays if key.startswith("label")}, shape[0])
    limits.check_size(source.name, shape[:2], source.size or 0)
    stored = sparse.load_npz(source.seekable())
    if stored.ndim > 2 or stored.dtype.kind not in "biufc" or stored.dtype.char in "gG":
        raise FileFormatError(
            source.name, f"expected a matrix of numbers, got {stored.dtype} of shape {shape}"
        )
    if hasattr(stored, "indptr"):  # SciPy's compiled code trusts these arrays
        stored.check_format(full_check=True)
        if (np.diff(stored.indptr) < 0).any():
            raise ValueError("its row pointers go down")
    entries = stored.tocoo(copy=False)
    limits.check_size(source.name, shape, entries.nnz)
    reading.facts["kind"] = f"SciPy .npz ({stored.format})"
    rows, cols = (
        entries.coords if entries.ndim == 2 else (entries.coords[0], np.zeros_like(entries.coords[0]))
    )
    unweighted = entries.dtype == bool and entries.data.all()
    values = None if unweighted else entries.data.astype(entries.dtype.newbyteorder("="), copy=False)
    return Edges(rows, cols, values, shape, labels, rule="sum")


def read_npz(source: Source, request: Request, reading: Reading) -> Edges:
    if not source.is_npz:
        raise FileFormatError(
            source.name, "expected a file of scipy.sparse.save_npz, which is a zip of arrays"
        )
    try:
        return _read(source, reading)
    except SemiringError:
        raise
    except Exception as error:  # zipfile, NumPy and SciPy each have several kinds for damaged input
        raise FileFormatError(source.name, f"the .npz file is damaged ({str(error)[:200]})") from None


def write_npz(stream: IO[bytes], value: Any, labels: NDArray[Any] | None) -> None:
    arrays: dict[str, Any] = {"shape": value.shape, "_is_array": True, **pack_labels(labels)}
    if len(value.shape) == 1:
        positions, values = value.to_coo()
        arrays |= {"format": b"coo", "coords": positions.astype(np.int64)[None, :], "data": values}
    else:
        indptr, indices, values = value.to_csr()
        index = np.int32 if value.nvals < 2**31 else np.int64
        arrays |= {
            "format": b"csr",
            "indptr": indptr.astype(index),
            "indices": indices.astype(index),
            "data": values,
        }
    packed = io.BytesIO()  # a zip is written out of order, which not every stream allows
    np.savez_compressed(packed, **arrays)
    stream.write(packed.getbuffer())
