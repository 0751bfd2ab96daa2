"""Pictures of matrices, layouts, traces and results. They need Matplotlib, the extra `plot`.

Each draws on `ax`, or else on a new figure, and gives the axes back.

>>> ax = sr.plot.pattern(sr.generators.road(8))
>>> ax.figure.savefig("road.png")
"""

from semiring.plot.drawing import graph
from semiring.plot.layouts import layout
from semiring.plot.runs import comparison, trace
from semiring.plot.structure import degrees, pattern

__all__ = ["comparison", "degrees", "graph", "layout", "pattern", "trace"]


def __dir__() -> list[str]:
    return __all__  # completion and suggestions offer no inner module
