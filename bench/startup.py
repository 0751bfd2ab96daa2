"""Rows about starting up and compiling. Each trial is a new Python, with a temporary kernel cache."""

import itertools
import statistics
import tempfile
import time
from collections.abc import Callable
from typing import Any

from semiring.bench import fresh
from semiring.bench.timing import Figures, Race, Timed, expect

# The same lines serve both libraries.
_FIRST_PRODUCT = """
import json, sys, time
import {library} as lib
A = lib.Matrix.from_coo([0, 1], [1, 0], [1.0, 2.0])
v = lib.Vector.from_coo([0], [1.0], size=2)
answer = lib.{min_plus}(v @ A).new().to_coo()[1].tolist()
"""
_PRELUDES = (
    _FIRST_PRODUCT.format(library="semiring", min_plus="min_plus"),
    _FIRST_PRODUCT.format(library="graphblas", min_plus="semiring.min_plus"),
)
_NEW_SEMIRING = """
add, mul = (lambda x, y: x if x < y else y), (lambda x, a: x + a + {constant})
started = time.perf_counter()
answer = {semiring}(v @ A).new().to_coo()[1].tolist()
print(json.dumps([time.perf_counter() - started, answer]))
"""
_SEMIRINGS = (
    "lib.Semiring(add, mul, float('inf'))",
    # `is_udt` makes the peer compile for the types in use only. A monoid of floats cannot be made that way.
    "lib.semiring.register_anonymous("
    "lib.monoid.register_anonymous(lib.binary.register_anonymous(add), {'FP64': float('inf')}), "
    "lib.binary.register_anonymous(mul, is_udt=True))",
)
_FIRST_BFS = """
import json
import semiring as sr
A = sr.Matrix.from_coo([0, 1, 2], [1, 2, 3], True, nrows=4, ncols=4)
print(json.dumps(sr.algorithms.bfs_levels(A, 0).to_dense(-1).tolist()))
"""


def first_product(cache: str) -> Race:
    def side(prelude: str) -> Callable[[], Any]:
        return lambda: fresh.python(prelude + "print(answer)", SEMIRING_CACHE_DIR=cache)

    return Race(side(_PRELUDES[0]), side(_PRELUDES[1]), lambda ours, theirs: ours == theirs == [2.0])


def new_semiring(cache: str) -> Race:
    def side(prelude: str, semiring: str) -> Callable[[], Timed]:
        constants = itertools.count(1.0)  # a semiring that no cache has seen

        def trial() -> Timed:
            code = prelude + _NEW_SEMIRING.format(constant=next(constants), semiring=semiring)
            return Timed(*fresh.python(code, SEMIRING_CACHE_DIR=cache))

        return trial

    ours, theirs = map(side, _PRELUDES, _SEMIRINGS)
    return Race(ours, theirs, lambda a, b: a == b, trials=3, warm_ours=False, warm_theirs=False)


def first_bfs(trials: int) -> Figures:
    seconds = []
    for _ in range(trials):
        with tempfile.TemporaryDirectory(prefix="semiring-cache-") as cache:
            started = time.perf_counter()
            levels = fresh.python(_FIRST_BFS, SEMIRING_CACHE_DIR=cache)
            seconds.append(time.perf_counter() - started)
        expect(levels == [0, 1, 2, 3], f"the levels of a path are {levels}")
    return {"seconds": statistics.median(seconds)}
