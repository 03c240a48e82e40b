"""Users' text: decoded as it was saved, and kept as text wherever it is shown."""

import codecs
import re
from typing import NamedTuple

from raysolve.model.errors import InputError

GUESSED_ENCODING = "Read as Windows-1252, as it is not UTF-8; if letters look wrong, give --encoding."
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRAY = re.compile("[\udc80-\udcff]")
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class Decoded(NamedTuple):
    """Text with ``\\n`` line ends. ``guessed`` when nothing said which code page it is in."""

    text: str
    guessed: bool


def decode(data: bytes, encoding: str | None = None) -> Decoded:
    """By the byte-order mark, else ``encoding``, else as UTF-16 or UTF-8, else as Windows-1252."""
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
    head = data[:200]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def cell(text: str) -> str:
    """The text for a CSV cell, led by an apostrophe where a spreadsheet would run it as a formula."""
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{text}" if risky else text


def printable(text: str) -> str:
    """The text on one line, with escape codes and other control characters spelled out."""
    return _UNSAFE.sub(lambda match: ascii(match[0])[1:-1], text)
