"""Choose push or pull, by an estimate of what each would cost.

The estimate reads only the operands, never what happens to be cached or how long something took.
So the same product always goes the same way, and a float sum keeps its bits.
"""

from typing import TYPE_CHECKING

from semiring.matrices.rows import Rows
from semiring.runtime import jit
from semiring.runtime.intrinsics import count_bits, get, mask_word
from semiring.runtime.memory import Array

if TYPE_CHECKING:
    from semiring.products.product import Product

# Rough nanoseconds on one core. Only their ratios matter.
PUSH_EDGE, PUSH_ROW = 2.5, 12.0
PULL_EDGE, PULL_ROW, PULL_WORD, PULL_START = 1.5, 5.0, 3.0, 300.0
TINY = 64  # up to this size, even a full vector may be cheaper to push


@jit.kernel
def _share(mask: Array, flip: int, occupied: Array, word_degrees: Array) -> tuple[int, float]:
    rows, edges = 0, 0.0
    for word in range(len(occupied)):
        count = count_bits((mask_word(mask, word) ^ flip) & get(occupied, word))
        rows += count
        edges += count * get(word_degrees, word)
    return rows, edges


def share(rows: Rows, mask: Array, flip: int) -> tuple[int, float]:
    """How many rows that have entries a bitmap admits, and about how many entries they have."""
    return _share(mask, flip, rows.occupied, rows.word_degrees)  # type: ignore[no-any-return]


def least_pull_cost(targets: int) -> float:
    return PULL_START + PULL_WORD * (targets >> 6)


def pulls(product: "Product") -> bool:
    """Whether to pull. Leaves the reason with the product."""
    x, now = product.x, product.settings
    if now.direction != "auto":
        product.reason = ("set by options",)
        return now.direction == "pull"
    tiny = x.size <= TINY and product.storage.scheme is None
    if 2 * x.count > x.size and now.pull_threshold <= 1 and not tiny:
        product.reason = ("most sources are active",)
        return True
    edges = product.frontier_edges()
    pushing = PUSH_EDGE * edges + PUSH_ROW * x.count
    floor = least_pull_cost(product.size)
    if pushing <= floor * now.pull_threshold:
        product.reason = ("small frontier, edges: {:,.0f}", edges)
        return False
    rows, examined = product.admitted()
    if product.ring.first_wins or product.ring.has_terminal:  # a row ends at its first active source
        examined = min(examined, rows * product.storage.nvals / max(edges, 1))
    pulling = product.scheme.pull_cost(product, floor + PULL_ROW * rows + PULL_EDGE * examined)
    product.reason = ("edges: push ~{:,.0f}, pull ~{:,.0f}", edges, examined)
    return pushing > pulling * now.pull_threshold
