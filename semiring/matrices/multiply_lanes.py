"""Words that look at sixteen indices at once, so that a short row costs no loop and no unpredictable branch.

They emit portable LLVM vector code, which becomes scalar code on a processor that lacks the instructions.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from semiring.runtime.intrinsics import intrinsic

LANES = 16
SHORT = 4  # all pairs from two rows this short fill the lanes
_I32, _I64 = ir.IntType(32), ir.IntType(64)
_INDICES = ir.VectorType(_I32, LANES)


def _each(value: int, lanes: int = LANES) -> Any:
    return ir.Constant(ir.VectorType(_I32, lanes), [value] * lanes)


def _spread(builder: Any, value: Any, lanes: int = LANES) -> Any:
    one = builder.insert_element(_each(0, lanes), builder.trunc(value, _I32), _I32(0))
    return builder.shuffle_vector(one, one, _each(0, lanes))


def _as_word(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), _I64)


def _masked(builder: Any, name: str, address: Any, live: Any) -> Any:
    zeros = _each(0, live.type.count)
    kind = ir.FunctionType(zeros.type, [address.type, _I32, live.type, zeros.type])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.masked.{name}")
    return builder.call(function, [address, _I32(4), live, zeros])


def _load(
    context: Any, builder: Any, kind: Any, array: Any, start: Any, end: Any, lanes: int = LANES
) -> tuple[Any, Any]:
    """The lanes from `start`, and which of them lie before `end`. The others are not read."""
    steps = ir.Constant(ir.VectorType(_I32, lanes), list(range(lanes)))
    live = builder.icmp_signed("<", steps, _spread(builder, builder.sub(end, start), lanes))
    address = builder.gep(context.make_array(kind)(context, builder, array).data, [start])
    return _masked(builder, f"load.v{lanes}i32.p0", address, live), live


@intrinsic
def either(typer: Any, condition: Any, one: Any, other: Any) -> Any:
    """`one if condition else other`, marked so that the compiler does not turn it into a branch."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return one(types.boolean, one, one), emit


@intrinsic
def marked_lanes(typer: Any, bits: Any, indices: Any, start: Any, end: Any) -> Any:
    """A word whose bit `lane` says that `start + lane < end`, and that `bits` has `indices[start + lane]`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        index, live = _load(context, builder, indices, *arguments[1:])
        words = builder.bitcast(
            context.make_array(bits)(context, builder, arguments[0]).data, _I32.as_pointer()
        )
        addresses = builder.gep(words, [builder.lshr(index, _each(5))], source_etype=_I32)
        addresses.type = ir.VectorType(words.type, LANES)  # llvmlite knows only scalar addresses
        found = _masked(builder, f"gather.v{LANES}i32.v{LANES}p0", addresses, live)
        bit = builder.shl(_each(1), builder.and_(index, _each(31)))
        return _as_word(builder, builder.icmp_unsigned("!=", builder.and_(found, bit), _each(0)))

    return types.int64(bits, indices, types.int64, types.int64), emit


@intrinsic
def lanes_below(typer: Any, indices: Any, start: Any, end: Any, key: Any) -> Any:
    """A word whose bit `lane` says that `start + lane < end`, and that `indices[start + lane] < key`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        index, live = _load(context, builder, indices, *arguments[:3])
        below = builder.icmp_signed("<", index, _spread(builder, arguments[3]))
        return _as_word(builder, builder.and_(below, live))

    return types.int64(indices, types.int64, types.int64, types.int64), emit


@intrinsic
def equal_pairs(typer: Any, left: Any, low: Any, high: Any, right: Any, start: Any, end: Any) -> Any:
    """For two rows of at most `SHORT` indices: bit `SHORT * a + b` says `left[low + a] == right[start + b]`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sides = []
        for kind, given, pick in ((left, arguments[:3], 0), (right, arguments[3:], 1)):
            index, live = _load(context, builder, kind, given[0], given[1], given[2], SHORT)
            index = builder.select(live, index, _each(-1 - pick, SHORT))  # gaps equal nothing
            order = ir.Constant(_INDICES, [divmod(lane, SHORT)[pick] for lane in range(LANES)])
            sides.append(builder.shuffle_vector(index, index, order))
        return _as_word(builder, builder.icmp_signed("==", *sides))

    return types.int64(left, types.int64, types.int64, right, types.int64, types.int64), emit
