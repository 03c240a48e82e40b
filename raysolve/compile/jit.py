"""How every kernel is compiled and cached.

Kernels allocate nothing, so they are compiled without Numba's reference counting. ``entry`` is for
functions that Python calls. ``kernel`` is for those that only an entry or another kernel calls: neither
Python nor a plain ``njit`` function can.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.cpu import CPUTargetOptions

from raysolve.compile.linking import PartCompiler, ProgramCompiler

_F = TypeVar("_F", bound=Callable[..., Any])
_CONFIG: Any = numba.config
_PACKAGE = Path(__file__).parent.parent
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
    package, _, inner = function.__module__.partition(".")
    cached = package == "raysolve"  # an entry defined elsewhere, as in a test, has no key to go by
    _CONFIG.CACHE_DIR = str(cache_folder(inner.partition(".")[0])) if cached else theirs
    try:
        return cast(
            _F, numba.njit(cache=cached, nogil=True, pipeline_class=ProgramCompiler, **_OPTIONS)(function)
        )
    finally:
        _CONFIG.CACHE_DIR = theirs


@cache
def cache_root() -> Path:
    """``RAYSOLVE_CACHE_DIR``, or the user's cache folder; a private temporary one if that is read-only."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    root = Path(os.environ.get("RAYSOLVE_CACHE_DIR") or Path(home, "raysolve")).absolute()
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="raysolve-cache-"))
    return root


@cache
def cache_folder(package: str) -> Path:
    """Named after every kernel source the package can call, as Numba misses edits to other files."""
    digest = hashlib.sha256(numba.__version__.encode())
    for name in sorted({"compile", "energy", "route", package}):
        for source in sorted((_PACKAGE / name).rglob("*.py")):
            digest.update(source.read_bytes())
    return cache_root() / f"{package}-{digest.hexdigest()[:16]}"
