"""Where the bytes come from, and the limits on them."""

import bz2
import gzip
import io
import lzma
import os
import tarfile
import threading
import tracemalloc
import zipfile

import pandas as pd
import pytest

import semiring as sr

TEXT = b"1 2\n2 3\n"
EDGES = {(1, 2): True, (2, 3): True}


def zipped(data, *others):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("data/edges.txt", *others):
            archive.writestr(name, data)
    return stream.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped]


class Trickle:
    """A stream that cannot seek, and gives three bytes at a time."""

    def __init__(self, data):
        self.stream = io.BytesIO(data)

    def read(self, size):
        return self.stream.read(min(size, 3))


@pytest.mark.parametrize("pack", [bytes, *PACKERS, lambda data: zipped(gzip.compress(data))])
@pytest.mark.parametrize(
    "content",
    [TEXT, pd.DataFrame({"source": [1, 2], "target": [2, 3]}).to_parquet()],
    ids=["text", "parquet"],
)
def test_any_packing_from_any_source(file, entries, monkeypatch, pack, content):
    data = pack(content)
    assert entries(sr.read(file(data, "misnamed.txt.gz"))) == EDGES
    assert entries(sr.read(Trickle(data))) == EDGES
    with open(file(b"skip" + data), "rb") as stream:
        stream.read(4)
        assert entries(sr.read(stream)) == EDGES
        assert not stream.closed
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert entries(sr.read("-")) == EDGES


def test_text_files_and_pipes(tmp_path, entries):
    assert entries(sr.read(io.StringIO("\ufeffé ü\n"))) == {("é", "ü"): True}
    os.mkfifo(tmp_path / "pipe")
    threading.Thread(target=(tmp_path / "pipe").write_bytes, args=(TEXT,), daemon=True).start()
    assert entries(sr.read(tmp_path / "pipe")) == EDGES


@pytest.mark.parametrize("pack", PACKERS)
def test_a_cut_off_or_damaged_packing_is_refused(refusal, pack):
    data = pack("".join(f"{k} {k * k}\n" for k in range(500)).encode())
    assert "cut off" in refusal(data[:-9]).cause
    assert refusal(data[:200] + bytes([data[200] ^ 1]) + data[201:]).cause


def test_archives(read, refusal, tmp_path, file):
    assert read(zipped(TEXT, "__MACOSX/data/._edges.txt", "README.md")) == EDGES
    assert "found 2" in refusal(zipped(TEXT, "more.txt")).cause
    assert "CSV" in refusal(zipped(TEXT, "[Content_Types].xml")).cause
    with tarfile.open(tmp_path / "g.tgz", "w:gz") as archive:
        archive.add(file(TEXT))
    assert "tar" in refusal((tmp_path / "g.tgz").read_bytes()).cause


def test_wrong_arguments(tmp_path, file):
    path = file(TEXT, "edges.txt")
    with pytest.raises(FileNotFoundError, match=r"did you mean 'edges\.txt'") as caught:
        sr.read(tmp_path / "edge.txt")
    assert isinstance(caught.value, sr.SemiringError)
    with pytest.raises(IsADirectoryError):
        sr.read(tmp_path)
    with pytest.raises(TypeError, match="path or an open file"):
        sr.read(3)
    for name, value in {
        "duplicates": "avg",
        "filetype": "gml",
        "decimal": ";",
        "source": -1,
        "encoding": "hex",
    }.items():
        with pytest.raises(sr.SemiringError, match=name):
            sr.read(path, **{name: value})


class Endless:
    def __init__(self, start, filler):
        self.start, self.filler = start, filler

    def read(self, size):
        data, self.start = self.start or self.filler * (size // len(self.filler) + 1), b""
        return data


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (
            lambda: io.StringIO(
                "%%MatrixMarket matrix coordinate real general\n2000000000 2000000000 1\n1 1 1\n"
            ),
            "rows",
        ),
        (lambda: io.StringIO("%%MatrixMarket matrix coordinate real general\n9999999999 1 0\n"), "size of"),
        (
            lambda: io.StringIO("%%MatrixMarket matrix array real general\n2000000000 2000000000\n1\n"),
            "entries",
        ),
        (lambda: io.StringIO("%%MatrixMarket matrix array real general\n99999 99999\n1\n"), "but 1 follows"),
        (lambda: io.StringIO("p sp 2000000000 999999999999\na 1 2 3\n"), "but 1 follows"),
        (lambda: io.StringIO("p sp 2000000000 0\n"), "rows"),
        (lambda: io.StringIO("% sym unweighted\n% 1 2000000000 2000000000\n1 2\n"), "rows"),
        (lambda: Endless(b"1 2\n", b"7"), "line 2: the line is longer"),
        (lambda: Endless(b"a,b\n", b"\0"), "zero byte"),
        (lambda: Endless(b'from,to\na,b\n"c', b"c\n"), "line 3: a quote"),
        (lambda: Endless(gzip.compress(b"1 2\n"), gzip.compress(b"#" * 999 + b"\n" * 999_001)), "unpack"),
        (lambda: Endless(gzip.compress(b"\n"), gzip.compress(b"#\n" * 500_000)), "unpack"),
        (lambda: Endless(gzip.compress(b"1 2\n"), gzip.compress(b"1 2\n" * 250_000)), "unpack"),
    ],
)
def test_absurd_files_are_refused_in_little_memory(make, cause, monkeypatch):
    monkeypatch.setattr("semiring.io.limits.FREE_UNPACKED_BYTES", 1 << 22)
    stream = make()
    tracemalloc.start()
    try:
        with pytest.raises(sr.SemiringError, match=cause):
            sr.read(stream)
        assert tracemalloc.get_traced_memory()[1] < 64 << 20
    finally:
        tracemalloc.stop()


def test_the_limits_can_be_lifted(read, refusal, monkeypatch):
    monkeypatch.setattr("semiring.io.limits.FREE_ROWS", 10)
    text = "p sp 1000 1\na 1 2 3\n"
    assert "SEMIRING_FILE_LIMITS=off" in refusal(text).cause
    monkeypatch.setenv("SEMIRING_FILE_LIMITS", "off")
    assert read(text) == {(1, 2): 3}
