"""Predict the bytes that `semiring.distributed` sends on a Kronecker graph, without making the graph.

Before the shuffle, all vertices whose numbers have as many one bits are alike. So a search can be followed on the
counts of these few classes. Each step then goes by the engine's own rules for direction and for the wire.
"""

from functools import cached_property
from math import comb
from typing import NamedTuple

import numpy as np

from semiring.distributed.product import costs
from semiring.distributed.ranks import WORDS
from semiring.distributed.wire import position_bytes
from semiring.runtime.memory import Array

_BOTH_ZERO, _ONE_OF_EACH, _BOTH_ONE = 0.57, 0.19, 0.05
_SEARCHES = 400  # enough for the mean to settle


class Traffic(NamedTuple):
    """What all ranks together send, how often they wait for each other, and the edges that they examine."""

    bytes: float
    meetings: float
    examined: float


class Kronecker:
    """The Graph500 graph, by classes of vertices."""

    def __init__(self, scale: int, edge_factor: int = 16) -> None:
        self.scale, self.size, self.input_edges = scale, 1 << scale, edge_factor << scale
        classes = range(scale + 1)
        self.members = np.array([comb(scale, ones) for ones in classes], np.int64)
        linked = np.array([[self._chance(here, there) for there in classes] for here in classes])
        self.degrees = linked @ self.members
        self.nvals = float(self.degrees @ self.members)
        self._pressure = -np.log1p(-np.minimum(linked, 1 - 1e-12))
        self._connected = -np.expm1(-self._pressure @ self.members)

    def _chance(self, here: int, there: int) -> float:
        """That there is an edge between vertices with so many one bits: the mean over how many they share."""
        total, scale = 0.0, self.scale
        for both in range(max(here + there - scale, 0), min(here, there) + 1):
            one = here + there - 2 * both
            drawn = (
                2
                * self.input_edges
                * _BOTH_ONE**both
                * _ONE_OF_EACH**one
                * _BOTH_ZERO ** (scale - one - both)
            )
            total -= (
                comb(here, both) * comb(scale - here, there - both) / comb(scale, there) * np.expm1(-drawn)
            )
        return total

    def _reached(self, front: Array, parts: int = 1) -> Array:
        """For each class, the chance of an edge from one of so many equal parts of a frontier."""
        return -np.expm1(-self._pressure @ front / parts)  # type: ignore[no-any-return]

    @cached_property
    def _searches(self) -> list[list[Array]]:
        """The frontiers of searches from random vertices that have a neighbour."""
        rng, searches = np.random.default_rng(0), []
        weights = self.members * self._connected
        for turn in range(_SEARCHES):
            source = np.searchsorted(weights.cumsum(), (turn + 0.5) / _SEARCHES * weights.sum())
            fronts = [(np.arange(self.scale + 1) == source).astype(np.int64)]
            left = self.members - fronts[0]
            while fronts[-1].any():
                found = rng.binomial(left, self._reached(fronts[-1]))
                if len(fronts) == 1 and not found.any() and left.any():  # the source has a neighbour
                    chances = left * self._reached(fronts[0])
                    found = rng.multinomial(1, chances / chances.sum())
                fronts.append(found)
                left = left - found
            searches.append(fronts[:-1])
        return searches

    def _meeting(self, ranks: int) -> float:
        return ranks * (ranks - 1) * 8 * WORDS

    def _step(self, ranks: int, front: Array, left: Array) -> Traffic:
        """One level of `bfs_parents`. `left` counts the vertices that have a neighbour and are not yet reached."""
        sources, share = float(front.sum()), self.size / ranks
        edges, admitted = float(front @ self.degrees), (float(left.sum()), float(left @ self.degrees))
        pushing, pulling = costs(ranks, self.size, self.nvals, (sources, edges), admitted, True)
        senders = int(min(ranks, sources))
        pairs = senders * (ranks - 1)
        if pushing > pulling or 2 * sources > self.size:  # only the frontier's positions are shared
            examined = float(left @ np.minimum(self.degrees / self._connected, self.nvals / max(edges, 1)))
            return Traffic(
                pairs * position_bytes(sources / senders, share) + self._meeting(ranks), 1, examined
            )
        sums = float(self.members @ self._reached(front, senders)) / ranks  # from one rank to one other
        return Traffic(pairs * (position_bytes(sums, share) + 4 * sums) + 2 * self._meeting(ranks), 2, edges)

    def bfs(self, ranks: int) -> Traffic:
        """The products of one `bfs_parents`, as the mean over sources."""
        total = np.zeros(3)
        for fronts in self._searches:
            left = self.members * self._connected
            for front in fronts:
                left = np.maximum(left - front, 0)
                total += self._step(ranks, front, left)
        return Traffic(*(total / _SEARCHES).tolist())

    def pagerank(self, ranks: int) -> Traffic:
        """The product of one round in float64: each rank shares the vertices that have a neighbour."""
        active = float(self.members @ self._connected) / ranks
        each = position_bytes(active, self.size / ranks) + 8 * active
        return Traffic(ranks * (ranks - 1) * each + self._meeting(ranks), 1, self.nvals)
