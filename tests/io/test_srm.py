import io
import json
import random
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest

import semiring as sr
from model import FORMATS, random_matrix
from semiring.io import FileFormatError

VERSION_1 = Path(__file__).with_name("version1.srm")  # kept for good: never write it again


def saved(A):
    stream = io.BytesIO()
    sr.write(stream, A, filetype="srm")
    return stream.getvalue()


def taken_apart(data):
    """The header and the arrays, by the documented layout alone."""
    magic, version, checksum, length = struct.unpack_from("<8sIIQ", data)
    text, at, arrays = data[24 : 24 + length], 24 + length, {}
    assert (magic, version, checksum) == (b"\x89SRM\r\n\x1a\n", 1, zlib.crc32(text))
    header = json.loads(text)
    for entry in header["arrays"]:
        assert at % 64 == 0
        array = np.frombuffer(data, entry["dtype"], np.prod(entry["shape"], dtype=int), at)
        raw, arrays[entry["name"]] = array.tobytes(), array.reshape(entry["shape"]).copy()
        assert entry["crc32"] == [zlib.crc32(raw[k : k + 2**20]) for k in range(0, len(raw), 2**20)]
        at += -(-len(raw) // 64) * 64
    assert at == len(data)
    return header, arrays


def put_together(header, arrays):
    """A file whose checksums are right, whatever else is wrong with it."""
    text = json.dumps(header).encode()
    text += b" " * (-(24 + len(text)) % 64)
    body = b"".join(array.tobytes() + bytes(-array.nbytes % 64) for array in arrays.values())
    return struct.pack("<8sIIQ", b"\x89SRM\r\n\x1a\n", 1, zlib.crc32(text), len(text)) + text + body


def test_the_file_of_version_1_still_opens(entries):
    A = sr.read(VERSION_1)
    assert type(A) is sr.formats.VectCSR and A.dtype == np.float32
    expected = {("Al", "Bo"): 0.5, ("Bo", "Zoë"): 0, ("Zoë", "Al"): 2, ("Zoë", "Bo"): -3, ("Zoë", "Zoë"): 4}
    assert entries(A) == expected and A.labels.tolist() == ["Al", "Bo", "Cy", "Zoë"]
    with sr.options(direction="pull"):
        assert (A @ sr.Vector.from_dense(np.float32([1, 10, 100, 1000]))).to_dict() == {0: 5, 1: 0, 3: 3972}


@pytest.mark.parametrize("name", FORMATS)
def test_a_format_opens_with_no_rebuilding(name, monkeypatch):
    A = FORMATS[name](random_matrix(np.random.default_rng(3), 60, 60, "float32"))
    A.labels = np.arange(60) * 7
    data, x = saved(A), sr.Vector.from_dense(np.arange(60, dtype=np.float32))
    with sr.options(direction="pull"):
        expected = (A @ x).to_dict()
        if scheme := A._value().scheme:
            build = type(scheme).build

            def only_if_empty(self, storage):
                assert not storage.nvals or type(A) is sr.formats.CSR, "the layout was built again"
                return build(self, storage)

            monkeypatch.setattr(type(scheme), "build", only_if_empty)
        B = sr.read(io.BytesIO(data))
        assert (B @ x).to_dict() == expected
    assert type(B) is type(A) and B.isequal(A) and B.labels.tolist() == A.labels.tolist()
    assert repr(B._value().scheme) == repr(scheme)


def test_a_large_file_follows_the_documented_layout(file):
    A = sr.Matrix.from_dense(np.random.default_rng(0).random((700, 700)))
    data = saved(A)
    header, arrays = taken_apart(data)
    assert np.array_equal(arrays["format/" + header["format"]["rows"]["values"]], A.to_coo()[2])
    with sr.options(threads=3):
        assert sr.read(file(data)).isequal(A) and sr.read(io.BytesIO(data)).isequal(A)
        with pytest.raises(FileFormatError, match="checksum"):
            sr.read(file(data[:-100] + b"?" + data[-99:]))


def test_records_survive():
    dtype = np.dtype([("distance", "f8"), ("parent", "i4")], align=True)
    A = sr.Matrix.from_coo([0, 1], [1, 0], np.array([(0.5, 1), (2, 0)], dtype))
    B = sr.read(io.BytesIO(saved(A)))
    assert B.dtype == dtype and B.to_coo()[2].tolist() == [(0.5, 1), (2, 0)]


def test_options_apply_to_a_saved_graph(read):
    data = saved(sr.Matrix.from_coo([0], [1], [2.5], nrows=2, ncols=2))
    assert read(data, directed=False) == {(0, 1): 2.5, (1, 0): 2.5}
    assert read(data, weight=False) == {(0, 1): True}


def test_a_newer_version_is_refused(refusal):
    data = VERSION_1.read_bytes()
    assert "version 2, and this reads version 1; a newer" in refusal(data[:8] + b"\2" + data[9:]).cause


def test_every_changed_byte_and_every_cut_is_noticed():
    data = VERSION_1.read_bytes()
    changed = [data[:k] + bytes([data[k] ^ 0x10]) + data[k + 1 :] for k in range(len(data))]
    for damaged in [*changed, *(data[:k] for k in range(0, len(data), 7)), data + b"\0"]:
        with pytest.raises(FileFormatError):
            sr.read(io.BytesIO(damaged), filetype="srm")


def test_an_object_array_is_refused(refusal):
    header, arrays = taken_apart(VERSION_1.read_bytes())
    header["arrays"][0]["dtype"] = "|O"
    assert "|O" in refusal(put_together(header, arrays)).cause


def test_an_impossible_shape_is_damage_and_names_the_file(refusal):
    header, arrays = taken_apart(VERSION_1.read_bytes())
    header["format"]["shape"][0] = 10**30
    assert "shape" in refusal(put_together(header, arrays)).cause


def places(node):
    for key in range(len(node)) if isinstance(node, list) else node if isinstance(node, dict) else ():
        yield node, key
        yield from places(node[key])


@pytest.mark.parametrize("rounds", [150, pytest.param(4000, marks=pytest.mark.sweep)])
@pytest.mark.parametrize("name", FORMATS)
def test_a_forged_file_never_reaches_a_kernel_unchecked(name, rounds):
    A = FORMATS[name](random_matrix(np.random.default_rng(3), 40, 40, "float32"))
    A.labels = np.array([f"{k:02}" for k in range(40)], dtype=object)
    data, rng, refused = saved(A), random.Random(name), 0
    x = sr.Vector.from_dense(np.ones(40, np.float32))
    for _ in range(rounds):
        header, arrays = taken_apart(data)
        if rng.random() < 0.5:
            node, key = rng.choice(list(places(header)))
            node[key] = rng.choice(
                [None, -1, 0, 1, 41, 2**31 - 1, 10**30, 0.5, "", "rows.indptr", [], {}, True]
            )
        else:
            entry = rng.choice([entry for entry in header["arrays"] if entry["crc32"]])
            raw = arrays[entry["name"]].reshape(-1).view(np.uint8)
            raw[rng.randrange(len(raw))] = rng.choice([0, 1, 40, 127, 255])
            entry["crc32"] = [zlib.crc32(raw)]
        try:
            B = sr.read(io.BytesIO(put_together(header, arrays)))
        except FileFormatError:
            refused += 1
            continue
        for direction in ("push", "pull"):
            with sr.options(direction=direction):
                assert all(0 <= index < 40 for index in [*(B @ x).to_dict(), *(x @ B).to_dict()])
    assert rounds // 4 < refused < rounds
