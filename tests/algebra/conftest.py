import pytest

from semiring.runtime import threads


@pytest.fixture
def eager_threads(monkeypatch):
    """Even tiny operations are shared among three threads."""
    import semiring as sr

    monkeypatch.setattr(threads, "GRAIN", 4)
    with sr.options(threads=3):
        yield
