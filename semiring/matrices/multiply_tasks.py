"""Share the rows of a product among threads, in tasks that are short enough for Ctrl-C and a progress display."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from semiring.runtime import threads, tracing
from semiring.runtime.memory import Array

_MOST_WORK_PER_TASK = 4_000_000
_TASKS_PER_THREAD = 8

Work = Callable[[int, int], int]


class Tasks:
    """Ranges of rows with equal shares of `offsets`. One thread computes a row, so their number changes no sum."""

    def __init__(self, offsets: Array, work: float) -> None:
        nrows = len(offsets) - 1
        self.work, self.threads = work, max(min(threads.count_for(work), nrows), 1)
        wanted = max(int(work) // _MOST_WORK_PER_TASK, _TASKS_PER_THREAD * self.threads * (self.threads > 1))
        count = min(wanted, nrows)
        cuts = np.unique(threads.balanced_cuts(offsets, count)).tolist() if count > 1 else [0, nrows]
        self.ranges: list[tuple[int, int]] = list(pairwise(cuts))

    def run(self, prepare: Callable[[], Work]) -> list[int]:
        """Each thread calls `prepare()`, and then its result on the ranges that it takes. Gives what those gave."""
        results = [0] * len(self.ranges)
        waiting = list(enumerate(self.ranges))[::-1]

        def serve(thread: int) -> None:
            try:
                work = prepare()
                while task := _next(waiting):
                    results[task[0]] = work(*task[1])
                    if thread == 0:
                        for beat in tracing.heartbeats:
                            beat(0, 0)
            finally:
                waiting.clear()  # after an error or Ctrl-C, the other threads stop too

        threads.run(self.threads, serve)
        return results


def _next(waiting: list[tuple[int, tuple[int, int]]]) -> tuple[int, tuple[int, int]] | None:
    try:
        return waiting.pop()
    except IndexError:
        return None
