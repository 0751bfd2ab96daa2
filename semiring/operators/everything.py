"""One family for the operators of all the others, as python-graphblas has."""

from typing import Any

from semiring.errors import InvalidTypeError
from semiring.operators.lookup import binary, indexunary, unary
from semiring.operators.namespace import Namespace
from semiring.operators.semirings import semiring

_FAMILIES = (unary, binary, semiring, indexunary)


def _find(name: str) -> Any:
    return next((getattr(family, name) for family in _FAMILIES if hasattr(family, name)), None)


def _refuse(*_: Any, **__: Any) -> None:
    raise InvalidTypeError("register an operator in its own family, such as sr.binary; sr.op then has it too")


op = Namespace(
    "op",
    """Every unary, binary and index operator and every semiring, in one place.

    >>> sr.op.min is sr.binary.min, sr.op.min_plus is sr.min_plus
    (True, True)
    """,
    lambda: [name for family in _FAMILIES for name in dir(family)],
    _find,
    _refuse,
)
