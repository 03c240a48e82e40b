"""Terminal output in which users' text stays text: no markup, no escape codes, nothing cut off."""

import re
import sys
from collections.abc import Iterable, Sequence
from typing import TextIO

from raysolve.io.messages import printable

_FIGURE = re.compile(r"[-+]?[\d.,:]*\s?%?")


def say(*lines: str) -> None:
    """Print each on a line of its own."""
    _write(sys.stdout, lines)


def warn(*lines: str) -> None:
    """As ``say``, on standard error."""
    _write(sys.stderr, lines)


def count(number: int, noun: str) -> str:
    """Such as ``1 route`` or ``1,200 routes``."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Aligned columns; those that hold only figures are set to the right."""
    from rich.cells import cell_len

    table = [[printable("" if value is None else str(value)) for value in row] for row in (headers, *rows)]
    columns = []
    for column in zip(*table, strict=True):
        width, right = max(map(cell_len, column)), all(map(_FIGURE.fullmatch, column[1:]))
        gaps = ((text, " " * (width - cell_len(text))) for text in column)
        columns.append([gap + text if right else text + gap for text, gap in gaps])
    say(*("  ".join(row).rstrip() for row in zip(*columns, strict=True)))


def _write(stream: TextIO, lines: Iterable[str]) -> None:
    encoding = stream.encoding or "utf-8"
    text = "".join(f"{printable(line)}\n" for line in lines)
    stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
    stream.flush()
