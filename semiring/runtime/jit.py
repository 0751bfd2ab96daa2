"""Compile plain Python functions into kernels that release the GIL and are cached on disk.

A kernel that depends on an operator is made by a factory, and reads the operator from its closure.
Numba's own cache would miss an edit to such an operator, and lets racing processes mix up entries,
so ours is keyed by a fingerprint of everything that the function reads.
"""

import contextlib
import pickle
import threading
import time
from collections.abc import Callable
from typing import Any

from numba.core import compiler, config, serialize
from numba.core.caching import NullCache
from numba.core.registry import CPUDispatcher

from semiring.runtime import cache
from semiring.runtime.fingerprint import fingerprint

Kernel = Callable[..., Any]


class CompileClock(threading.local):
    """Seconds that this thread has spent compiling or loading kernels."""

    seconds = 0.0
    running = False

    def __call__(self, work: Callable[[], Any]) -> Any:
        if self.running:
            return work()
        self.running, started = True, time.perf_counter()
        try:
            return work()
        finally:
            self.running = False
            self.seconds += time.perf_counter() - started


compile_clock = CompileClock()


class _DiskCache(NullCache):  # type: ignore[misc]
    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        self.function, self.options = function, sorted(options.items())

    def _key(self, signature: Any, context: Any) -> str:
        machine = (context.codegen().magic_tuple(), config.BOUNDSCHECK, repr(config.OPT))
        digest = fingerprint((self.function, self.options, str(signature), machine))
        return f"{self.function.__name__}-{digest}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        payload = cache.load(self._key(signature, context))
        # Setting up the rest of Numba takes half a second, and only code that uses its allocator needs that.
        if payload and b"NRT_" in pickle.dumps(payload[0]):
            context.refresh()
        return payload and compiler.CompileResult._rebuild(context, *payload)

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:
            with contextlib.suppress(Exception):  # what cannot be pickled is compiled again next time
                cache.save(self._key(signature, result.target_context), serialize.dumps(result._reduce()))


class _Dispatcher(CPUDispatcher):  # type: ignore[misc]
    def compile(self, signature: Any) -> Any:
        # Symbols are made from this name, and code cached by different processes must not share one.
        self.py_func.__qualname__ = f"{self.py_func.__name__.strip('<>')}_{fingerprint(self.py_func)}"
        return compile_clock(lambda: CPUDispatcher.compile(self, signature))


class _Piece(_Dispatcher):
    """Compiled with no way in from Python, which therefore runs the function itself."""

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.py_func(*arguments, **named)


def _dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    defaults = {"nopython": True, "nogil": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    kind = _Piece if options.get("no_cpython_wrapper") else _Dispatcher
    return kind(function, locals={}, targetoptions=defaults | options)


def _cached(dispatcher: Any) -> Kernel:
    dispatcher._cache = _DiskCache(dispatcher.py_func, dispatcher.targetoptions)
    return dispatcher  # type: ignore[no-any-return]


def kernel(function: Callable[..., Any]) -> Kernel:
    """A kernel that makes no arrays of its own. Without reference counts it compiles and starts sooner."""
    return _cached(_dispatcher(function, _nrt=False))


def allocating_kernel(function: Callable[..., Any]) -> Kernel:
    """A kernel that may make arrays, and may return them."""
    return _cached(_dispatcher(function, _nrt=True))


def inlined(function: Callable[..., Any]) -> Kernel:
    """A piece of a kernel."""
    return _dispatcher(function, _nrt=False, forceinline=True, no_cpython_wrapper=True)  # type: ignore[no-any-return]


def users_function(function: Callable[..., Any]) -> Kernel:
    """A user's scalar function, which raises where Python would: on a zero divisor or a bad index."""
    return _dispatcher(  # type: ignore[no-any-return]
        function, _nrt=True, forceinline=True, no_cpython_wrapper=True, error_model="python", boundscheck=True
    )
