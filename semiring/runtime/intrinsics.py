"""The machine-level words that kernels are written in. Each expands in place to a few instructions.

`get` and `put` skip Numba's test for negative indices. They also let one kernel serve three kinds of array:
a 0-d array stands for one value at every index, and a record array gives and takes named tuples.
A bitmap is an int64 array with one bit for each index.
"""

from collections import namedtuple
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.extending import intrinsic as _numba_intrinsic
from numba.np.arrayobj import populate_array

_I8, _I32, _I64 = ir.IntType(8), ir.IntType(32), ir.IntType(64)


def intrinsic(definition: Callable[..., Any]) -> Callable[..., Any]:
    return _numba_intrinsic(definition)  # type: ignore[no-any-return]


@cache
def _record_class(names: tuple[str, ...]) -> type:
    return namedtuple("SemiringRecord", names, rename=True)


def value_type(dtype: Any) -> Any:
    """The Numba type that `get` gives for an array of this dtype."""
    element = from_dtype(dtype) if isinstance(dtype, np.dtype) else dtype
    if not isinstance(element, types.Record):
        return element
    names = element.dtype.names
    return types.BaseTuple.from_types([element.typeof(name) for name in names], _record_class(names))


def cast(context: Any, builder: Any, value: Any, source: Any, target: Any) -> Any:
    """Numba's cast, extended to tuples of any class and from complex to real."""
    if source == target:
        return value
    if isinstance(target, types.BaseTuple):
        fields = zip(cgutils.unpack_tuple(builder, value, len(source)), source, target, strict=True)
        return context.make_tuple(builder, target, [cast(context, builder, *field) for field in fields])
    if isinstance(source, types.Boolean) and isinstance(target, types.Complex):
        value, source = context.cast(builder, value, source, types.float64), types.float64
    if isinstance(source, types.Complex) and isinstance(target, types.Float | types.Integer):
        value, source = builder.extract_value(value, 0), source.underlying_float
    return context.cast(builder, value, source, target)


def _address(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.gep(data, [index], inbounds=True) if array_type.ndim else data


def _element(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    index = context.cast(builder, arguments[1], signature.args[1], types.int64)
    return _address(context, builder, signature.args[0], arguments[0], index)


def _fields(context: Any, builder: Any, record: Any, address: Any) -> list[tuple[Any, Any]]:
    start = builder.bitcast(address, _I8.as_pointer())
    fields = [
        (record.typeof(name), builder.gep(start, [_I64(record.offset(name))])) for name in record.dtype.names
    ]
    return [(kind, builder.bitcast(at, context.get_data_type(kind).as_pointer())) for kind, at in fields]


def _contiguous(array: Any) -> bool:
    return isinstance(array, types.Array) and array.layout == "C"


@intrinsic
def get(typer: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _element(context, builder, signature, arguments)
        if not isinstance(array.dtype, types.Record):
            return context.unpack_value(builder, array.dtype, address)
        fields = _fields(context, builder, array.dtype, address)
        values = [context.unpack_value(builder, kind, at, align=1) for kind, at in fields]
        return context.make_tuple(builder, signature.return_type, values)

    return (value_type(array.dtype)(array, index), emit) if _contiguous(array) else None


@intrinsic
def get_or_index(typer: Any, labels: Any, place: Any, index: Any) -> Any:
    """`labels[place]`, or `index` itself where `labels` is 0-d."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if not labels.ndim:
            return context.cast(builder, arguments[2], index, types.int32)
        return builder.load(_element(context, builder, signature, arguments))

    return types.int32(labels, place, index), emit


@intrinsic
def put(typer: Any, array: Any, index: Any, value: Any) -> Any:
    """Cast and store. A 0-d array already holds its one value, so nothing is written to it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if array.ndim:
            address = _element(context, builder, signature, arguments)
            item = cast(context, builder, arguments[2], value, value_type(array.dtype))
            if isinstance(array.dtype, types.Record):
                for place, (kind, at) in enumerate(_fields(context, builder, array.dtype, address)):
                    context.pack_value(builder, kind, builder.extract_value(item, place), at, align=1)
            else:
                context.pack_value(builder, array.dtype, item, address)
        return context.get_dummy_value()

    return (types.none(array, index, value), emit) if _contiguous(array) else None


def _word_and_shift(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any]:
    index = context.cast(builder, arguments[1], signature.args[1], types.int64)
    word = _address(context, builder, signature.args[0], arguments[0], builder.ashr(index, _I64(6)))
    return word, builder.and_(index, _I64(63))


@intrinsic
def has_bit(typer: Any, bits: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, shift = _word_and_shift(context, builder, signature, arguments)
        return builder.trunc(builder.lshr(builder.load(word), shift), ir.IntType(1))

    return types.boolean(bits, index), emit


def _repeating_word(context: Any, builder: Any, bits_type: Any, bits: Any, place: Any) -> Any:
    length = context.make_array(bits_type)(context, builder, bits).nitems
    wrap = builder.sext(builder.icmp_signed(">", length, _I64(1)), _I64)
    return builder.load(_address(context, builder, bits_type, bits, builder.and_(place, wrap)))


@intrinsic
def mask_word(typer: Any, bits: Any, place: Any) -> Any:
    """`bits[place]`, where a bitmap of one word repeats for ever: "no mask" needs no kernel of its own."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _repeating_word(context, builder, bits, *arguments)

    return types.int64(bits, types.int64), emit


@intrinsic
def admits(typer: Any, bits: Any, flip: Any, index: Any) -> Any:
    """Bit `index` of `mask_word(bits, ...) ^ flip`. `flip` is 0, or -1 for the complement."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # In 32-bit words, which sixteen lanes can gather at once. The index is a vertex, so it fits too.
        array = context.make_array(bits)(context, builder, arguments[0])
        flip, index = (builder.trunc(argument, _I32) for argument in arguments[1:])
        wrap = builder.select(builder.icmp_signed(">", array.nitems, _I64(1)), _I32(-1), _I32(1))
        place = builder.sext(builder.and_(builder.lshr(index, _I32(5)), wrap), _I64)
        word = builder.load(
            builder.gep(builder.bitcast(array.data, _I32.as_pointer()), [place], inbounds=True)
        )
        return builder.trunc(
            builder.lshr(builder.xor(word, flip), builder.and_(index, _I32(31))), ir.IntType(1)
        )

    return types.boolean(bits, types.int64, types.int64), emit


@intrinsic
def set_bit(typer: Any, bits: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, shift = _word_and_shift(context, builder, signature, arguments)
        builder.store(builder.or_(builder.load(word), builder.shl(_I64(1), shift)), word)
        return context.get_dummy_value()

    return types.none(bits, index), emit


@intrinsic
def clear_bit(typer: Any, bits: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word, shift = _word_and_shift(context, builder, signature, arguments)
        builder.store(builder.and_(builder.load(word), builder.not_(builder.shl(_I64(1), shift))), word)
        return context.get_dummy_value()

    return types.none(bits, index), emit


@intrinsic
def lowest_bit(typer: Any, word: Any) -> Any:
    """The number of zeros below the lowest set bit; 64 for 0."""
    return types.int64(types.int64), lambda _, builder, __, args: builder.cttz(args[0], cgutils.false_bit)


@intrinsic
def leading_zeros(typer: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctlz(args[0], cgutils.false_bit)


@intrinsic
def count_bits(typer: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, args: builder.ctpop(args[0])


@intrinsic
def float_bits(typer: Any, value: Any) -> Any:
    return types.int64(types.float64), lambda _, builder, __, args: builder.bitcast(args[0], _I64)


@intrinsic
def prefetch(typer: Any, array: Any, index: Any) -> Any:
    """Start loading `array[index]`. The index may lie outside the array."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if array.ndim:
            data = context.make_array(array)(context, builder, arguments[0]).data
            at = builder.gep(data, [context.cast(builder, arguments[1], index, types.int64)])
            kind = ir.FunctionType(ir.VoidType(), [_I8.as_pointer(), _I32, _I32, _I32])
            hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
            builder.call(hint, [builder.bitcast(at, _I8.as_pointer()), _I32(0), _I32(3), _I32(1)])
        return context.get_dummy_value()

    return types.none(array, index), emit


@intrinsic
def claim(typer: Any, counter: Any) -> Any:
    """Add one to `counter[0]` atomically and give its old value: how threads take their next task."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _address(context, builder, counter, arguments[0], _I64(0))
        return builder.atomic_rmw("add", address, _I64(1), "monotonic")

    return types.int64(counter), emit


def _differs(builder: Any, kind: Any, left: Any, right: Any) -> Any:
    if isinstance(kind, types.Float):
        either_a_number = builder.or_(
            builder.fcmp_ordered("ord", left, left), builder.fcmp_ordered("ord", right, right)
        )
        return builder.and_(builder.fcmp_unordered("!=", left, right), either_a_number)
    if not isinstance(kind, types.Complex | types.BaseTuple):
        return builder.icmp_unsigned("!=", left, right)
    result = cgutils.false_bit
    for place, part in enumerate([kind.underlying_float] * 2 if isinstance(kind, types.Complex) else kind):
        pair = builder.extract_value(left, place), builder.extract_value(right, place)
        result = builder.or_(result, _differs(builder, part, *pair))
    return result


@intrinsic
def differs(typer: Any, left: Any, right: Any) -> Any:
    """`!=` for every value type, with NaN equal to NaN so that fixed points are reached."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _differs(builder, left, arguments[0], cast(context, builder, arguments[1], right, left))

    return types.boolean(left, right), emit


def stack_array(dtype: Any, length: int) -> Callable[..., Any]:
    """A word that gives an uninitialised array on the stack, which LLVM can keep in registers."""
    dtype = np.dtype(dtype)

    @intrinsic
    def allocate(typer: Any) -> Any:
        kind = types.Array(from_dtype(dtype), 1, "C")

        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            element = context.get_data_type(kind.dtype)
            with builder.goto_entry_block():
                room = builder.alloca(ir.ArrayType(element, length))
                room.align = 64
            array, size = context.make_array(kind)(context, builder), _I64(dtype.itemsize)
            data = builder.bitcast(room, element.as_pointer())
            populate_array(
                array, data=data, shape=[_I64(length)], strides=[size], itemsize=size, meminfo=None
            )
            return array._getvalue()

        return kind(), emit

    return allocate


def across_lanes(body: Any, lanes: int, vectorize: bool = True) -> Callable[..., Any]:
    """A word that takes a tuple and calls `body(lane, *tuple)` for each lane, as one vector instruction stream.

    The loop is marked with its vector width, and kept from being unrolled first. LLVM then widens whatever
    operator `body` inlines, for the processor at hand, and leaves a scalar loop where that is impossible.
    """

    @intrinsic
    def run(typer: Any, arguments: Any) -> Any:
        called = typer.resolve_function_type(types.Dispatcher(body), (types.int64, *arguments), {})

        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            call = context.get_function(types.Dispatcher(body), called)
            rest = cgutils.unpack_tuple(builder, values[0], len(arguments))
            before, loop, after = builder.block, builder.append_basic_block(), builder.append_basic_block()
            builder.branch(loop)
            builder.position_at_end(loop)
            lane = builder.phi(_I64)
            call(builder, [lane, *rest])
            following = builder.add(lane, _I64(1), flags=["nuw", "nsw"])
            lane.add_incoming(_I64(0), before)
            lane.add_incoming(following, builder.block)
            latch = builder.cbranch(builder.icmp_unsigned("<", following, _I64(lanes)), loop, after)
            latch.set_metadata(
                "llvm.loop", _loop_hints(builder.module, min(lanes & -lanes, 16) if vectorize else 1)
            )
            builder.position_at_end(after)
            return context.get_dummy_value()

        return types.none(arguments), emit

    return run


def _loop_hints(module: Any, width: int) -> Any:
    hints = [
        module.add_metadata([ir.MetaDataString(module, f"llvm.loop.{name}"), *values])
        for name, values in (
            ("vectorize.width", [_I32(width)]),
            ("interleave.count", [_I32(1)]),
            ("unroll.disable", []),
        )
    ]
    # A loop's node must begin with a reference to itself, which llvmlite cannot make in one step.
    node = module.add_metadata([ir.MetaDataString(module, module.get_unique_name("lanes")), *hints])
    node.operands = (node, *hints)
    node.__class__ = _LoopNode
    return node


class _LoopNode(ir.values.MDValue):  # type: ignore[misc]
    __hash__ = object.__hash__  # the inherited hash would follow the self-reference for ever
    __eq__ = object.__eq__
