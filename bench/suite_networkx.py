"""NetworkX's functions through our backend, against NetworkX itself, with and without conversion."""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from semiring.bench.harness import Bench, Graph, Race, once

# Each is called with NetworkX, the graph, a source and the backend's name.
CALLS: dict[str, Callable[[Any, Any, Any, str], Any]] = {
    "shortest path lengths": lambda nx, G, s, b: nx.single_source_shortest_path_length(G, s, backend=b),
    "shortest paths": lambda nx, G, s, b: nx.single_source_shortest_path(G, s, backend=b),
    "Dijkstra lengths": lambda nx, G, s, b: nx.single_source_dijkstra_path_length(G, s, backend=b),
    "Bellman-Ford lengths": lambda nx, G, s, b: nx.single_source_bellman_ford_path_length(G, s, backend=b),
    "connected components": lambda nx, G, s, b: nx.connected_components(G, backend=b),
    "PageRank": lambda nx, G, s, b: nx.pagerank(G, backend=b),
    "betweenness, 8 sources": lambda nx, G, s, b: nx.betweenness_centrality(G, 8, seed=1, backend=b),
    "closeness of one": lambda nx, G, s, b: nx.closeness_centrality(G, s, backend=b),
    "triangles": lambda nx, G, s, b: nx.triangles(G, backend=b),
    "clustering": lambda nx, G, s, b: nx.clustering(G, backend=b),
    "core numbers": lambda nx, G, s, b: nx.core_number(G, backend=b),
    "spanning tree": lambda nx, G, s, b: nx.minimum_spanning_tree(G, backend=b),
}


def run(bench: Bench) -> None:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Note: conversions to backend graphs")
        for graph in bench.graphs("kron14", "road14"):
            for name, call in CALLS.items():
                bench.compare(f"{name}, converted", graph, partial(race, call), peer="networkx")


def race(call: Callable[..., Any], graph: Graph) -> Race:
    import networkx as nx

    G = graph.keep("weighted networkx", lambda: graph.weighted.to_networkx(directed=False))
    source = list(G)[graph.hub]

    def side(backend: str) -> Any:
        found = call(nx, G, source, backend)
        return list(found) if isinstance(found, Iterator) else found

    G.__networkx_cache__.clear()
    first = once(partial(side, "semiring"))[1]
    return Race(
        partial(side, "semiring"),
        partial(side, "networkx"),
        _agree,
        trials=2,
        warm_theirs=False,
        figures=lambda _, theirs: {"ratio with conversion": (theirs or 0) / first},
    )


def _agree(ours: Any, theirs: Any) -> bool:
    if hasattr(theirs, "adj"):
        return bool(ours.adj == theirs.adj)
    if isinstance(theirs, dict):
        return ours.keys() == theirs.keys() and all(_agree(ours[key], value) for key, value in theirs.items())
    return (
        math.isclose(ours, theirs, rel_tol=1e-9, abs_tol=1e-15)
        if isinstance(theirs, float)
        else bool(ours == theirs)
    )
