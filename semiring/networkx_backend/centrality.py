"""PageRank, HITS, betweenness and closeness, with NetworkX's stopping rules and scales."""

import math
from typing import Any

import networkx as nx
import numpy as np

import semiring as sr
from semiring import algorithms
from semiring.networkx_backend.graph import Graph, unless
from semiring.networkx_backend.paths import no_negative_lengths
from semiring.networkx_backend.serving import other_than, serves


def _shares(G: Graph, given: dict[Any, float] | None, otherwise: sr.Vector) -> sr.Vector:
    if given is None:
        return otherwise
    values = np.array([given.get(node, 0) for node in G.nodes], float)
    if not values.sum():
        raise ZeroDivisionError
    return sr.Vector.from_dense(values / values.sum())


@serves()
def pagerank(
    G: Graph,
    alpha: float = 0.85,
    personalization: Any = None,
    max_iter: int = 100,
    tol: float = 1e-6,
    nstart: Any = None,
    weight: Any = "weight",
    dangling: Any = None,
) -> dict[Any, float]:
    if not len(G):
        return {}
    A, even = G.sums(weight), sr.Vector.from_scalar(1 / len(G), len(G))
    totals = G.kept(("totals", weight), lambda: A.reduce_rowwise().select("!=", 0).new())
    jump, rank = _shares(G, personalization, even), _shares(G, nstart, even)
    spread = _shares(G, dangling, jump)
    for _ in range(max_iter):
        stuck = rank.dup(mask=~totals.S).reduce(allow_empty=False).value
        before, rank = rank, ((rank / totals) @ A + spread * stuck) * alpha + jump * (1 - alpha)
        if abs(rank - before).reduce().value < len(G) * tol:
            return G.by_node(rank.to_dense())
    raise nx.PowerIterationFailedConvergence(max_iter)


@serves()
def hits(
    G: Graph, max_iter: int = 100, tol: float = 1e-8, nstart: Any = None, normalized: bool = True
) -> Any:
    from scipy.sparse import linalg

    if not len(G):
        return {}, {}
    if max_iter <= 0:
        raise nx.PowerIterationFailedConvergence(max_iter)
    A, start = G.sums("weight"), None if nstart is None else np.array(list(nstart.values()))
    try:  # NetworkX's `max_iter` and `tol` are ARPACK's, so it drives our products here too
        authorities = linalg.svds(linalg.aslinearoperator(A), 1, v0=start, maxiter=max_iter, tol=tol)[2][0]
    except linalg.ArpackNoConvergence as error:
        raise nx.PowerIterationFailedConvergence(max_iter) from error
    scores = A @ authorities, authorities
    return tuple(G.by_node(score / score.sum() if normalized else score) for score in scores)


@serves(other_than(endpoints=False))
def betweenness_centrality(
    G: Graph,
    k: Any = None,
    normalized: bool = True,
    weight: Any = None,
    endpoints: bool = False,
    seed: Any = None,
) -> dict[Any, float]:
    A, n = G.pattern if weight is None else G.lengths(weight), len(G)
    if weight is not None:  # NetworkX tells ties by exact equality, and we by a tolerance
        lengths = G.weights(weight)
        unless(
            ((lengths > 0) & (lengths % 1 == 0)).all() and lengths.sum() < 1e9,
            "a weight is not a positive integer",
        )
    sources = None if k is None or k == n else [G.position[node] for node in seed.sample(G.nodes, k)]
    if n <= 2:
        return dict.fromkeys(G.nodes, 0.0)
    if sources == []:
        raise ZeroDivisionError("k is 0")
    score = algorithms.betweenness(A, sources, weighted=weight is not None, normalized=False).to_dense()
    others = np.full(n, n - 1 if sources is None else k, float)  # the sources that are not the vertex itself
    others[sources or []] = (k or 0) - 1 or math.nan
    pairs = n - 2 if normalized else (1 if G.is_directed() else 2) / (n - 1)
    return G.by_node(score / (others * pairs))


@serves()
def closeness_centrality(G: Graph, u: Any = None, distance: Any = None, wf_improved: bool = True) -> Any:
    A = G.pattern.T if distance is None else no_negative_lengths(G, distance).T

    def closeness(position: int) -> float:
        found = algorithms.bfs_levels(A, position) if distance is None else algorithms.sssp(A, position)
        total, others = float(found.to_coo(np.float64, indices=False, sort=False)[1].sum()), found.nvals - 1
        return others / total * (others / (len(G) - 1) if wf_improved else 1) if total > 0 else 0.0

    return closeness(G.find(u)) if u is not None else {node: closeness(at) for node, at in G.position.items()}
