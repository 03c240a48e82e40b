"""How every kernel is compiled and cached.

Kernels allocate nothing, so they are compiled without Numba's reference counting. ``kernel`` is for
functions that only other kernels call, ``entry`` for those that Python calls.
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

_F = TypeVar("_F", bound=Callable[..., Any])
_PACKAGE = Path(__file__).parent.parent
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
if hasattr(CPUTargetOptions, "_nrt"):  # private to Numba; without it kernels are slower but the same
    _OPTIONS["_nrt"] = False


def kernel(function: _F) -> _F:
    return cast(_F, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: _F) -> _F:
    """A small, hot kernel that is always merged into its callers."""
    return cast(_F, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def entry(function: _F) -> _F:
    """A kernel that Python calls. It releases the GIL and is cached on disk."""
    theirs = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder(function.__module__.split(".")[1]))
    try:
        return cast(_F, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = theirs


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
    for name in sorted({"energy", package}):
        for source in sorted((_PACKAGE / name).glob("*.py")):
            digest.update(source.read_bytes())
    return cache_root() / f"{package}-{digest.hexdigest()[:16]}"
