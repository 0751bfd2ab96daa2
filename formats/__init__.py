"""Matrix formats. Each is a Matrix, so every operation and algorithm takes it, and gives the same answers.

>>> A = sr.formats.SELL(sr.Matrix.from_coo([0, 1], [1, 2], True, nrows=3, ncols=3))
>>> sr.any_pair(sr.Vector.from_coo([0], True, size=3) @ A).to_dict()
{1: True}
"""

from collections.abc import Callable
from typing import Any

from semiring.errors import InvalidValueError, suggestion
from semiring.formats.csr import CSR
from semiring.formats.edgelist import EdgeList
from semiring.formats.segmented import Segmented
from semiring.formats.sell import SELL
from semiring.formats.tuning import tune
from semiring.formats.vectcsr import VectCSR
from semiring.matrices.matrix import Matrix

__all__ = ["CSR", "SELL", "EdgeList", "Segmented", "VectCSR", "tune"]

_BY_NAME: dict[str, Callable[[Any], Matrix]] = {
    "csr": CSR,
    "sell": SELL,
    "vectcsr": VectCSR,
    "segmented": Segmented,
    "edgelist": EdgeList,
    "auto": tune,
}


def by_name(name: str) -> Callable[[Any], Matrix]:
    if name.lower() not in _BY_NAME:
        raise InvalidValueError(
            f"format must be one of {', '.join(_BY_NAME)}, got {name!r}{suggestion(name, _BY_NAME)}"
        )
    return _BY_NAME[name.lower()]
