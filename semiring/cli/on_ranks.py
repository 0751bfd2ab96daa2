"""The commands under --mpi. Every rank works, and rank 0 alone writes the result and the summary."""

from __future__ import annotations

import io
import os
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import semiring as sr
from semiring.cli.console import complain, note, scaled
from semiring.cli.job import Job, _clock
from semiring.errors import SemiringError

if TYPE_CHECKING:
    from semiring.bench.graph500 import Protocol

_SEARCHES = ("bfs_levels", "bfs_parents", "sssp")


def main(command: Callable[[], int]) -> int:
    """Run `command` on this rank and give its exit status. If it fails on any rank, one of them says why."""
    try:
        from semiring.distributed.ranks import world

        ranks = world()
    except SemiringError as error:
        if any(
            os.environ.get(name, "0") != "0" for name in ("PMI_RANK", "OMPI_COMM_WORLD_RANK", "PMIX_RANK")
        ):
            return 0  # a launcher may stop rank 0 before it has spoken, if another fails first
        complain(error)
        return 1
    said = io.StringIO()
    if ranks.rank == 0:
        status = command()
    else:
        with open(os.devnull, "w") as nowhere, redirect_stdout(nowhere), redirect_stderr(said):
            status = command()
    if status:
        cause = said.getvalue().rpartition("error: ")[2].strip() or f"it ended with status {status}"
        ranks.fail(lambda: ranks.rank and complain(f"on rank {ranks.rank}: {cause}"))
    return status


def _load(job: Job) -> None:
    """Give the job its graph, which it would else read whole."""
    from semiring.distributed import Matrix, reading

    with _clock() as seconds:
        block, labels, account = reading.read(job.file, job.request, job.format)
        A = Matrix._over(block, labels)
        A = A.wait() if job.direction != "push" else A
    job.seconds["read"] = seconds[0]
    vars(job).update(reading=account, matrix=A)
    for remark in account.notes + account.doubts:
        note(remark)


def run(job: Job, algorithm: str, column: str, source: str | None, options: dict[str, Any]) -> None:
    """Run one of `sr.algorithms`, and write its result as the column `column`."""
    from semiring.distributed.ranks import world

    ranks = world()
    _load(job)
    start = [job.source(source)] if algorithm in _SEARCHES else []
    sent = ranks.bytes
    found = job.run(
        getattr(sr.algorithms, algorithm), job.graph, *start, count_steps=algorithm == "pagerank", **options
    )
    sent = ranks.total(ranks.bytes - sent)
    degrees = job.degrees
    found = found.gather(root=0) if isinstance(found, sr.distributed.Vector) else found
    with ranks.together():  # nothing is written unless every rank has come this far
        pass
    if ranks.rank:
        return
    job.write_vector(column, found, of_vertices=column in ("parent", "component"))
    edges: float | None = None
    if start:
        outcome = f"{algorithm} from {job.label(start[0])} reached {found.nvals:,} vertices"
        edges = int(degrees[found.to_coo()[0]].sum()) / (1 if job.reading.directed else 2)
    elif algorithm == "pagerank":
        outcome, edges = f"pagerank ranked {found.nvals:,} vertices", sum(step.edges for step in job.steps)
    else:
        outcome = f"{algorithm} found {len(set(found.to_coo()[1].tolist())):,} components"
    job.summary(
        f"on {ranks.size} rank{'s' * (ranks.size > 1)} that sent {scaled(sent, 'B')}, {outcome}", edges
    )


def graph500(protocol: Protocol, output: Path | None) -> tuple[Protocol, Path | None]:
    """The same protocol on ranks, and where this rank writes its record."""
    from semiring.bench.graph500_ranks import ProtocolOnRanks

    return ProtocolOnRanks(**asdict(protocol)), output if sr.distributed.rank() == 0 else None
