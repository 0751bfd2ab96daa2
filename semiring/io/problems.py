"""The errors of reading and writing, and the wording that they share."""

from semiring.errors import InvalidValueError, SemiringError


class FileFormatError(InvalidValueError):
    """A file is malformed, cut off, damaged or ambiguous. `line` counts from 1, or is None.

    >>> from io import StringIO
    >>> try:
    ...     sr.read(StringIO("1 2 0.5\\n2 3 half\\n"))
    ... except sr.io.FileFormatError as error:
    ...     print(error.line, error.cause)
    2 expected a number as the weight, got 'half'
    """

    def __init__(self, name: str, cause: str, line: int | None = None) -> None:
        super().__init__(f"{name}, line {line}: {cause}" if line else f"{name}: {cause}")
        self.name, self.cause, self.line = name, cause, line

    def __reduce__(self) -> tuple[type, tuple[str, str, int | None]]:
        return type(self), (self.name, self.cause, self.line)


class FileWarning(UserWarning):
    """A file was read by a guess that could be wrong, or was written without something that it cannot hold.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", sr.io.FileWarning)  # inside this block, a guess is an error
    """


class FileAccessError(SemiringError, OSError):
    """The system would not read or write a file."""

    def __str__(self) -> str:
        return str(self.args[0])


class MissingFileError(FileAccessError, FileNotFoundError):
    """There is no such file or folder."""


class ForbiddenFileError(FileAccessError, PermissionError):
    """The user may not read or write the file."""


class FolderError(FileAccessError, IsADirectoryError):
    """A folder was given where a file is needed."""


def access_error(verb: str, name: str, error: OSError, hint: str = "") -> FileAccessError:
    """Our form of the system's `error`, which is still the builtin error that it was."""
    kinds = (MissingFileError, ForbiddenFileError, FolderError)
    kind = next((kind for kind in kinds if isinstance(error, kind.__bases__[1])), FileAccessError)
    ours = kind(f"cannot {verb} {name}: {(error.strerror or str(error)).lower()}{hint}")
    ours.errno = error.errno
    return ours


def shown(text: str | bytes) -> str:
    """A piece of a file, short and free of control characters, for a message."""
    if isinstance(text, bytes):
        text = text[:200].decode(errors="replace")
    return repr(text if len(text) <= 60 else text[:57] + "...")


def option(name: str, value: object) -> str:
    """An option as both Python and the command line spell it."""
    if name == "directed":
        return f"directed={value} (--{'directed' if value else 'undirected'})"
    flag = f"--{name}-column" if name in ("source", "target", "weight") else f"--{name}"
    return f"{name}={value!r} ({flag} {'none' if value is False else value})"
