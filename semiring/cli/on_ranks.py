"""The commands under --mpi. Every rank works, and rank 0 alone writes the result and the summary."""

from __future__ import annotations

import io
import os
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import semiring as sr
from semiring.cli.console import complain, note, say, scaled
from semiring.cli.job import Job, _clock
from semiring.errors import SemiringError

if TYPE_CHECKING:
    from semiring.bench.graph500 import Protocol
    from semiring.io.request import Reading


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
        ranks.fail(lambda: complain(f"on rank {ranks.rank}: {cause}") if ranks.rank else None)
    return status


class JobOnRanks(Job):
    """Its matrix is distributed. A result is gathered, so that a command treats it as it does that of one process."""

    _sent = 0

    @cached_property
    def reading(self) -> Reading:
        from semiring.distributed import Matrix, reading

        with _clock() as seconds:
            block, labels, account = reading.read(self.file, self.request, self.format)
            A = Matrix._over(block, labels)
            account.value = A if self.direction == "push" else A.wait()
        self.seconds["read"] = seconds[0]
        for remark in account.notes + account.doubts:
            note(remark)
        return account

    @cached_property
    def matrix(self) -> sr.Matrix:
        return self.reading.value  # type: ignore[no-any-return]

    def run(self, work: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        from semiring.distributed.ranks import world

        before = world().bytes
        result = super().run(work, *arguments, **options)
        self._sent += world().total(world().bytes - before)
        return result.gather() if isinstance(result, sr.distributed.Vector) else result

    def write(self, **columns: Any) -> None:
        from semiring.distributed.ranks import world

        world().meet("check")  # nothing is written unless every rank has come this far
        if world().rank == 0:
            super().write(**columns)

    def summary(self, outcome: str, edges: float | None = None) -> None:
        super().summary(outcome, edges)
        scheme, ranks = self.reading.value._part.scheme, sr.distributed.size()
        kept = f"{ranks} rank{'s' * (ranks > 1)}, with rows as {scheme.name if scheme else 'CSR'}"
        say(f"on {kept}; {scaled(self._sent, 'B')} went between them", "dim")


def graph500(protocol: Protocol, output: Path | None) -> tuple[Protocol, Path | None]:
    """The same protocol on ranks, and where this rank writes its record."""
    from semiring.bench.graph500_ranks import ProtocolOnRanks

    return ProtocolOnRanks(**asdict(protocol)), output if sr.distributed.rank() == 0 else None
