"""How every kernel is compiled and cached.

Kernels allocate nothing, so they are compiled without Numba's reference counting. ``entry`` is for
functions that Python calls. ``kernel`` is for those that only an entry or another kernel calls: neither
Python nor a plain ``njit`` function can. In both, an index must not be negative.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.cpu import CPUTargetOptions

from raysolve.compile.cache import cache_folder
from raysolve.compile.linking import PartCompiler, ProgramCompiler

_F = TypeVar("_F", bound=Callable[..., Any])
_CONFIG: Any = numba.config
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
if hasattr(CPUTargetOptions, "_nrt"):  # private to Numba; without it kernels are slower but the same
    _OPTIONS["_nrt"] = False


def kernel(function: _F, *, inline: bool = False) -> _F:
    options: dict[str, Any] = {
        "no_cpython_wrapper": True,
        "forceinline": inline,
        "pipeline_class": PartCompiler,
    }
    return cast(_F, _one_version(numba.njit(**options, **_OPTIONS)(function)))


def inlined(function: _F) -> _F:
    """A small, hot kernel that is always merged into its callers."""
    return kernel(function, inline=True)


def _one_version(dispatcher: Any) -> Any:
    """Stop Numba from compiling the kernel again for each constant and integer width it is called with."""

    def widened(kind: Any) -> Any:
        kind = numba.types.unliteral(kind)
        narrow = kind in numba.types.integer_domain and kind.bitwidth < 64
        return numba.types.int64 if narrow else kind

    if (resolve := getattr(dispatcher, "get_call_template", None)) is not None:
        dispatcher.get_call_template = lambda args, named: resolve(tuple(map(widened, args)), named)
    return dispatcher


def entry(function: _F) -> _F:
    """A kernel that Python calls. It releases the GIL and is cached on disk."""
    theirs = _CONFIG.CACHE_DIR
    top, *inner = function.__module__.split(".")
    package = "/".join(inner[:-1][:2])  # such as "physics" or "solver/search"
    cached = top == "raysolve"  # an entry defined elsewhere, as in a test, has no key to go by
    _CONFIG.CACHE_DIR = str(cache_folder(package)) if cached else theirs
    try:
        return cast(
            _F, numba.njit(cache=cached, nogil=True, pipeline_class=ProgramCompiler, **_OPTIONS)(function)
        )
    finally:
        _CONFIG.CACHE_DIR = theirs
