"""A log file as columns of cells. The header is found as in any table; pandas reads the long body."""

import csv
import gzip
import io
import warnings
import zlib
from collections.abc import Collection, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from raysolve.io.files import MB, PathLike, decode, read_bytes
from raysolve.io.formats.tables.columns import Meaning, find_header, matches, score
from raysolve.io.formats.tables.header import with_assigned
from raysolve.io.formats.tables.numbers import MARKS, NumberReader, marks_shown
from raysolve.io.formats.tables.sheets import HEADER_ROWS, Row, Sheet, is_workbook, read_sheets
from raysolve.io.formats.tables.table import MAX_TABLE_BYTES
from raysolve.io.formats.tables.words import fold
from raysolve.model.errors import InputError
from raysolve.tools.calibration.signals import READING_COLUMNS, SIGNALS

MAX_LOG_BYTES = 500 * MB  # unpacked
MAX_ROWS = 10_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 100_000_000  # blank ones too: the parser fills up short rows, and keeps the whole of long ones
_HEAD_CHARACTERS = 200_000
_SAMPLE = 2_000  # distinct cells that show a column's decimal mark
_MAX_UNUSUAL = 100_000  # distinct cells of a column that are read one at a time
Floats = NDArray[np.float64]


class EmptyLogError(InputError):
    """The logger was started, and wrote no driving."""


class LogText(NamedTuple):
    """``body`` is UTF-8, and begins at row ``first_row`` of the file. Its rows have ``width`` cells.

    In a log with one reading to a row, ``headers`` goes on beyond that width, with one for each signal.
    ``readings`` then holds the position of the column of values, and for each row that of its signal.
    """

    headers: list[str]
    body: bytes
    first_row: int
    delimiter: str
    width: int
    readings: tuple[int, NDArray[Any]] | None = None


def read_text(path: PathLike, assigned: Sequence[str], encoding: str | None) -> LogText:
    meanings = with_assigned(SIGNALS | READING_COLUMNS, assigned)
    data = _unpacked(read_bytes(path, MAX_LOG_BYTES))
    text = _workbook_text(data, meanings) if is_workbook(data) else decode(data, encoding).text
    del data
    if not text or text.isspace():
        raise EmptyLogError("is empty")
    head = text[:_HEAD_CHARACTERS]
    head = head if head == text else head.rpartition("\n")[0] or head
    (sheet,) = read_sheets(head.encode("utf-8", "replace"), "utf-8", lambda cells: score(cells, meanings))
    if (header := find_header(sheet, meanings)) is None:
        raise InputError("is empty")
    if len(header.cells) > MAX_COLUMNS:
        raise InputError(f"has more than the limit of {MAX_COLUMNS:,} columns")
    below = [row for row in islice(sheet.rows(), HEADER_ROWS) if row.number > header.number]
    if below and _holds_units(below[0]):
        header = _with_units(header, below.pop(0))
    for row in below:
        if any(row.cells[len(header.cells) :]):
            count = f"has {len(row.cells)} cells, but the header has {len(header.cells)}"
            raise InputError(f"row {row.number}: {count}")
    if (lines := text.count("\n")) > MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS:,} rows: split it")
    if max(lines * len(header.cells), text.count(sheet.delimiter)) > MAX_CELLS:
        raise InputError(f"has more than the limit of {MAX_CELLS:,} cells: split it")
    body = text[_end_of_row(head, sheet.delimiter, header.number) :].encode("utf-8", "replace")
    return _with_signal_columns(
        LogText(header.cells, body, header.number + 1, sheet.delimiter, len(header.cells))
    )


def _with_signal_columns(text: LogText) -> LogText:
    """Give a log with one reading to a row (signal, value, unit) a header for each of its signals."""
    found = {m.key: k for k, header in enumerate(text.headers) for m in matches(header, READING_COLUMNS)}
    if not found.keys() >= {"signal", "value"}:
        return text
    labels = [found[key] for key in ("signal", "unit") if key in found]
    groups = _parse(text, labels, ".")[labels].astype("string").fillna("").groupby(labels, sort=False)
    if groups.ngroups > MAX_COLUMNS:
        raise InputError(f"has more than the limit of {MAX_COLUMNS:,} signals")
    names = [f"{name} ({unit[0]})" if any(unit) else name for name, *unit in groups.head(1).to_numpy()]
    signals, _ = pd.factorize(pd.Series([fold(name[:200]) for name in names]))  # one for all its spellings
    readings = found["value"], text.width + signals[groups.ngroup().to_numpy()]
    headers = [names[first] for first in np.unique(signals, return_index=True)[1]]
    return text._replace(headers=[*text.headers, *headers], readings=readings)


def _unpacked(data: bytes) -> bytes:
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            data = file.read(MAX_LOG_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise InputError("is a gzip file that is damaged or cut short") from None
    if len(data) > MAX_LOG_BYTES:
        raise InputError(f"unpacks to more than the limit of {MAX_LOG_BYTES // MB:,} MB: split it")
    return data


def _workbook_text(data: bytes, meanings: Mapping[str, Meaning]) -> str:
    """The sheet whose header names the most signals, as CSV."""
    if len(data) > MAX_TABLE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_TABLE_BYTES // MB} MB for a workbook")

    def signals(sheet: Sheet) -> int:
        return max((score(row.cells, meanings) for row in islice(sheet.rows(), HEADER_ROWS)), default=0)

    sheets = read_sheets(data, None, lambda cells: score(cells, meanings))
    if len(logs := [sheet.name for sheet in sheets if signals(sheet) >= 3]) > 1:
        raise InputError(f"has logs on several sheets ({', '.join(logs):.100}): save each as a file")
    text, written = io.StringIO(), 0
    writer = csv.writer(text, lineterminator="\n")
    for row in max(sheets, key=signals).rows() if sheets else ():
        writer.writerows([[]] * (row.number - written - 1) + [row.cells])
        written = row.number
    return text.getvalue()


def _holds_units(row: Row) -> bool:
    figures = any(character.isdigit() for cell in row.cells for character in cell[:1])
    units = {fold(cell[:30].replace("%", "percent")) for cell in row.cells}
    return not figures and any(units & signal.units.keys() for signal in SIGNALS.values())


def _with_units(header: Row, units: Row) -> Row:
    padded = (units.cells + [""] * len(header.cells))[: len(header.cells)]
    cells = [f"{name} {unit}".strip() for name, unit in zip(header.cells, padded, strict=True)]
    return Row(units.number, cells)


def _end_of_row(text: str, delimiter: str, number: int) -> int:
    lines = io.StringIO(text, newline="\n")
    try:
        for _ in islice(csv.reader(iter(lines.readline, ""), delimiter=delimiter), number):
            pass
    except csv.Error:
        raise InputError(f"row {number}: a quotation mark is not closed where it should be") from None
    return lines.tell()


class LogCells:
    """Some columns of a log, by position. Those in ``figures`` decide the file's decimal mark."""

    def __init__(
        self, text: LogText, positions: Collection[int], figures: Collection[int], decimal: str | None
    ) -> None:
        self.text, self.decimal = text, decimal
        self.frame = _columns(text, positions, MARKS[decimal or "point"])
        self.shown = {position: marks_shown(self._sample(position)) for position in figures}
        self.anywhere: set[str] = set().union(*self.shown.values())
        if decimal is None and self.anywhere == {","}:
            self.frame = _columns(text, positions, ",")

    def _sample(self, position: int) -> list[Any]:
        column = self.frame[position].dropna()
        if pd.api.types.is_numeric_dtype(column):
            return []
        return list(column.iloc[:: len(column) // _SAMPLE + 1].unique())

    def place(self, position: int, index: int) -> str:
        return f"row {self.text.first_row + index}, column {self.text.headers[position]!r:.60}"

    def numbers(self, position: int) -> tuple[Floats, str]:
        """The column with NaN where a cell is not a number, and what is wrong with the first of those."""
        column = self.frame[position]
        if pd.api.types.is_numeric_dtype(column):
            return column.to_numpy(float, copy=True), ""
        reader = NumberReader.for_column(
            self.shown[position], self.anywhere, self.text.delimiter, self.decimal
        )
        codes, cells = pd.factorize(column)
        texts = pd.Series(cells, dtype=object)
        if reader.mark == ",":  # a point then groups thousands, which only the reader below knows
            texts = texts.map(lambda c: c.replace(".", "?").replace(",", ".") if isinstance(c, str) else c)
        values = pd.to_numeric(texts, errors="coerce").to_numpy(float, copy=True)
        problem = ""
        for code in np.flatnonzero(np.isnan(values))[:_MAX_UNUSUAL]:
            try:
                values[code] = reader.read(str(cells[code]).strip()[:100])
            except InputError as error:
                problem = problem or f"{self.place(position, int(np.argmax(codes == code)))}: {error}"
        return np.append(values, np.nan)[codes], problem


def _columns(text: LogText, positions: Collection[int], mark: str) -> pd.DataFrame:
    if text.readings is None:
        return _parse(text, positions, mark)
    values, signals = text.readings
    if len(signals) * len(positions) > MAX_CELLS:
        raise InputError(f"has more than the limit of {MAX_CELLS:,} cells: split it")
    frame = _parse(text, {values, *(position for position in positions if position < text.width)}, mark)
    spread = {k: frame[values].where(signals == k) for k in positions if k >= text.width}
    return pd.concat([frame, pd.DataFrame(spread)], axis=1)


def _parse(text: LogText, positions: Collection[int], mark: str) -> pd.DataFrame:
    if not text.delimiter.isascii() or text.delimiter == "\n":
        raise InputError(f"row 1: {text.delimiter!r} cannot separate a log's columns")
    header = text.delimiter.join("x" * text.width).encode() + b"\n"  # fixes the width
    try:
        with warnings.catch_warnings(action="ignore"):  # of mixed types and long rows, both dealt with
            frame = pd.read_csv(
                io.BytesIO(header + text.body),
                sep=text.delimiter,
                header=0,
                names=range(text.width),
                usecols=sorted(positions),
                index_col=False,
                decimal=mark,
                na_values=["-", "--", "?"],
                skipinitialspace=True,
                skip_blank_lines=False,
            )
    except (ValueError, OverflowError) as error:
        cause = "a quotation mark is not closed" if "inside string" in str(error) else str(error).strip()
        raise InputError(f"cannot be read as a table: {cause:.200}") from None
    if frame.empty:
        raise EmptyLogError("has no rows below its header")
    return frame
