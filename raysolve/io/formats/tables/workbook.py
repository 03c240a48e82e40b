"""Rows of cells from an xlsx workbook."""

import re
import warnings
from collections.abc import Iterator
from functools import cache, partial
from io import BytesIO
from typing import Any
from zipfile import ZipFile

from openpyxl import load_workbook
from openpyxl.utils import range_boundaries

from raysolve.io.files import MB
from raysolve.io.formats.tables.rows import Row, Sheet, trimmed
from raysolve.model.errors import InputError

MAX_UNPACKED_BYTES = 100 * MB
MAX_CELLS = 5_000_000
_LAST_ROW = 1_048_576
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")


class Padded(int):
    """A whole number that the sheet shows with leading zeros, such as the id 00731."""

    digits = 0

    def __str__(self) -> str:
        return f"{int(self):0{self.digits}d}"


def workbook_sheets(data: bytes) -> list[Sheet]:
    """Every sheet. Each is unpacked when its rows are first asked for."""
    names = _guarded(_sheet_names, data)
    rows = cache(partial(_guarded, _sheet_rows, data))
    return [
        Sheet(partial(lambda name: iter(rows(name)), name), name, hidden=hidden) for name, hidden in names
    ]


def _guarded(step: Any, *arguments: Any) -> Any:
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
    book = load_workbook(BytesIO(data), read_only=True, keep_links=False)
    return [(sheet.title, sheet.sheet_state != "visible") for sheet in book.worksheets]


def _sheet_rows(data: bytes, name: str) -> list[Row]:
    sheet = _open(data, name, computed=True)
    xml = ZipFile(BytesIO(data)).read(sheet._worksheet_path)
    formulas = _grid(_open(data, name, computed=False)) if _FORMULA.search(xml) else None
    rows = {}
    for number, cells in enumerate(_grid(sheet), 1):
        sources = next(formulas) if formulas else cells
        values = [_value(cell, source) for cell, source in zip(cells, sources, strict=True)]
        if any(value != "" for value in values):
            rows[number] = values
    _fill_merged(rows, xml)
    return [Row(number, cells) for number, cells in rows.items()]


def _open(data: bytes, name: str, *, computed: bool) -> Any:
    sheet = load_workbook(BytesIO(data), read_only=True, data_only=computed, keep_links=False)[name]
    sheet.reset_dimensions()  # some writers state a smaller range than they fill
    return sheet


def _grid(sheet: Any) -> Iterator[tuple[Any, ...]]:
    seen = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        seen += len(cells)
        if seen > MAX_CELLS or number > _LAST_ROW:
            raise InputError(f"has a sheet of more than the limit of {MAX_CELLS:,} cells")
        yield cells


def _value(cell: Any, source: Any) -> Any:
    """The cell's value, or its formula if that was never computed, so that it is not taken as blank."""
    value = cell.value
    if value is None:
        return str(source.value) if source.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, str):
        return trimmed(value)
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        value = Padded(value)
        value.digits = len(cell.number_format)
    return value


def _fill_merged(rows: dict[int, list[Any]], xml: bytes) -> None:
    """A cell merged down over several rows holds for each of them."""
    budget = MAX_CELLS
    for area in _MERGED.findall(xml):
        left, top, _, bottom = range_boundaries(area.decode())
        if (budget := budget - (bottom - top)) < 0:
            raise InputError(f"merges more than the limit of {MAX_CELLS:,} cells")
        if len(rows.get(top, ())) >= left:
            for cells in filter(None, map(rows.get, range(top + 1, bottom + 1))):
                cells += [""] * (left - len(cells))
                cells[left - 1] = rows[top][left - 1]
