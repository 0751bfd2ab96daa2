import re
import tracemalloc

import numpy as np
import pytest

import semiring as sr
from model import FORMATS, random_matrix, random_vector
from semiring.display import corner
from semiring.runtime.tracing import Step, Trace
from semiring.vectors.store import Ordering


def listed(container):
    """The entries that a listing shows."""
    rows = [line.split() for line in repr(container).splitlines()[2:] if not line.startswith("…")]
    return {tuple(map(int, row[:-1])) if len(row) > 2 else int(row[0]): int(row[-1]) for row in rows}


def first(entries, key=None):
    return {place: entries[place] for place in sorted(entries, key=key)[:8]}


@pytest.mark.parametrize("name", FORMATS)
def test_a_matrix_shows_its_first_entries_in_the_users_numbering(name):
    rng = np.random.default_rng(1)
    for _ in range(5):
        plain = random_matrix(rng, 40, 40, "int64")
        A, entries = FORMATS[name](plain), plain.to_dict()
        assert listed(A) == first(entries)
        shown, flipped = listed(A.T), {(j, i): value for (i, j), value in entries.items()}
        assert shown in (first(flipped), first(flipped, lambda place: place[::-1]))
        for place in list(entries)[:3]:
            del A[place], entries[place]
        A[0, 0] = entries[0, 0] = 77
        assert listed(A) == first(entries) and f"{len(entries)} entries" in repr(A)


@pytest.mark.parametrize("searched", [64, corner.SEARCHED])
def test_a_vector_shows_true_entries_however_it_is_held(searched, monkeypatch):
    monkeypatch.setattr(corner, "SEARCHED", searched)
    rng = np.random.default_rng(2)
    for density in (0, 0.01, 0.3, 1):
        v = random_vector(rng, 500, "int64", density)
        for store in (v._value(), v._value().as_dense()):
            for order in (None, Ordering.of("given", rng.permutation(500).astype(np.int32))):
                shown = listed(sr.Vector._of(store.in_order(order)))
                assert shown.items() <= v.to_dict().items() and bool(shown) == bool(v.nvals)
                assert searched < 500 or shown == first(v.to_dict())


def test_entries_far_from_the_corner_are_found(monkeypatch):
    monkeypatch.setattr(corner, "SEARCHED", 4)
    A = sr.Matrix.from_coo([90, 95, 95], [91, 3, 99], [1, 2, 3], nrows=100, ncols=100)
    assert listed(A) == listed(sr.formats.CSR(A, order="degree")) == A.to_dict()


def test_printing_makes_no_pass_over_a_large_container():
    n = 1 << 21
    ring = sr.Matrix.from_csr(np.arange(n + 1), np.roll(np.arange(n), 1), True, ncols=n)
    A = sr.formats.CSR(ring, order=np.arange(n)[::-1])
    full = sr.Vector._of(sr.Vector.from_dense(np.arange(n))._value().in_order(A._value().order))
    edited = ring.dup()
    edited[0, 0] = True
    things = [A, A.T, full, edited, A @ A, full @ A]
    repr(sr.Vector(int, 1))
    tracemalloc.start()
    texts = [repr(thing) + thing._repr_html_() for thing in things]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * n  # half of one int32 for each vertex
    assert ["not yet computed" in text for text in texts] == [False] * 4 + [True] * 2


def test_a_small_expression_is_shown_and_can_still_be_given_a_semiring():
    A, v = sr.Matrix.from_dense([[1, 2], [3, 4]]), sr.Vector.from_dense([10, 20])
    product = v @ A
    assert repr(product).split()[-2:] == ["70", "100"]
    assert sr.min_plus(product).to_dict() == {0: 11, 1: 12}
    assert "name the operator" in repr(v | v)
    assert "no value as it stands" in repr(v.apply(lambda x: 1 // (x - 10)))


def test_a_chain_through_a_large_product_is_not_computed():
    A = sr.Matrix.from_coo([0], [1], 1, nrows=5000, ncols=5000)
    assert "not yet computed" in repr(A @ A @ sr.Vector(int, 5000))


@pytest.mark.parametrize("size", [2, 50])
def test_labels_and_names_are_escaped(size):
    A = sr.Matrix.from_coo([0], [1], True, nrows=size, ncols=size, name="<i>\n")
    A.labels = ["<script>&", "\x1b[31m" + "x" * 500, *map(str, range(size - 2))]
    html, text = A._repr_html_(), repr(A)
    assert "&lt;script&gt;&amp;" in html and "<script" not in html and "<i>" not in html
    assert "\x1b" not in text + html and max(map(len, text.splitlines())) < 80


def test_records_empty_shapes_and_stored_zeros():
    records = sr.Vector.from_coo([1], [(0.5, 2)], np.dtype([("cost", "f8"), ("hops", "i4")]))
    assert "records (cost: float64, hops: int32)" in repr(records) and "(0.5, 2)" in repr(records)
    assert repr(sr.Vector.from_coo([1], [0])).split()[-2:] == ["·", "0"]
    for empty in (sr.Vector(int, 0), sr.Matrix(int, 0, 3), sr.Matrix(int, 3, 0), sr.Matrix(int, 99, 99)):
        assert "0 entries" in repr(empty) and "0 entries" in empty._repr_html_()


def test_semirings_and_layouts():
    own = sr.Semiring(sr.Monoid(max, 0, terminal=100), lambda x, a: x < a)
    assert repr(own) == "Semiring(add=max, mul=<lambda>)"
    assert "x &lt; a" in own._repr_html_() and ">100<" in own.monoid._repr_html_()
    assert all("⊕" in getattr(sr.monoid, name)._repr_html_() for name in sr.monoid._names())
    assert "Scalar(5, int64)" in sr.Scalar.from_value(5)._repr_html_()
    assert ">CSR<" in sr.Matrix(int, 2, 2).layout._repr_html_()


def some_steps(count):
    details = {
        "reason": "edges: push ~12,345,678, pull ~1,234,567",
        "frontier_kind": "bitmap",
        "kernel": "rows",
    }
    ways = ["push", "pull"] * count
    return Trace(
        Step(ways[at], "VectCSR", 10**6, 10**8 + at, 0.002, compile_seconds=1.5, **details)
        for at in range(count)
    )


@pytest.mark.parametrize("width", [80, 120])
def test_a_trace_fits_the_terminal(width, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(width))
    text = repr(some_steps(2))
    assert max(map(len, text.splitlines())) <= width
    assert re.search(r"1 +pull +1,000,000 +bitmap +100,000,001 .* 2 ms .*edges: push", text)
    assert "VectCSR" in text and "leave out 3.00 s" in text


def test_long_and_empty_traces():
    steps = some_steps(1000)
    assert "960 steps are not shown" in repr(steps) and steps._repr_html_().count("<tr>") == 42
    assert steps.to_pandas()["edges"].tolist() == [step.edges for step in steps]
    assert "no steps" in repr(Trace()) and "direction" in Trace().to_pandas()
