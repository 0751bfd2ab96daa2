"""The stepwise operations against plain-Python models."""

from collections import Counter, defaultdict

import numpy as np
import pytest
import scipy.sparse.linalg

import semiring as sr
from model import FORMATS

every_format = pytest.mark.parametrize("layout", FORMATS.values(), ids=FORMATS)


def cases(layout, dtype="int64", count=12):
    """A generator, a matrix with stored zeros and self loops, and its rows as dictionaries."""
    for seed in range(count):
        rng = np.random.default_rng(seed)
        n = [0, 1, 9, 70][seed % 4]
        i, j = np.nonzero(rng.random((n, n)) < rng.choice([0.03, 0.3]))
        values = rng.integers(0, 4, len(i)).astype(dtype)
        rows = [dict(zip(j[i == row].tolist(), values[i == row].tolist(), strict=True)) for row in range(n)]
        yield rng, layout(sr.Matrix.from_coo(i, j, values, nrows=n, ncols=n)), rows


def some(rng, A, high, low=0):
    """Entries at most positions, as a dictionary and as a Vector that is in A's own numbering."""
    index = np.flatnonzero(rng.random(A.nrows) < rng.choice([0.7, 1]))
    vector = sr.Vector.from_coo(index, rng.integers(low, max(high, 1), len(index)), size=A.nrows)
    _ = vector @ A
    return vector.to_dict(), vector


@every_format
@pytest.mark.parametrize(
    ("op", "term"), [("min_plus", lambda a, x, j: a + x), ("min_secondi", lambda a, x, j: j)]
)
def test_sweep_sees_the_rows_before(layout, op, term):
    for rng, A, rows in cases(layout):
        (model, x), order = some(rng, A, 50), rng.permutation(A.nrows)[: A.nrows - 2]
        before = dict(model)
        for i in order.tolist():
            if terms := [term(a, model[j], j) for j, a in rows[i].items() if j in model]:
                model[i] = model.get(i, 0) + min(terms)
        assert A.sweep(x, op, order=order, accum="plus").to_dict() == model
        assert x.to_dict() == before


def test_sweep_solves_a_triangular_system_as_scipy_does():
    rng = np.random.default_rng(0)
    dense, b = np.tril(rng.random((40, 40)) * (rng.random((40, 40)) < 0.2), -1), rng.random(40)
    x = sr.Matrix.from_dense(dense, 0).sweep(sr.Vector.from_dense(b), accum="minus")
    wanted = scipy.sparse.linalg.spsolve_triangular(scipy.sparse.csr_array(dense + np.eye(40)), b)
    np.testing.assert_allclose(x.to_dense(), wanted)


def test_an_operator_that_raises_leaves_the_operand_as_it_was():
    A, x = sr.Matrix.from_coo([0, 1], [1, 0], [1, 0]), sr.Vector.from_dense([8, 2])
    with pytest.raises(ZeroDivisionError):
        A.sweep(x, accum=lambda old, total: old // total)
    assert x.to_dict() == {0: 8, 1: 2}


def scores(i, rows, labels, sizes):
    """Votes less crowd, for the labels that are voted for; and for the vertex's own label."""
    votes = Counter()
    for j, weight in rows[i].items():
        if j in labels and j != i:
            votes[labels[j]] += weight

    def score(label):
        others = sum(sizes.get(j, 0) for j, held in labels.items() if held == label and j != i)
        return votes[label] - sizes.get(i, 0) * others

    return {label: score(label) for label in votes}, score(labels[i]) if i in labels else -np.inf


@every_format
@pytest.mark.parametrize("in_turn", [False, True])
def test_vote_takes_the_highest_score(layout, in_turn):
    for rng, A, rows in cases(layout):
        (old, labels), (size, sizes) = some(rng, A, A.nrows // 3), some(rng, A, 2)
        order = rng.permutation(A.nrows)[1:] if in_turn else None
        new = dict(old)
        for i in order.tolist() if in_turn else range(A.nrows):
            offered, own = scores(i, rows, new if in_turn else old, size)
            best = min(offered, key=lambda label: (-offered[label], label), default=None)
            if offered and (not in_turn or offered[best] > own):
                new[i] = best
        assert A.vote(labels, "minus", sizes=sizes, order=order).to_dict() == new
        assert labels.to_dict() == old


def test_vote_in_turn_spreads_a_label_against_the_order_and_only_within_it():
    n = 50
    A = sr.Matrix.from_coo(range(n - 1), range(1, n), True, nrows=n, ncols=n)
    seed = sr.Vector.from_coo([n - 1], 7, size=n)
    assert A.vote(seed, order=range(10, n), rounds=None).to_dict() == dict.fromkeys(range(10, n), 7)
    assert A.vote(seed, order=range(n), rounds=3).nvals == 4


@every_format
def test_peel_removes_round_by_round(layout):
    for rng, A, rows in cases(layout):
        left, x = some(rng, A, 8)
        copy, before, gone, number = x.dup(), dict(left), {}, 0
        while falling := [i for i, value in left.items() if value <= 1]:
            gone |= dict.fromkeys(falling, number)
            left = {
                j: value - sum(rows[i].get(j, 0) for i in falling)
                for j, value in left.items()
                if j not in gone
            }
            number += 1
        assert A.peel(x, 1).to_dict() == gone
        assert (x.to_dict(), x.nvals, copy.to_dict()) == (left, len(left), before)


@every_format
def test_pour_fills_edges_in_order(layout):
    for rng, A, rows in cases(layout):
        (given, amounts), (level, levels) = some(rng, A, 9), some(rng, A, 3, rng.choice([-2, 0]))
        held, moved = defaultdict(int, given), {}
        for i in sorted(level, key=level.get, reverse=True):
            for j, room in rows[i].items():
                if level.get(j) == level[i] - 1 and (amount := min(room, held[i])):
                    moved[i, j], held[i], held[j] = amount, held[i] - amount, held[j] + amount
        assert A.pour(amounts, levels).to_dict() == moved
        assert amounts.to_dict() == {i: amount for i, amount in held.items() if amount}


@every_format
@pytest.mark.parametrize("weighted", [False, True])
def test_sampler_draws_in_proportion(layout, weighted):
    weights = np.array([0, 1.5e308, 0.5e308, 0, 1e308])
    A = layout(sr.Matrix.from_coo([1] * 5 + [3], [0, 1, 2, 4, 5, 0], [*weights, 0], nrows=6, ncols=6))
    drawn = A.sampler(weighted=weighted, seed=3)(sr.Vector.from_scalar(1, 30_000)).to_dense()
    wanted = [0, 1 / 2, 1 / 6, 0, 0, 1 / 3] if weighted else [0.2, 0.2, 0.2, 0, 0.2, 0.2]
    np.testing.assert_allclose(np.bincount(drawn) / len(drawn), wanted, rtol=0.05)
    ends = A.sampler(weighted=weighted)(sr.Vector.from_coo([1, 4], [0, 3], size=9))
    assert (ends.size, ends.to_dict()) == (9, {} if weighted else {4: 0})


SQUARE, PAIR = sr.Matrix.from_coo([0, 1], [1, 0], [0.5, -1.0]), sr.Vector.from_dense([0, 1])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sr.Matrix(int, 2, 3).sweep(PAIR), "square"),
        (lambda: SQUARE.sweep(PAIR), "cannot write float64"),
        (lambda: SQUARE.sweep(PAIR * 1.0, order=[1, 1]), "1 twice"),
        (lambda: SQUARE.sweep([0, 1]), "a Vector as x"),
        (lambda: SQUARE.vote(PAIR + 1), "label 2 is out of range"),
        (lambda: SQUARE.vote(PAIR - 1), "label -1 is out of range"),
        (lambda: SQUARE.vote(PAIR * 1.0), "integers as labels"),
        (lambda: SQUARE.vote(PAIR, order=[2]), "row 2 is out of range"),
        (lambda: SQUARE.vote(PAIR, rounds=2), "needs an order"),
        (lambda: SQUARE.vote(PAIR, sizes=sr.Vector(float, 3)), "size 2 for sizes"),
        (lambda: SQUARE.dup(complex).vote(PAIR), "real numbers"),
        (lambda: SQUARE.peel(PAIR), "cannot write float64"),
        (lambda: SQUARE.peel(PAIR.dup("uint8")), "signed integers or floats"),
        (lambda: SQUARE.peel(PAIR * 1.0, "low"), "expected a number"),
        (lambda: SQUARE.pour(PAIR, PAIR), "cannot write float64"),
        (lambda: SQUARE.pour(PAIR * 1.0, PAIR * 1.0), "integers as levels"),
        (lambda: SQUARE.sampler(weighted=True), r"-1.0 at \(1, 0\)"),
        (lambda: SQUARE.sampler(seed=-1), "seed"),
        (lambda: SQUARE.sampler()(PAIR + 1), "row 2 is out of range"),
    ],
)
def test_bad_operands_are_named(call, message):
    with pytest.raises(sr.SemiringError, match=message):
        call()
    assert PAIR.to_dict() == {0: 0, 1: 1}
