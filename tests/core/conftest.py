import pytest

from semiring.runtime import threads


@pytest.fixture
def eager_threads(monkeypatch):
    """Even tiny operations are shared among threads."""
    monkeypatch.setattr(threads, "GRAIN", 4)
