"""Turn a user's plain function into an operator: freeze what it reads, and find the type of its result."""

import builtins
import dis
import inspect
import itertools
import linecache
import math
import operator
import pickle
import re
from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba import types
from numba.core import errors as numba_errors
from numba.extending import overload
from numba.np.numpy_support import as_dtype

from semiring.dtypes import BOOL, INT64, DType, field_count, lookup_dtype
from semiring.errors import InvalidTypeError, OperatorError
from semiring.operators.typed import Typed
from semiring.runtime import cache as disk
from semiring.runtime import jit
from semiring.runtime.fingerprint import fingerprint, is_library, names_in
from semiring.runtime.intrinsics import value_type


def as_python_function(function: Callable[..., Any], arity: int) -> FunctionType:
    """`function` itself, or a Python function that calls it if it is a builtin or a ufunc."""
    function = getattr(function, "py_func", function)
    if not isinstance(function, FunctionType):
        wrapper = (lambda x: function(x)) if arity == 1 else (lambda x, y: function(x, y))
        wrapper.__name__ = getattr(function, "__name__", "callable")
        return wrapper  # type: ignore[return-value]
    return function


def required_arguments(function: Any) -> int | None:
    """How many arguments a Python function or ufunc needs; None where that cannot be told."""
    function = getattr(function, "py_func", function)
    if isinstance(function, np.ufunc):
        return function.nin
    if not isinstance(function, FunctionType) or function.__code__.co_flags & inspect.CO_VARARGS:
        return None
    return function.__code__.co_argcount - len(function.__defaults__ or ())


def frozen(function: FunctionType, under_way: dict[int, Any] | None = None) -> Any:
    """A compilable copy that keeps today's globals, so that code compiled later still matches its fingerprint."""
    under_way = {} if under_way is None else under_way
    names = set(names_in(function.__code__))

    def freeze(value: Any, modules: tuple[ModuleType, ...] = ()) -> Any:
        if isinstance(value, FunctionType) and not str(value.__module__).startswith(("numpy", "numba")):
            return under_way.get(id(value)) or frozen(value, under_way)
        if isinstance(value, ModuleType) and not is_library(value) and value not in modules:
            copy = ModuleType(value.__name__)
            vars(copy).update(
                {name: freeze(vars(value)[name], (*modules, value)) for name in names & set(vars(value))}
            )
            return copy
        if type(value) is tuple:
            return tuple(map(freeze, value))
        return value.copy() if isinstance(value, np.ndarray) else value

    scope = {"__builtins__": builtins, "__name__": "semiring.user"}
    cells = tuple(CellType(None) for _ in function.__closure__ or ())
    copy = FunctionType(function.__code__, scope, function.__name__, function.__defaults__, cells)
    under_way[id(function)] = compiled = jit.users_function(copy)
    scope.update({name: freeze(function.__globals__[name]) for name in names & set(function.__globals__)})
    copy.__defaults__ = freeze(function.__defaults__)
    for cell, original in zip(cells, function.__closure__ or (), strict=True):
        cell.cell_contents = freeze(original.cell_contents)
    return compiled


def _arguments_read(function: FunctionType, arity: int) -> list[bool]:
    code = function.__code__
    if code.co_argcount < arity:
        return [True] * arity
    used = set(code.co_cellvars)
    for instruction in dis.get_instructions(code):
        if "FAST" in instruction.opname:
            used.update(instruction.argval if isinstance(instruction.argval, tuple) else [instruction.argval])
    return [name in used for name in code.co_varnames[:arity]]


_HARMLESS_OPCODES = re.compile(
    r"RESUME|NOP|NOT_TAKEN|COPY|SWAP|POP_|PUSH_NULL|PRECALL|CALL$|RETURN_|JUMP_FORWARD|JUMP_IF|TO_BOOL|COMPARE_OP|UNARY_|"
    r"(LOAD|STORE)_FAST|LOAD_(CONST|SMALL_INT|DEREF|GLOBAL|ATTR|METHOD)|BUILD_TUPLE|BINARY_OP"
)
_HARMLESS_FUNCTIONS = (min, max, abs, float, bool)


def _may_raise(function: FunctionType) -> bool:
    """False only for straight arithmetic. The engine then may write in place and compute on padding."""
    for instruction in dis.get_instructions(function):
        if not _HARMLESS_OPCODES.match(instruction.opname):
            return True
        if instruction.opname == "BINARY_OP" and instruction.argrepr.rstrip("=") not in (
            "+",
            "-",
            "*",
            "&",
            "|",
            "^",
        ):
            return True
    read = [cell.cell_contents for cell in function.__closure__ or ()] + list(function.__defaults__ or ())
    scope = ChainMap(
        function.__globals__, vars(builtins), vars(np)
    )  # any other name is a record's field, or in `math`
    read += [scope.get(name, 0) for name in function.__code__.co_names]
    return not all(
        isinstance(value, int | float | np.number | np.ufunc)
        or any(value is f for f in (*_HARMLESS_FUNCTIONS, np, math))
        for value in read
    )


def samples(dtype: DType) -> list[Any]:
    """A few values of a dtype, extremes included. No two records agree in any field, where their types allow."""
    if dtype.names:
        rows = [
            tuple((row * (place + 2) + place) % 11 for place in range(field_count(dtype))) for row in range(4)
        ]
        return list(np.array(rows, dtype).view(np.recarray))
    if dtype.kind == "b":
        return [np.False_, np.True_]
    if dtype.kind in "iu":
        limits = np.iinfo(dtype)
        return list(np.array([0, 1, 3, limits.max, *([-2, limits.min] if limits.min else [])], dtype))
    return list(np.array([0, 1, 2.5, -3, 1e30, -1e30, np.inf, -np.inf], dtype))


def _family(dtype: DType) -> str:
    return dtype.kind.replace("u", "i")


def _branches(code: CodeType) -> bool:
    return any("JUMP" in instruction.opname for instruction in dis.get_instructions(code))


def _values_read(value: Any, seen: set[int]) -> Iterator[Any]:
    """The code, constants and globals of a frozen function and of all that it calls."""
    value = getattr(value, "py_func", value)
    if id(value) in seen:
        return
    seen.add(id(value))
    yield value
    inner: Iterable[Any] = ()
    if isinstance(value, FunctionType):
        inner = [
            value.__code__,
            value.__defaults__,
            *(cell.cell_contents for cell in value.__closure__ or ()),
        ]
        inner += [value.__globals__.get(name) for name in names_in(value.__code__)]
    elif isinstance(value, CodeType | tuple):
        inner = value.co_consts if isinstance(value, CodeType) else value
    elif isinstance(value, ModuleType) and value.__spec__ is None:  # a frozen copy
        inner = vars(value).values()
    for item in inner:
        yield from _values_read(item, seen)


def _reads_a_float(function: FunctionType) -> bool:
    """Whether anything but its integer arguments and constants could make it give a fraction."""
    divides = any(step.argrepr in ("/", "/=", "**", "**=") for step in dis.get_instructions(function))
    constants = function.__code__.co_consts
    return (
        divides
        or bool(function.__code__.co_names or function.__closure__)
        or any(type(c) is float for c in constants)
    )


def _narrowed(function: FunctionType, inputs: list[DType], compiled_as: DType) -> DType:
    """Numba computes `int32 + 1` in 64 bits. NumPy's own answer on samples gives the width that users expect."""
    results = []
    with np.errstate(all="ignore"):
        for arguments in itertools.islice(itertools.product(*map(samples, inputs)), 256):
            try:
                results.append(function(*arguments))
            except OverflowError:
                return compiled_as
            except Exception:
                continue
    try:
        narrow = lookup_dtype(np.result_type(*{type(r) if isinstance(r, np.generic) else r for r in results}))
    except (TypeError, ValueError):
        return compiled_as
    if (
        narrow.kind == "u"
        and compiled_as.kind == "f"
        and all(d.kind in "biu" for d in inputs)
        and not _reads_a_float(function)
    ):
        # Numba joins an unsigned value and a plain integer as a float, which holds every value below 2^53.
        if narrow.itemsize == 8:
            cause = "it mixes uint64 with a signed integer, which would round; write np.uint64(0) for 0"
            raise _cannot_compile(function, inputs, cause)
        return INT64
    if _family(narrow) != _family(compiled_as):
        return compiled_as
    read = list(_values_read(function, set()))
    if any(isinstance(value, CodeType) and _branches(value) for value in read):
        # A branch that no sample took may return an argument, or a NumPy value that the function reads.
        offered = [*inputs, *(value.dtype for value in read if isinstance(value, np.generic | np.ndarray))]
        widest = np.result_type(narrow, *(dtype for dtype in offered if _family(dtype) == _family(narrow)))
        if not np.can_cast(widest, compiled_as) and widest.itemsize >= compiled_as.itemsize:
            return compiled_as
        narrow = widest
    if narrow.kind in "iu":  # or a constant
        limits = np.iinfo(narrow)
        if any(type(value) is int and not limits.min <= value <= limits.max for value in read):
            return compiled_as
    return narrow


@cache
def _allow_field_names_as_keys() -> None:
    @overload(operator.getitem, prefer_literal=True, inline="always")
    def by_name(record, name):  # type: ignore[no-untyped-def]
        ours = isinstance(record, types.BaseNamedTuple) and record.instance_class.__name__ == "SemiringRecord"
        if ours and isinstance(name, types.StringLiteral) and name.literal_value in record.fields:
            place = record.fields.index(name.literal_value)
            return lambda record, name: record[place]
        return None


def _cannot_compile(function: FunctionType, inputs: list[DType], cause: str) -> OperatorError:
    code = function.__code__
    lines = [
        int(line)
        for line in re.findall(rf'{re.escape(code.co_filename.rsplit("/")[-1])}", line (\d+)', cause)
    ]
    line = lines[-1] if lines else code.co_firstlineno
    reasons = [text.strip() for text in re.sub(r"\x1b\[[0-9;]*m", "", cause).splitlines()]
    reason = next((text for text in reasons if text and not text.startswith("Failed in")), "")
    if reason.startswith("No implementation"):
        reason = "no compiled form of " + next(
            (text[4:] for text in reasons if text.startswith(">" * 3)), "a call"
        )
    source = linecache.getline(code.co_filename, line).strip()
    return OperatorError(
        f"cannot compile {function.__name__} for ({', '.join(map(str, inputs))}): {reason[:200]}\n"
        f'  File "{code.co_filename}", line {line}\n'
        + (f"    {source}\n" if source else "")
        + "An operator may use "
        "arithmetic, comparisons, `math`, NumPy's scalar functions and other such functions, and returns a number."
    )


def _result_dtype(compiled: Any, inputs: list[DType]) -> DType:
    function = compiled.py_func
    try:
        _, _, arguments, _ = compiled.get_call_template(tuple(map(value_type, inputs)), {})
        returned = compiled.overloads[tuple(arguments)].signature.return_type
    except Exception as error:  # Numba reports unsupported code with many classes
        cause = (
            str(error) if isinstance(error, numba_errors.NumbaError) else f"{type(error).__name__}: {error}"
        )
        raise _cannot_compile(function, inputs, cause) from None
    try:
        if not isinstance(returned, types.BaseTuple):
            return _narrowed(function, inputs, lookup_dtype(as_dtype(types.unliteral(returned))))
        fields = [("", lookup_dtype(as_dtype(types.unliteral(field)))) for field in returned]
    except OperatorError:
        raise
    except (numba_errors.NumbaError, InvalidTypeError):
        raise _cannot_compile(function, inputs, f"it returns {returned}") from None
    # A tuple is a record: of an input's type where the fields fit it, and else with the fields f0, f1, ...
    for dtype in inputs:
        if field_count(dtype) == len(fields) and all(
            np.can_cast(field, dtype[place], "same_kind") for place, (_, field) in enumerate(fields)
        ):
            return dtype
    return np.dtype(fields)


def typed(compiled: Any, dtypes: tuple[DType, ...]) -> Typed:
    """A frozen function, fixed to these argument types."""
    function = compiled.py_func
    read = _arguments_read(function, len(dtypes))
    inputs = [dtype if used else BOOL for dtype, used in zip(dtypes, read, strict=True)]
    if any(dtype.names for dtype in inputs):
        _allow_field_names_as_keys()
    key = f"result-{fingerprint((compiled, inputs, _result_dtype.__code__, _narrowed.__code__))}"
    if (output := disk.load(key)) is None:
        output = _result_dtype(compiled, inputs)
        disk.save(key, pickle.dumps(output))
    wanted = tuple(dtype if used else None for dtype, used in zip(dtypes, read, strict=True))
    return Typed(compiled, wanted, lookup_dtype(output), may_raise=_may_raise(function))
