"""The disk cache: one file for each key, written atomically, so processes can share it without locks."""

import contextlib
import hashlib
import os
import pickle
import sys
import threading
from functools import cache
from pathlib import Path
from typing import Any

_DIGEST_BYTES = 16


@cache
def folder() -> Path | None:
    """Where compiled kernels are kept, or None if that place cannot be made."""
    import llvmlite
    import numba
    import numpy

    try:
        root = os.environ.get("SEMIRING_CACHE_DIR") or (
            Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "semiring"
        )
        versions = (sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, numpy.__version__)
        path = Path(root) / "-".join(versions)
        path.mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return path


def _digest(data: bytes) -> bytes:
    return hashlib.blake2b(data, digest_size=_DIGEST_BYTES).digest()


def load(key: str) -> Any:
    """What was saved under `key`; None if it is missing or damaged."""
    if (path := folder()) is None:
        return None
    try:
        data = (path / key).read_bytes()
        if data[:_DIGEST_BYTES] == _digest(data[_DIGEST_BYTES:]):
            return pickle.loads(data[_DIGEST_BYTES:])
    except Exception:  # any unreadable entry is just a miss
        return None
    return None


def save(key: str, pickled: bytes) -> None:
    if (path := folder()) is None:
        return
    partial = path / f"{key}.{os.getpid()}.{threading.get_ident()}.part"
    try:
        partial.write_bytes(_digest(pickled) + pickled)
        partial.replace(path / key)
    except OSError:
        with contextlib.suppress(OSError):
            partial.unlink()
