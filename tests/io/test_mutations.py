"""Whatever is done to a file, reading it gives a sound matrix or one of our errors."""

import gzip
import io
import random
import warnings
import zipfile

import numpy as np
import pytest

import semiring as sr

SAMPLES = {
    "a.mtx": "%%MatrixMarket matrix coordinate real symmetric\n% c\n4 4 3\n1 1 1.5\n3 2 -2e3\n4 1 7\n",
    "b.mtx": "%%MatrixMarket matrix array integer skew-symmetric\n3 3\n1\n2\n3\n",
    "c.mtx": "%%MatrixMarket vector coordinate real general\n4 2\n1 1.5\n3 2\n",
    "a.max": "c flow\np max 4 3\nn 1 s\nn 4 t\na 1 2 5\na 2 3 4\na 3 4 9\n",
    "a.graph": "% c\n4 2 11\n1 2 7\n1 1 7 4 8\n1\n1 2 8\n",
    "metis": "4 2\n2\n1 4\n\n2\n",
    "a.txt": "# Undirected graph\n# Nodes: 3 Edges: 3\n# FromNodeId\tToNodeId\n10\t20\n20\t30\n30\t10\n",
    "a.csv": 'Title\n\nSource;Target;Type;Weight\n"A ""x""";Bé;Directed;1,5\r\nBé;C;Undirected;2\r\n',
    "b.txt": "a b {'weight': 2.5}\nb c {'weight': 1} # remark\n",
    "out.a": "% bip positive\n% 3 2 2\n1 1 2\n1 2 1\n2 2 1\n",
}
SCRAPS = [
    *(bytes([b]) for b in b'\n\r\t ,;"#%-+.0e\0\xff\x1c\x0b'),
    b"99999999999999999999",
    b"nan",
    b"2147483648",
    b"\xe2\x80\xa8",
    b"\xc2\xa0",
]


def mutate(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at, other = rng.randrange(len(data) + 1), rng.randrange(len(data) + 1)
        piece = rng.choice(
            [b"", rng.choice(SCRAPS), rng.choice(SCRAPS), rng.randbytes(1), data[other : other + 12]]
        )
        data[at : at + rng.choice([0, 1, 1, 1, 5, len(data)])] = piece
    return bytes(data)


def survives(name, data, **options):
    stream = io.BytesIO(data)
    stream.name = name
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sr.io.FileWarning)
            value = sr.read(stream, **options)
    except sr.io.FileFormatError as error:
        assert name in str(error)
        return False
    except Exception as error:
        error.add_note(f"reading {data!r} with {options}")
        raise
    for positions, size in zip(value.to_coo(), value.shape, strict=False):
        assert ((positions >= 0) & (positions < size)).all()
    return True


ROUNDS = [200, pytest.param(5000, marks=pytest.mark.sweep)]


@pytest.fixture(autouse=True)
def few_free_rows(monkeypatch):
    monkeypatch.setattr("semiring.io.limits.FREE_ROWS", 10_000)


@pytest.mark.parametrize("rounds", ROUNDS)
@pytest.mark.parametrize("name", SAMPLES)
def test_text(name, rounds):
    rng = random.Random(name)
    assert survives(name, SAMPLES[name].encode())
    choices = [{}, {}, {}, {"directed": False}, {"weight": False}, {"duplicates": "error"}]
    outcomes = {
        survives(name, mutate(SAMPLES[name].encode(), rng), **rng.choice(choices)) for _ in range(rounds)
    }
    assert outcomes == {True, False}


@pytest.mark.parametrize("rounds", ROUNDS)
@pytest.mark.parametrize("kind", ["npz", "parquet", "gz", "zip"])
def test_binary(kind, rounds):
    stream, text = io.BytesIO(), SAMPLES["a.mtx"].encode()
    if kind == "gz":
        stream.write(gzip.compress(text, mtime=0))
    elif kind == "zip":
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr(zipfile.ZipInfo("a.mtx"), text, zipfile.ZIP_DEFLATED)
    else:
        A = sr.Matrix.from_coo([0, 1, 2], [1, 2, 0], [1.5, 2, 3])
        A.labels = np.array(["a", "b", "c"], dtype=object)
        sr.write(stream, A, filetype=kind)
    rng = random.Random(kind)
    assert survives(f"g.{kind}", stream.getvalue())
    assert not all([survives(f"g.{kind}", mutate(stream.getvalue(), rng)) for _ in range(rounds)])


def outcome(data):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", sr.io.FileWarning)
            A = sr.read(io.BytesIO(data))
    except sr.io.FileFormatError as error:
        return str(error)
    return A.dtype, repr(A.labels), [array.tobytes() for array in A.to_coo()]


@pytest.mark.parametrize("rounds", ROUNDS)
@pytest.mark.parametrize(
    ("head", "body"),
    [
        (b"", b"10\t20\r\n20\t0\r\n999999999\t10\r\n"),
        (b"id,to,from,weight,note\n", b"a,10,20,1.5,x\nb,20,30,-2e3,y\nc,30,10,7,z\n"),
        (b"from;to;weight\n", b"10;a;3\n20;b;4\n30;c;5\n"),
        (b"", b"  10   20\t 1.5 \n  20    3\t-2.5 \r\n"),
        (b"p sp 40 3\n", b"a 10 20 5\na 10 20 4\na 30 4 9\n"),
        (b"%%MatrixMarket matrix coordinate real general\n40 40 3\n", b"10 10 1.5\n10 10 .25\n40 1 7\n"),
    ],
    ids=["tabs", "csv", "names", "aligned", "dimacs", "mtx"],
)
def test_the_shortcuts_agree_with_the_careful_way(monkeypatch, head, body, rounds):
    rng = random.Random(body)
    for data in [head + body] + [head + mutate(body, rng) for _ in range(rounds)]:
        with_arrow = outcome(data)
        with monkeypatch.context() as patch:
            patch.setattr("semiring.io.table.BLOCKS_BEFORE_SCANNING", 0)
            patch.setattr("semiring.io.thrifty.FEWEST_ENTRIES", 1)
            scanned = outcome(data)
        with monkeypatch.context() as patch:
            patch.setattr("semiring.io.table._parse_clean", lambda block, layout: None)
            assert outcome(data) == with_arrow == scanned, data
