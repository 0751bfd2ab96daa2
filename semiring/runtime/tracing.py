"""Record what the engine did, one step for each product."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from semiring.runtime import settings
from semiring.runtime.jit import compile_clock


@dataclass(slots=True)
class Step:
    """One product. `seconds` leaves out `compile_seconds`."""

    direction: str  # "push" or "pull"
    format: str
    frontier: int  # entries of the vector that was multiplied
    edges: int  # entries of the matrix that were examined
    seconds: float
    reason: str = ""  # why this direction
    frontier_kind: str = ""  # "list", "bitmap" or "full"
    kernel: str = ""  # which of the format's arrays were read
    ordering: str = "none"
    threads: int = 1
    compile_seconds: float = 0.0
    messages: int = 0  # sent to other ranks
    bytes: int = 0
    options: dict[str, Any] = field(default_factory=dict)  # those that differ from their defaults


class Trace(list[Step]):
    """The steps of a `with sr.trace()` block. `compile_seconds` covers all of the block, once it has ended."""

    compile_seconds = 0.0

    def __repr__(self) -> str:
        from semiring.display.traces import text_of

        return text_of(self)

    def _repr_html_(self) -> str:
        from semiring.display.traces import table_of

        return table_of(self).html()

    def to_pandas(self) -> Any:
        """A DataFrame with one row for each step.

        >>> with sr.trace() as steps:
        ...     levels = sr.algorithms.bfs_levels(sr.generators.road(4, keep=1), 0)
        >>> steps.to_pandas()["frontier"].tolist()
        [1, 2, 3, 4, 3, 2, 1]
        """
        from semiring.display.traces import frame_of

        return frame_of(self)


@contextmanager
def trace() -> Iterator[Trace]:
    """Record every product inside a `with` block, also those inside `closure` and the algorithms.

    >>> A = sr.Matrix.from_coo([0, 1], [1, 2], True, nrows=3, ncols=3)
    >>> with sr.trace() as steps:
    ...     levels = sr.algorithms.bfs_levels(A, 0)
    >>> [(step.direction, step.frontier, step.edges) for step in steps]
    [('push', 1, 1), ('push', 1, 1), ('push', 1, 0)]
    """
    steps, before = Trace(), compile_clock.seconds
    try:
        with settings.changed(recorders=(*settings.current().recorders, steps.append)):
            yield steps
    finally:
        steps.compile_seconds = compile_clock.seconds - before


_DEFAULTS = settings.Settings()
_SHOWN = ("direction", "frontier", "prefetch", "lanes", "pull_threshold", "bitmap_threshold")


def record(step: Step) -> None:
    """Hand a step to every open trace."""
    now = settings.current()
    step.options = {
        name: getattr(now, name) for name in _SHOWN if getattr(now, name) != getattr(_DEFAULTS, name)
    }
    for recorder in now.recorders:
        recorder(step)


def _displays() -> list[Callable[[int, int], None]]:
    from semiring.display import progress

    return progress.heartbeats()


# A progress display adds itself here. It is called with the steps and the edges since its last call,
# after each product or batch of fused steps, and must return within a fraction of a microsecond as a rule.
heartbeats = _displays()
