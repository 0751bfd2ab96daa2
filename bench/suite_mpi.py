"""Ranks against one process, and the traffic that the model predicts against that of the trace."""

from __future__ import annotations

import json
import os
import shutil
import statistics
import sys
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

import semiring as sr
from semiring import algorithms, formats, generators
from semiring.bench import fresh
from semiring.bench.graphs import SEED, pick_sources
from semiring.bench.harness import Bench, Graph, Race, Timed, expect, once
from semiring.bench.results import Row
from semiring.bench.suite_scaling import peak_bytes
from semiring.bench.timing import Figures
from semiring.errors import MissingExtraError

FORMATS = {"BFS": "vectcsr", "PageRank": "segmented"}
SEARCHES, ROUNDS = 16, 20
SPEED, MEMORY, TRAFFIC = "two ranks of one thread", "peak memory", "traffic"
_CHILD = """
import json, sys
from semiring.bench import suite_mpi
suite_mpi.serve(*json.loads(sys.argv[1]))
"""


def _graph(kind: str, scale: int, format: str, on_ranks: bool) -> Any:
    if on_ranks:
        return sr.distributed.generate(kind, scale, seed=SEED, format=format).wait()
    return formats.by_name(format)(generators.edge_stream(kind, scale, seed=SEED).to_matrix())


def _sources(A: sr.Matrix, count: int) -> list[int]:
    return pick_sources(np.append(0, np.cumsum(A.degrees)), count, SEED)


def _speed(kind: str, scale: int, on_ranks: bool, work: str, trials: int) -> Any:
    """The seconds of each trial, and figures by which the two sides' results are compared."""
    from semiring.bench.graph500_ranks import slowest

    A = _graph(kind, scale, FORMATS[work], on_ranks)
    sources = _sources(A, SEARCHES)

    def trial() -> list[sr.Vector]:
        if work == "BFS":
            return [algorithms.bfs_parents(A, source) for source in sources]
        return [algorithms.pagerank(A, iterations=ROUNDS)]

    results = trial()
    if work == "BFS":  # parents are a free choice, but who has one is not
        summary = [float(found.apply(sr.binary.firsti, 0).reduce().value) for found in results]
    else:
        summary = [float((results[0] * results[0].apply(sr.binary.firsti, 0)).reduce().value)]
    count = len(results)
    del results
    return [(slowest if on_ranks else once)(trial)[1] / count for _ in range(trials)], summary


def _memory(kind: str, scale: int, on_ranks: bool) -> int:
    from semiring.distributed.ranks import world

    A = _graph(kind, scale, FORMATS["BFS"], on_ranks)
    algorithms.bfs_parents(A, _sources(A, 1)[0])
    algorithms.pagerank(A, iterations=2)
    return max(world().everyones(peak_bytes())) if on_ranks else peak_bytes()


def _traffic(kind: str, scale: int, on_ranks: bool, searches: int) -> dict[str, float]:
    """The mean bytes of a search, and those of a round."""
    A = _graph(kind, scale, FORMATS["BFS"], on_ranks)
    sources = _sources(A, searches)
    with sr.trace() as searching:
        for source in sources:
            algorithms.bfs_parents(A, source)
    with sr.trace() as ranking:
        algorithms.pagerank(A, iterations=2)
    return {
        "BFS": sum(step.bytes for step in searching) / len(sources),
        "PageRank": statistics.mean(step.bytes for step in ranking),
    }


def serve(task: str, threads: int, kind: str, scale: int, on_ranks: bool, *arguments: Any) -> None:
    """What a child process or a rank runs."""
    work: Any = {"speed": _speed, "memory": _memory, "traffic": _traffic}[task]
    speaks = not on_ranks or sr.distributed.rank() == 0
    with sr.options(threads=threads):
        result = work(kind, scale, on_ranks, *arguments)
    if speaks:
        print(json.dumps(result))


def _mpiexec() -> str | None:
    folders = os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")])
    return shutil.which("mpiexec", path=folders) if find_spec("mpi4py") else None


def _child(task: str, graph: Graph, ranks: int, *arguments: Any, scale: int | None = None) -> Any:
    """On so many ranks of one thread; with none, in one process of two."""
    if (launcher := _mpiexec()) is None:
        raise MissingExtraError("this needs mpi4py and mpiexec: pip install 'semiring[mpi]' mpich")
    order = json.dumps([task, 1 if ranks else 2, graph.kind, scale or graph.scale, bool(ranks), *arguments])
    start = [launcher, "-n", ranks] if ranks else []
    return json.loads(fresh.output_of([*start, sys.executable, "-P", "-c", _CHILD, order]).splitlines()[-1])


def _race(work: str, trials: int, graph: Graph) -> Race:
    def side(ranks: int) -> Timed:
        return Timed(*_child("speed", graph, ranks, work, trials))

    return Race(
        partial(side, 2),
        partial(side, 0),
        verify=lambda ours, theirs: expect(np.allclose(ours, theirs, rtol=1e-9), "the results differ"),
        trials=2,
        warm_ours=False,
        warm_theirs=False,
    )


def _peaks(graph: Graph) -> Figures:
    for ranks in (1, 0):  # so that neither peak is the compiler's
        _child("memory", graph, ranks, scale=min(graph.scale, 16))
    one, rank = _child("memory", graph, 0), _child("memory", graph, 4)
    return {
        "one process, GiB": one / 2**30,
        "the largest of 4 ranks, GiB": rank / 2**30,
        "share, %": 100 * rank / one,
        **({"target, %": "at most 40"} if graph.spec == "kron22" else {}),
    }


def _predicted(ranks: int, searches: int, graph: Graph) -> Figures:
    from semiring.bench.traffic import Kronecker

    kron, counted, figures = Kronecker(graph.scale), _child("traffic", graph, ranks, searches), {}
    for work, unit, modelled in (
        ("BFS", "search", kron.bfs(ranks)),
        ("PageRank", "round", kron.pagerank(ranks)),
    ):
        figures[f"{work} traced, kB/{unit}"] = counted[work] / 1e3
        figures[f"{work} modelled, kB/{unit}"] = modelled.bytes / 1e3
        figures[f"{work} error, %"] = 100 * (modelled.bytes / counted[work] - 1)
    return figures


def run(bench: Bench) -> None:
    def usable(name: str, graph: Graph, kinds: bool = True) -> bool:
        problem = "" if graph.path is None and kinds else "this is not a graph that the row can generate"
        problem = problem if _mpiexec() else "mpi4py or mpiexec is absent"
        if problem and bench.wants(name):
            bench.add(Row("", name, graph=graph.name, status="skipped", problem=problem))
        return not problem

    for graph in bench.graphs("kron20"):
        for work in FORMATS:
            if usable(name := f"{work}, {SPEED}", graph):
                race = partial(_race, work, bench.trials)
                bench.compare(name, graph, race, peer="one process, two threads", target=0.5, table="speed")
        for ranks in (2,) if bench.quick else (2, 4, 8):
            if usable(name := f"{TRAFFIC}, {ranks} ranks", graph, graph.kind == "kronecker"):
                bench.measure(
                    name, graph, partial(_predicted, ranks, 64), table="traffic, traced and modelled"
                )
    for graph in bench.graphs("kron22"):
        if usable(MEMORY, graph):
            bench.measure(MEMORY, graph, _peaks, table=MEMORY)
