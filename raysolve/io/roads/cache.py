"""Arrays kept on disk under the content that they were computed from."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from raysolve.compile.cache import cache_root
from raysolve.io.files import cause_of
from raysolve.model.errors import InputError

_Record = TypeVar("_Record", bound=tuple[Any, ...])
MAX_CACHE_BYTES = 2_000_000_000
MAX_MAPS_BYTES = 10_000_000_000  # of the whole maps, apart from the last one used
_LARGE_BYTES = 50_000_000  # a larger file's digest is kept too


class _Digest(NamedTuple):
    sha256: np.ndarray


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
    path = folder() / f"{_name(kind, key)}.npz"
    with suppress(Exception), open(path, "rb") as file, np.load(file, allow_pickle=False) as arrays:
        record = kind(**arrays)
        with suppress(OSError):
            path.touch()
        return record
    record = compute()
    with suppress(OSError):  # a full disk costs only time
        _save(record, path)
    return record


def kept_map(kind: type[_Record], content: str, parse: Callable[[], _Record]) -> _Record:
    """As ``cached``, for a whole map of any size. Its arrays are read from disk only as they are used."""
    path = folder() / "maps" / _name(kind, [content])
    with suppress(Exception):
        names: tuple[str, ...] = kind._fields  # type: ignore[attr-defined]
        record = kind(*(np.asarray(np.load(path / f"{name}.npy", mmap_mode="r")) for name in names))
        with suppress(OSError):
            os.utime(path)
        return record
    record = parse()
    with suppress(OSError):
        _save_map(record, path)
    return record


def _name(kind: type, key: Iterable[Any]) -> str:
    name = hashlib.sha256(_code_digest())
    for part in key:
        name.update(part.tobytes() if isinstance(part, np.ndarray) else repr(part).encode())
    return f"{kind.__name__.strip('_').lower()}-{name.hexdigest()[:32]}"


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


def _save_map(record: Any, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        (draft := Path(scratch, path.name)).mkdir()
        for name, array in record._asdict().items():
            np.save(draft / name, array)
        shutil.rmtree(path, ignore_errors=True)
        os.replace(draft, path)
    total = 0
    for kept in sorted(set(path.parent.iterdir()) - {path}, key=os.path.getmtime, reverse=True):
        total += sum(file.stat().st_size for file in kept.rglob("*.npy"))
        if total > MAX_MAPS_BYTES:
            shutil.rmtree(kept)


@lru_cache(maxsize=256)
def _digest(path: str, size: int, *times: int) -> str:
    def compute() -> _Digest:
        with open(path, "rb") as file:
            return _Digest(np.array(hashlib.file_digest(file, "sha256").hexdigest()))

    return str((cached(_Digest, (path, size, times), compute) if size > _LARGE_BYTES else compute()).sha256)


@cache
def _code_digest() -> bytes:
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(source.read_bytes() for source in sources)).digest()
