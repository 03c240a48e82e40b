"""Where compiled kernels are kept, and whether one is there."""

import hashlib
import os
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.registry import cpu_target

_PACKAGE = Path(__file__).parent.parent
_CALLED_BY_ALL = ("compile", "physics")  # packages whose kernels any other may call
_ALSO_CALLS = {"solver/search": ["solver/route"]}


@cache
def cache_root() -> Path:
    """``RAYSOLVE_CACHE_DIR``, or the user's cache folder; a private temporary one if that is read-only.

    The rule is the same on every system. platformdirs would name another folder on macOS and Windows, and
    leave the caches there behind.
    """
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
    """Named after every kernel source the package can call, as Numba misses edits to other files.

    The processor is in the name too, so that unlike nodes with one home never write to the same index.
    """
    processor = cpu_target.target_context.codegen().magic_tuple()
    digest = hashlib.sha256(repr((numba.__version__, processor)).encode())
    for name in sorted({*_CALLED_BY_ALL, package, *_ALSO_CALLS.get(package, ())}):
        for source in sorted((_PACKAGE / name).rglob("*.py")):
            digest.update(source.read_bytes())
    return cache_root() / f"{Path(package).name}-{digest.hexdigest()[:16]}"


def folder_of(entry: Any) -> Path:
    """Where Numba keeps this entry, for this installation."""
    return Path(entry.stats.cache_path)


def is_cached(entry: Any) -> bool:
    """By Numba's own index, so that what another Python or another installation left does not count."""
    names = entry._cache._cache_file._load_index().values()
    return any((folder_of(entry) / name).is_file() for name in names)
