"""Run a program in a process of its own, and say plainly why it failed."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from semiring.errors import SemiringError, TooLargeError
from semiring.runtime import settings


class ProgramError(SemiringError):
    """A child process failed."""


def output_of(command: Sequence[object], **environment: str) -> str:
    words = [str(word) for word in command]
    name = os.path.basename(words[0])
    given: Mapping[str, str] = os.environ | {"OMP_NUM_THREADS": str(settings.current().threads)} | environment
    try:
        done = subprocess.run(
            words, env=given, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
        )
    except OSError as error:
        raise ProgramError(f"cannot run {words[0]}: {error.strerror}") from None
    if done.returncode == 0:
        return done.stdout
    last = (done.stderr.strip() or done.stdout.strip() or "no message").splitlines()[-1]
    kind, _, message = last.partition(": ")
    if kind.endswith(("MemoryError", "TooLargeError")):
        raise TooLargeError(message or "out of memory")
    if done.returncode > 0:
        raise ProgramError(f"{name} ended with status {done.returncode}: {last}")
    hint = ", as happens when memory runs out" if done.returncode == -9 else ""
    raise ProgramError(f"{name} was stopped by a signal ({signal.strsignal(-done.returncode)}){hint}")


def python(code: str, *arguments: object, **environment: str) -> Any:
    """Run `code` in a new Python, and give the JSON on the last line that it prints."""
    # -P keeps the user's folder, which may hold a `random.py`, off the module path.
    return json.loads(
        output_of([sys.executable, "-P", "-c", code, *arguments], **environment).splitlines()[-1]
    )
