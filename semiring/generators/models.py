"""The kinds of graph. Each kernel writes the edges from number `first` on, and needs none of the others."""

from collections.abc import Callable
from numbers import Real
from typing import Any

import numpy as np

from semiring.checks import whole_number
from semiring.errors import InvalidValueError
from semiring.generators.randomness import U, below, draw, key_for, shuffled
from semiring.runtime import memory
from semiring.runtime.jit import kernel
from semiring.runtime.memory import Array

# The number of edges, and a function of (sources, targets, first) that fills in some of them.
Model = tuple[int, Callable[[Array, Array, int], None]]

_BLOCK = 2048


def _share(value: Any, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InvalidValueError(f"{what} must be a number from 0 to 1, got {value!r}")
    return float(value)


def counted(value: Any, what: str, least: int, most: int) -> int:
    number = whole_number(value, what)
    if not least <= number <= most:
        raise InvalidValueError(f"{what} must be from {least} to {most}, got {number}")
    return number


def _edge_count(scale: int, edge_factor: Any) -> int:
    return counted(edge_factor, "edge_factor", 0, 1 << 20) << scale


@kernel
def _relabel(vertices: Array, key: Any, scale: int) -> None:
    for place in range(len(vertices)):
        vertices[place] = shuffled(key, vertices[place], scale)


@kernel
def _quadrants(
    sources: Array, targets: Array, first: int, key: Any, scale: int, a: Any, ab: Any, abc: Any
) -> None:
    # Levels are the outer loop of a block, so that the inner one runs on vector lanes.
    for start in range(0, len(sources), _BLOCK):
        rows, cols = sources[start : start + _BLOCK], targets[start : start + _BLOCK]
        for place in range(len(rows)):
            rows[place] = cols[place] = 0
        for level in range(scale):
            level_key = draw(key, level)
            for place in range(len(rows)):
                chance = draw(level_key, first + start + place) >> U(11)
                rows[place] = 2 * rows[place] + (chance >= ab)
                cols[place] = 2 * cols[place] + ((chance >= a) ^ (chance >= ab) ^ (chance >= abc))


def rmat(
    scale: int, seed: int, edge_factor: int = 16, a: float = 0.45, b: float = 0.15, c: float = 0.15
) -> Model:
    sums = np.cumsum([_share(a, "a"), _share(b, "b"), _share(c, "c")])
    if sums[-1] > 1 + 1e-12:
        raise InvalidValueError(f"a + b + c must be at most 1, got {sums[-1]:g}")
    limits, key = [U(total * 2**53) for total in sums], key_for(seed, "quadrants")
    return _edge_count(scale, edge_factor), lambda *where: _quadrants(*where, key, scale, *limits)


def _with_shuffled_labels(model: Model, scale: int, seed: int) -> Model:
    def fill(sources: Array, targets: Array, first: int) -> None:
        model[1](sources, targets, first)
        for ends in (sources, targets):
            _relabel(ends, key_for(seed, "labels"), scale)

    return model[0], fill


def kronecker(scale: int, seed: int, edge_factor: int = 16) -> Model:
    # Edges are drawn independently, so their order needs no shuffle of its own.
    return _with_shuffled_labels(rmat(scale, seed, edge_factor, 0.57, 0.19, 0.19), scale, seed)


@kernel
def _pairs(sources: Array, targets: Array, first: int, key: Any, size: int) -> None:
    for place in range(len(sources)):
        bits = draw(key, first + place)
        sources[place], targets[place] = bits & U(size - 1), (bits >> U(32)) & U(size - 1)


def uniform(scale: int, seed: int, edge_factor: int = 16) -> Model:
    key = key_for(seed, "pairs")
    return _edge_count(scale, edge_factor), lambda *where: _pairs(*where, key, 1 << scale)


@kernel
def _streets(
    sources: Array, targets: Array, first: int, key: Any, height: int, width: int, bits: int
) -> None:
    across = height * (width - 1)
    for place in range(len(sources)):
        street = shuffled(key, first + place, bits)
        while street >= across + (height - 1) * width:  # following its cycle keeps it a permutation
            street = shuffled(key, street, bits)
        corner = street + street // (width - 1) if street < across else street - across
        sources[place], targets[place] = corner, corner + (1 if street < across else width)


def road(scale: int, seed: int, keep: float = 0.7) -> Model:
    height, width = 1 << scale // 2, 1 << (scale + 1) // 2
    streets, key = 2 * height * width - height - width, key_for(seed, "streets")
    count = round(_share(keep, "keep") * streets)
    return count, lambda *where: _streets(*where, key, height, width, streets.bit_length())


@kernel
def _clique_sizes(sizes: Array, key: Any, largest: int) -> None:
    for clique in range(len(sizes)):
        sizes[clique] = 1 + below(draw(key, clique), largest)


@kernel
def _cliques(
    sources: Array, targets: Array, first: int, clique: int, key: Any, starts: Array, before: Array
) -> None:
    count = len(starts) - 1
    for place in range(len(sources)):
        edge = first + place
        if edge < before[count]:
            while edge >= before[clique + 1]:
                clique += 1
            pair = edge - before[clique]
            high = int((1 + np.sqrt(1 + 8.0 * pair)) / 2)
            high -= high * (high - 1) // 2 > pair
            sources[place], targets[place] = (
                starts[clique] + pair - high * (high - 1) // 2,
                starts[clique] + high,
            )
        else:  # a link: to the next clique, or half as often to one twice as far
            here, distance, coins = below(draw(key, 4 * edge), count), 1, draw(key, 4 * edge + 1)
            while coins & U(1) and 2 * distance < count:
                distance, coins = 2 * distance, coins >> U(1)
            there = (here + distance) % count
            sources[place] = starts[here] + below(draw(key, 4 * edge + 2), starts[here + 1] - starts[here])
            targets[place] = starts[there] + below(draw(key, 4 * edge + 3), starts[there + 1] - starts[there])


def ssca2(scale: int, seed: int, clique: int | None = None, links: float = 0.5) -> Model:
    size = 1 << scale
    largest = round(2 ** (scale / 3)) if clique is None else counted(clique, "clique", 1, min(size, 1 << 20))
    link_count = round(_share(links, "links") * size)
    starts, count = np.zeros(1, np.int64), 2 * size // (largest + 1)
    while starts[-1] < size:
        count += count // 4 + 1
        memory.require(32 * count, f"a table of {count:,} cliques")
        starts = np.zeros(count + 1, np.int64)
        _clique_sizes(starts[1:], key_for(seed, "cliques"), largest)
        np.cumsum(starts, out=starts)
    starts = np.append(starts[starts < size], size)
    sizes = np.diff(starts)
    before, key = np.append(0, np.cumsum(sizes * (sizes - 1) // 2)), key_for(seed, "links")

    def fill(sources: Array, targets: Array, first: int) -> None:
        _cliques(
            sources, targets, first, int(np.searchsorted(before, first, "right")) - 1, key, starts, before
        )

    return _with_shuffled_labels((int(before[-1]) + (link_count if len(sizes) > 1 else 0), fill), scale, seed)


MODELS: dict[str, Callable[..., Model]] = {
    model.__name__: model for model in (kronecker, rmat, uniform, ssca2, road)
}
