"""What a file may ask of the machine. The limits lie well above real use, and a user can lift them."""

import os

from semiring.errors import TooLargeError
from semiring.io.problems import FileFormatError

MOST_VERTICES = 2**31 - 1
MOST_ENTRIES = 2**48

MOST_COLUMNS = 10_000
LONGEST_LINE = 1 << 20
LONGEST_NEIGHBOUR_LIST = 1 << 26  # a METIS file has all of a hub's edges on one line

# Past the free amount, each packed byte may give this many. Graph text packs by 3 to 30 times.
FREE_UNPACKED_BYTES = 1 << 25
MOST_EXPANSION = 200

# A row costs memory even when it is empty.
FREE_ROWS = 1 << 26
MOST_ROWS_PER_ENTRY = 100


class FileLimitError(FileFormatError, TooLargeError):
    """A file is past one of the limits."""


def enforce(passed: bool, name: str, cause: str, line: int | None = None) -> None:
    """Refuse the file if a limit is `passed`, unless the user has lifted the limits."""
    if passed and os.environ.get("SEMIRING_FILE_LIMITS", "").lower() != "off":
        raise FileLimitError(name, f"{cause}. If the file is sound, set SEMIRING_FILE_LIMITS=off", line)


def check_expansion(name: str, packed: int, unpacked: int) -> None:
    if unpacked > max(FREE_UNPACKED_BYTES, MOST_EXPANSION * packed):
        cause = f"{packed:,} bytes unpack to {unpacked:,} or more, past the limit of {MOST_EXPANSION} times"
        enforce(True, name, cause)


def check_size(name: str, shape: tuple[int, ...], entries: int, line: int | None = None) -> None:
    """Check a declared size, before anything is allocated for it."""
    for size in shape:
        if not 0 <= size <= MOST_VERTICES:
            cause = f"it declares a size of {size:,}; expected 0 to {MOST_VERTICES:,}"
            raise FileLimitError(name, cause, line)
    if entries > MOST_ENTRIES:
        raise FileLimitError(name, f"it declares {entries:,} entries, more than any machine can hold", line)
    if len(shape) == 2:
        cause = (
            f"it declares {shape[0]:,} rows for {entries:,} entries; past {FREE_ROWS:,} rows, "
            f"the limit is {MOST_ROWS_PER_ENTRY} rows for each entry"
        )
        enforce(shape[0] > max(FREE_ROWS, MOST_ROWS_PER_ENTRY * entries), name, cause, line)
