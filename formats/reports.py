"""What a matrix tells of how it is stored."""

import dataclasses
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np

from semiring.formats.base import Format
from semiring.matrices.matrix import Matrix
from semiring.runtime import memory
from semiring.runtime.memory import Array


@dataclass(frozen=True, eq=False, repr=False)
class Layout:
    """`A.layout`: how `A` is stored just now.

    format, parameters: the format's name and its choices.
    ordering: "none", "degree", "rcm" or "given". `permutation` lists the vertices in their stored order.
    nbytes: all that `A` holds, which grows when a product first needs the transpose.
    csr_bytes: what one copy in compressed rows takes, which is part of that.
    slots: the places for entries in the arrays that a dense product reads. `padding` of them hold none, and
        `beta` is the share that do. These three are None for a format that does not tell.
    groups, segments, blocks: the rows in each degree group, the segments in use and the blocks of edges.
    build_seconds: the time that building took, without compilation.
    reason: why `tune` chose this format.
    arrays: the stored arrays by name, in the stored order. They cannot be changed.

    >>> A = sr.formats.SELL(sr.Matrix.from_coo([0, 2, 2], [1, 0, 1], [5, 6, 7]), C=2, sigma=4)
    >>> A.layout.parameters["C"], A.layout.slots, A.layout.padding, A.layout.beta
    (2, 4, 1, 0.75)
    >>> A.layout.arrays["columns"].tolist()
    [0, 1, 1, 1]
    """

    format: str
    parameters: Mapping[str, Any]
    ordering: str
    permutation: Array | None
    nbytes: int
    csr_bytes: int
    build_seconds: float
    reason: str
    arrays: Mapping[str, Array]
    slots: int | None = None
    padding: int | None = None
    groups: Mapping[str, int] | None = None
    segments: int | None = None
    blocks: int | None = None

    @property
    def beta(self) -> float | None:
        if self.slots is None or self.padding is None:
            return None
        return (self.slots - self.padding) / self.slots if self.slots else 1.0

    def facts(self) -> dict[str, str]:
        """Whatever applies to this format, in words."""
        shown = {
            "format": self.format,
            "parameters": ", ".join(f"{name}={value!r:.40}" for name, value in self.parameters.items()),
            "ordering": self.ordering,
            "memory": f"{memory.describe(self.nbytes)}, {self.nbytes / self.csr_bytes:.2f} times CSR's",
            "padding": self.padding and f"{self.padding:,} of {self.slots:,} slots, β = {self.beta:.3f}",
            "groups": ", ".join(f"{rows:,} {name}" for name, rows in (self.groups or {}).items()),
            "segments": self.segments and f"{self.segments:,}",
            "blocks": self.blocks and f"{self.blocks:,}",
            "built in": self.build_seconds and f"{self.build_seconds * 1e3:,.2f} ms",
            "chosen as": self.reason,
        }
        return {name: str(text) for name, text in shown.items() if text}

    def __repr__(self) -> str:
        return "\n".join(f"{name:<11} {text}" for name, text in self.facts().items())

    def _repr_html_(self) -> str:
        from semiring.display.facts import table_of

        return table_of("Layout", self.facts()).html()


def _named_arrays(holder: Any, prefix: str = "") -> Iterator[tuple[str, Array]]:
    for name, value in (holder if isinstance(holder, dict) else vars(holder)).items():
        if isinstance(value, np.ndarray):
            yield prefix + name, value
        elif dataclasses.is_dataclass(value):
            yield from _named_arrays(value, f"{prefix}{name}.")


def layout_of(A: Matrix) -> Layout:
    is_format = isinstance(A, Format)
    storage = A._built() if isinstance(A, Format) else A._prepared()
    rows, order = storage.rows, storage.order
    arrays = {"csr.indptr": rows.indptr, "csr.indices": rows.indices, "csr.values": rows.values}
    csr_bytes = sum(array.nbytes for array in arrays.values())
    if is_format and storage.layout is not rows:
        arrays |= _named_arrays(storage.layout)
    return Layout(
        type(A).__name__ if is_format else "CSR",
        MappingProxyType(A._parameters() if isinstance(A, Format) else {}),
        "none" if order is None else order.name,
        None if order is None else memory.read_only(order.old_of_new),
        A.nbytes,
        csr_bytes,
        getattr(A, "_build_seconds", 0.0),
        getattr(A, "_reason", ""),
        MappingProxyType({name: memory.read_only(array) for name, array in arrays.items()}),
        **(A._figures(storage.layout) if isinstance(A, Format) else {"slots": rows.nvals, "padding": 0}),
    )
