"""Labels as the arrays of a binary file."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def pack_labels(labels: Array | None) -> dict[str, Array]:
    """Labels as arrays of plain numbers, for a binary file. They must be integers or strings."""
    if labels is None:
        return {}
    if labels.dtype.kind in "iu":
        return {"labels": labels}
    encoded = [name.encode(errors="surrogatepass") for name in labels.tolist()]
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    return {"label_offsets": ends, "label_text": np.frombuffer(b"".join(encoded), np.uint8)}


def unpack_labels(arrays: dict[str, Array], count: int) -> Array | None:
    """Undo `pack_labels`. Raises ValueError if the arrays are not `count` different labels."""
    labels = arrays.get("labels")
    if "label_offsets" in arrays:
        ends, letters = arrays["label_offsets"], arrays["label_text"].tobytes()
        if ends.dtype.kind != "i" or ends.shape != (count + 1,) or ends[0] or ends[-1] != len(letters):
            raise ValueError("the offsets of the labels do not fit their text")
        if (ends[1:] < ends[:-1]).any():
            raise ValueError("the offsets of the labels go down")
        names = [
            letters[start:stop].decode(errors="surrogatepass") for start, stop in pairwise(ends.tolist())
        ]
        labels = np.array(names, dtype=object)
    if labels is None:
        return None
    if labels.dtype.kind not in "iuO" or labels.shape != (count,) or _has_repeats(labels):
        raise ValueError(f"expected {count} different labels")
    return labels


def _has_repeats(labels: Array) -> bool:
    """Vertices that were added later may be out of order."""
    return bool((labels[1:] <= labels[:-1]).any()) and len(np.unique(labels)) < len(labels)
