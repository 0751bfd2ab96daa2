"""Pass on to a result what is known about the operands that it came from."""

from semiring.matrices.rows import Rows
from semiring.matrices.storage import Storage


def known_symmetric(storage: Storage, structure: bool = False) -> bool:
    """Whether symmetry has been found already. Nothing is computed."""
    known = storage._known.symmetry
    return known is not None and known[not structure]


def mirror_images(left: Storage, right: Storage) -> bool:
    """Whether one is the other's `.T`."""
    return left._known is right._known and left._way != right._way


def noting_symmetry(storage: Storage, symmetric: bool) -> Storage:
    """Spare a new storage the test, and the transpose."""
    if symmetric:
        storage._known.symmetry = True, True
    return storage


def derived(source: Storage, rows: Rows, keeps_symmetry: bool) -> Storage:
    """Some of the entries of a plain storage. If they are all of them, its caches still serve."""
    if rows is source.rows:
        return source
    return noting_symmetry(Storage(rows), keeps_symmetry and known_symmetric(source))
