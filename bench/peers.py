"""The libraries that we are timed against, and the machine that we run on."""

import os
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from semiring.runtime import memory, settings

_MODULES = {"python-graphblas": "graphblas", "scipy": "scipy", "igraph": "igraph", "networkx": "networkx"}
KNOWN = ("GAP", *_MODULES)
GAP_PROGRAMS = ("bfs", "sssp", "pr_spmv", "pr", "cc", "bc", "tc")


def _installed(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


def version(peer: str, gap: Path | None = None) -> str | None:
    """The version of one of `KNOWN`, or None if it is absent. For GAP, the programs that are there."""
    if peer == "GAP":
        return ", ".join(name for name in GAP_PROGRAMS if gap and os.access(gap / name, os.X_OK)) or None
    return (_installed(peer) or "unknown") if find_spec(_MODULES[peer]) else None


def versions(gap: Path | None = None) -> dict[str, str | None]:
    ours = {
        name: _installed(name) for name in ("semiring", "numpy", "numba", "llvmlite", "suitesparse-graphblas")
    }
    return {"python": platform.python_version(), **ours, **{peer: version(peer, gap) for peer in KNOWN}}


def graphblas() -> Any:
    """python-graphblas, on as many threads as we have."""
    import graphblas as gb

    gb.ss.config["nthreads"] = settings.current().threads
    return gb


@contextmanager
def same_threads(count: int) -> Iterator[None]:
    """Give `count` threads to the OpenMP peers that start, or are already loaded, inside the block."""
    before = os.environ.get("OMP_NUM_THREADS")
    os.environ["OMP_NUM_THREADS"] = str(count)
    if "graphblas" in sys.modules:
        graphblas()
    try:
        yield
    finally:
        del os.environ["OMP_NUM_THREADS"]
        os.environ.update({} if before is None else {"OMP_NUM_THREADS": before})


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def caches() -> dict[str, int]:
    """The bytes of each level of data cache, where the system tells them."""
    sizes = {}
    for folder in sorted(Path("/sys/devices/system/cpu/cpu0/cache").glob("index*")):
        with suppress(OSError, ValueError):
            level, kind, size = ((folder / name).read_text().strip() for name in ("level", "type", "size"))
            if kind != "Instruction":
                sizes[f"L{level}"] = int(size.removesuffix("K")) * 1024
    return sizes


def machine() -> dict[str, Any]:
    from llvmlite import binding

    return {
        "processor": _processor(),
        "architecture": binding.get_host_cpu_name(),
        "cores": settings.available_cores(),
        "threads": settings.current().threads,
        "memory_bytes": memory.limit(),
        "cache_bytes": caches(),
        "system": platform.platform(),
    }
