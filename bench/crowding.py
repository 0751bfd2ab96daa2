"""Notice other programs on our cores. OpenMP peers lose more to them than we do, which would flatter us."""

import os
import time
from pathlib import Path

from semiring.runtime import settings

_TOLERATED_CORES = 0.2
_TOLERATED_SECONDS = 0.06  # the system counts in ticks


def others_seconds() -> float:
    """Processor time that went to neither this process nor its ended children; 0 where it is not told."""
    try:
        names = {f"cpu{core}" for core in os.sched_getaffinity(0)}
        lines = [line.split() for line in Path("/proc/stat").read_text().splitlines()]
        # user, nice, system, and what the hypervisor took
        ticks = sum(int(line[place]) for line in lines if line[0] in names for place in (1, 2, 3, 8))
    except (AttributeError, OSError, ValueError, IndexError):
        return 0.0
    return ticks / os.sysconf("SC_CLK_TCK") - sum(os.times()[:4])


class Watch:
    def __init__(self) -> None:
        self._others, self._started = others_seconds(), time.perf_counter()

    def crowded(self) -> bool:
        """Whether others have taken more than the cores that we leave free, since this watch was made."""
        free = max(settings.available_cores() - settings.current().threads, 0) + _TOLERATED_CORES
        allowed = free * (time.perf_counter() - self._started) + _TOLERATED_SECONDS
        return others_seconds() - self._others > allowed
