"""Try the laws of a monoid on sample values, to catch a function that is not one."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from semiring.errors import InvalidValueError

Function = Callable[[Any, Any], Any]


def _fields(record: Any) -> tuple[Any, ...]:
    return tuple(record)


def _same(left: Any, right: Any) -> bool:
    if isinstance(left, tuple | np.void):
        return all(_same(a, b) for a, b in zip(_fields(left), _fields(right), strict=True))
    return bool(left == right or np.isclose(left, right, rtol=1e-5, atol=0, equal_nan=True))


def counter_example(
    op: Function, values: Sequence[Any], identity: Any = None, terminal: Any = None
) -> str | None:
    """Why `op` is no monoid on `values`, or None. A sample on which `op` raises is outside its domain."""
    trials: list[tuple[str, Callable[..., Any], Callable[..., Any], str, int]] = [
        (
            "commutative",
            lambda a, b: op(a, b),
            lambda a, b: op(b, a),
            "op({0}, {1}) = {l} but op({1}, {0}) = {r}",
            2,
        ),
        (
            "associative",
            lambda a, b, c: op(op(a, b), c),
            lambda a, b, c: op(a, op(b, c)),
            "op(op({0}, {1}), {2}) = {l} but op({0}, op({1}, {2})) = {r}",
            3,
        ),
    ]
    if identity is not None:
        shown = f"op({identity}, {{0}}) = {{l}}, not {{r}}"
        trials.append(
            (f"neutral at the identity {identity}", lambda a: op(identity, a), lambda a: a, shown, 1)
        )
    if terminal is not None:
        shown = f"op({terminal}, {{0}}) = {{l}}, not {{r}}"
        trials.append(
            (f"fixed at the terminal {terminal}", lambda a: op(terminal, a), lambda a: terminal, shown, 1)
        )
    for law, left, right, shown, count in trials:
        for sample in itertools.product(values, repeat=count):
            try:
                with np.errstate(all="ignore"):
                    sides = left(*sample), right(*sample)
                    broken = not _same(*sides)
            except Exception:
                continue
            if broken:
                return f"it is not {law}: " + shown.format(*sample, l=sides[0], r=sides[1])
    return None


def _domains(identity: Any) -> list[Sequence[Any]]:
    """Where a monoid with this identity may be meant to live. One is enough: (max, 0) is sound from zero up."""
    if isinstance(identity, bool | np.bool_):
        return [(False, True)]
    unit = identity is None or (isinstance(identity, float) and identity in (0, 1))
    return [(0, 1, 2, 7, 100), *([(0.0, 0.25, 0.5, 1.0)] if unit else [])]


def check(name: str, op: Function, identity: Any, terminal: Any, values: Sequence[Any] | None = None) -> None:
    faults = [
        counter_example(op, domain, identity, terminal)
        for domain in ([values] if values else _domains(identity))
    ]
    if all(faults):
        raise InvalidValueError(f"{name} does not make a monoid: {faults[0]}")


def holds_for_all(law: Callable[[Any], tuple[Any, Any]], values: Sequence[Any]) -> bool:
    """Whether the two sides that `law` gives are exactly equal for every value."""
    try:
        with np.errstate(all="ignore"):
            sides = [law(value) for value in values]
        return all(_fields(a) == _fields(b) if isinstance(a, tuple | np.void) else a == b for a, b in sides)
    except Exception:
        return False
