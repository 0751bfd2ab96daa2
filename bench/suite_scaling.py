"""Time and memory for each input edge as the scale grows. Each row has a process of its own."""

from __future__ import annotations

import resource
import statistics
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

import semiring as sr
from semiring import formats, generators
from semiring.bench import fresh, kernels, validation
from semiring.bench.graphs import SEED, require_room
from semiring.bench.harness import Bench, Graph, once
from semiring.bench.results import Row
from semiring.bench.timing import Figures
from semiring.generators.assembly import assemble

WORK = "generate, build and search"
_CHILD = """
import json, sys
from semiring.bench.suite_scaling import figures_of
print(json.dumps(figures_of(sys.argv[1], *map(int, sys.argv[2:]))))
"""


def peak_bytes() -> int:
    with suppress(OSError, IndexError):  # on Linux, getrusage would include the parent's peak
        return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _generate_build_search(kind: str, scale: int, searches: int) -> tuple[int, int, dict[str, float]]:
    """The input edges, the bytes of the matrix, and the seconds of each stage."""
    stream, seconds = generators.edge_stream(kind, scale, seed=SEED), {}
    require_room(stream, weighted=False)
    edges, seconds["generate"] = once(stream.edges)
    A, seconds["build"] = once(lambda: assemble(edges[0], edges[1], None, stream.nvertices))
    A, seconds["VectCSR"] = once(partial(formats.VectCSR, A))
    times = []
    for source in np.random.default_rng(SEED).choice(edges[0], searches + 1).tolist():
        parents, spent = once(partial(kernels.BFS.run, A, source))
        validation.check_bfs(edges, source, parents)
        times.append(spent)
    seconds["BFS"] = statistics.median(times[1:])
    seconds["VectCSR"] += max(times[0] - seconds["BFS"], 0)  # what it makes on first use
    return stream.nedges, A.nbytes, seconds


def figures_of(kind: str, scale: int, searches: int, threads: int) -> Figures:
    with sr.options(threads=threads):
        _generate_build_search(kind, min(scale, 10), 1)  # so that the baseline holds the compiled kernels
        baseline = peak_bytes()
        edges, nbytes, seconds = _generate_build_search(kind, scale, searches)
    return {
        "edges": edges,
        **{f"{stage}, ns/edge": 1e9 * spent / edges for stage, spent in seconds.items()},
        "BFS, ms": 1e3 * seconds["BFS"],
        "matrix, B/edge": nbytes / edges,
        "peak, B/edge": (peak_bytes() - baseline) / edges,
        "process peak, GiB": peak_bytes() / 2**30,
    }


def _in_child(bench: Bench, graph: Graph) -> Figures:
    return fresh.python(_CHILD, graph.kind, graph.scale, bench.trials, bench.threads)  # type: ignore[no-any-return]


def run(bench: Bench) -> None:
    for graph in bench.graphs(
        *(f"kron{scale}" for scale in (range(12, 15) if bench.quick else range(18, 23)))
    ):
        if graph.path is None:
            bench.measure(WORK, graph, partial(_in_child, bench))
        elif bench.wants(WORK):
            bench.add(Row("", WORK, graph=graph.name, status="skipped", problem="a file is not generated"))
