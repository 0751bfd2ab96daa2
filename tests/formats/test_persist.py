"""Formats taken apart and put together, also from descriptions and arrays that are false."""

import json
import zlib

import numpy as np
import pytest
from layouts import EVERY, ORDERED

import semiring as sr
from semiring.formats import persist

STORED = ["SELL", "VectCSR", "Segmented", "EdgeList"]
SIZE = 37


def graph(symmetric=False):
    rows, columns = np.nonzero(np.arange(SIZE) * 7 % SIZE < np.arange(SIZE)[:, None] * 5 % SIZE)
    A = sr.Matrix.from_coo(rows, columns, (rows + 2 * columns) % 9, nrows=SIZE, ncols=SIZE)
    return (A + A.T).new() if symmetric else A


def products(A):
    x = sr.Vector.from_dense(np.arange(SIZE))
    with sr.options(direction="pull"):
        return (A @ x).to_dict(), (x @ A).to_dict()


def exported(A):
    description, arrays = persist.export(A)
    return json.loads(json.dumps(description)), {name: array.copy() for name, array in arrays.items()}


@pytest.mark.parametrize("name", ["CSR", *STORED])
@pytest.mark.parametrize("order", ["none", "rcm", range(SIZE - 1, -1, -1)])
@pytest.mark.parametrize("symmetric", [False, True])
def test_a_format_comes_back_with_no_rebuilding(name, order, symmetric, monkeypatch):
    built = ORDERED[name](graph(symmetric), order=order)
    products(built)
    build = type(built._scheme).build

    def build_only_empty(scheme, storage):
        assert name == "CSR" or not storage.nvals
        return build(scheme, storage)

    monkeypatch.setattr(type(built._scheme), "build", build_only_empty)
    for A in (built, built.T):
        B = persist.restore(*exported(A))
        assert type(B) is type(A) and B.isequal(A, check_dtype=True) and products(B) == products(A)
        assert (B.layout.parameters, B.layout.ordering) == (A.layout.parameters, A.layout.ordering)
        assert B.is_symmetric() == symmetric


@pytest.mark.parametrize("name", EVERY)
@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0), (4, 4)])
def test_no_entries(name, shape):
    B = persist.restore(*exported(EVERY[name](sr.Matrix("int16", *shape))))
    assert (B.shape, B.dtype, B.nvals) == (shape, np.int16, 0)
    assert type(B).__name__ == ("Matrix" if name == "ELLPACK" else name)


def test_a_users_format_comes_back_as_a_plain_matrix():
    B = persist.restore(*exported(ORDERED["ELLPACK"](graph(), order="degree")))
    assert type(B) is sr.Matrix and B.isequal(graph(), check_dtype=True)


@pytest.mark.parametrize("name", STORED)
def test_another_releases_layout_is_built_again(name):
    description, arrays = exported(EVERY[name](graph()))
    description["rows"] |= {"version": 99, "layout": "of another kind"}
    description["parameters"]["newer"] = 1
    B = persist.restore(description, arrays)
    assert type(B).__name__ == name and products(B) == products(graph())
    assert products(persist.restore(description | {"name": "Later"}, arrays)) == products(graph())


@pytest.mark.parametrize(
    ("name", "version", "checksum"),
    [
        ("SELL", 1, 2739873544),
        ("VectCSR", 1, 942160532),
        ("Segmented", 1, 459312715),
        ("EdgeList", 1, 2231181499),
    ],
)
def test_a_layout_that_changes_gets_a_new_version(name, version, checksum):
    arrays = EVERY[name](graph()).layout.arrays
    found = zlib.crc32(
        repr({key: (array.dtype.name, array.tolist()) for key, array in arrays.items()}).encode()
    )
    assert (persist.LAYOUTS[name][0], found) == (version, checksum)


def test_arrays_become_contiguous_and_writable():
    description, arrays = exported(EVERY["SELL"](graph()))
    arrays = {name: np.repeat(array[..., None], 2, -1)[..., 0] for name, array in arrays.items()}
    for array in arrays.values():
        array.flags.writeable = False
    B = persist.restore(description, arrays)
    assert all(array.flags.c_contiguous and array.flags.writeable for array in B._value().arrays())


@pytest.mark.parametrize("name", STORED)
def test_an_index_out_of_bounds_is_refused(name):
    A = ORDERED[name](graph(), order="degree")
    products(A)
    description, arrays = exported(A)
    for key, array in arrays.items():
        wrong = [array[:-1], array.astype(np.float32), array[None]]
        for place in range(0, array.size * (not key.endswith(("values", "members"))), 3):
            for value in (30_000, -1):
                wrong.append(array.copy())
                wrong[-1].flat[place] = np.array(value).astype(array.dtype)
                if key.endswith("tiles") and place % array.shape[1] == 4:  # a flag, not an index
                    wrong.pop()
        for changed in wrong:
            with pytest.raises(sr.InvalidValueError):
                persist.restore(description, arrays | {key: changed})


def changes(value):
    if isinstance(value, dict):
        for key in value:
            yield {other: item for other, item in value.items() if other != key}
            yield from (value | {key: changed} for changed in changes(value[key]))
    yield from (None, -1, 2**70, "rows.indptr", [], [1, 1], {}, True)


@pytest.mark.parametrize("name", STORED)
def test_a_false_description_is_refused_or_harmless(name):
    description, arrays = exported(ORDERED[name](graph(), order="degree"))
    refused = 0
    for changed in changes(description):
        try:
            assert persist.restore(changed, arrays).nvals == len(arrays["rows.indices"])
        except sr.InvalidValueError:
            refused += 1
    assert refused > 100
