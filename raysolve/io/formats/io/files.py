"""Reading and safely writing files."""

import os
import secrets
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from raysolve.io.formats.io.text import printable
from raysolve.model.errors import InputError

PathLike = str | os.PathLike[str]
MB = 1_000_000
MAX_FILE_BYTES = 1_000 * MB


@contextmanager
def located(place: PathLike) -> Iterator[None]:
    """Lead every problem raised inside with this file, or this part of a file."""
    try:
        yield
    except InputError as error:
        problems = (error.within(os.fspath(place)) if place else error).problems
        raise InputError(*map(printable, problems)) from None


def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES) -> bytes:
    """A file's content, if it is within the limit. Problems do not name the file: see ``located``."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > limit else file.read(size or limit + 1)  # a pipe has no size
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {_cause(error)}") from None
    if max(size, len(data)) > limit:
        raise InputError(f"is larger than the limit of {limit // MB:,} MB for such a file")
    return data


def require_folder(out: Path) -> None:
    """Make the output folder and try writing in it: fail before the work, not after it."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=out) as file:
            file.write(b"\n")
    except OSError as error:
        raise InputError(f"{out}: cannot be used as the output folder: {error.strerror}") from None


def write_atomically(path: PathLike, data: str | bytes) -> None:
    """Write all of ``data`` (text as UTF-8) or leave ``path`` as it was. Missing folders are made."""
    content = data.encode("utf-8", "backslashreplace") if isinstance(data, str) else data
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # such as /dev/null: never replace it
            Path(path).write_bytes(content)
        else:
            _replace(Path(os.path.realpath(path)), content)
    except (OSError, ValueError) as error:
        raise InputError(f"{os.fspath(path)}: cannot be written: {_cause(error)}") from None


def _replace(target: Path, content: bytes) -> None:
    if not target.parent.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
    temporary = target.with_name(f".raysolve-{secrets.token_hex(8)}.tmp")
    try:
        with open(temporary, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            temporary.chmod(target.stat().st_mode & 0o777)
        os.replace(temporary, target)
    finally:
        with suppress(OSError):
            temporary.unlink()


def _cause(error: Exception) -> str:
    return (getattr(error, "strerror", None) or str(error)).lower()
