"""Say that an operation is not distributed."""

import sys
from types import FrameType

from semiring.errors import UnsupportedError

_CALLERS = ("semiring.cli", "semiring.bench")


def not_distributed(kind: str, operation: str | None = None) -> UnsupportedError:
    """Unless it is named, the operation is found among our public functions that the user's call went through."""
    frame: FrameType | None = sys._getframe(1)
    names = []
    while frame and (module := frame.f_globals.get("__name__", "")).startswith("semiring."):
        if not frame.f_code.co_name.startswith(("_", "<")) and not module.startswith(_CALLERS):
            names.append((module, frame.f_code.co_name))
        frame = frame.f_back
    what = f"{operation or (names[-1][1] if names else 'this operation')} is not distributed"
    if names and names[-1][0].startswith("semiring.algorithms"):  # some of its methods may be
        what = f"{names[-1][1]}, as it was called, needs a step that is not distributed"
    return UnsupportedError(
        f"{what}; .local() gives this rank's share of a distributed {kind}, and .gather() all of it"
    )
