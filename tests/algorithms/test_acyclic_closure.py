import numpy as np
import pytest
from graphs import arcs, seeded, shape

import semiring as sr


def test_one_pass_solves_the_triangular_system(layout):
    for seed in range(10):
        upper = seeded(seed, dtype="float64").select("triu", 1)
        order = np.random.default_rng(seed).permutation(upper.nrows)
        A = upper[order, order]
        start = sr.Vector.from_coo(range(0, A.nrows, 1 + seed % 4), 2.0, size=A.nrows)
        wanted = np.linalg.solve(np.eye(A.nrows) - A.to_dense(0).T, start.to_dense(0))
        x = sr.plus_times.closure(start, layout(A))
        assert x.to_dense(0) == pytest.approx(wanted, abs=1e-6)
        assert list(x) == list(sr.algorithms.bfs_levels(A, start))
        assert set(start.to_dict().values()) == {2.0}


def test_a_cycle_is_summed_term_by_term():
    start = sr.Vector.from_coo([0], 1.0, size=3)
    x = sr.plus_times.closure(start, arcs((0, 1, 1.0), (1, 2, 1.0), (2, 1, 0.5)))
    assert x.to_dense() == pytest.approx([1, 2, 2])


def test_paths_of_every_length_meet():
    A = shape("path", 30_000)
    counts = sr.plus_first.closure(sr.Vector.from_scalar(1, A.nrows), A)
    assert counts.to_dense().tolist() == list(range(1, A.nrows + 1))
