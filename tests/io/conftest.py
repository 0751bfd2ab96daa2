import warnings

import pytest

import semiring as sr
from semiring.io import FileFormatError, FileWarning


@pytest.fixture(autouse=True)
def no_unexpected_guess():
    with warnings.catch_warnings():
        warnings.simplefilter("error", FileWarning)
        yield


@pytest.fixture
def file(tmp_path):
    def make(content, name="graph"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return make


@pytest.fixture
def entries():
    """A matrix as {(source, target): value}, by its labels where it has them."""

    def by_label(A):
        rows, cols, values = A.to_coo()
        if A.labels is not None:
            rows, cols = A.labels[rows], A.labels[cols]
        return dict(zip(zip(rows.tolist(), cols.tolist(), strict=True), values.tolist(), strict=True))

    return by_label


@pytest.fixture
def read(file, entries):
    return lambda content, name="graph", **options: entries(sr.read(file(content, name), **options))


@pytest.fixture
def refusal(file):
    def error_of(content, name="graph", **options):
        with pytest.raises(FileFormatError) as caught:
            sr.read(file(content, name), **options)
        assert name in str(caught.value)
        return caught.value

    return error_of


@pytest.fixture
def small_blocks(monkeypatch):
    """Makes a file of some kilobytes go through the threads, as a large one does."""
    monkeypatch.setattr("semiring.io.text.BLOCK_BYTES", 1024)
    monkeypatch.setattr("semiring.io.thrifty.FEWEST_ENTRIES", 1)
