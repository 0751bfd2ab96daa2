"""Say that an operation is not distributed."""

import sys
from types import FrameType

from semiring.errors import UnsupportedError

_CALLERS = ("semiring.cli", "semiring.bench")


def not_distributed(kind: str, operation: str | None = None) -> UnsupportedError:
    """Unless it is named, the operation is the public function of ours that the user called."""
    frame: FrameType | None = sys._getframe(1)
    found = "this operation"
    while frame and (module := frame.f_globals.get("__name__", "")).startswith("semiring."):
        if not frame.f_code.co_name.startswith(("_", "<")) and not module.startswith(_CALLERS):
            found = frame.f_code.co_name
        frame = frame.f_back
    return UnsupportedError(
        f"{operation or found} is not distributed; .local() gives this rank's share of a distributed {kind}, "
        "and .gather() all of it"
    )
