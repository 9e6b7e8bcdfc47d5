"""The decorators that compile kernels."""

import hashlib
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
from llvmlite import binding

# Kernels allocate nothing, so reference counting (_nrt) is off and an array argument costs nothing.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}
_njit: Any = numba.njit  # its annotations leave out the options used here
_PACKAGE = __name__.partition(".")[0] + "."


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls: cached on disk, and run without the GIL."""
    compiled = _njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # nowhere to write: compile in each process instead
        compiled.enable_caching()
        # Numba watches only the kernel's own file, and would go on running the old code of a
        # function that it calls from another.
        compiled._cache._cache_file._source_stamp = source_stamp(function.__module__)
    return compiled


def inline(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call, into its callers."""
    return _njit(forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def processor() -> str:
    """The kind of processor that kernels are compiled for."""
    return str(binding.get_host_cpu_name())


@cache
def source_stamp(module_name: str) -> str:
    """A hash of a module's source and that of everything it has imported from this package."""
    module = sys.modules[module_name]
    owners = {
        value.__name__ if isinstance(value, ModuleType) else str(getattr(value, "__module__", ""))
        for value in vars(module).values()
    }
    digest = hashlib.sha256(Path(str(module.__file__)).read_bytes())
    for owner in sorted(owners - {module_name}):
        if owner.startswith(_PACKAGE):
            digest.update(source_stamp(owner).encode())
    return digest.hexdigest()
