"""A family of operators, such as `sr.binary`. Each is made when it is first asked for."""

from collections.abc import Callable, Iterable
from typing import Any

from semiring.errors import InvalidValueError, suggestion


class UnknownOperatorError(InvalidValueError, AttributeError):
    """No operator has this name."""


class Namespace:
    def __init__(
        self,
        title: str,
        doc: str,
        names: Callable[[], Iterable[str]],
        make: Callable[[str], Any],
        from_user: Callable[..., Any],
    ) -> None:
        """`make(name)` gives None for an unknown name."""
        self._title, self.__doc__, self._names, self._make = title, doc, names, make
        self.register_anonymous = from_user

    def __getattr__(self, name: str) -> Any:
        found = None if name.startswith("_") else self._make(name)
        if found is None:
            hint = "" if name.startswith("_") else suggestion(name, dir(self))
            raise UnknownOperatorError(f"sr.{self._title} has no operator {name!r}{hint}")
        return vars(self).setdefault(name, found)

    def __dir__(self) -> list[str]:
        return sorted(
            {*self._names(), "register_new", *(name for name in vars(self) if not name.startswith("_"))}
        )

    def register_new(self, name: str, *definition: Any, **details: Any) -> Any:
        """As `register_anonymous`, and the operator is then an attribute of this family."""
        if not isinstance(name, str) or not name.isidentifier() or name.startswith("_") or name in dir(self):
            raise InvalidValueError(f"expected a name that sr.{self._title} does not have yet, got {name!r}")
        made = vars(self)[name] = self.register_anonymous(*definition, name=name, **details)
        return made

    def __repr__(self) -> str:
        return f"<sr.{self._title}: {len(dir(self)) - 2} operators; dir() lists them>"
