"""Scripts in python-graphblas's idiom give the same results when only their import changes."""

import textwrap

import pytest

pytest.importorskip("graphblas")

START = """
import numpy as np
import graphblas as gb
from graphblas import Matrix, Scalar, Vector, agg, binary, dtypes, monoid, op, select, semiring, unary

rng, n = np.random.default_rng(0), 24
A = Matrix.from_coo(*rng.integers(n, size=(2, 45)), rng.integers(1, 9, 45), nrows=n, ncols=n, dup_op=binary.min)
U = select.offdiag(binary.min(A | A.T)).new(name="undirected")
"""
SCRIPTS = {
    "distances": """
        result = Vector(U.dtype, n)
        result[1] << 0
        while True:
            before = result.dup()
            result(op.min) << op.min_plus(result @ U)
            if result.isequal(before):
                break
    """,
    "levels": """
        front, result, more, depth = Vector(bool, n), Vector(dtypes.INT32, n), Scalar.from_value(True), 0
        front[1] << True
        while more:
            depth += 1
            result[:](mask=front.V) << depth
            front(~result.S, gb.replace) << front.vxm(U, semiring.lor_land)
            more << front.reduce(monoid.lor, allow_empty=False)
    """,
    "components by hooking": """
        parents = np.arange(n)
        result = Vector.from_dense(parents)
        grandparents, least = result.dup(), result.dup()
        for _ in range(n):
            least(binary.min) << semiring.min_second(U @ grandparents)
            result(binary.min)[parents] << least
            result << monoid.min(result | least | grandparents)
            parents = result.to_coo()[1]
            grandparents << result[parents]
    """,
    "all pairs": """
        from graphblas.semiring import min_plus

        result = A.dup()
        result.setdiag(0)
        for via in range(n):
            result(binary.min) << min_plus(result[:, [via]].new() @ result[[via], :].new())
    """,
    "operators by other names": """
        binary.register_new("scaled_sum", lambda scale=1: lambda x, y: scale * (x + y), parameterized=True)
        result = binary.scaled_sum(3)(A & U).new()
        result(binary.from_string("+")) << select.row(U <= 9)
        result(monoid.max) << binary.numpy.maximum(select.column(A > 3) | binary.binom(U, 2))
        result(binary.isclose(rel_tol=0.5)(A & U).V) << Scalar.from_value(3).apply(unary.ainv).ewise_add(1)
        result[0, :] = U.reduce_rowwise(agg.count)
    """,
    "neighbours": """
        gb.io.mmwrite("graph.mtx", A)
        graph = gb.io.to_networkx(gb.io.mmread("graph.mtx"))
        result = gb.io.from_networkx(graph, nodelist=sorted(graph, reverse=True))
        result = gb.io.from_scipy_sparse(gb.io.to_scipy_sparse(result, "coo"))
    """,
}


@pytest.mark.parametrize("name", SCRIPTS)
def test_only_the_import_changes(name, tmp_path, monkeypatch):
    if name == "neighbours":
        pytest.importorskip("networkx")
    monkeypatch.chdir(tmp_path)
    results = []
    for library in "graphblas", "semiring":
        names = {}
        exec((START + textwrap.dedent(SCRIPTS[name])).replace("graphblas", library), names)
        results.append([part.tolist() for part in names["result"].to_coo()])
    assert len(results[0][0]) > 5
    assert results[0] == results[1]
