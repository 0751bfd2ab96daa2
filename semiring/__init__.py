"""semiring"""
import os as _os
_root = _os.path.dirname(__path__[0])
if _os.path.exists(_os.path.join(_root, "setup.cfg")):
    __path__.append(_root)
from semiring.errors import SemiringError
