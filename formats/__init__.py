"""Matrix formats. Each is a Matrix, so every operation and algorithm takes it, and gives the same answers.

>>> A = sr.formats.SELL(sr.Matrix.from_coo([0, 1], [1, 2], True, nrows=3, ncols=3))
>>> sr.any_pair(sr.Vector.from_coo([0], True, size=3) @ A).to_dict()
{1: True}
"""

from semiring.formats.checking import CheckError, check
from semiring.formats.comparing import compare
from semiring.formats.comparison import Comparison
from semiring.formats.csr import CSR
from semiring.formats.edgelist import EdgeList
from semiring.formats.names import by_name as by_name
from semiring.formats.reports import Layout
from semiring.formats.segmented import Segmented
from semiring.formats.sell import SELL
from semiring.formats.suitesparse import SuiteSparse
from semiring.formats.tuning import tune
from semiring.formats.users import UserFormat
from semiring.formats.vectcsr import VectCSR

__all__ = [
    "CSR",
    "SELL",
    "CheckError",
    "Comparison",
    "EdgeList",
    "Layout",
    "Segmented",
    "SuiteSparse",
    "UserFormat",
    "VectCSR",
    "check",
    "compare",
    "tune",
]


def __dir__() -> list[str]:
    return __all__  # completion and suggestions offer no inner module
