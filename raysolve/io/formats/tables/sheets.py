"""Rows of cells from delimited text or a workbook."""

import csv
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

from raysolve.io.files import GUESSED_ENCODING, decode
from raysolve.io.formats.tables.rows import Row, Sheet, trimmed
from raysolve.model.errors import InputError

HEADER_ROWS = 50  # how far down a header is looked for
_DELIMITERS = ("\t", ";", "|", ",")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_FIGURE = re.compile(r"\s*-?\d[\d.,:]*\s*")


def is_workbook(data: bytes) -> bool:
    """Whether this is an xlsx file. Other binary files that people try are refused with the way out."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old .xls workbook or has a password: save it as a plain .xlsx or as CSV")
    if data.startswith(b"\x1f\x8b"):
        raise InputError("is compressed with gzip: unpack it first")
    return data.startswith(b"PK\x03\x04")


def read_sheets(data: bytes, encoding: str | None, score: Callable[[list[Any]], int]) -> list[Sheet]:
    """A workbook's sheets, or the one sheet of a text, split so that some early row scores highest."""
    if is_workbook(data):
        from raysolve.io.formats.tables.workbook import workbook_sheets

        return workbook_sheets(data)
    text, guessed = decode(data, encoding)
    if not text.strip():
        raise InputError("is empty")
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda mark: _best_score(text, mark, score))
    if delimiter == '"':
        raise InputError("row 1: a quotation mark cannot separate columns")
    return [Sheet(partial(_rows, text, delimiter), "", delimiter, (GUESSED_ENCODING,) if guessed else ())]


def _best_score(text: str, delimiter: str, score: Callable[[list[Any]], int]) -> int:
    best = 0
    try:
        for row in islice(_rows(text, delimiter, strict=False), HEADER_ROWS):
            best = max(best, score(row.cells))
    except InputError:
        pass  # the true delimiter's faults are reported when its rows are read
    return best


def _swallows_a_row(cells: list[str], delimiter: str) -> bool:
    """Whether a later line of some cell splits like a row, with figures, and not like an address."""
    pieces = (line.split(delimiter) for cell in cells if "\n" in cell for line in cell.split("\n")[1:])
    return any(sum(bool(_FIGURE.fullmatch(part)) for part in parts) >= 3 for parts in pieces)


def _rows(text: str, delimiter: str, strict: bool = True) -> Iterator[Row]:
    padding = re.compile(f'(?<=") +(?={re.escape(delimiter)}|$)')
    lines = (padding.sub("", line[0]) for line in re.finditer(r"[^\n]*\n|[^\n]+", text))
    number = 0
    try:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
        for number, cells in enumerate(reader, 1):
            if strict and _swallows_a_row(cells, delimiter):
                cause = "a quotation mark opens here and runs on over other rows: double it, or take it out"
                raise InputError(f"row {number}: {cause}")
            if any(cells := [trimmed(text) for text in cells]):
                yield Row(number, cells)
    except csv.Error as error:
        cause = "a cell is too long, or a" if "limit" in str(error) else "a"
        raise InputError(
            f"row {number + 1}: {cause} quotation mark is not closed where it should be"
        ) from None
