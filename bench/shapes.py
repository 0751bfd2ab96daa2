"""Graphs of awkward shapes, on which an algorithm that takes a round for each link becomes quadratic."""

from collections.abc import Callable

import numpy as np

import semiring as sr
from semiring.runtime.memory import Array

CYCLE = 4


def _path(i: Array) -> tuple[Array, Array]:
    return i[:-1], i[1:]


def _star(i: Array) -> tuple[Array, Array]:
    return 0 * i[1:], i[1:]


def _cycles(i: Array) -> tuple[Array, Array]:
    """Each cycle shares a vertex with the next."""
    ends = i[CYCLE - 1 :: CYCLE - 1]
    return np.append(i[:-1], ends), np.append(i[1:], ends - (CYCLE - 1))


def _pairs(i: Array) -> tuple[Array, Array]:
    return i[:-1:2], i[1::2]


SHAPES: dict[str, Callable[[Array], tuple[Array, Array]]] = {
    "path": _path,
    "star": _star,
    "chain of cycles": _cycles,
    "tiny components": _pairs,
}


def shape(name: str, size: int) -> sr.Matrix:
    """A directed graph of `size` vertices, or of `size` tiny components, with seeded weights from 1 to 255."""
    size *= 2 if name == "tiny components" else 1
    tails, heads = SHAPES[name](np.arange(size, dtype=np.int32))
    weights = np.random.default_rng(1).integers(1, 256, len(tails), np.int32)
    return sr.Matrix.from_coo(tails, heads, weights, nrows=size, ncols=size)
