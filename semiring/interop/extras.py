"""Import a package that only an extra installs."""

from importlib import import_module
from typing import Any

from semiring.errors import MissingExtraError


def needed(package: str, purpose: str, distribution: str | None = None) -> Any:
    """The module, or an error with the command that installs it."""
    try:
        return import_module(package)
    except ImportError as error:
        command = f"pip install {distribution or package}"
        raise MissingExtraError(f"{purpose} needs {package}; install it with: {command}") from error
