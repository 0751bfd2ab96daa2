"""The formats by the names that the command line takes."""

from collections.abc import Callable

from semiring.errors import InvalidValueError, suggestion
from semiring.formats.csr import CSR
from semiring.formats.edgelist import EdgeList
from semiring.formats.segmented import Segmented
from semiring.formats.sell import SELL
from semiring.formats.suitesparse import SuiteSparse
from semiring.formats.tuning import tune
from semiring.formats.vectcsr import VectCSR
from semiring.matrices.matrix import Matrix

BUILT_IN = (CSR, SELL, VectCSR, Segmented, EdgeList, SuiteSparse)
_BY_NAME: dict[str, Callable[..., Matrix]] = {cls.__name__.lower(): cls for cls in BUILT_IN} | {"auto": tune}


def by_name(name: str) -> Callable[..., Matrix]:
    if name.lower() not in _BY_NAME:
        hint = suggestion(name.lower(), _BY_NAME)
        raise InvalidValueError(f"format must be one of {', '.join(_BY_NAME)}, got {name!r}{hint}")
    return _BY_NAME[name.lower()]
