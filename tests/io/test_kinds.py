"""Matrix Market, DIMACS, METIS, KONECT, Graphalytics, Parquet and .npz."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import scipy.io
from scipy import sparse

import semiring as sr
from semiring.io import FileFormatError, FileWarning


def market(flavour, body):
    return f"%%MatrixMarket matrix {flavour}\n{body}"


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize(
    ("dtype", "symmetry"),
    [
        *(
            (dtype, symmetry)
            for dtype in (int, float, complex)
            for symmetry in ("general", "symmetric", "skew-symmetric")
        ),
        (complex, "hermitian"),
    ],
)
def test_every_flavour_of_matrix_market_as_scipy_writes_it(tmp_path, dtype, symmetry, dense):
    rng = np.random.default_rng(0)
    M = (rng.normal(size=(5, 5)) * 50 + (1j * rng.normal(size=(5, 5)) if dtype is complex else 0)).astype(
        dtype
    )
    M *= rng.random((5, 5)) < 0.5
    M = {"general": M[:, :4], "symmetric": M + M.T, "skew-symmetric": M - M.T, "hermitian": M + M.conj().T}[
        symmetry
    ]
    scipy.io.mmwrite(tmp_path / "m.mtx", M if dense else sparse.coo_array(M), symmetry=symmetry)
    A = sr.read(tmp_path / "m.mtx")
    assert A.dtype == M.dtype
    assert np.array_equal(A.to_dense(0), M)


def test_matrix_market_details(file, read):
    loose = "  %%MatrixMarket matrix coordinate pattern symmetric\n\n2 2 2\n\n1 1\n% late\n 2  1 \n\n"
    assert read(loose) == {(1, 1): True, (1, 2): True, (2, 1): True}
    real = market("coordinate real general", "1 1 1\n1 1 {}\n")
    assert read(real.format("0.1000000000000000055511151231257827")) == {(1, 1): 0.1}
    assert read(real.format("+1.5D+01")) == {(1, 1): 15}
    for value in (2**63 - 1, -(2**63), 2**64 - 1, 2**53 + 1):
        assert read(market("coordinate integer general", f"1 1 1\n1 1 {value}\n")) == {(1, 1): value}
    assert read(market("coordinate integer general", "1 1 2\n1 1 200\n01 +1 1e2\n")) == {(1, 1): 300}
    assert read(market("coordinate real symmetric", "2 2 2\n1 2 3\n2 1 3\n")) == {(1, 2): 3, (2, 1): 3}
    assert read(market("coordinate real symmetric", "2 2 2\n2 1 3\n2 1 3\n")) == {(1, 2): 6, (2, 1): 6}
    assert read(market("coordinate real general", "2 2 1\n2 1 3\n"), directed=False) == {(1, 2): 3, (2, 1): 3}
    vector = sr.read(file("%%MatrixMarket vector array integer general\n3\n4\n0\n6\n"))
    assert vector.to_dict() == {0: 4, 1: 0, 2: 6}


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (market("coordinate real general", "3 3 3\n1 1 1\n2 2 1\n"), 4, "declares 3 entries, but 2 follow"),
        (market("coordinate real general", "3 3 1\n1 1 1\n\n2 2 1\n"), 5, "declares 1 entries, but 2 follow"),
        (market("coordinate real general", "3 3 2\n1 1 1\n0 2 1\n"), 4, "the row is 0; expected 1 to 3"),
        (market("coordinate real general", "3 2 1\n1 3 1\n"), 3, "the column is 3; expected 1 to 2"),
        (market("coordinate real general", f"3 2 1\n{2**32 + 1} 1 1\n"), 3, "the row is 4294967297"),
        (market("coordinate real general", "3 3 1\n1 1\n"), 3, "expected 3 fields"),
        (market("coordinate integer general", "3 3 1\n1 1 1.5\n"), 3, "whole number"),
        (market("coordinate integer general", "%%GraphBLAS type int8_t\n1 1 1\n1 1 300\n"), 4, "int8"),
        (market("coordinate real skew-symmetric", "2 2 1\n1 1 1\n"), 3, "diagonal"),
        (market("coordinate integer skew-symmetric", f"2 2 1\n2 1 {-(2**63)}\n"), 3, "negative"),
        (market("coordinate real symmetric", "2 3 0\n"), 2, "square"),
        (market("coordinate reel general", "2 3 0\n"), 1, "'reel'"),
        (market("coordinate real general", "% c\n"), 3, "end of the file"),
        ("p sp 2 1\na 0 1 4\n", 2, "the tail is 0"),
        ("c x\np sp 2 2\na 1 2 4\n", 3, "declares 2 arcs, but 1 follows"),
        ("p sp 2 1\nq 1 2 4\n", 2, "begins with 'a'"),
        ("p max 2 1\nn 3 s\na 1 2 4\n", 2, "the vertex is 3"),
        ("p min 2 1\n", 1, "'min'"),
        ("% sym unweighted\n% 2 3 3\n1 2\n0 3\n", 4, "the source is 0"),
        ("% sym unweighted\n% 2 3 3\n1 2\n", 3, "declares 2 edges"),
    ],
)
def test_a_fault_is_given_with_its_line(refusal, text, line, cause):
    error = refusal(text)
    assert error.line == line and cause in error.cause


def test_a_name_does_not_overrule_the_content(read, refusal):
    assert read(market("coordinate pattern general", "2 2 1\n1 2\n"), "edges.csv") == {(1, 2): True}
    assert read("p sp 2 1\na 1 2 4\n", "graph.mtx") == {(1, 2): 4}
    assert "filetype='edgelist'" in refusal("2 2 1\n1 2 5\n", "graph.mtx").cause
    assert "edge list" in refusal("p sp 2 1\na 1 2 4\n", source=1).cause


def test_dimacs(file, read):
    assert read("c roads\np sp 3 2\na 1 2 9\nc\na 1 2 4\n") == {(1, 2): 4}
    assert read("p max 2 2\nn 1 s\na 1 2 9\nn 2 t\na 1 2 4\n") == {(1, 2): 13}
    assert read("p edge 2 1\ne 1 2\n") == {(1, 2): True, (2, 1): True}
    assert sr.read(file("p sp 3 0\n")).labels.tolist() == [1, 2, 3]


@pytest.mark.parametrize("name", ["g.graph", "g"])
@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("4 2\n2\n1 4\n\n2\n", (True, True)),
        ("% c\n4 2 001\n2 7\n% c\n1 7 4 8\n\n2 8\n\n", (7, 8)),
        ("4 2 10\n5 2\n5 1 4\n5\n5 2\n", (True, True)),
        ("4 2 111 2\r\n9 5 6 2 0.5\r\n9 5 6 1 0.5 4 8\r\n9 5 6\r\n9 5 6 2 8\r\n", (0.5, 8)),
    ],
)
def test_metis(file, entries, text, weights, name):
    A = sr.read(file(text, name))
    assert A.labels.tolist() == [1, 2, 3, 4]
    assert entries(A) == {(1, 2): weights[0], (2, 1): weights[0], (2, 4): weights[1], (4, 2): weights[1]}


def test_metis_over_many_blocks(read, refusal, small_blocks):
    n = 2000
    lines = [f"{n} {n - 1}", " ".join(map(str, range(2, n + 1))), "% c", *["1"] * (n - 1)]
    assert set(read("\n".join(lines), "star.graph")) == {e for k in range(2, n + 1) for e in ((1, k), (k, 1))}
    assert refusal("\n".join([*lines[:-1], "0"]), "star.graph").line == n + 2


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("3 2\n2\n1 0\n2\n", 3, "a neighbour is 0"),
        ("3 2\n2\n1 3\n", 3, "cut off"),
        ("2 1\n2\n1\n1\n", 4, "more lines follow"),
        ("3 2\n2\n1 3\n1\n", 3, "2 lists 3, but 3 does not list 2"),
        ("2 5\n2\n1\n", 1, "declares 5 edges"),
        ("2 1 1\n2 4\n1\n", 3, "2 for each edge"),
        ("2 1 1\n2 4\n1 5\n", 3, "weights 4 and 5"),
    ],
)
def test_faults_in_metis(refusal, text, line, cause):
    error = refusal(text, "g.graph")
    assert error.line == line and cause in error.cause


def test_a_file_that_is_both_metis_and_an_edge_list_is_asked_about(read, refusal):
    triangle = "3 3\n2 3\n1 3\n1 2\n"
    assert "filetype='metis'" in refusal(triangle).cause
    assert len(read(triangle, filetype="metis")) == 6
    assert len(read(triangle, filetype="edgelist")) == 4


def test_konect(file, read):
    assert read("% asym unweighted\n1 2 1 99\n") == {(1, 2): True}
    assert read("% sym positive\n1 2\n2 1\n1 2\n") == {(1, 2): 3, (2, 1): 3}
    assert read("% asym multisigned\n% 2 2 2\n1\t2 -1 99\n1\t2 4 99\n") == {(1, 2): 3}
    assert read("% bip unweighted\n% 2 2 3\n1 1\n2 3\n").keys() == {(1, 3), (3, 1), (2, 5), (5, 2)}
    assert sr.read(file("% sym unweighted\n% 1 5 5\n1 2\n")).nrows == 5


GRAPHALYTICS = {
    "g.v": "1\n5\n9\n",
    "g.e": "1 5 7 0.5\n",
    "g.properties": "graph.g.directed = false\ngraph.g.edge-properties.names = age, weight\n",
}


def test_graphalytics(tmp_path, file, entries):
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name, text in GRAPHALYTICS.items():
            archive.write(file(text, name), f"folder/{name}")
    for name in (*GRAPHALYTICS, "all.zip"):
        A = sr.read(tmp_path / name)
        assert A.labels.tolist() == [1, 5, 9]
        assert entries(A) == {(1, 5): 0.5, (5, 1): 0.5}
    (tmp_path / "g.properties").unlink()
    with pytest.warns(FileWarning, match="direction"):
        sr.read(tmp_path / "g.e")
    with pytest.raises(FileFormatError, match=r"line 2: the vertex 6 is not in .*g\.v"):
        sr.read(file("1 5\n5 6\n", "g.e"))


def test_parquet_as_pandas_writes_it(read, refusal):
    frame = pd.DataFrame(
        {"Weight": np.float32([0.5, 2]), "DST": ["b", "007"], "src": ["a", "b"]}, index=[7, 3]
    )
    expected = {("a", "b"): 0.5, ("b", "007"): 2}
    assert read(frame.to_parquet()) == expected
    assert read(frame.astype({"src": "category"}).to_parquet(row_group_size=1)) == expected
    assert read(frame.assign(Type="Undirected").to_parquet())["b", "a"] == 0.5
    numbers = pd.DataFrame({"x": np.uint8([1, 255]), "y": [2.0, -1.0]}, index=[7, 3])
    assert read(numbers.to_parquet()) == {(1, 2): True, (255, -1): True}
    assert "row 2, the source is missing" in refusal(frame.assign(src=["a", None]).to_parquet()).cause
    assert "row 3 repeats the one in row 1" in refusal(pd.concat([frame, frame]).to_parquet()).cause
    assert "cut off" in refusal(frame.to_parquet()[:-20]).cause


def saved(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "bsr", "dia"])
def test_npz_as_scipy_writes_it(file, layout):
    M = np.float32([[0, 1.5, 0], [2, 0, 3]])
    A = sr.read(file(saved(sparse.save_npz, sparse.coo_array(M).asformat(layout))))
    assert A.dtype == np.float32 and np.array_equal(A.to_dense(0), M)


@pytest.mark.parametrize(
    "changes",
    [
        {"indices": [0, 9]},
        {"indices": [0, -1]},
        {"indptr": [0, 9, 2]},
        {"indptr": [0, 9, 0]},
        {"data": np.array([1, None])},
        {"data": ["a", "b"]},
        {"shape": [2**40, 2]},
        {"format": b"eval"},
        {"labels": [1, 1]},
    ],
)
def test_npz_arrays_are_checked(refusal, changes):
    arrays = {"format": b"csr", "shape": [2, 2], "indptr": [0, 1, 2], "indices": [0, 1], "data": [1.0, 2.0]}
    assert refusal(saved(np.savez, **arrays | changes)).cause
