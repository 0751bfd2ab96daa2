"""From a file to a matrix: time and peak memory, against pandas and SciPy.

The files hold 10 million edges of a uniform random graph, in no order; a weight is a float of
16 or 17 digits. The peers take the ids as positions,
while `sr.read` also finds the distinct ids. Memory is measured in a new process for each side.
"""

import inspect
import tempfile
from collections.abc import Callable
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

import semiring as sr
from semiring.bench import fresh
from semiring.bench.harness import Bench, Race, expect
from semiring.io.rows import write_rows

EDGES, QUICK_EDGES, SAMPLE_EDGES = 10_000_000, 200_000, 20_000

# The first read, of a small file, loads the libraries and the kernels.
_PEAK = """
import json, sys
{reader}
def mebibytes(field):
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith(field)) / 1024
{name}(sys.argv[1], int(sys.argv[3]))
before = mebibytes("VmRSS")
{name}(sys.argv[2], int(sys.argv[3]))
print(json.dumps([mebibytes("VmHWM") - before, mebibytes("VmHWM")]))
"""


def by_semiring(path: str, threads: int) -> object:
    import semiring as sr

    with sr.options(threads=threads):
        return sr.read(path)


def by_pandas(path: str, threads: int, engine: str = "c") -> object:
    import numpy as np
    import pandas as pd
    from scipy import sparse

    types = {"source": "int32", "target": "int32"}
    frame = pd.read_csv(path, dtype=types, engine=engine)
    values = frame["weight"].to_numpy() if "weight" in frame else np.ones(len(frame), bool)
    return sparse.csr_array((values, (frame["source"].to_numpy(), frame["target"].to_numpy())))


def by_mmread(path: str, threads: int) -> object:
    import scipy.io

    scipy.io._fast_matrix_market.PARALLELISM = threads
    return scipy.io.mmread(path).tocsr()


def _by_pandas_on_arrow(path: str, threads: int) -> object:
    import pyarrow

    before = pyarrow.cpu_count()
    pyarrow.set_cpu_count(threads)
    try:
        return by_pandas(path, threads, "pyarrow")
    finally:
        pyarrow.set_cpu_count(before)


def _write(path: Path, edges: int, weighted: bool) -> None:
    rng, size = np.random.default_rng(1), edges // 10
    rows, cols = np.divmod(rng.choice(size * size, edges, replace=False), size)
    weights = [rng.random(edges)] if weighted else []
    with path.open("wb") as stream:
        if path.suffix == ".csv":
            write_rows(stream, [rows, cols, *weights], ",", ["source", "target", "weight"][: 2 + weighted])
        else:
            banner = f"%%MatrixMarket matrix coordinate {'real' if weighted else 'pattern'} general"
            stream.write(f"{banner}\n{size} {size} {edges}\n".encode())
            write_rows(stream, [rows + 1, cols + 1, *weights], " ")


def _same(A: Any, other: Any) -> None:
    rows, cols, values = A.to_coo()
    if isinstance(other, sr.Matrix):
        expected = other.to_coo()
    else:
        entries = other.tocoo()
        expected = entries.row, entries.col, entries.data
        if A.nrows != other.shape[0]:  # some ids have no edge
            rows, cols = A.labels[rows], A.labels[cols]
    same = np.array_equal(rows, expected[0]) and np.array_equal(cols, expected[1])
    expect(
        same and np.allclose(values, expected[2], rtol=0, atol=1e-14), "the two sides read different matrices"
    )


class _Files:
    def __init__(self, folder: str, bench: Bench) -> None:
        self.folder, self.threads = Path(folder), bench.threads
        self.edges = QUICK_EDGES if bench.quick else EDGES
        self.path = cache(self._made)

    def _made(self, ending: str, weighted: bool, edges: int) -> str:
        path = self.folder / f"{edges}-{'weighted' if weighted else 'plain'}.{ending}"
        if ending == "srm":
            sr.write(path, sr.read(self.path("csv", weighted, edges)))
        else:
            _write(path, edges, weighted)
        return str(path)

    def race(self, ending: str, other_ending: str, weighted: bool, reader: Callable[..., object]) -> Race:
        ours, theirs = (self.path(kind, weighted, self.edges) for kind in (ending, other_ending))
        sides = partial(by_semiring, ours, self.threads), partial(reader, theirs, self.threads)
        return Race(*sides, verify=_same, trials=5, figures={"file MB": Path(ours).stat().st_size / 1e6})

    def peaks(self, ending: str, weighted: bool, reader: Callable[..., object]) -> dict[str, float]:
        paths = [self.path(ending, weighted, edges) for edges in (SAMPLE_EDGES, self.edges)]
        (ours, our_process), (theirs, their_process) = (
            fresh.python(
                _PEAK.format(reader=inspect.getsource(side), name=side.__name__), *paths, self.threads
            )
            for side in (by_semiring, reader)
        )
        return {
            "ours": ours,
            "theirs": theirs,
            "ours, whole process": our_process,
            "theirs, whole process": their_process,
        }


def run(bench: Bench) -> None:
    with tempfile.TemporaryDirectory(prefix="semiring-files-") as folder:
        files = _Files(folder, bench)
        has_pandas = find_spec("pandas") is not None
        rows = [
            *[("CSV", "csv", "csv", "pandas and SciPy", by_pandas, 1.0)] * has_pandas,
            *[("CSV", "csv", "csv", "pandas on Arrow, and SciPy", _by_pandas_on_arrow, 1.0)] * has_pandas,
            ("Matrix Market", "mtx", "mtx", "mmread and tocsr", by_mmread, 0.834),  # 1.2 times their time
            (".srm", "srm", "csv", "sr.read of the CSV", by_semiring, 10.0),
        ]
        for kind, ending, other_ending, peer, reader, target in rows:
            for weighted in (False, True):
                name = f"{kind}, {'weighted' if weighted else 'unweighted'}"
                race = partial(files.race, ending, other_ending, weighted, reader)
                wanted = None if bench.quick else target
                bench.compare(name, None, race, peer=peer, target=wanted, table=f"{files.edges:,} edges")
                if reader in (by_pandas, by_mmread) and Path("/proc/self/status").exists():
                    peaks = partial(files.peaks, ending, weighted, reader)
                    bench.measure(f"memory: {name}, against {peer}", None, peaks, table="Peak memory, in MiB")
