"""Small seeded graphs, public graphs and their NetworkX twins, for the tests of undirected algorithms and flows."""

from functools import cache

import networkx as nx
import numpy as np

import semiring as sr
from support import shared


def matrix(edges, size=None, dtype=None, undirected=False):
    """From {(i, j): weight}."""
    edges = edges | {(j, i): weight for (i, j), weight in edges.items() if undirected}
    size = max(map(max, edges)) + 1 if size is None else size
    rows, columns = [i for i, _ in edges], [j for _, j in edges]
    return sr.Matrix.from_coo(rows, columns, list(edges.values()), dtype, nrows=size, ncols=size)


def random_graphs(count=24, dtype="int64"):
    """Directed or not, from no vertices to dense, with self loops, stored zeros, hubs and many components."""
    for seed in range(count):
        rng = np.random.default_rng(seed)
        size = [0, 1, 4, 12, 40, 150][seed % 6]
        edges = int(size * [1, 3, 0.4, 10, 0][seed % 5])
        ends = (size * rng.random((edges, 2)) ** rng.choice([1, 3])).astype(int)
        weights = rng.integers(0, 6, edges) if dtype == "int64" else rng.integers(0, 30, edges) / 10
        pairs = dict(zip(map(tuple, ends.tolist()), weights.tolist(), strict=True))
        if undirected := rng.random() < 0.4:
            pairs = {(min(pair), max(pair)): weight for pair, weight in pairs.items()}
        yield matrix(pairs, size, dtype, undirected)


def simple_graph(A, choose=max):
    """Undirected, with no self loops. `choose` takes one of two opposite weights."""
    G = nx.empty_graph(A.nrows)
    for (i, j), weight in A.to_dict().items():
        if i != j:
            G.add_edge(i, j, weight=choose(weight, G[i][j]["weight"]) if G.has_edge(i, j) else weight)
    return G


def groups(labels):
    found = {}
    for vertex, label in labels.to_dict().items():
        found.setdefault(label, set()).add(vertex)
    return found


@cache
def public(name):
    columns = {"source": 2, "target": 4} if name == "routes.dat" else {}
    return sr.read(shared(f"graphs/{name}"), duplicates="first", **columns)


def graphalytics(kind, algorithm):
    """The example graph, and the published output by id."""
    lines = shared(f"graphalytics/example-{kind}-{algorithm}").read_text().splitlines()
    published = {int(vertex): float(value) for vertex, value in map(str.split, lines)}
    return sr.read(shared(f"graphalytics/example-{kind}.properties")), published
