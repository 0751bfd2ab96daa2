"""Every algorithm against NetworkX, SciPy and igraph, and its growth on awkward shapes.

Each library starts from its own form of the graph. Our result is computed, but stays a Vector or a Matrix.
"""

import random
import statistics
import time
import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import semiring as sr
from semiring.bench.algorithm_races import ALGORITHMS, Algorithm, Subject
from semiring.bench.harness import Bench, Graph, Race, Timed, once
from semiring.bench.results import Row
from semiring.bench.shapes import SHAPES, shape
from semiring.bench.timing import Figures
from semiring.cli.console import duration
from semiring.runtime import memory

PEERS = {"networkx": "networkx", "scipy": "scipy.sparse.csgraph", "igraph": "igraph"}
# All pairs are raced only up to this many vertices times entries.
MOST_FOR_PAIRS = {"networkx": 4e6, "scipy": 4e7, "igraph": 4e7}
MOST_RUNS, ENOUGH_SECONDS = 5, 0.1
LOUVAIN_SEEDS, LOUVAIN_TARGET = 3, 0.97


def run(bench: Bench) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="semiring.bench")  # igraph's remarks on its own results
        for graph in bench.graphs("kron13", "road14"):
            try:
                _ = graph.matrix
            except sr.SemiringError as error:
                bench.add(Row("", "reading", graph=graph.name, status="failed", problem=str(error)))
                continue
            for algorithm in ALGORITHMS:
                _against_peers(bench, graph, algorithm)
            bench.measure("louvain's modularity", graph, quality, peer="igraph", table="modularity")
    size = 2_000 if bench.quick else 100_000
    for name in SHAPES:
        built: dict[tuple[int, bool], Subject] = {}
        for algorithm in ALGORITHMS:
            if not algorithm.quadratic:
                table = f"from {size:,} to {10 * size:,} vertices or components"
                setup = partial(growth, algorithm, name, size, built)
                bench.measure(f"growth of {algorithm.name}: {name}", None, setup, table=table)


def _against_peers(bench: Bench, graph: Graph, algorithm: Algorithm) -> None:
    trials = None if bench.budget == float("inf") else 1  # NetworkX takes minutes for one turn of them all
    peers = [peer for peer in PEERS if getattr(algorithm, peer)]
    for peer in peers:
        if not algorithm.quadratic or graph.matrix.nrows * graph.matrix.nvals <= MOST_FOR_PAIRS[peer]:
            setup = partial(race, algorithm, peer, trials)
            target = 1.0 if peer == "networkx" else None
            bench.compare(f"{algorithm.name} ({peer})", graph, setup, peer=peer, target=target, table=peer)
    if not peers:
        bench.compare(algorithm.name, graph, partial(race, algorithm, None, trials), table="with no peer")


def subject(graph: Graph, undirected: bool) -> Subject:
    """The simple undirected graph with seeded weights, or the arcs as they come, less self loops.

    The arcs keep their own weights if those are positive integers.
    """

    def arcs() -> Subject:
        A = graph.matrix.select("offdiag").new()
        if A.dtype.kind in "iu" and A.value_range and A.value_range[0] > 0:
            return Subject(A)
        return (
            subject(graph, True) if A.is_symmetric(structure=True) else Subject(graph.weighted.dup(mask=A.S))
        )

    return graph.keep(("subject", undirected), (lambda: Subject(graph.weighted)) if undirected else arcs)


def _computed(algorithm: Algorithm, given: Subject) -> Any:
    result = algorithm.ours(given)
    return result.wait() if isinstance(result, sr.Vector | sr.Matrix) else result


def _several_runs(work: Callable[[], Any]) -> Timed:
    seconds: list[float] = []
    while len(seconds) < MOST_RUNS and sum(seconds) < ENOUGH_SECONDS:
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return Timed(seconds, result)


def race(algorithm: Algorithm, peer: str | None, trials: int | None, graph: Graph) -> Race:
    given = subject(graph, algorithm.undirected)
    ours = partial(_computed, algorithm, given)
    graph.keep(("warm", algorithm.name), lambda: ours() is None)
    if peer is None:
        return Race(partial(_several_runs, ours), trials=trials, warm_ours=False)
    if peer == "scipy":
        _ = given.scipy_integers
    theirs = partial(getattr(algorithm, peer), given, import_module(PEERS[peer]), getattr(given, peer))
    return Race(
        partial(_several_runs, ours),
        partial(_several_runs, theirs),
        partial(algorithm.agree, given),
        trials=trials,
        warm_ours=False,
        warm_theirs=False,
    )


def quality(graph: Graph) -> Figures:
    """The mean over a few seeds for each side, both scored by igraph."""
    given, ours, theirs = subject(graph, True), [], []
    for seed in range(LOUVAIN_SEEDS):
        found = sr.algorithms.louvain(given.A, seed, weighted=False)
        ours.append(given.igraph.modularity(found.to_dense().tolist()))
        random.seed(seed)  # igraph draws from Python's generator
        theirs.append(given.igraph.community_multilevel().modularity)
    mine, other = statistics.mean(ours), statistics.mean(theirs)
    verdict = "met" if mine >= LOUVAIN_TARGET * other else "MISSED"
    return {"our modularity": f"{mine:.4f}", "igraph's": f"{other:.4f}", "within 3%": verdict}


def _cost(work: Callable[[], Any]) -> tuple[float, int]:
    """The seconds of one run, and the most bytes that it held."""
    memory._pool.clear()  # or it would reuse arrays from before the count began
    tracemalloc.start()
    try:
        return once(work)[1], tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def growth(algorithm: Algorithm, name: str, size: int, built: dict[tuple[int, bool], Subject]) -> Figures:
    costs: list[tuple[float, int]] = []
    for scaled in (size, 10 * size):
        if (key := (scaled, algorithm.undirected)) not in built:
            A = shape(name, scaled)
            built[key] = Subject((A + A.T).new() if algorithm.undirected else A)
            built[key].source, built[key].sink = 0, A.nrows - 1
        work = partial(_computed, algorithm, built[key])
        if not costs:
            work()  # compiles
        costs.append(_cost(work))
    (before, held_before), (after, held) = costs
    return {
        "time": duration(after),
        "time grew": f"{after / before:.1f}×",
        "memory": memory.describe(held),
        "memory grew": f"{held / held_before:.1f}×",
    }
