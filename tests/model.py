"""A plain-Python model of products over dictionaries, and seeded operands for it."""

import math
import operator
from typing import NamedTuple

import numpy as np

import semiring as sr
from semiring import formats

# Small parameters, so that small matrices have several chunks, groups and segments.
FORMATS = {
    "Matrix": lambda A: A,
    "CSR by degree": lambda A: formats.CSR(A, order="degree"),
    "SELL": lambda A: formats.SELL(A, C=4, sigma=10),
    "VectCSR": lambda A: formats.VectCSR(A, C=4, medium=5, high=16),
    "Segmented": lambda A: formats.Segmented(A, C=4, segment=13),
}


class Algebra(NamedTuple):
    """`mul` takes (x, a, source, target). With an `add` of None, any one term is right."""

    semiring: object
    add: object
    mul: object
    dtype: str


def algebra(name):
    return {
        "plus_times": lambda: Algebra(sr.plus_times, operator.add, lambda x, a, i, j: x * a, "float64"),
        "min_plus": lambda: Algebra(sr.min_plus, min, lambda x, a, i, j: x + a, "int64"),
        "any_pair": lambda: Algebra(sr.any_pair, None, lambda x, a, i, j: True, "float64"),
        "lor_land": lambda: Algebra(sr.lor_land, operator.or_, lambda x, a, i, j: bool(x and a), "bool"),
        "any_secondi": lambda: Algebra(sr.any_secondi, None, lambda x, a, i, j: i, "int64"),
        "plus_pair": lambda: Algebra(sr.plus_pair, operator.add, lambda x, a, i, j: 1, "uint8"),
        "max_min": lambda: Algebra(sr.max_min, max, lambda x, a, i, j: min(x, a), "float32"),
        "own": lambda: Algebra(
            sr.Semiring(sr.Monoid(math.gcd, 0, terminal=1), lambda x, a: (x + 1) * (60 // (a + 1))),
            math.gcd,
            None,
            "int64",
        ),
    }[name]()


def random_vector(rng, size, dtype, density=None):
    density = rng.choice([0, 0.02, 0.2, 0.6, 1]) if density is None else density
    index = rng.permutation(np.flatnonzero(rng.random(size) < density))
    return sr.Vector.from_coo(index, rng.integers(0, 4, len(index)).astype(dtype), size=size)


def random_matrix(rng, nrows, ncols, dtype, low=0):
    """Skewed both ways, with empty rows and stored zeros."""
    chance = np.outer(rng.random(nrows) ** 2, rng.random(ncols) ** 2) * rng.choice([0.3, 3])
    rows, cols = np.nonzero(rng.random((nrows, ncols)) < chance)
    values = rng.integers(low, 5, len(rows)).astype(dtype)
    return sr.Matrix.from_coo(rows, cols, values, nrows=nrows, ncols=ncols)


def terms(x, entries, mul):
    """For each target, its terms."""
    found = {}
    for (i, j), a in entries.items():
        if i in x:
            found.setdefault(j, []).append(mul(x[i], a, i, j))
    return found


def admitted(mask, size):
    if mask is None:
        return set(range(size))
    inside = {i for i, value in mask.parent.to_dict().items() if mask.structure or value}
    return set(range(size)) - inside if mask.complement else inside


def random_mask(rng, size):
    parent = random_vector(rng, size, "int64")
    return [None, parent.S, parent.V, ~parent.S, ~parent.V][rng.integers(5)]
