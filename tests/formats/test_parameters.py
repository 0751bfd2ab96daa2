"""Bad parameters, reports, and the choice of a format."""

import numpy as np
import pytest
from layouts import EVERY

import semiring as sr
from semiring import formats, generators
from semiring.formats import segmented, tuning
from semiring.runtime import memory


def triangle(size=12):
    return sr.Matrix.from_dense(np.tri(size, dtype=np.int64), missing_value=0)


@pytest.mark.parametrize(
    ("cls", "chosen", "allowed"),
    [
        (formats.SELL, {"C": 0}, "from 1 to 1024"),
        (formats.SELL, {"C": 2.5}, "whole number"),
        (formats.SELL, {"sigma": -1}, "from 1 to"),
        (formats.SELL, {"sigma": True}, "whole number"),
        (formats.VectCSR, {"high": 20, "medium": 30}, "from 16 to 20"),
        (formats.VectCSR, {"dense": float("nan")}, "from 0 to 1"),
        (formats.Segmented, {"segment": 0}, "from 1 to"),
        (formats.EdgeList, {"block": "large"}, "from 1 to"),
        (formats.CSR, {"order": "degrees"}, "'none', 'degree', 'rcm'"),
        (formats.CSR, {"order": ""}, "'none', 'degree', 'rcm'"),
        (formats.CSR, {"order": 3}, "permutation"),
        (formats.CSR, {"order": [0, *range(11)]}, "0 twice and lacks 11"),
        (formats.CSR, {"order": range(1, 13)}, "permutation"),
        (formats.CSR, {"order": range(-1, 11)}, "permutation"),
        (formats.CSR, {"order": np.arange(12) + 0.5}, "permutation"),
        (formats.CSR, {"order": np.arange(12).reshape(3, 4)}, "permutation"),
        (formats.CSR, {"order": range(5)}, r"got 5 for shape \(12, 12\)"),
    ],
)
def test_an_impossible_parameter_is_told_what_is_allowed(cls, chosen, allowed):
    with pytest.raises(sr.InvalidValueError, match=allowed):
        cls(triangle(), **chosen)


def test_a_permutation_is_copied():
    order = np.arange(12, dtype=np.int32)[::-1].copy()
    A = formats.CSR(triangle(), order=order)
    order[:] = 0
    assert A.layout.permutation.tolist() == list(range(11, -1, -1))


def test_an_unknown_name_gets_the_nearest():
    assert formats.by_name("VectCSR") is formats.VectCSR
    with pytest.raises(sr.InvalidValueError, match="did you mean 'segmented'"):
        formats.by_name("Segmnted")


def test_padding_that_cannot_fit_is_refused(monkeypatch):
    star = sr.Matrix.from_coo(np.zeros(50_000, int), range(50_000), np.arange(50_000.0))
    monkeypatch.setattr(memory, "limit", lambda: 100 << 20)
    with pytest.raises(sr.TooLargeError, match="51,200,000 slots"):
        formats.SELL(star, C=1024)


def test_figures_of_layouts():
    A = triangle()
    sell = formats.SELL(A, C=4, sigma=12).layout
    assert (sell.slots, sell.padding, sell.beta) == (4 * (12 + 8 + 4), 18, 78 / 96)
    assert formats.VectCSR(A, C=4, medium=5, high=11).layout.groups == {"high": 2, "medium": 6, "low": 4}
    assert formats.Segmented(A, segment=5).layout.segments == 3
    edges = formats.EdgeList(A, block=4).layout
    assert (edges.slots, edges.blocks) == (78, 6)
    assert formats.EdgeList(A + A.T).layout.slots == 78
    assert (A.layout.format, A.layout.beta, A.layout.csr_bytes) == ("CSR", 1, 13 * 8 + 78 * 12)


@pytest.mark.parametrize("name", EVERY)
def test_arrays_can_be_read_and_not_changed(name):
    A = EVERY[name](triangle())
    layout = A.layout
    assert layout.format == name and name in repr(layout)
    assert layout.build_seconds > 0
    assert layout.nbytes == A.nbytes >= sum(array.nbytes for array in layout.arrays.values())
    for array in layout.arrays.values():
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.flags.writeable = True
    A.clear()
    assert not A.layout.slots and not len(A.layout.arrays["csr.indices"])


@pytest.mark.parametrize("name", ["SELL", "VectCSR", "Segmented", "EdgeList"])
def test_a_pattern_stores_no_values(name):
    arrays = EVERY[name](generators.kronecker(6)).layout.arrays
    assert {array.size for key, array in arrays.items() if key.endswith("values")} == {1}


def test_degree_and_rcm_do_what_they_say():
    size = 300
    scramble = np.random.default_rng(0).permutation(size)
    path = sr.Matrix.from_coo(scramble[:-1], scramble[1:], True, nrows=size, ncols=size)
    arrays = formats.CSR(path, order="rcm").layout.arrays
    rows = np.repeat(np.arange(size), np.diff(arrays["csr.indptr"]))
    assert abs(rows - arrays["csr.indices"]).max() <= 2
    degrees = np.diff(formats.CSR(generators.kronecker(6), order="degree").layout.arrays["csr.indptr"])
    assert (np.diff(degrees) <= 0).all()


@pytest.mark.parametrize(
    ("graph", "chosen", "why"),
    [
        (lambda: sr.Matrix(), ("CSR", "none"), "0 entries"),
        (lambda: generators.road(13), ("SELL", "none"), "diagonal"),
        (lambda: generators.kronecker(14), ("Segmented", "degree"), "hubs"),
        (lambda: generators.uniform(14), ("Segmented", "none"), "too few to repay renumbering"),
    ],
)
def test_tune_goes_by_statistics_and_says_why(graph, chosen, why, monkeypatch):
    for module in (segmented, tuning):  # so that small graphs crowd it
        monkeypatch.setattr(module, "cache_bytes", lambda: 1 << 16)
    plain = graph()
    plain.labels = np.arange(plain.nrows) * 2
    A = formats.tune(plain)
    assert (A.layout.format, A.layout.ordering) == chosen and why in A.layout.reason
    assert A.isequal(plain) and np.array_equal(A.labels, plain.labels)
    assert formats.tune(A).layout.reason == A.layout.reason
    assert A.nbytes <= 2.2 * plain.layout.csr_bytes
