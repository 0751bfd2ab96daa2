"""Each way that `cascade` takes gives the same, for each kind of semiring."""

import operator

import numpy as np
import pytest

import semiring as sr
from model import FORMATS, random_matrix, random_vector
from semiring.runtime import threads

MODELS = {
    "plus_times": (operator.add, lambda x, a, i: x * a),
    "max_secondi": (max, lambda x, a, i: i),
    "own": (operator.add, lambda x, a, i: x),
}
NO_IDENTITY = sr.Semiring(lambda a, b: a + b, sr.binary.first)


@pytest.mark.parametrize("name", ["plus_times", "own", pytest.param("max_secondi", marks=pytest.mark.sweep)])
@pytest.mark.parametrize(("grain", "direction"), [(10**6, "auto"), (50, "auto"), (1, "push"), (1, "pull")])
def test_agrees_with_a_model(name, grain, direction, monkeypatch):
    monkeypatch.setattr(threads, "GRAIN", grain)
    rng, (add, mul) = np.random.default_rng(0), MODELS[name]
    semiring = NO_IDENTITY if name == "own" else getattr(sr, name)
    for depth in (1, 2, 5, 40, 40, 3000):
        A, start = random_matrix(rng, 150, 150, "int64"), random_vector(rng, 150, "int64")
        index = np.flatnonzero(rng.random(150) < 0.9)
        levels = sr.Vector.from_coo(
            index, 2**31 - 1 - rng.integers(depth, size=len(index)), "int32", size=150
        )
        level, wanted, before = levels.to_dict(), start.to_dict(), start.to_dict()
        for (i, j), a in sorted(A.to_dict().items(), key=lambda entry: level.get(entry[0][0], 0)):
            if i in level and level.get(j) == level[i] + 1 and i in wanted:
                term = mul(wanted[i], a, i)
                wanted[j] = add(wanted[j], term) if j in wanted else term
        for layout in ("Matrix", "CSR by degree"):
            with sr.options(direction=direction, threads=3):
                result = semiring.cascade(start, FORMATS[layout](A), levels)
            assert result.to_dict() == wanted and result.nvals == len(wanted)
        assert start.to_dict() == before
