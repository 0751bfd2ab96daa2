"""The processor's power: measured by its energy counters where they can be read, or else assumed."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

COUNTERS = Path("/sys/class/powercap")


def _packages(root: Path) -> list[tuple[Path, int]]:
    """Each socket's counter of microjoules and the value at which it wraps; none unless all can be read."""
    try:
        zones = [
            zone
            for zone in sorted(root.glob("intel-rapl:*"))
            if (zone / "name").read_text().startswith("package")
        ]
        for zone in zones:
            int((zone / "energy_uj").read_text())
        return [(zone / "energy_uj", int((zone / "max_energy_range_uj").read_text())) for zone in zones]
    except (OSError, ValueError):
        return []


class Meter:
    """The mean power over all the blocks that it has watched."""

    def __init__(self, assumed_watts: float | None = None, root: Path = COUNTERS) -> None:
        self._assumed, self._packages = assumed_watts, _packages(root)
        self._joules = self._seconds = 0.0

    def _read(self) -> list[int]:
        return [int(counter.read_text()) for counter, _ in self._packages]

    @contextmanager
    def watching(self) -> Iterator[None]:
        before, started = self._read(), time.perf_counter()
        yield
        self._seconds += time.perf_counter() - started
        for old, new, (_, wrap) in zip(before, self._read(), self._packages, strict=True):
            self._joules += (new - old if new >= old else new - old + wrap) / 1e6

    def per_watt(self, teps: float) -> dict[str, float | str]:
        """Figures for a rate; none where the power is neither measured nor assumed."""
        watts = self._joules / self._seconds if self._joules else self._assumed
        if watts is None:
            return {}
        return {
            "MTEPS/W": teps / 1e6 / watts,
            "watts": watts,
            "power": "measured" if self._joules else "assumed",
        }
