"""Lanczos's method, which gains in k steps about what a power iteration gains in k²."""

from collections.abc import Callable

import numpy as np

import semiring as sr

__all__: list[str] = []

STEPS = 32


def towards_leading(multiply: Callable[[sr.Vector], sr.Vector], start: sr.Vector) -> tuple[sr.Vector, int]:
    """A better estimate than `start` of a symmetric matrix's leading eigenvector, and the products it took."""
    basis, T = [(start / _length(start)).new()], np.zeros((STEPS, STEPS))
    for k in range(STEPS):
        x = multiply(basis[k]).new()
        T[k, k] = x.inner(basis[k]).value
        x += basis[k] * -T[k, k]
        if k:
            x += basis[k - 1] * -T[k, k - 1]
        length = _length(x)
        shares = np.linalg.eigh(T[: k + 1, : k + 1])[1][:, -1]
        # Past this error, rounding would bring the same eigenvector into the basis a second time.
        if k == STEPS - 1 or length * abs(shares[-1]) <= 1e-10 * T[0, 0]:
            break
        T[k + 1, k] = length
        basis.append((x / length).new())
    best = sr.Vector("float64", start.size)
    for share, vector in zip(shares * np.copysign(1, shares[0]), basis, strict=True):
        best += vector * share
    return best, len(basis)


def _length(x: sr.Vector) -> np.float64:
    return np.float64(x.inner(x).value ** 0.5)
