"""Our six algorithms on all threads, against themselves on one."""

from __future__ import annotations

from functools import partial

from semiring.bench import kernels
from semiring.bench.harness import Bench, Graph, Race
from semiring.bench.suite_gap import GRAPHS


def _race(kernel: kernels.Kernel, threads: int, graph: Graph) -> Race:
    A = kernels.tuned(graph)[0]
    sides = [kernels.with_options(kernel, A, threads=count) for count in (threads, 1)]
    slow = kernel is kernels.TRIANGLES
    return kernels.against_ourselves(
        kernel, graph, *sides, warm_theirs=not slow, figures={"threads": threads}
    )


def run(bench: Bench) -> None:
    for graph in bench.graphs(*GRAPHS):
        for kernel in kernels.SIX:
            bench.compare(kernel.name, graph, partial(_race, kernel, bench.threads), peer="one thread")
