"""Check the parameters of formats."""

from numbers import Integral, Real
from typing import Any

from semiring.errors import InvalidValueError
from semiring.formats import orders
from semiring.runtime.memory import Array

MOST_LANES = 1024


def whole(name: str, value: Any, low: int, high: int = 2**31 - 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InvalidValueError(f"{name} must be a whole number from {low} to {high}, got {value!r}")
    return int(value)


def share(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InvalidValueError(f"{name} must be a number from 0 to 1, got {value!r}")
    return float(value)


def order_for(shape: tuple[int, int], order: Any) -> str | Array:
    found = orders.checked(order)
    if not isinstance(found, str) and shape != (len(found), len(found)):
        raise InvalidValueError(
            f"a permutation must list each vertex of a square matrix once, got {len(found)} for shape {shape}"
        )
    return found
