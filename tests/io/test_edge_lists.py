import io
import random
import warnings
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import semiring as sr
from semiring.io import FileWarning

NUMBERED = {(1, 2): 0.5, (2, 30): 1.25, (30, 1): 2.0}
NAMED = {("Zoë", "Al Bo"): 0.5, ("Al Bo", "Cy"): 1.25, ("Cy", "Zoë"): 2.0}
CLEAN = "source,target,weight\nZoë,Al Bo,0.5\nAl Bo,Cy,1.25\nCy,Zoë,2\n"


@pytest.mark.parametrize(
    "text",
    [
        "1 2 0.5\n2 30 1.25\n30 1 2",
        "1\t2\t0.5\r\n2\t30\t1.25\r\n30\t1\t2\r\n",
        "1,2,0.5\r2,30,1.25\r30,1,2\r",
        "  1   2 .5  \n\n \t\n2\t30  1.25\n30\t\t1\t+2\n\n\x1a",
        "1;2;0,5\n2;30;1,25\n;;\n30;1;2\n",
        "1 2 0,5\n2 30 1,25\n30 1 2,0\n",
        "1 2\t0.5\n2 30\t1.25\n30 1\t2\n",
        '"1","2","0,5"\n"2","30","1,25"\n"30","1","2"\n',
        "1, 2, 0.5,\n2, 30, 1.25,\n30, 1, 2,\n",
        "1|2|5e-1\n2|30|1.25\n30|1|2\n",
        "# a comment\n% another\n1 2 0.5 # remark\n  # more\n#7 8 9\n2 30 1.25\n30 1 2\n",
        "1,2,0.5,1999\n2,30,1.25,2000\n30,1,2,\n",
        "WEIGHT,To,From\n0.5,2,1\n1.25,30,2\n2,1,30\n",
        "id,src_id,dst_id,note,Cost (EUR)\n9,1,2,x,0.5\n8,2,30,,1.25\n7,30,1,#z,2\n",
        ",left,right,strength\n0,1,2,0.5\n1,2,30,1.25\n2,30,1,2\n",
        "x y z\n1 2 0.5\n2 30 1.25\n30 1 2\n",
        "Flights from A to B\n\n1 2 0.5\n2 30 1.25\n30 1 2\n",
        "Report,,\nExported,2024-01-01,\n,,\nnode1,node2,w\n1,2,0.5\n2,30,1.25\n30,1,2\n",
        "sep=;\nsource;target;weight\n1;2;0,5\n2;30;1,25\n30;1;2\n",
        "# weight target source\n0.5 2 1\n1.25 30 2\n2 1 30\n",
        "1.0,2,0.5\n2.0,30,1.25\n30.0,1,2\n",
        "1E+00,2,0.5\n2E+00,30,1.25\n3.0E+01,1,2\n",
        ",1,2,,0.5\n,2,30,,1.25\n,30,1,,2\n",
        '"from" "to" "weight"\n"1" 1 2 0.5\n"2" 2 30 1.25\n"3" 30 1 2\n',
        "x,,y,z\n1,,2,0.5\n2,,30,1.25\n30,,1,2\n",
        "from\t\tto\tcost\n1\t\t2\t0.5\n2\t\t30\t1.25\n30\t\t1\t2\n",
    ],
)
def test_numbered_edges_as_people_save_them(read, text):
    assert read(text) == NUMBERED


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        CLEAN.encode("cp1252"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", " ").replace("Al Bo", '"Al Bo"'),
        CLEAN.partition("\n")[2],
        CLEAN.replace("source,target,weight", "Person,Friend,Minutes"),
        "Who knows whom, 2024\n\n" + CLEAN,
        '"Source","Target","Weight","Note"\n"Zoë", "Al Bo","0.5","a\n""b"", c"\n'
        'Al Bo,Cy,1.25,5" disk\nCy,Zoë,2\n',
    ],
)
def test_named_edges_as_people_save_them(read, content):
    assert read(content) == NAMED


@pytest.mark.parametrize(("odd", "plain"), [("-0", "0"), ("+7", "7"), ("07", "7"), ("0x7", "7")])
def test_a_column_of_numbers_beside_one_of_names_keeps_its_spelling(read, odd, plain):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FileWarning)  # that half of the ids are numbers
        found = read(f"from,to\n1,a\n{odd},b\n{plain},c\n")
    assert set(found) == {("1", "a"), (odd, "b"), (plain, "c")}


def test_names_that_look_like_something_else_are_kept_apart(read):
    assert set(read("NA,null\nnull,nan\nnan,NA\n")) == {("NA", "null"), ("null", "nan"), ("nan", "NA")}
    assert set(read("007 7\n7 1\n")) == {("007", "7"), ("7", "1")}
    assert set(read("-0 0\n-07 -7\n")) == {("-0", "0"), ("-07", "-7")}
    assert set(read("u v\nv w\n")) == {("u", "v"), ("v", "w")}
    assert set(read("a b\nc d\n")) == {("a", "b"), ("c", "d")}
    assert read("source a 3\na target 4\n") == {("source", "a"): 3, ("a", "target"): 4}
    assert set(read("go,from\nfrom,to\nto,go\n")) == {("go", "from"), ("from", "to"), ("to", "go")}
    assert read("a b 0,5\nb c 2\n") == {("a", "b"): 0.5, ("b", "c"): 2}


@pytest.mark.parametrize(
    ("ids", "dtype"),
    [
        ([5, 10**9, 7], np.int64),
        ([-(2**63), 2**63 - 1, -1], np.int64),
        ([-3, 2, 0], np.int64),
        ([2**62, 2**62 + 1, 2**62 + 5], np.int64),
        ([2**64 - 1, 0, 2**53 + 1], np.uint64),
        ([2**64, -1, 3], object),
        ([2**63, -1, 3], object),
    ],
)
def test_ids_of_any_size_are_exact(file, entries, ids, dtype):
    a, b, c = ids
    A = sr.read(file(f"{a} {b}\n{b} {c}\n"))
    a, b, c = map(str, ids) if dtype is object else ids
    assert A.labels.dtype == dtype
    assert A.labels.tolist() == sorted([a, b, c])
    assert entries(A) == {(a, b): True, (b, c): True}
    assert A.labels[A.index(b)] == b


def test_weights_keep_their_type(file, read):
    assert sr.read(file("1 2\n")).dtype == bool
    assert sr.read(file("1 2 3\n")).dtype == np.int64
    assert sr.read(file("1 2 3.0\n")).dtype == np.float64
    assert read(f"1 2 {2**63 - 1}\n2 1 0\n") == {(1, 2): 2**63 - 1, (2, 1): 0}
    assert read('1,2,"1,234.5"\n2,1,"1,000"\n') == {(1, 2): 1234.5, (2, 1): 1000}
    assert read("1;2;1.234,5\n2;1;−1.000\n") == {(1, 2): 1234.5, (2, 1): -1000}


def test_a_comma_that_may_mark_thousands_is_asked_about(read, refusal):
    text = "1;2;7\n2;1;1,234\n"
    error = refusal(text)
    assert error.line == 2 and "decimal=','" in error.cause
    assert read(text, decimal=",")[2, 1] == 1.234
    assert read(text, decimal=".")[2, 1] == 1234


def test_what_other_libraries_write(read):
    graph = nx.DiGraph([(a, b, {"weight": w}) for (a, b), w in NUMBERED.items()])
    assert read("\n".join(nx.generate_edgelist(graph))) == NUMBERED
    assert set(read("\n".join(nx.generate_edgelist(nx.DiGraph(list(NUMBERED)))))) == set(NUMBERED)
    assert read(nx.to_pandas_edgelist(graph).to_csv()) == NUMBERED
    saved = io.StringIO()
    np.savetxt(saved, [(*edge, w) for edge, w in NUMBERED.items()])
    assert read(saved.getvalue()) == NUMBERED


def test_columns_by_name_or_number(read, refusal):
    text = "Carrier,Here,There,Km,Minutes\nXX,A,B,100,20\nYY,B,C,200,30\n"
    assert read(text, source="here", target="There", weight="minutes") == {("A", "B"): 20, ("B", "C"): 30}
    assert read(text, source=2, target=1, weight=False) == {("B", "A"): True, ("C", "B"): True}
    assert "did you mean 'Minutes'" in refusal(text, source=1, target=2, weight="Minuets").cause
    assert "0 to 4" in refusal(text, source=9).cause
    assert "different" in refusal(text, source=1, target=1).cause
    assert "weight=" in refusal("from,to,cost,length\n1,2,3,4\n").cause
    assert read("from,to,timestamp\n1,2,1289241911\n") == {(1, 2): True}
    assert "source=1" in refusal("XX,A,B\nYY,B,C\nXX,C,A\n").cause


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("1 2\n2 3\n3 x4\n", "line 3: 'x4' is not a whole number"),
        ("1 2\n2 3\n3 0x4\n", "line 3: '0x4' is not a whole number"),
        ("from,to,minutes\n1,2,3\n", "took the third column"),
        ("from,to,minutes,km\n1,2,3,4\n", "no weight was taken"),
        ("1,2,3 km\n2,3,4 km\n", "third column"),
        ("head,relation,tail\na,r,b\n", "from head to tail"),
        ("".join(f"{k} 0 1 1 0\n" for k in range(5)), "adjacency matrix"),
        ("a;b;1.234\nb;c;12\n", "thousands"),
        ("a\tb\t1.200\nb\tc\t12\n", "thousands"),
        ("from,to,cost\n1,2,3 km\n", "no weight was taken from 'cost'"),
        ("from,to\nZo\u00eb,Zoe\u0308\n", "two ways"),
        ("from,to\nAl,Bo\n#tag,Al\n", "line 3: '#tag,Al' was left out"),
        ("from,to\nAl,Bo\nfrom,to\nBo,Cy\n", "line 3: what looks like a copy of the header"),
        ("Employee,Boss\nAl,Bo\nCy,Bo\nDi,Cy\n", "occur nowhere else"),
        ("3 4\n1 2\n2 3\n3 1\n1 3\n", "counts the vertices and edges"),
        ("from,to\nМосква,Тверь\n".encode("cp1251"), "encoding="),
    ],
)
def test_a_guess_is_never_silent(read, text, warning):
    with pytest.warns(FileWarning, match=warning):
        read(text)


def test_options_settle_the_guesses(read):
    assert set(read("Employee,Boss\nAl,Bo\n", source="Employee", target="Boss")) == {("Al", "Bo")}
    assert len(read("Ed,Fay\nAl,Bo\nCy,Bo\nDi,Cy\n", source=0, target=1)) == 4
    assert set(read("from,to\nМосква,Тверь\n".encode("cp1251"), encoding="cp1251")) == {("Москва", "Тверь")}
    assert set(read("1 2\n2 3 5 x\n", weight=False)) == {(1, 2), (2, 3)}


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("1 2\n2 3\n4\n", 3, "expected 2 fields, got 1"),
        ("1 2\n2 3 5\n", 2, "expected 2 fields, got 3"),
        ("1 2 5\n\n# c\n2 3\n", 4, "expected 3 fields, got 2"),
        ("from,to,weight\n1,2,0,5\n", 2, "expected 3 fields, got 4"),
        ("1,2,5\r\n2,3,\r\n", 2, "got nothing"),
        ("1,2,5\r2,3,n/a\r", 2, "'n/a'"),
        ("1,2,n/a\n2,3,5\n3,1,5\n", 1, "'n/a'"),
        ("1,2,5\n2,3,0x10\n", 2, "'0x10'"),
        ("from,to\na,b\n,c\n", 3, "the source is empty"),
        ("1\t2\t5\n2\t3\t5\n3\t\t5\n", 3, ""),
        ('from,to\n"a\nb",c\n"d,e\n', 4, "quote"),
        ("1 2\n2 \0\n", 2, "zero byte"),
        (f"1 2 {2**64}\n", 1, "64 bits"),
        ("1;2;0.5\n2;3;0,5\n", 2, "decimal mark"),
        ("# Nodes: 3 Edges: 3\n1 2\n2 3\n", 3, "declares 3 edges, but has 2"),
        ("Source,Target,Type\n1,2,Directed\n2,3,Sideways\n", 3, "Sideways"),
        ("one\ntwo\n", 1, "a source and a target"),
        ("from,to\n#N/A,2\n2,3\n", 2, "#N/A"),
        ("source,weight\n1,2\n", 1, "no column for the target"),
        (",a,b\na,0,1\nb,1,0\n", 1, "adjacency matrix"),
        ("a,b,x\nb,c,1\nc,d,2\n", 1, "got 'x'"),
        ("source target\n1 2 5\n", 2, "expected 2 fields"),
        pytest.param("1 " * 20_000, 1, "got 20000", id="very wide"),
        ("", None, "empty"),
        ("# nothing\n", None, "only comments"),
        ('<?xml version="1.0"?>\n<graphml>\n', None, "XML"),
        ('{"nodes": [1, 2],\n "links": []}\n', None, "JSON"),
        ("*Vertices 2\n1 a\n", None, "Pajek"),
    ],
)
def test_a_fault_is_given_with_its_line(refusal, text, line, cause):
    error = refusal(text)
    assert error.line == line and cause in error.cause


def test_a_header_alone_is_a_graph_with_no_vertices(file):
    assert sr.read(file("source,target,weight\n")).shape == (0, 0)


def test_direction(read):
    both = {(1, 2): True, (2, 1): True}
    assert read("# Undirected graph: x.txt\n1\t2\n") == both
    assert read("# Directed graph (each unordered pair once)\n# undirected edges\n1\t2\n") == {(1, 2): True}
    assert read("# Undirected graph: x.txt\n1\t2\n", directed=True) == {(1, 2): True}
    assert read("1 2\n", directed=False) == both
    assert read("Source,Target,Type\n1,2,Undirected\n") == both
    mixed = "Source,Target,Type,Weight\n2,1,Undirected,4\n3,2,Directed,5\n1,2,Undirected,4\n"
    assert read(mixed) == {(1, 2): 4, (2, 1): 4, (3, 2): 5}


@pytest.mark.parametrize("rule", [None, "sum", "min", "error"])
def test_an_undirected_edge_listed_both_ways_is_one_edge(read, rule):
    expected = {(1, 2): 3, (2, 1): 3, (2, 2): 4}
    assert read("1 2 3\n2 1 3\n2 2 4\n", directed=False, duplicates=rule) == expected
    expected |= {(2, 3): 5, (3, 2): 5}
    assert read("1 2 3\n2 1 3\n2 2 4\n2 3 5\n", directed=False, duplicates=rule) == expected


def test_repeated_edges(read, refusal):
    assert read("1 2\n1 2\n") == {(1, 2): True}
    assert read("1 2\n1 2\n", duplicates="sum") == {(1, 2): 2}
    assert refusal("1 2\n1 2\n", duplicates="error").line == 2
    text = "# c\na b 4\nb c 1\n\na b 9\na b 2\n"
    error = refusal(text)
    assert (
        error.line == 5
        and "'a' → 'b' repeats the one on line 2" in error.cause
        and "duplicates=" in error.cause
    )
    for rule, weight in {"sum": 15, "min": 2, "max": 9, "first": 4, "last": 2, sr.binary.times: 72}.items():
        assert read(text, duplicates=rule)["a", "b"] == weight
    assert refusal("1 2 3\n2 1 4\n", directed=False).line == 2


@pytest.mark.parametrize("rule", ["sum", "min", "first", "last"])
def test_undirected_repeats_against_a_model(read, rule):
    rng = random.Random(1)
    records = [(rng.randrange(6), rng.randrange(6), rng.randrange(3)) for _ in range(80)]
    expected = {}
    for a, b, _ in records:
        weights = [w for x, y, w in records if {x, y} == {a, b}]
        total = sum(w * max(records.count((a, b, w)), records.count((b, a, w))) for w in range(3))
        outcome = {"sum": total, "min": min(weights), "first": weights[0], "last": weights[-1]}[rule]
        expected[a, b] = expected[b, a] = outcome
    text = "".join(f"{a},{b},{w}\n" for a, b, w in records)
    assert read(text, directed=False, duplicates=rule) == expected


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_many_blocks(read, refusal, small_blocks, threads, newline):
    lines = [f"{k},{k + 1},{k}" for k in range(3000)]
    lines[500:500] = ["", "# a remark"]
    expected = {(k, k + 1): k for k in range(3000)}
    with sr.options(threads=threads):
        assert read(newline.join(lines)) == expected
        assert read(newline.join([*lines, f"{2**40},0,0.5"])) == expected | {(2**40, 0): 0.5}
        as_names = {(str(a), str(b)): w for (a, b), w in expected.items()}
        assert read(newline.join([*lines, "007,7,1"])) == as_names | {("007", "7"): 1}
        for last in ("1,2,x", "2000,2001,5", "1,\0"):
            assert refusal(newline.join([*lines, last, *lines[:3]])).line == 3003


def test_quoted_line_breaks_across_blocks(read, small_blocks):
    names = [f'{k} "x"\r\n, y\n' * (1 + k % 7) for k in range(400)]
    frame = pd.DataFrame({"source": names[:-1], "target": names[1:]})
    assert set(read(frame.to_csv(index=False))) == set(pairwise(names))
