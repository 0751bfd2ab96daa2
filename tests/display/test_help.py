"""What a newcomer meets at a prompt: examples, completion, suggestions and errors in operators."""

import inspect
import rlcompleter
import subprocess
import sys
from types import ModuleType

import numpy as np
import pytest

import semiring as sr

MODULES = [sr, *(found for name in sr.__all__ if isinstance(found := getattr(sr, name), ModuleType))]


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_every_public_name_has_an_example(module):
    named = {name: getattr(module, name) for name in module.__all__}
    ours = {name: thing for name, thing in named.items() if not isinstance(thing, np.dtype)}
    assert [name for name, thing in ours.items() if ">>>" not in (thing.__doc__ or "")] == []


@pytest.mark.parametrize("kind", [sr.Vector, sr.Matrix])
def test_every_method_has_an_example(kind):
    methods = {name: thing for name, thing in inspect.getmembers(kind, callable) if not name.startswith("_")}
    assert [name for name, method in methods.items() if ">>>" not in (inspect.getdoc(method) or "")] == []


@pytest.mark.parametrize("begun, whole", [("sr.min_pl", "sr.min_plus"), ("sr.binary.tim", "sr.binary.times")])
def test_completion(begun, whole):
    assert rlcompleter.Completer({"sr": sr}).complete(begun, 0).startswith(whole)


def test_mistakes_typed_at_a_prompt():
    meant = {
        "Matirx": "Matrix",
        "min_plsu": "min_plus",
        "binary.plsu": "plus",
        "agg.cont": "count",
        "algorithms.pagernk": "pagerank",
        "formats.Sell": "SELL",
        "plot.patern": "pattern",
    }
    typed = "import semiring as sr\n" + "".join(f"sr.{name}\n" for name in meant)
    typed += (
        "def shout(x):\n    y = x + 1\n    return y.upper()\n\nsr.Vector.from_dense([1.0]).apply(shout)\n"
    )
    said = subprocess.run([sys.executable, "-iq"], input=typed, capture_output=True, text=True).stderr
    assert [name for name in meant.values() if f" {name!r}?" not in said] == []
    message = said.rpartition("OperatorError: ")[2].removesuffix(">>> \n").splitlines()
    assert "shout" in message[0] and "upper" in message[0] and "line 3" in message[1] and len(message) <= 4


def test_an_operator_in_a_file_is_quoted():
    def shout(x):
        y = x + 1
        return y.upper()

    with pytest.raises(sr.OperatorError, match=r'test_help.py", line \d+\n +return y.upper\(\)\n[^\n]*$'):
        sr.Vector.from_dense([1.0]).apply(shout)
