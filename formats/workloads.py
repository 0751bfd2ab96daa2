"""The work that `compare` times, and how it tells whether two answers agree."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

import semiring as sr
from semiring.containers.container import Container
from semiring.errors import InvalidValueError, suggestion
from semiring.matrices.matrix import Matrix
from semiring.runtime.memory import Array
from semiring.scalar import Scalar
from semiring.vectors.vector import Vector

NAMES = ("product", "bfs", "pagerank")
PAGERANK_ROUNDS = 20


def _product(A: Matrix) -> Callable[[Matrix], Any]:
    dtype = A.dtype if A.dtype.kind in "fc" else np.dtype(np.float32)
    start = Vector.from_dense((1 + np.random.default_rng(0).random(A.ncols)).astype(dtype))
    vectors: dict[Any, Vector] = {}

    def product(B: Matrix) -> Any:
        order = B._prepared().order  # in a loop, vectors stay in the format's numbering
        if order not in vectors:
            vectors[order] = Vector._of(start._value().in_order(order))
        return B @ vectors[order]

    return product


def chosen(workload: Any, A: Matrix, source: int | None) -> tuple[str, Callable[[Matrix], Any]]:
    """A title and a function of the matrix."""
    if source is not None and workload != "bfs":
        raise InvalidValueError(f"a source goes with the workload 'bfs', got {workload!r}")
    if callable(workload):
        return getattr(workload, "__name__", "a function"), workload
    if workload == "product":
        return "one plus_times product", _product(A)
    if workload == "pagerank":
        title = f"{PAGERANK_ROUNDS} rounds of pagerank"
        return title, lambda B: sr.algorithms.pagerank(B, iterations=PAGERANK_ROUNDS).to_dense(0)
    if workload == "bfs":
        start = int(A.degrees.argmax()) if source is None and A.nrows else source or 0
        return "bfs_levels", lambda B: sr.algorithms.bfs_levels(B, start).to_dense(-1)
    hint = suggestion(str(workload), NAMES)
    raise InvalidValueError(
        f"workload must be one of {', '.join(NAMES)} or a function, got {workload!r}{hint}"
    )


def _parts(answer: Any) -> Mapping[Any, Any] | None:
    if isinstance(answer, list | tuple):
        return dict(enumerate(answer))
    if dataclasses.is_dataclass(answer):
        return vars(answer)
    return answer if isinstance(answer, dict) else None


def finished(answer: Any) -> Any:
    """`answer`, with any expression in it computed."""
    if isinstance(answer, Container):
        answer.wait()
    elif (parts := _parts(answer)) is not None and len(parts) <= 16:  # a longer one is plain data
        for part in parts.values():
            finished(part)
    return answer


def agree(found: Any, expected: Any) -> bool:
    """Whether two answers are the same, but for the rounding of floats."""
    if isinstance(expected, Container):
        alike = isinstance(found, Container) and found.shape == expected.shape
        return alike and agree(found.to_coo(), expected.to_coo())  # type: ignore[attr-defined]
    if (parts := _parts(expected)) is not None:
        others = _parts(found) or {}
        return others.keys() == parts.keys() and all(agree(others[key], parts[key]) for key in parts)
    found, expected = (np.asarray(a.value if isinstance(a, Scalar) else a) for a in (found, expected))
    if found.shape != expected.shape or found.dtype.names != expected.dtype.names:
        return False
    if expected.dtype.names:
        return all(agree(found[name], expected[name]) for name in expected.dtype.names)
    if expected.dtype.kind not in "fc" or found.dtype.kind not in "fc":
        return bool(np.all(found == expected))
    # A sum may cancel to nearly nothing, so its error is measured against the other values too.
    tolerance, sizes = 4 * np.finfo(expected.dtype).eps ** 0.5, np.abs(expected[np.isfinite(expected)])
    floor = tolerance * np.median(sizes) if sizes.size else 0
    return np.allclose(found, expected, tolerance, floor, equal_nan=True)


def useful_bytes(A: Matrix, steps: Sequence[Any], weights: bool) -> int:
    """What CSR must read of the matrix in these steps: a column number, and perhaps a value, for each edge."""
    values: Array = A._value().rows.values
    return sum(int(step.edges) for step in steps) * (4 + weights * values.itemsize * values.ndim)
