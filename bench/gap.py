"""Drive the programs of the GAP benchmark suite on our graphs."""

import os
import re
import struct
import tempfile
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

import numpy as np

from semiring.bench.fresh import ProgramError, output_of
from semiring.bench.graphs import Graph
from semiring.bench.timing import PeerError
from semiring.runtime.memory import Array

HUGE_PAGES = "glibc.malloc.hugetlb=1"
MOST_SOURCES = 9
_LARGEST_DELTA = 1 << 20
_CLEARLY_SLOWER = 1.2


def write_serialized(path: Path, offsets: Array, cols: Array, weights: Array | None) -> None:
    """An undirected graph as GAP loads it: `.sg`, or `.wsg` with each weight after its neighbour."""
    with path.open("wb") as stream:
        stream.write(struct.pack("=?qq", False, len(cols), len(offsets) - 1))
        stream.write(offsets.astype(np.int64).data)
        for start in range(0, len(cols), 1 << 22):
            columns = [array[start : start + (1 << 22)] for array in (cols, weights) if array is not None]
            stream.write(np.stack(columns, axis=1, dtype=np.int32).data)


def numbers_after(label: str, output: str) -> list[float]:
    return [float(number) for number in re.findall(rf"^{label}:\s*([0-9.]+)\s*$", output, re.MULTILINE)]


class Gap:
    """The binaries in `folder`, on one graph. Its files are temporary, and go with `close`."""

    def __init__(self, folder: Path, graph: Graph) -> None:
        self.folder, self.graph = folder.resolve(), graph
        self._files = tempfile.TemporaryDirectory(prefix="semiring-gap-")

    def close(self) -> None:
        self._files.cleanup()

    def _file(self, weighted: bool) -> Path:
        path = Path(self._files.name, "graph.wsg" if weighted else "graph.sg")
        if not path.exists():
            draft = path.with_suffix(".part")
            write_serialized(draft, *self.graph.csr, self.graph.weights if weighted else None)
            draft.rename(path)
        return path

    def run(self, program: str, trials: int, options: Sequence[object] = ()) -> tuple[list[float], str]:
        """The seconds of each trial by GAP's own timer, and all that it printed."""
        command = [self.folder / program, "-f", self._file(program == "sssp"), "-n", trials, *options]
        tunables = ":".join(filter(None, [os.environ.get("GLIBC_TUNABLES"), HUGE_PAGES]))
        try:
            output = output_of(command, GLIBC_TUNABLES=tunables)
        except ProgramError as error:
            raise PeerError(str(error)) from None
        seconds = numbers_after("Trial Time", output)
        if len(seconds) != trials:
            raise PeerError(f"expected {trials} lines of 'Trial Time' from {program}, got {len(seconds)}")
        return seconds, output

    @cached_property
    def sources(self) -> list[int]:
        """The sources of its trials, in order. All its programs draw the same, and `bfs -l` tells them."""
        sources = [
            int(vertex) for vertex in numbers_after("Source", self.run("bfs", MOST_SOURCES, ["-l"])[1])
        ]
        if len(sources) != MOST_SOURCES:
            raise PeerError("bfs -l did not name its sources; expected a version of GAP that has -l")
        return sources

    @cached_property
    def best_delta(self) -> int:
        """The fastest power of two. From a guess, the search goes both ways until it is clearly losing."""
        offsets, cols = self.graph.csr
        guess = 2 if len(cols) > 8 * len(offsets) else 256
        trials, seconds = 2 if len(cols) > 1 << 22 else 5, {}
        for delta, factor in ((guess, 2.0), (guess // 2, 0.5)):
            while 1 <= delta <= _LARGEST_DELTA:
                seconds[delta] = float(np.mean(self.run("sssp", trials, ["-d", delta])[0][1:]))
                if seconds[delta] > _CLEARLY_SLOWER * min(seconds.values()):
                    break
                delta = int(delta * factor)
        return min(seconds, key=seconds.__getitem__)
