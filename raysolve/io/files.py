"""Reading and safely writing files, and decoding their text."""

import codecs
import os
import re
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from raysolve.model.errors import InputError

PathLike = str | os.PathLike[str]
MB = 1_000_000
MAX_FILE_BYTES = 1_000 * MB

GUESSED_ENCODING = "Read as Windows-1252, as it is not UTF-8; if letters look wrong, give --encoding."
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]")


def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES) -> bytes:
    """A file's content, if it is within the limit. Problems do not name the file: see ``located``."""
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            data = b"" if size > limit else file.read(size or limit + 1)  # a pipe has no size
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {cause_of(error)}") from None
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
        raise InputError(f"{os.fspath(path)}: cannot be written: {cause_of(error)}") from None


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


def cause_of(error: Exception) -> str:
    """Why a file could not be opened, in the system's words."""
    return (getattr(error, "strerror", None) or str(error)).lower()


def is_url(name: str) -> bool:
    """Whether an option's value is an address, such as that of a routing server, and not a file."""
    return bool(re.match(r"[a-z][a-z0-9+]+://", name, re.IGNORECASE))


class Decoded(NamedTuple):
    """Text with ``\\n`` line ends. ``guessed`` when nothing said which code page it is in."""

    text: str
    guessed: bool


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """Decode by the byte-order mark, else by ``encoding``, else as UTF-16 or UTF-8, else as Windows-1252."""
    known = next((name for mark, name in _MARKS if data.startswith(mark)), encoding) or _bare_utf16(data)
    guessed = False
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"--encoding: unknown encoding {encoding!r}; try cp1250, cp1251 or gbk") from None
    except UnicodeError as error:
        if known:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"line {line}: is not valid {known} text") from None
        text, guessed = _decode_legacy(data), True
    if "\0" in text:
        raise InputError("is not a text file")
    return Decoded(text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), guessed)


def _decode_legacy(data: bytes) -> str:
    """As Windows-1252; or, where the text is mostly UTF-8, only its stray bytes."""
    text = data.decode("utf-8", "surrogateescape")
    if 2 * len(_STRAY.findall(text)) > len(re.findall("[^\x00-\x7f]", text)):
        return data.decode("cp1252", "replace")
    return _STRAY.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), text)


def _bare_utf16(data: bytes) -> str | None:
    """The kind of UTF-16 that text without a byte-order mark is in, judged by where its zero bytes stand."""
    head = data[:200]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def cell(text: str) -> str:
    """The text for a CSV cell, led by an apostrophe where a spreadsheet would run it as a formula."""
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if risky else text
