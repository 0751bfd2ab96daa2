"""The list of the functions that are served, each with the arguments that it declines."""

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

F = TypeVar("F", bound=Callable[..., Any])
Arguments = dict[str, Any]
# Gives the reason to decline a call, or something false. `G` is still NetworkX's own graph.
Objection = Callable[[Arguments], Any]

FUNCTIONS: dict[str, Callable[..., Any]] = {}
_OBJECTIONS: dict[str, tuple[inspect.Signature, tuple[Objection, ...]]] = {}


def serves(*objections: Objection) -> Callable[[F], F]:
    def register(function: F) -> F:
        FUNCTIONS[function.__name__] = function
        _OBJECTIONS[function.__name__] = inspect.signature(function), (_callable_weight, *objections)
        return function

    return register


def can_run(name: str, args: tuple[Any, ...], kwargs: Arguments) -> bool | str:
    signature, objections = _OBJECTIONS[name]
    try:
        bound = signature.bind(*args, **kwargs)
    except TypeError as error:
        return str(error)
    bound.apply_defaults()
    return next(filter(None, (objection(bound.arguments) for objection in objections)), True)


def _callable_weight(given: Arguments) -> Any:
    return (
        any(callable(given.get(name)) for name in ("weight", "distance", "capacity"))
        and "a weight is a function"
    )


def directed(given: Arguments) -> Any:
    return given["G"].is_directed() and "the graph is directed"


def multigraph(given: Arguments) -> Any:
    return next(iter(given.values())).is_multigraph() and "the graph is a multigraph"


def other_than(**defaults: Any) -> Objection:
    def objection(given: Arguments) -> Any:
        return next(
            (f"{name} is not {value!r}" for name, value in defaults.items() if given[name] != value), None
        )

    return objection
