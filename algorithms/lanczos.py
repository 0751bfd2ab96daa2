"""Lanczos's method, which gains in k steps about what a power iteration gains in k²."""

from collections.abc import Callable
from typing import Any

import numpy as np

import semiring as sr

__all__: list[str] = []

STEPS = 32  # a multiple of 4


def towards_leading(multiply: Callable[[sr.Vector], sr.Vector], start: sr.Vector) -> tuple[sr.Vector, int]:
    """A better estimate than `start` of a symmetric matrix's leading eigenvector, and the products it took."""
    x = start.to_dense(0.0)
    basis, T = [x / _dot(x, x) ** 0.5], np.zeros((STEPS, STEPS))
    for k in range(STEPS):
        x = multiply(sr.Vector.from_dense(basis[k])).to_dense(0.0)
        T[k, k] = _dot(x, basis[k])
        x -= T[k, k] * basis[k]
        if k:
            x -= T[k, k - 1] * basis[k - 1]
        length = _dot(x, x) ** 0.5
        if k < 8 or k % 4 == 3 or length <= 1e-3 * T[0, 0]:  # else the error is falling too slowly to watch
            shares = np.linalg.eigh(T[: k + 1, : k + 1])[1][:, -1]
            # Past this error, rounding would bring the same eigenvector into the basis a second time.
            if k == STEPS - 1 or length * abs(shares[-1]) <= 1e-10 * T[0, 0]:
                break
        T[k + 1, k] = length
        basis.append(x / length)
    best = sum(map(np.multiply, shares * np.copysign(1, shares[0]), basis))
    return sr.Vector.from_dense(best), len(basis)


def _dot(x: Any, y: Any) -> float:
    return float(np.einsum("i,i", x, y))  # BLAS would round differently for each number of threads
