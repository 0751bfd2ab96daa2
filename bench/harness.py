"""Run suites of benchmarks, and keep their rows.

A suite is a module `suite_NAME` of this package. The first line of its docstring is its title, and it has
a function `run(bench)`:

    def run(bench: Bench) -> None:
        for graph in bench.graphs("kron20", "road20"):
            bench.compare("components", graph, components, peer="scipy", target={"kron20": 2.0})

    def components(graph: Graph) -> Race:
        A, S = graph.pattern, graph.pattern.to_scipy()
        return Race(lambda: ours(A), lambda: theirs(S), verify=same_partition)

All preparation belongs in the second function: it runs only for a row that was asked for, and if it fails
then only that row is lost.
"""

import os
import pkgutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from semiring.bench import crowding, peers
from semiring.bench.graphs import Graph
from semiring.bench.results import Row
from semiring.bench.timing import Figures, PeerError, Race, Timed, WrongResultError, alternate, expect, once
from semiring.errors import InvalidValueError, SemiringError, suggestion
from semiring.runtime import settings

__all__ = ["Bench", "Graph", "Race", "Timed", "expect", "once"]

Target = float | Mapping[str, float] | None

QUICK_SCALE = 14


def suite_names() -> list[str]:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    return sorted(
        module.name.removeprefix("suite_") for module in modules if module.name.startswith("suite_")
    )


def suite(name: str) -> ModuleType:
    if name not in (known := suite_names()):
        raise InvalidValueError(
            f"expected a suite among {', '.join(known)}, got {name!r}{suggestion(name, known)}"
        )
    return import_module(f"semiring.bench.suite_{name}")


def title(name: str) -> str:
    return (suite(name).__doc__ or name).strip().splitlines()[0].rstrip(".")


@dataclass
class Bench:
    """One run of the benchmarks: what was asked for, and the rows so far."""

    chosen_graphs: Sequence[str] = ()  # names or files, in place of each suite's own
    only: Sequence[str] = ()  # run the rows whose names contain one of these
    quick: bool = False
    trials: int = 7
    budget: float = 8.0  # seconds after which a row stops adding trials
    gap: Path | None = None  # the folder of GAP's binaries
    watts: float | None = None  # assumed power, where it cannot be measured
    rows: list[Row] = field(default_factory=list)
    on_start: Callable[[str], None] = lambda what: None
    on_row: Callable[[Row], None] = lambda row: None
    share_done: float = 0.0  # of the running suite, going by its graphs
    _suite: str = ""
    _latest: Graph | None = None
    _own_graphs: set[str] = field(default_factory=set)

    @property
    def threads(self) -> int:
        return settings.current().threads

    def run(self, name: str) -> None:
        """Run one suite. Whatever goes wrong becomes a row that says so."""
        module, self._suite, self._own_graphs = suite(name), name, set()
        self.share_done = 0.0
        with peers.same_threads(self.threads):
            failure = Row(name, "the rest of the suite")
            self._guarded(failure, lambda: module.run(self))
        if failure.problem:
            self.add(failure)

    def graphs(self, *own: str) -> Iterator[Graph]:
        """The user's graphs, or else the suite's `own`, which shrink in quick mode."""
        self._own_graphs.update(own)
        names = self.chosen_graphs or [
            Graph.shrunk(name, QUICK_SCALE) if self.quick else name for name in own
        ]
        distinct = list(dict.fromkeys(names))
        for place, name in enumerate(distinct):
            self.share_done = max(self.share_done, place / len(distinct))
            if self._latest is None or self._latest.spec != name:
                self._latest = Graph(name)
            yield self._latest

    def has(self, peer: str) -> bool:
        return peers.version(peer, self.gap) is not None

    def wants(self, name: str) -> bool:
        return not self.only or any(part.lower() in name.lower() for part in self.only)

    def compare(
        self,
        name: str,
        graph: Graph | None,
        setup: Callable[..., Race],
        *,
        peer: str = "",
        target: Target = None,
        table: str = "",
    ) -> Row | None:
        """Time the `Race` that `setup(graph)` gives, or `setup()` where there is no graph.

        `peer` names the other side; if it is one of `peers.KNOWN` and absent, the row is skipped.
        `target` is the least ratio wanted, of their time over ours: one for all the suite's own graphs,
        or one for each by name. `table` is a heading under which rows are grouped.
        """

        def fill(row: Row, race: Race) -> None:
            watch = crowding.Watch()
            row.our_times, row.their_times = alternate(race, self.trials, self.budget)
            row.crowded = watch.crowded()
            assert row.ours is not None
            row.figures |= race.figures(row.ours, row.theirs) if callable(race.figures) else race.figures
            if race.edges is not None:
                row.figures["MTEPS"] = race.edges / row.ours / 1e6

        return self._row(
            Row(self._suite, name, table, peer=peer, target=self._target(target, graph)), graph, setup, fill
        )

    def measure(
        self,
        name: str,
        graph: Graph | None,
        setup: Callable[..., Figures],
        *,
        peer: str = "",
        table: str = "",
    ) -> Row | None:
        """A row of the figures that `setup(graph)` gives, by column heading."""
        row = Row(self._suite, name, table, peer=peer)
        return self._row(row, graph, setup, lambda row, figures: row.figures.update(figures))

    def add(self, row: Row) -> None:
        row.suite = row.suite or self._suite
        self.rows.append(row)
        self.on_row(row)

    def _target(self, target: Target, graph: Graph | None) -> float | None:
        if isinstance(target, Mapping):
            return target.get(graph.spec) if graph else None
        return target if graph is None or graph.spec in self._own_graphs else None

    def _row(
        self, row: Row, graph: Graph | None, setup: Callable[..., Any], fill: Callable[[Row, Any], None]
    ) -> Row | None:
        if not self.wants(row.name):
            return None
        if graph is not None:
            row.graph, setup = graph.name, partial(setup, graph)
        self.on_start(" ".join(filter(None, (row.suite, row.name, row.graph))))
        if row.peer in peers.KNOWN and not self.has(row.peer):
            row.status, row.problem = "skipped", f"{row.peer} is absent"
        else:
            self._guarded(row, lambda: fill(row, setup()))
        self.add(row)
        return row

    def _guarded(self, row: Row, work: Callable[[], Any]) -> None:
        try:
            work()
        except (WrongResultError, AssertionError) as error:
            row.status, row.problem = "wrong", f"wrong result: {error}"
        except PeerError as error:
            row.status, row.problem = "peer failed", f"{row.peer or 'the peer'} failed: {error}"
        except MemoryError as error:
            row.status, row.problem = "too large", f"does not fit: {str(error) or 'out of memory'}"
        except Exception as error:
            if os.environ.get("SEMIRING_TRACEBACK"):
                raise
            kind = "" if isinstance(error, SemiringError | OSError) else f"{type(error).__name__}: "
            row.status, row.problem = "failed", f"{kind}{error}"
