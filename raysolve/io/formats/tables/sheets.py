"""Rows of cells, from delimited text or an xlsx workbook."""

import csv
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import cache, partial
from io import BytesIO
from itertools import islice
from typing import Any, NamedTuple
from zipfile import ZipFile

from raysolve.io.files import GUESSED_ENCODING, MB, decode
from raysolve.model.errors import InputError
from raysolve.model.fields import clock_text

_BLANKS = "".join(chr(code) for code in range(0x3001) if chr(code).isspace()) + "\u200b\u200e\u200f\ufeff"
DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}  # of a workbook's two date systems

HEADER_ROWS = 50  # how far down a header is looked for
_DELIMITERS = ("\t", ";", "|", ",")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_FIGURE = re.compile(r"\s*-?\d[\d.,:]*\s*")

MAX_UNPACKED_BYTES = 100 * MB
MAX_CELLS = 5_000_000
_LAST_ROW = 1_048_576
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")


class Row(NamedTuple):
    """A row that is not empty. Text cells are trimmed, and an empty cell is ``""``."""

    number: int
    cells: list[Any]


class Sheet(NamedTuple):
    """A grid of cells. Each call of ``rows()`` starts from the top. ``delimiter`` is empty in a workbook."""

    rows: Callable[..., Iterator[Row]]
    name: str = ""
    delimiter: str = ""
    notes: tuple[str, ...] = ()
    hidden: bool = False

    def only(self, keep: Callable[[list[Any]], bool]) -> "Sheet":
        """The sheet with the rows whose cells pass a test. Text is tested untrimmed, which is quicker."""
        if self.delimiter:
            return self._replace(rows=partial(self.rows, keep=keep))
        return self._replace(rows=lambda: (row for row in self.rows() if keep(row.cells)))


def cell_text(cell: Any) -> str:
    """A cell as the sheet shows it."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, datetime) and cell.year in DAY_ZERO:
        cell -= DAY_ZERO[cell.year]
    if isinstance(cell, timedelta) and cell >= timedelta():
        return clock_text(cell_minutes(cell))
    if isinstance(cell, datetime):
        return str(cell.date()) if cell.time() == time() else cell.isoformat(" ", "minutes")
    if isinstance(cell, time | date):
        return re.sub(r"(?<=:\d\d):00$", "", cell.isoformat())
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def cell_minutes(cell: datetime | time | timedelta) -> float:
    """A time cell in minutes, to the nearest second."""
    if not isinstance(cell, timedelta):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second + cell.microsecond / 1e6)
    return round(cell.total_seconds()) / 60


def is_workbook(data: bytes) -> bool:
    """Whether this is an xlsx file. Other binary files that people try are refused with the way out."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old .xls workbook or has a password: save it as a plain .xlsx or as CSV")
    if data.startswith(b"\x1f\x8b"):
        raise InputError("is compressed with gzip: unpack it first")
    return data.startswith(b"PK\x03\x04")


def read_sheets(data: bytes, encoding: str | None, score: Callable[[list[Any]], int]) -> list[Sheet]:
    """A workbook's sheets, or the one sheet of a text.

    ``score`` rates a row as a header. The delimiter is the one that gives some early row the best score,
    or else the one that splits the rows most evenly.
    """
    if is_workbook(data):
        return _workbook_sheets(data)
    text, guessed = decode(data, encoding)
    if not text or text.isspace():
        raise InputError("is empty")
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], "\n" + text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda mark: _merit(text, mark, score))
    if delimiter == '"':
        raise InputError("row 1: a quotation mark cannot separate columns")
    return [
        Sheet(partial(_text_rows, text, delimiter), "", delimiter, (GUESSED_ENCODING,) if guessed else ())
    ]


def header_row(sheet: Sheet, score: Callable[[list[Any]], int]) -> Row | None:
    """The early row that scores highest as a header. Rows above it, such as a title, are not data."""
    return max(islice(sheet.rows(), HEADER_ROWS), key=lambda row: score(row.cells), default=None)


def _merit(text: str, delimiter: str, score: Callable[[list[Any]], int]) -> tuple[int, int]:
    """The best score of an early row, and how many of those rows the delimiter splits to one width."""
    best, widths = 0, Counter[int]()
    with suppress(InputError):  # the true delimiter's faults are reported when its rows are read
        for row in islice(_text_rows(text, delimiter, strict=False), HEADER_ROWS):
            best = max(best, score(row.cells))
            widths[len(row.cells)] += len(row.cells) > 1
    return best, max(widths.values(), default=0)


def _swallows_a_row(cells: list[str], delimiter: str) -> bool:
    """Whether an unclosed quotation mark has pulled other rows into a cell.

    The sign is a later line of the cell that splits into several figures, which an address would not.
    """
    pieces = (line.split(delimiter) for cell in cells if "\n" in cell for line in cell.split("\n")[1:])
    return any(sum(bool(_FIGURE.fullmatch(part)) for part in parts) >= 3 for parts in pieces)


def _text_rows(
    text: str, delimiter: str, strict: bool = True, keep: Callable[[list[Any]], bool] = any
) -> Iterator[Row]:
    padding = re.compile(f'(?<=") +(?={re.escape(delimiter)}|$)')
    found = (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))
    lines = (padding.sub("", line) if '" ' in line else line for line in found)
    number = 0
    try:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
        for number, cells in enumerate(reader, 1):
            if not keep(cells):
                continue
            if strict and _swallows_a_row(cells, delimiter):
                cause = "a quotation mark opens here and runs on over other rows: double it, or take it out"
                raise InputError(f"row {number}: {cause}")
            if any(cells := [text.strip(_BLANKS) for text in cells]):
                yield Row(number, cells)
    except csv.Error as error:
        cause = "a cell is too long, or a" if "limit" in str(error) else "a"
        raise InputError(
            f"row {number + 1}: {cause} quotation mark is not closed where it should be"
        ) from None


class _PaddedInt(int):
    """A whole number that the sheet shows with leading zeros, such as the id 00731."""

    digits = 0

    def __str__(self) -> str:
        return f"{int(self):0{self.digits}d}"


def _workbook_sheets(data: bytes) -> list[Sheet]:
    """Every sheet. Each is unpacked when its rows are first asked for."""
    names = _or_refuse(_sheet_names, data)
    rows = cache(partial(_or_refuse, _workbook_rows, data))
    return [
        Sheet(partial(lambda name: iter(rows(name)), name), name, hidden=hidden) for name, hidden in names
    ]


def _or_refuse(step: Any, *arguments: Any) -> Any:
    """Run a step of openpyxl, and turn whatever a damaged workbook raises into an InputError."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # on styles and extensions, which are not read
            return step(*arguments)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part makes its parsers raise
        raise InputError(
            f"is damaged, or not an xlsx workbook: save it as .xlsx or CSV ({error!s:.80})"
        ) from None


def _sheet_names(data: bytes) -> list[tuple[str, bool]]:
    if sum(part.file_size for part in ZipFile(BytesIO(data)).infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // MB} MB")
    return [(sheet.title, sheet.sheet_state != "visible") for sheet in _open_workbook(data).worksheets]


def _workbook_rows(data: bytes, name: str) -> list[Row]:
    sheet = _open_workbook(data)[name]
    xml = ZipFile(BytesIO(data)).read(sheet._worksheet_path)
    formulas = _cells_by_row(_open_workbook(data, computed=False)[name]) if _FORMULA.search(xml) else None
    rows = {}
    for number, cells in enumerate(_cells_by_row(sheet), 1):
        sources = next(formulas) if formulas else cells
        values = [_cell_value(cell, source) for cell, source in zip(cells, sources, strict=True)]
        if any(value != "" for value in values):
            rows[number] = values
    _fill_merged(rows, xml)
    return [Row(number, cells) for number, cells in rows.items()]


def _open_workbook(data: bytes, *, computed: bool = True) -> Any:
    """The workbook, with the saved results of its formulas or else the formulas themselves."""
    from openpyxl import load_workbook  # slow to import, and most tables are text

    return load_workbook(BytesIO(data), read_only=True, data_only=computed, keep_links=False)


def _cells_by_row(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some writers state a smaller range than they fill
    seen = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        seen += len(cells)
        if seen > MAX_CELLS or number > _LAST_ROW:
            raise InputError(f"has a sheet of more than the limit of {MAX_CELLS:,} cells")
        yield cells


def _cell_value(cell: Any, source: Any) -> Any:
    """The cell's value, or its formula if that was never computed, so that it is not taken as blank."""
    value = cell.value
    if value is None:
        return str(source.value) if source.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, str):
        return value.strip(_BLANKS)
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        value = _PaddedInt(value)
        value.digits = len(cell.number_format)
    return value


def _fill_merged(rows: dict[int, list[Any]], xml: bytes) -> None:
    """A cell merged down over several rows holds for each of them."""
    from openpyxl.utils import range_boundaries

    budget = MAX_CELLS
    for area in _MERGED.findall(xml):
        left, top, _, bottom = range_boundaries(area.decode())
        if (budget := budget - (bottom - top)) < 0:
            raise InputError(f"merges more than the limit of {MAX_CELLS:,} cells")
        if len(rows.get(top, ())) >= left:
            for cells in filter(None, map(rows.get, range(top + 1, bottom + 1))):
                cells += [""] * (left - len(cells))
                cells[left - 1] = rows[top][left - 1]
