"""Edits against a dictionary, vertices and their labels, and pickling."""

import copy
import pickle

import numpy as np
import pytest

import semiring as sr
from model import FORMATS, random_matrix
from semiring.matrices import edits, indexing


def assert_holds(A, model):
    """Whatever the matrix may have cached agrees with the model too."""
    dense = np.zeros(A.shape)
    for position, value in model.items():
        dense[position] = value
    x = np.arange(1.0, A.nrows + 1)
    assert A.to_dict() == model
    assert A.T.to_dict() == {(j, i): value for (i, j), value in model.items()}
    assert A.degrees.tolist() == np.bincount([i for i, _ in model], minlength=A.nrows).tolist()
    assert A.is_symmetric() == all(model.get((j, i)) == value for (i, j), value in model.items())
    assert (sr.Vector.from_dense(x) @ A).to_dense(0).tolist() == (x @ dense).tolist()
    assert (A @ sr.Vector.from_dense(x)).to_dense(0).tolist() == (dense @ x).tolist()


@pytest.mark.parametrize("layout", FORMATS)
def test_a_run_of_changes(layout, monkeypatch):
    monkeypatch.setattr(indexing, "_EDIT_COST", 12)  # so that rows are written in both ways
    rng = np.random.default_rng(0)
    A = random_matrix(rng, 20, 20, "float64")
    A = FORMATS[layout]((A + A.T).new())
    model, kind = A.to_dict(), type(A)
    for step in range(600):
        (i, j), value = rng.integers(A.nrows, size=2).tolist(), float(rng.integers(4))
        rows, columns = rng.integers(A.nrows, size=(2, 9)).tolist()
        action = rng.choice(9, p=[0.35, 0.25, 0.2, 0.04, 0.04, 0.03, 0.03, 0.03, 0.03])
        if action == 0:
            A[i, j] = model[i, j] = value
        elif action == 1:
            del A[i, j]
            model.pop((i, j), None)
        elif action == 2:
            A[i, j](accum="plus") << value
            model[i, j] = model.get((i, j), 0) + value
        elif action == 3:
            A[i, columns] = value
            model |= {(i, column): value for column in columns}
        elif action == 4:
            del A[:, j]
            model = {key: held for key, held in model.items() if key[1] != j}
        elif action == 5:
            A.add_edges(rows, columns, np.arange(9.0))
            model |= dict(zip(zip(rows, columns, strict=True), range(9), strict=True))
        elif action == 6:
            A.remove_edges(rows, columns)
            model = {key: held for key, held in model.items() if key not in zip(rows, columns, strict=True)}
        elif action == 7:
            assert A.add_vertices(2)[-1] == A.nrows - 1
        else:
            new = {old: place for place, old in enumerate(A.remove_vertices([i, j]).tolist())}
            model = {(new[a], new[b]): held for (a, b), held in model.items() if a in new and b in new}
        i, j = i % A.nrows, j % A.nrows
        assert (A.nvals, (i, j) in A, A[i, j].value) == (len(model), (i, j) in model, model.get((i, j)))
        assert A[i, :].to_dict() == {b: held for (a, b), held in model.items() if a == i}
        if step % 40 == 0:
            assert_holds(A, model)
    assert_holds(A, model)
    assert type(A) is kind


def test_single_edits_rebuild_nothing_until_the_whole_is_read(monkeypatch):
    rebuilds, applied = [], edits.Edits.applied
    monkeypatch.setattr(edits.Edits, "applied", lambda *given: rebuilds.append(1) or applied(*given))
    A = sr.Matrix(bool, 1, 1)
    for vertex in range(1, 500):
        A.add_vertices()
        A[vertex - 1, vertex] = A[vertex, 0] = True
        del A[vertex, 0]
        assert (A.nvals, (vertex - 1, vertex) in A, A[vertex - 1, :].nvals) == (vertex, True, 1)
    assert not rebuilds
    assert list(A) == [(vertex, vertex + 1) for vertex in range(499)]
    assert len(rebuilds) == 1
    assert A._value().rows.values.ndim == 0  # still a pattern


def test_what_was_taken_before_an_edit_stays_as_it_was():
    A = sr.Matrix(int, 2, 2)
    A[0, 1] = 5
    taken = [
        A.dup(),
        A.T.T,
        A + 0,
        A[:, :],
        A.select("triu"),
        copy.copy(A),
        copy.deepcopy(A),
        sr.formats.SELL(A),
    ]
    sums = A.reduce_rowwise()
    A[0, 1], A[1, 1] = 6, 7
    assert [part.to_dict() for part in taken] == [{(0, 1): 5}] * len(taken)
    assert sums.to_dict() == {0: 5}
    taken[0][0, 0] = 1
    assert A.to_dict() == {(0, 1): 6, (1, 1): 7}


def test_augmented_assignment_to_a_part():
    A = sr.Matrix.from_dense([[1, 2], [3, 4]])
    A[0, 0] += 10
    A[1, :] *= 2
    A[:, [1]] += sr.Matrix.from_dense([[100], [200]])
    assert A.to_dense().tolist() == [[11, 102], [6, 208]]
    A[[0], :] = [[7, 8]]
    assert A.to_dense().tolist() == [[7, 8], [6, 208]]


def test_an_accumulator_combines_repeated_positions():
    parents = sr.Vector.from_dense([5, 5, 5])
    parents(accum="min")[[0, 2, 0, 0]] << sr.Vector.from_coo([0, 1, 3], [4, 7, 3])
    assert parents.to_dense().tolist() == [3, 5, 5]


def test_labels_follow_their_vertices(tmp_path):
    A = sr.Matrix.from_coo([0, 1], [1, 2], [5, 6], nrows=3)
    A.labels = [10, 20, 30]
    A.resize(4, 4)
    A.add_vertices(labels=[15])
    A.remove_vertices(0)
    assert (A.labels.tolist(), A.index(15), A.index(31)) == ([20, 30, 31, 15], 3, 2)
    assert A[1:, 1:].labels.tolist() == [30, 31, 15]
    assert (A + A.T).labels.tolist() == A.labels.tolist()
    assert A[1:, :].labels is A[::-1, :].labels is None
    for name in ("graph.srm", "graph.npz"):
        sr.write(tmp_path / name, A)
        assert sr.read(tmp_path / name).labels.tolist() == [20, 30, 31, 15]
    with pytest.raises(ValueError, match="20 would be there twice"):
        A.add_vertices(labels=[1, 20])
    A.labels = list("abcd")
    with pytest.raises(ValueError, match="new vertices need labels"):
        A.resize(5, 5)
    assert A.shape == (4, 4)


def test_a_format_with_its_own_permutation_can_change_size():
    A = sr.formats.CSR(sr.Matrix.from_coo([0, 1], [1, 2], [5.0, 6.0], nrows=3), order=[2, 0, 1])
    A.add_vertices(1)
    A[3, 0] = 7
    assert_holds(A, {(0, 1): 5, (1, 2): 6, (3, 0): 7})
    A.remove_vertices([2, 3])
    assert_holds(A, {(0, 1): 5})
    A.resize(2, 3)
    assert (A @ sr.Vector.from_dense([1.0, 2, 3])).to_dict() == {0: 10}


@pytest.mark.parametrize("layout", [*FORMATS, "EdgeList", "SuiteSparse", "tune"])
def test_a_pickle_keeps_the_format_and_the_labels(layout):
    if layout == "SuiteSparse":
        pytest.importorskip("graphblas")
    A = random_matrix(np.random.default_rng(1), 20, 20, "float64")
    A.labels, A.name = np.arange(20) * 2, "roads"
    A = (FORMATS.get(layout) or getattr(sr.formats, layout))(A)
    A[3, 4] = 9
    B = pickle.loads(pickle.dumps(A))
    assert (type(B), B.name, B.index(6), B.layout.parameters) == (type(A), "roads", 3, A.layout.parameters)
    assert not B.labels.flags.writeable
    assert_holds(B, A.to_dict())
    assert pickle.loads(pickle.dumps(A + A)).isequal(A * 2)


def test_a_vector_is_reversed_under_its_own_mask():
    u = sr.Vector.from_dict({0: 1, 1: 2, 4: 3}, size=5)
    u(u.S)[::-1] << u
    assert u.to_dict() == {0: 3, 4: 1}
