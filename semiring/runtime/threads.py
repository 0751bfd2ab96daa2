"""Run kernels on several threads.

Kernels release the GIL, so plain threads serve. Numba's own layers do not: OpenMP kills a forked child,
and `workqueue` aborts under two Python threads.
"""

import os
import threading
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from semiring.runtime.settings import current

T = TypeVar("T")

# A hand-off costs some tens of microseconds, so each thread must get about this many entries.
GRAIN = 40_000


def count_for(work: float) -> int:
    """How many threads are worth starting for `work` entries."""
    return 1 if work < 2 * GRAIN else min(current().threads, int(work) // GRAIN)


class _Worker:
    def __init__(self) -> None:
        self.task: Callable[[int], Any] | None = None
        self.number = 0
        self.result: Any = None
        self.error: BaseException | None = None
        self.started, self.finished = threading.Lock(), threading.Lock()
        self.started.acquire()
        self.finished.acquire()
        threading.Thread(target=self._serve, name="semiring worker", daemon=True).start()

    def _serve(self) -> None:
        while self.started.acquire():
            try:
                self.result = self.task and self.task(self.number)
            except BaseException as error:
                self.error = error
            self.task = None
            self.finished.release()

    def begin(self, task: Callable[[int], Any], number: int) -> None:
        self.task, self.number = task, number
        self.started.release()


_idle: list[_Worker] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)  # a child has none of its parent's threads


def _borrow() -> _Worker:
    try:
        return _idle.pop()
    except IndexError:
        return _Worker()


def run(count: int, task: Callable[[int], T]) -> list[T]:
    """`[task(0), ..., task(count - 1)]`, each on a thread of its own. Raises the first error, once all have ended.

    Tasks do not see the caller's `options`.
    """
    if count <= 1:
        return [task(0)]
    workers = [_borrow() for _ in range(count - 1)]
    for number, worker in enumerate(workers, 1):
        worker.begin(task, number)
    results: list[T] = []
    errors: list[BaseException] = []
    try:
        results.append(task(0))
    except BaseException as error:
        errors.append(error)
    for worker in workers:
        try:
            worker.finished.acquire()
        except KeyboardInterrupt as interrupt:
            errors.insert(0, interrupt)
            while worker.task is not None:  # it still writes to the caller's arrays
                worker.finished.acquire(timeout=0.01)
            continue  # the state of its lock is unknown, so it is not used again
        results.append(worker.result)
        errors += [worker.error] if worker.error else []
        worker.result = worker.error = None
        _idle.append(worker)
    if errors:
        raise errors[0]
    return results


def over_range(size: int, task: Callable[[int, int], T], work: float | None = None) -> list[T]:
    """`task(start, stop)` over equal parts of `range(size)`. No two parts share a word of a bitmap."""
    count = count_for(size if work is None else work)
    if count == 1:
        return [task(0, size)]
    share = -(-size // (64 * count)) * 64
    return run(count, lambda part: task(min(part * share, size), min((part + 1) * share, size)))


def balanced_cuts(offsets: NDArray[Any], parts: int) -> NDArray[np.int64]:
    """`parts + 1` cuts of the items that `offsets` delimits, such that each part has an equal share of the entries."""
    cuts = np.searchsorted(offsets, np.linspace(offsets[0], offsets[-1], parts + 1).astype(offsets.dtype))
    cuts[0], cuts[-1] = 0, len(offsets) - 1
    return cuts.astype(np.int64)


def over_rows(indptr: NDArray[Any], task: Callable[[int, int], T]) -> list[T]:
    """`task(first_row, stop_row)` over ranges of rows that hold equal shares of the entries."""
    count = count_for(int(indptr[-1]))
    if count == 1:
        return [task(0, len(indptr) - 1)]
    cuts = balanced_cuts(indptr, count).tolist()
    return run(count, lambda part: task(cuts[part], cuts[part + 1]))


def sharing_tasks(work: float, task: Callable[[NDArray[np.int64]], T]) -> list[T]:
    """`task(counter)` on each thread. The kernel takes task numbers with `claim(counter)` until none is left."""
    counter = np.zeros(1, np.int64)
    return run(count_for(work), lambda _: task(counter))
