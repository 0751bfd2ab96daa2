"""Six algorithms on one tuned matrix, against the hand-written C++ of the GAP benchmark suite."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from contextlib import closing, nullcontext
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

from semiring.bench import kernels
from semiring.bench.gap import MOST_SOURCES, Gap
from semiring.bench.harness import Bench, Graph, Race, Timed, once
from semiring.bench.timing import Figures, clocked

GRAPHS = ("kron20", "urand20", "road20")
_LARGE = 1 << 22  # entries from which a trial is long enough to need few like it


@dataclass(frozen=True)
class Match:
    """One of our kernels and GAP's program for it."""

    kernel: kernels.Kernel
    program: str
    options: Sequence[object]
    block: int  # trials in one turn on a large graph; of several, the first only warms up
    targets: Sequence[float] = ()
    table: str = ""


MATCHES = (
    Match(kernels.BFS, "bfs", [], MOST_SOURCES, (2.5, 1.1, 0.9)),
    Match(kernels.SSSP, "sssp", [], 4, (1.2, 1.0, 0.8)),
    Match(kernels.PAGERANK, "pr_spmv", ["-i", kernels.ROUNDS, "-t", 0], 1, (2.0, 1.3, 2.0)),
    Match(kernels.COMPONENTS, "cc", [], 5, (2.0, 1.0, 0.8)),
    Match(kernels.BETWEENNESS, "bc", ["-i", 1], 3, (1.5, 1.2, 0.7)),
    Match(kernels.TRIANGLES, "tc", ["-a"], 1, (2.0, 1.0, 1.0)),
    Match(
        kernels.CONVERGED_PAGERANK,
        "pr",
        ["-i", 1000, "-t", kernels.TOLERANCE],
        1,
        table="PageRank to a tolerance, against Gauss-Seidel",
    ),
)


def runs_to_repay(preparation: float, ours: float, theirs: float) -> float | str:
    return math.ceil(preparation / (theirs - ours)) if theirs > ours else "never"


def _race(match: Match, gap: Gap | None, turns: int, graph: Graph) -> Race:
    kernel, (A, tuning) = match.kernel, kernels.tuned(graph)
    block = match.block if A.nvals > _LARGE else max(match.block, 5)
    counted = slice(1 if block > 1 else 0, None)
    sources = graph.sources(block)  # which also refuses a graph with no edge, on which GAP would never end
    sources = gap.sources if gap and kernel.has_source else sources * block
    delta = {"GAP's delta": gap.best_delta} if gap and match.program == "sssp" else {}
    options = [*match.options, *(word for best in delta.values() for word in ("-d", best))]
    first_call = once(lambda: kernel.run(A, sources[counted][0]))[1]

    def ours() -> Timed:
        seconds: list[Any] = []
        results = []
        for source in sources[:block]:
            trial = clocked(partial(kernel.run, A, source))
            seconds.append(trial.seconds)
            results.append(copy(trial.result))  # and let go of ours, as a caller's loop would
            del trial
        return Timed(seconds[counted], results)

    def theirs() -> Timed:
        assert gap is not None
        seconds, output = gap.run(match.program, block, options)
        return Timed(seconds[counted], output)

    def verify(results: list[Any], output: str | None) -> None:
        if found := re.search(r"^([0-9]+) triangles$", output or "", re.MULTILINE):
            graph.keep("triangles", lambda: int(found[1]))
        for source, result in zip(sources, results, strict=False):
            kernel.verify(graph, source, result)

    def figures(our_time: float, their_time: float | None) -> Figures:
        extra = max(first_call - our_time, 0.0)  # layouts and degrees that the matrix makes on first use
        repay = {"runs to repay": runs_to_repay(tuning + extra, our_time, their_time)} if their_time else {}
        return {
            "format": type(A).__name__,
            "tune, s": tuning,
            "first use, s": round(extra, 3),
            **repay,
            **delta,
        }

    return Race(
        ours, theirs if gap else None, verify, turns, warm_ours=False, warm_theirs=False, figures=figures
    )


def run(bench: Bench) -> None:
    for graph in bench.graphs(*GRAPHS):
        with closing(Gap(bench.gap, graph)) if bench.gap and bench.has("GAP") else nullcontext() as gap:
            for match in MATCHES:
                bench.compare(
                    match.kernel.name,
                    graph,
                    partial(_race, match, gap, max(bench.trials // 2, 1)),  # a turn holds several trials
                    peer="GAP" if gap else "",
                    target=dict(zip(GRAPHS, match.targets, strict=False)),
                    table=match.table,
                )
