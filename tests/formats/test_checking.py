"""Users' formats with the mistakes that people make, and what `check` says of them."""

import pytest
from layouts import ELLPACK

import semiring as sr
from semiring import formats


class TakesPadding(ELLPACK):
    @staticmethod
    def loop(product, first, last, lengths, columns, values):
        for row in range(first, last):
            for k in range(columns.shape[1]):
                product.store(row, product.add(product.start(row), columns[row, k], values[row, k]))


class IgnoresItsRange(ELLPACK):
    @staticmethod
    def loop(product, first, last, lengths, columns, values):
        for row in range(len(lengths)):
            for k in range(lengths[row]):
                product.store(row, product.add(product.start(row), columns[row, k], values[row, k]))


def spoiling(change):
    class Spoilt(ELLPACK):
        def arrange(self, *rows):
            arrays = super().arrange(*rows)
            return arrays | change(**arrays)

    return Spoilt


def failure(cls):
    with pytest.raises(formats.CheckError) as caught:
        formats.check(cls)
    return caught.value


def test_a_sound_format_passes():
    assert "ELLPACK agrees with CSR" in formats.check(ELLPACK, spare=2)
    assert ELLPACK(sr.Matrix(), 2).layout.parameters == {"spare": 2}


def test_padding_taken_for_an_entry_shrinks_to_one_entry():
    error = failure(TakesPadding)
    assert (error.matrix.shape, error.matrix.nvals, error.vector.nvals, error.mask) == ((2, 1), 1, 1, None)
    A, x = error.matrix, error.vector
    assert not error.semiring(TakesPadding(A) @ x).isequal(error.semiring(A @ x))


def test_a_fault_past_some_length_shrinks_to_that_length():
    error = failure(spoiling(lambda lengths, **_: {"lengths": lengths.clip(max=6)}))
    assert (error.matrix.shape, error.matrix.nvals) == ((1, 7), 7)


@pytest.mark.parametrize(
    ("cls", "message", "shape"),
    [
        (spoiling(lambda lengths, **_: {"lengths": lengths * 10**9}), "out of bounds", (1, 1)),
        (spoiling(lambda columns, **_: {"columns": columns - 10**9}), "column outside the matrix", (1, 1)),
        (IgnoresItsRange, "another thread's", (65, 1)),
    ],
)
def test_a_wrong_index_is_an_error(cls, message, shape):
    error = failure(cls)
    assert message in str(error) and error.matrix.shape == shape


def test_a_class_that_is_not_complete():
    class Unfinished(formats.UserFormat):
        pass

    class NotCompilable(ELLPACK):
        @staticmethod
        def loop(product, first, last, lengths, columns, values):
            product.begin(first)

    with pytest.raises(sr.InvalidTypeError, match="must define arrange"):
        formats.check(Unfinished)
    with pytest.raises(sr.InvalidTypeError, match="'extra'"):
        formats.check(spoiling(lambda **_: {"extra": 1}))
    with pytest.raises(sr.OperatorError, match=r"NotCompilable\.loop"):
        formats.check(NotCompilable)
    with pytest.raises(sr.InvalidTypeError, match="class"):
        formats.check(ELLPACK(sr.Matrix()))
    with pytest.raises(sr.InvalidValueError, match=r"^C must be"):
        formats.check(formats.SELL, C=0)
