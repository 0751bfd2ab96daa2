"""Small graphs for the tests of algorithms: written out, seeded at random, or of an awkward shape."""

import networkx as nx
import numpy as np

import semiring as sr
from support import shared


def arcs(*edges, size=None, dtype=None):
    """From (tail, head) or (tail, head, weight)."""
    tails, heads, *weights = zip(*edges, strict=True)
    size = size or max(tails + heads) + 1
    return sr.Matrix.from_coo(tails, heads, list(*weights) or True, dtype, nrows=size, ncols=size)


def seeded(seed, low=0, dtype="int64"):
    """Directed or not, with self loops, stored zeros where `low` allows, and often many components."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(1, 70))
    present = rng.random((size, size)) < rng.choice([0, 0.7, 1.2, 2, 6], p=[0.04, *[0.24] * 4]) / size
    weights = rng.integers(low, 6, (size, size))
    if seed % 3 == 0:
        present, weights = np.triu(present) | np.triu(present).T, np.triu(weights) + np.triu(weights, 1).T
    return sr.Matrix.from_coo(*np.nonzero(present), weights[present].astype(dtype), nrows=size, ncols=size)


def as_networkx(A):
    graph = nx.empty_graph(A.nrows, nx.DiGraph)
    graph.add_weighted_edges_from(zip(*(part.tolist() for part in A.to_coo()), strict=True))
    return graph


def shape(name, size, seed=None):
    """A directed "path", "star", "chain" of 3-cycles or many "tiny" 3-cycles, shuffled if there is a seed."""
    v = np.arange(size - size % 3)
    around = v - v % 3 + (v + 1) % 3
    tails, heads = {
        "path": (v[:-1], v[1:]),
        "star": (v[1:] * 0, v[1:]),
        "chain": (np.append(v, v[2:-1:3]), np.append(around, v[3::3])),
        "tiny": (v, around),
    }[name]
    names = v if seed is None else np.random.default_rng(seed).permutation(v)
    return sr.Matrix.from_coo(names[tails], names[heads], True, nrows=len(v), ncols=len(v))


def graphalytics(name, algorithm):
    """The example graph, and the published result by position, without the unreached vertices."""
    A = sr.read(shared(f"graphalytics/{name}.e"))
    lines = [line.split() for line in shared(f"graphalytics/{name}-{algorithm}").read_text().splitlines()]
    unreached = ("9223372036854775807", "infinity")
    return A, {A.index(int(label)): float(value) for label, value in lines if value.lower() not in unreached}
