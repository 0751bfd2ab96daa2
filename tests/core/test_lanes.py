"""The formats' kernels use vector instructions, read their own arrays, and never show their padding."""

import os
import platform
import subprocess
import sys

import numpy as np
import pytest

import semiring as sr
from model import FORMATS

GENERATED_CODE = """
import re, numpy as np, semiring as sr
from semiring.formats import lanes
from semiring.products.ring import ring_for

dense = np.float32(np.random.default_rng(0).random((70, 70)))
dense[20:, 9:] = 0
x, f4 = np.ones(70, np.float32), np.dtype("f4")
A = sr.formats.VectCSR(sr.Matrix.from_dense(dense, 0))
S = {semiring}
assert np.allclose(S(A @ sr.Vector.from_dense(x)).to_dense(), dense @ x)
for factory in (lanes.across_kernel, lanes.along_kernel):
    kernel = factory(ring_for(S, f4, f4, False), 16, False, True)
    (code,) = kernel.inspect_asm().values()
    assert re.search(r"mulps|fmul.*\\.4s|fmul\\.4s", code), code
    assert {wide} or "zmm" not in code
"""


@pytest.mark.skipif(
    platform.machine() not in ("x86_64", "aarch64", "arm64"), reason="unknown instruction names"
)
@pytest.mark.parametrize(
    ("semiring", "processor"),
    [
        ("sr.Semiring(lambda a, b: a + b, lambda a, x: a * x, 0)", {}),
        ("sr.plus_times", {"NUMBA_CPU_NAME": "generic"}),
    ],
    ids=["a user's semiring", "no AVX-512"],
)
def test_vector_instructions_are_generated(semiring, processor, tmp_path):
    # Code that comes from the cache cannot be inspected.
    environment = os.environ | processor | {"SEMIRING_CACHE_DIR": str(tmp_path)}
    subprocess.run(
        [sys.executable, "-c", GENERATED_CODE.format(semiring=semiring, wide=not processor)],
        env=environment,
        check=True,
    )


@pytest.mark.parametrize("layout", ["SELL", "VectCSR", "Segmented"])
def test_a_format_multiplies_from_its_own_arrays(layout):
    A = FORMATS[layout](sr.Matrix.from_coo([0, 0, 1, 2], [1, 2, 2, 0], [2.0, 3.0, 5.0, 1.0]))
    A._prepared().rows.values[:] = -1
    assert (A @ sr.Vector.from_dense([1.0, 1.0, 1.0])).to_dict() == {0: 5, 1: 5, 2: 1}


@pytest.mark.parametrize("direction", ["push", "pull"])
@pytest.mark.parametrize("layout", FORMATS)
def test_padding_never_reaches_a_result(layout, direction):
    A = FORMATS[layout](sr.Matrix.from_coo([0, 0, 1, 2], [1, 2, 2, 0], [2.0, 3.0, 5.0, 1.0]))
    with sr.options(direction=direction):
        assert (A @ sr.Vector.from_dense([np.inf, 1, 1])).to_dict() == {0: 5, 1: 5, 2: np.inf}


def reciprocal(a, x):
    return x / a


@pytest.mark.parametrize("layout", ["Matrix", "SELL", "VectCSR", "Segmented"])
def test_an_operator_that_raises_leaves_the_output_and_respects_the_mask(layout):
    A = FORMATS[layout](sr.Matrix.from_coo([0, 0, 1, 2], [1, 2, 2, 0], [2.0, 4.0, 0.0, 1.0]))
    S, x, out = (
        sr.Semiring(sr.monoid.min, reciprocal),
        sr.Vector.from_dense([4.0, 4.0, 4.0]),
        sr.Vector.from_dense([9.0] * 3),
    )
    for direction in ("push", "pull"):
        with sr.options(direction=direction):
            assert S(A @ x).new(mask=sr.Vector.from_coo([0, 2], True).S).to_dict() == {0: 1, 2: 4}
            for write in (out.update, out.relax):
                with pytest.raises(ZeroDivisionError):
                    write(S(A @ x))
                assert out.to_dict() == {0: 9, 1: 9, 2: 9}
