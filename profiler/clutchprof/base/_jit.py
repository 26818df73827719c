"""Compilation of the few loops that numpy cannot express."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys

from clutchprof.base._arrays import Floats
from clutchprof.base._startup import note_compiling

_Function = TypeVar("_Function", bound=Callable[..., Any])
_kernels: list[Any] = []


class _Compiling(event.Listener):
    """Loading from the cache is no such event."""

    def on_start(self, _: object) -> None:
        note_compiling()

    def on_end(self, _: object) -> None:
        pass


event.register("numba:compile", _Compiling())  # type: ignore[no-untyped-call]


class _Cache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first import all that it can compile: a fifth of a short build."""
        with suppress(Exception):  # then numba's own way decides
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)  # type: ignore[no-untyped-call]
        return super().load_overload(sig, target_context)  # type: ignore[no-untyped-call]

    def signatures(self, codegen: Any) -> list[Any]:
        """Those that are on disk for this processor."""
        cache: Any = self
        keys = cache._cache_file._load_index()
        return [key[0] for key in keys if key == cache._index_key(key[0], codegen)]


def kernel(function: _Function) -> _Function:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile."""
    compiled: Any = numba.njit(nogil=True)(function)
    with suppress(RuntimeError):  # no folder to write the cache to
        compiled._cache = _Cache(function)  # type: ignore[no-untyped-call]
    _kernels.append(compiled)
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """A part of a kernel that allocates nothing, and so need not count references to arrays."""
    options: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "error_model": "numpy"}
    return cast(_Function, numba.njit(forceinline=True, **options)(function))


def start_kernels() -> None:
    """Loads the runtime that all kernels need."""
    _zeros_like(np.empty(0))


def load_kernels(package: str) -> None:
    """Loads its imported kernels now, not at their first use. It compiles none."""
    for compiled in _kernels:
        if compiled.py_func.__module__.startswith(package):
            with suppress(Exception):  # then the first use loads it
                for signature in compiled._cache.signatures(compiled.targetctx.codegen()):
                    compiled.compile(signature)


@kernel
def _zeros_like(values: Floats) -> Floats:
    return np.zeros(len(values))
