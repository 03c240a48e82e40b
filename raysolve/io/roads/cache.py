"""Arrays kept on disk under the content that they were computed from."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from raysolve.compile.cache import cache_root
from raysolve.io.files import cause_of
from raysolve.model.errors import InputError

_Record = TypeVar("_Record", bound=tuple[Any, ...])
MAX_CACHE_BYTES = 2_000_000_000


def digest(path: str | os.PathLike[str]) -> str:
    """The SHA-256 of a file of any size."""
    try:
        if not os.path.isfile(path) and os.stat(path):
            raise InputError(f"{path}: is not a file")
        status = os.stat(path)
        return _digest(os.path.abspath(path), status.st_size, status.st_mtime_ns, status.st_ctime_ns)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {cause_of(error)}") from None


def cached(kind: type[_Record], key: Iterable[Any], compute: Callable[[], _Record]) -> _Record:
    """A named tuple of arrays: loaded if this version of the code saved one under the key, else computed.

    A damaged file counts as missing.
    """
    name = hashlib.sha256(_code_digest())
    for part in key:
        name.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    path = folder() / f"{kind.__name__.lower()}-{name.hexdigest()[:32]}.npz"
    with suppress(Exception), open(path, "rb") as file, np.load(file, allow_pickle=False) as arrays:
        record = kind(**arrays)
        with suppress(OSError):
            path.touch()
        return record
    record = compute()
    with suppress(OSError):  # a full disk costs only time
        _save(record, path)
    return record


def folder() -> Path:
    return cache_root() / "roads"


def _save(record: Any, path: Path) -> None:
    if sum(np.asarray(array).nbytes for array in record) > MAX_CACHE_BYTES / 2:
        return
    path.parent.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        np.savez(Path(scratch, path.name), **record._asdict())
        os.replace(Path(scratch, path.name), path)
    total = 0
    for kept in sorted(path.parent.glob("*.npz"), key=os.path.getmtime, reverse=True):
        total += kept.stat().st_size
        if total > MAX_CACHE_BYTES:
            kept.unlink()


@lru_cache(maxsize=256)
def _digest(path: str, *_version: int) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def _code_digest() -> bytes:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()
