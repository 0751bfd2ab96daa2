"""Complex numbers, records, narrow types, and users' operators."""

import numpy as np
import pytest

import semiring as sr
from model import FORMATS, random_matrix

HOP = np.dtype([("distance", "f8"), ("parent", "i4")])
LINK = np.dtype([("length", "f4"), ("toll", "f4")])


def test_complex_numbers_agree_with_numpy():
    rng = np.random.default_rng(0)
    a, b = (rng.random((2, 6, 6)) + 1j * rng.random((2, 6, 6))) * (rng.random((2, 6, 6)) < 0.6)
    A, B = (sr.Matrix.from_dense(array, missing_value=0) for array in (a, b))
    for result, expected in [
        (A + sr.unary.conj(B.T), a + b.conj().T),
        (A * B - 2j * A, a * b - 2j * a),
        (abs(A).select(">", 0.7), abs(a) * (abs(a) > 0.7)),
        (A[[3, 3, 0], ::-1], a[[3, 3, 0], ::-1]),
        (A.reduce_columnwise(), a.sum(axis=0)),
        (A.reduce_rowwise(sr.agg.L2norm), np.linalg.norm(a, axis=1)),
    ]:
        np.testing.assert_allclose(result.to_dense(0), expected)
    with pytest.raises(sr.OperatorError, match="complex128"):
        A.reduce_rowwise(sr.agg.argmin)


@pytest.mark.parametrize("layout", ["Matrix", "VectCSR"])
def test_a_record_carries_distance_and_parent(layout):
    A = FORMATS[layout](random_matrix(np.random.default_rng(2), 30, 30, "float64", low=1))
    source = int(A.degrees.argmax())
    hops = A.apply(lambda length, i, j, _: (length, i)).dup(HOP)
    nearest = sr.Semiring(
        lambda a, b: a if (a.distance, a.parent) <= (b.distance, b.parent) else b,
        lambda x, edge: (x.distance + edge.distance, edge.parent),
    )
    found = nearest.closure(sr.Vector.from_coo([source], [(0, source)], HOP, size=30), hops).to_dict()
    distances = pytest.importorskip("scipy.sparse.csgraph").dijkstra(A.to_scipy(), indices=source)
    assert {vertex: hop[0] for vertex, hop in found.items()} == {
        vertex: distances[vertex] for vertex in np.flatnonzero(distances < np.inf)
    }
    for vertex, (distance, parent) in found.items():
        assert vertex == source or distance == distances[parent] + A.get(parent, vertex)


def test_a_record_packs_two_values_that_are_read_together():
    links = np.array([(2, 1), (5, 0), (1, 3)], LINK)
    A = sr.Matrix.from_coo([0, 0, 1], [1, 2, 2], links, nrows=3)
    cheapest = sr.Semiring(min, lambda x, link: x + link.length + 2 * link.toll)
    assert A.dtype.itemsize == 8
    assert cheapest.closure(sr.Vector.from_coo([0], 0.0, size=3), A).to_dict() == {0: 0, 1: 4, 2: 5}


@pytest.mark.parametrize("dtype", [HOP, LINK])
def test_records_go_through_every_operation(dtype):
    A = sr.Matrix.from_coo([0, 0, 1], [0, 1, 1], [(1, 2), (3, 4), (5, 6)], dtype)
    A[1, 0] = (7, 8)
    assert (A[1, 0].value.tolist(), A[1, :].to_dict()) == ((7, 8), {0: (7, 8), 1: (5, 6)})
    del A[1, 0]
    add = sr.binary.register_anonymous(lambda a, b: (a[0] + b[0], a[1] + b[1]))
    assert add(A | A.T).to_dict() == {(0, 0): (2, 4), (0, 1): (3, 4), (1, 0): (3, 4), (1, 1): (10, 12)}
    assert A.reduce_rowwise(add).to_dict() == {0: (4, 6), 1: (5, 6)}
    assert A.reduce_scalar(add).value.tolist() == (9, 12)
    assert A.reduce_rowwise(sr.agg.count).to_dict() == {0: 2, 1: 1}
    assert A.reduce_rowwise(sr.agg.last).to_dict() == {0: (3, 4), 1: (5, 6)}
    assert A.select(lambda x: x[1] > 2)[::-1, [1]].to_dict() == {(0, 0): (5, 6), (1, 0): (3, 4)}
    A(~A.S) << (0, 9)
    A.setdiag((1, 1))
    A.add_edges([0], [1], [(2, 2)])
    assert A.to_dense().tolist() == [[(1, 1), (2, 2)], [(0, 9), (1, 1)]]


@pytest.mark.parametrize(("left", "right"), [("int8", "float32"), ("bool", "uint16")])
def test_types_promote_as_in_numpy(left, right):
    a, b = np.array([[1, 0], [1, 1]], left), np.array([[0, 7], [100, 0]], right)
    A, B = (sr.Matrix.from_dense(array, missing_value=0) for array in (a, b))
    for result, expected in (A + B, a + b), (A * B, a * b), (B - A, b - a):
        assert (result.dtype, result.to_dense(0).tolist()) == (expected.dtype, expected.tolist())


def test_a_users_operator_sees_no_gap_and_nothing_that_the_mask_shuts_out():
    A = sr.Matrix.from_coo([0, 0, 1], [0, 1, 1], [6, 0, 3])
    B = sr.Matrix.from_coo([0, 0, 1], [0, 1, 0], [2, 0, 5])
    v, divide = sr.Vector.from_coo([0], [2], size=2), sr.binary.register_anonymous(lambda x, y: x // y)
    assert A.apply(divide, left=6).new(mask=A.V).to_dict() == {(0, 0): 1, (1, 1): 2}
    assert list(A.select(lambda x: 6 // x > 1).new(mask=A.V)) == [(1, 1)]
    assert divide(A & B).new(mask=B.V).to_dict() == {(0, 0): 3}
    assert divide(A | B).new(mask=~(A == 0).V).to_dict() == {(0, 0): 3, (1, 0): 5, (1, 1): 3}
    assert divide(A & v).to_dict() == {(0, 0): 3}
    assert A.select("diag").ewise_union(sr.Matrix.from_scalar(3, 2, 2), divide, 9, 0).nvals == 4
    C = A.dup()
    with pytest.raises(ZeroDivisionError):
        C(accum=divide) << B
    assert C.isequal(A)
    C(B.V, accum=divide) << B
    assert C.to_dict() == {(0, 0): 3, (0, 1): 0, (1, 0): 5, (1, 1): 3}


def test_a_users_monoid_skips_the_rows_that_the_mask_shuts_out():
    def checked_sum(a, b):
        if a == 999 or b == 999:
            raise ValueError("poisoned")
        return a + b

    A, first = sr.Matrix.from_dense([[1, 2], [3, 999]]), sr.Vector.from_coo([0], True, size=2)
    assert A.reduce_rowwise(checked_sum).new(mask=first.S).to_dict() == {0: 3}
    assert A.reduce_columnwise(checked_sum).new(mask=first.S).to_dict() == {0: 4}
    with pytest.raises(ValueError, match="poisoned"):
        A.reduce_rowwise(checked_sum).new()


def test_a_pattern_stays_one():
    A = random_matrix(np.random.default_rng(0), 40, 40, "int64").apply(sr.unary.one[bool]).new()
    for result in (A | A.T, A & A.T, A.select("tril"), A[::2, [3, 1, 1]], A.dup(mask=~A.T.S), A * 2.5):
        assert result._value().rows.values.ndim == 0


def test_symmetry_is_passed_on_only_where_it_holds():
    rng = np.random.default_rng(0)
    A, p = random_matrix(rng, 30, 30, "float64"), rng.permutation(30)
    S, v = (A + A.T).new(), sr.Vector.from_dense(rng.random(30))
    written = S.dup()
    written(S.select(">", 2).S) << A
    for result in (
        *(S, S * 2, S.select(">", 2), S.select("offdiag"), S[p, p], S.dup(mask=S.V), A * A.T),
        *(A - A.T, sr.binary.first(A | A.T), A.ewise_union(A.T, "plus", 1, 2), S * v, S[p, :], written),
        *(S.select("offdiag", 1), S.select("tril"), S.apply("rowindex"), S.dup(mask=A.S), S + A),
        A.apply(sr.unary.one).ewise_union(A.T, "first", 0, 0),
    ):
        dense = result.to_dense(-1)
        assert result.is_symmetric() == (dense == dense.T).all()
        assert (result.T.to_dense(-1) == dense.T).all()


def test_a_vast_number_of_columns_costs_no_memory():
    wide = 2**31 - 1
    A = sr.Matrix.from_coo([0, 0, 1], [5, wide - 1, 5], [1.0, 2.0, 3.0], ncols=wide)
    assert A[:, [wide - 1, 5, 5]].to_dense(0).tolist() == [[2, 1, 1], [0, 3, 3]]
    assert A.reduce_columnwise().to_dict() == {5: 4, wide - 1: 2}
    assert (A + A.select("triu", 6))[0, :].to_dict() == {5: 1, wide - 1: 4}
    assert A[0, 3:].to_dict() == {2: 1, wide - 4: 2}
    A[1, :] = A[0, :]
    A[:, 6:] = None
    assert A.to_dict() == {(0, 5): 1, (1, 5): 1}
    with pytest.raises(MemoryError, match="needs"):
        sr.Matrix(float, 10**5, wide) << 1.0
