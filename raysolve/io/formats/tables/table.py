"""A sheet as a header, recognised columns and the rows below, with what the user must be told of it."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice
from sys import maxsize
from typing import Any

from raysolve.io.files import MB, PathLike, read_bytes
from raysolve.io.formats.options import ReadOptions, split_condition
from raysolve.io.formats.tables.columns import (
    Meaning,
    SheetColumn,
    find_columns,
    find_header,
    score,
    texts_of,
)
from raysolve.io.formats.tables.header import Header, with_assigned
from raysolve.io.formats.tables.numbers import NumberReader, marks_shown
from raysolve.io.formats.tables.sheets import Row, Sheet, cell_text, read_sheets
from raysolve.io.formats.tables.times import TimeReader, is_clock
from raysolve.io.formats.tables.words import spaced
from raysolve.io.messages import Problems, located, rows_text, some, warning
from raysolve.model.errors import InputError, suggest

MAX_TABLE_BYTES = 50 * MB
MAX_COLUMNS = 500
_DEGREES = ("lat", "lon")
_SHOWN = 3  # problems of one kind, before the rest are only counted
_IN_A_ROW = re.compile(r"row (\d+)(, column .*?|): (.*)", re.DOTALL)
_PARTICULARS = re.compile(r"""'[^']*'?|"[^"]*"?|-?\d[\d.:e+]*""")


def choose_sheet(
    data: bytes, meanings: Mapping[str, Meaning], encoding: str | None = None, name: str | None = None
) -> Sheet:
    """The sheet with this ``name``, or else the only one whose header has columns of these meanings."""
    if len(data) > MAX_TABLE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_TABLE_BYTES // MB} MB for a table")
    sheets = read_sheets(data, encoding, lambda cells: score(cells, meanings))
    if name is not None:
        by_name = {sheet.name.strip().lower(): sheet for sheet in sheets}
        if name.strip().lower() not in by_name:
            raise InputError(f"--sheet: there is no sheet {name!r}: {suggest(name, by_name)}")
        return by_name[name.strip().lower()]
    sheets = _visible(sheets)
    if len(sheets) == 1:
        return sheets[0]
    scores = _scores(sheets, meanings)
    likely = [sheet for sheet, points in zip(sheets, scores, strict=True) if points >= min(max(scores), 4)]
    if len(likely) > 1 and max(scores) > 1:
        raise InputError(
            f"has several such tables: choose {' or '.join(repr(s.name) for s in likely)} with --sheet"
        )
    return likely[0]._replace(notes=(f"Read the sheet {likely[0].name!r}; --sheet picks another.",))


class Table(Header):
    """The rows under a sheet's header, and what its columns mean.

    Those who read the table add to its ``notes`` and ``problems``. ``most`` bounds the number of rows.
    """

    def __init__(
        self,
        sheet: Sheet,
        meanings: Mapping[str, Meaning],
        most: int,
        decimal: str | None,
        assigned: Sequence[str] = (),
        name: str = "",
    ) -> None:
        header = find_header(sheet, with_assigned(meanings, assigned))
        if header is None:
            raise InputError("is empty")
        if any(cell != "" for cell in header.cells[MAX_COLUMNS:]):
            raise InputError(f"row {header.number}: has more than the limit of {MAX_COLUMNS} columns")
        self.sheet, self.header, self.decimal = sheet, header, decimal
        below = (row for row in sheet.rows() if row.number > header.number and row.cells != header.cells)
        self.rows = list(islice(below, most + 1))
        if len(self.rows) > most:
            raise InputError(f"has more than the limit of {most:,} rows below its header")
        width = min(max(len(row.cells) for row in (header, *self.rows)), MAX_COLUMNS)
        titles = [*map(cell_text, header.cells), *[""] * width][:width]
        super().__init__(titles, meanings, assigned, name)
        self.explained: set[int] = set()  # positions of the columns that a note or a problem has named
        self.looked_up: dict[int, dict[str, float]] = {}  # by row: the position found for its address, if any
        self.notes: list[str] = []
        self.problems = Problems()
        with located(f"row {header.number}"):
            found, self.rivals = find_columns(self.free(), self.rows, meanings, list(self.assigned))
        self.columns |= found
        usual = [key for key in self.columns if meanings[key].figure and not meanings[key].extra]
        self._marks = set().union(*map(self._marks_of, usual))
        if not self._marks:  # then a comma in any other column of figures keeps 1.250 from passing as 1.25
            figures = [key for key in self.columns if meanings[key].figure]
            self._marks = set().union(*map(self._marks_of, figures)) & {","}
        self.numbers: dict[str, NumberReader] = {}
        for key, column in self.columns.items():
            self.adopt(key, column)

    def adopt(self, key: str, column: SheetColumn) -> None:
        """Give a column this meaning from now on."""
        self.columns[key] = column
        self.numbers[key] = NumberReader.for_column(
            self._marks_of(key), self._marks, self.sheet.delimiter, self.decimal
        )

    def _marks_of(self, key: str) -> set[str]:
        cells = self.cells(key)
        if key in _DEGREES:  # no position is in the thousands, so 1,352 is a decimal
            return {mark for mark in ".," for cell in cells if isinstance(cell, str) and mark in cell}
        return marks_shown(cell for cell in set(cells) if isinstance(cell, str) and not is_clock(cell))

    def texts(self, column: SheetColumn) -> list[str]:
        """A column's different cells, without the blank ones."""
        return texts_of(self.rows, column.position)

    def cell(self, row: Row, key: str) -> Any:
        """The row's cell in a recognised column; blank if there is no such column."""
        column = self.columns.get(key)
        return row.cells[column.position] if column and column.position < len(row.cells) else ""

    def cells(self, *keys: str) -> list[Any]:
        positions = [self.columns[key].position if key in self.columns else maxsize for key in keys]
        return [cells[k] if k < len(cells) else "" for k in positions for _, cells in self.rows]

    def text(self, row: Row, key: str) -> str:
        return cell_text(self.cell(row, key))

    def place(self, row: Row, key: str) -> str:
        """Where a cell is, for a message."""
        column = f", column {self.columns[key].header!r}" if key in self.columns else ""
        return f"row {row.number}{column}"

    def number(self, row: Row, key: str) -> float:
        """A cell's number, converted to the unit of its meaning."""
        cell = self.cell(row, key)
        return self.numbers[key].read(cell, self.meanings[key].units, self.columns[key].scale or 1)

    def time(self, row: Row, key: str, times: TimeReader) -> float:
        """A cell's time of day, in minutes after midnight."""
        return times.read(self.cell(row, key), self.numbers[key], self.columns[key].scale)

    def require(self, wanted: Mapping[str, str], hint: str = "") -> None:
        """Refuse a table that lacks one of these meanings. Each comes with the words to name it by."""
        missing = [f"no column for {names}" for key, names in wanted.items() if key not in self.columns]
        if missing:
            options = (f"--column {self.prefix}{key}=HEADER" for key in wanted if key not in self.columns)
            hint = hint or f"If it has another name, give {' '.join(options)}"
            has = f"the header has {' and '.join(missing)}; it reads {self.header_text()}"
            raise InputError(f"row {self.header.number}: {has}. {hint}")

    def keep_where(self, conditions: Sequence[str]) -> None:
        """Keep the rows that pass each ``--where``. Values that the user chose are not questioned."""
        for header, values, wanted in map(split_condition, conditions):
            with located("--where"):
                column, chosen = self.named(header), set(map(spaced, values))
                cells = {text: spaced(text) for text in {text_at(row, column) for row in self.rows}}
                kept = [row for row in self.rows if (cells[text_at(row, column)] in chosen) == wanted]
                if not kept:
                    raise InputError(f"no row is left: {column.label!r} holds {some(sorted(cells))}")
            if missing := [value for value in values if spaced(value) not in cells.values()]:
                self.warn(f"--where: no row has {some(missing)} under {column.label!r}.")
            left_out = f"Left out {len(self.rows) - len(kept):,} rows by {column.label!r} (--where)."
            self.say(left_out, column if wanted else None)
            self.rows = kept

    def check_width(self, row: Row) -> None:
        """Refuse a text row with more cells than the header, because its cells have shifted."""
        extra = row.cells[len(self.header.cells) :]
        if self.sheet.delimiter and any(extra):
            with located(f"row {row.number}"):
                count = f"has {len(row.cells)} cells, but the header has {len(self.header.cells)}"
                raise InputError(f"{count}: put quotes around text that holds {self.sheet.delimiter!r}")

    def say(self, text: str, column: SheetColumn | None = None) -> None:
        """Add a note. If it explains a column, that column needs no further mention."""
        self.notes.append(text)
        if column:
            self.explained.add(column.position)

    def warn(self, text: str) -> None:
        self.say(warning(text))

    def not_planned(self, column: SheetColumn, why: str) -> None:
        """Warn of a column that looks like a rule, but may be harmless."""
        self.say(warning(f"{column.label!r} is not planned on: {why}."), column)

    def refuse_column(self, column: SheetColumn, why: str, fix: str) -> None:
        """Add the problem of a column that looks like a rule, with the options that settle it."""
        self.explained.add(column.position)
        way_out = f"{fix}; if it is only a note, give {column.option('note')}"
        self.problems.add(f"column {column.label!r} {why}: {way_out}")

    def raise_problems(self) -> None:
        """Raise the problems found so far, if there are any."""
        self.problems.found = grouped(self.problems.found)
        self.problems.finish()


def read_table(
    path: PathLike, name: str, meanings: Mapping[str, Meaning], most: int, options: ReadOptions
) -> Table:
    """The table in a file that an option names. ``name`` is one of ``OTHER_TABLES``."""
    options = options.for_table(name)
    sheet = other_sheet(read_bytes(path, MAX_TABLE_BYTES), meanings, options)
    return Table(sheet, meanings, most, options.decimal, options.column, name)


def other_sheet(data: bytes, meanings: Mapping[str, Meaning], options: ReadOptions) -> Sheet:
    """The sheet whose header has the most of these meanings. ``--sheet`` is for the orders alone."""
    meanings = with_assigned(meanings, options.column)
    sheets = _visible(read_sheets(data, options.encoding, lambda cells: score(cells, meanings)))
    if len(sheets) == 1:
        return sheets[0]
    scores = _scores(sheets, meanings)
    best = [sheet for sheet, points in zip(sheets, scores, strict=True) if points == max(scores)]
    if len(best) > 1 and max(scores) > 1:
        raise InputError(f"has several such tables ({some([s.name for s in best])}): save one as a file")
    return best[0]._replace(notes=(f"Read the sheet {best[0].name!r}.",))


def _visible(sheets: list[Sheet]) -> list[Sheet]:
    if not sheets:
        raise InputError("has no sheet of cells")
    return [sheet for sheet in sheets if not sheet.hidden] or sheets


def _scores(sheets: Sequence[Sheet], meanings: Mapping[str, Meaning]) -> list[int]:
    return [score(row.cells, meanings) if (row := find_header(sheet, meanings)) else 0 for sheet in sheets]


def text_at(row: Row, column: SheetColumn) -> str:
    return cell_text(row.cells[column.position]) if column.position < len(row.cells) else ""


def grouped(problems: Sequence[str]) -> list[str]:
    """The problems, with many of one kind in one column cut down to the first few and a count."""
    kinds: dict[object, list[str]] = {}
    for problem in problems:
        match = _IN_A_ROW.fullmatch(problem)
        kinds.setdefault((match[2], _PARTICULARS.sub("", match[3])) if match else problem, []).append(problem)
    lines: list[str] = []
    for alike in kinds.values():
        rest = [match for problem in alike[_SHOWN:] if (match := _IN_A_ROW.fullmatch(problem))]
        if len(rest) < 2:
            lines += dict.fromkeys(alike)
        else:
            numbers = rows_text([int(match[1]) for match in rest])
            lines += [*alike[:_SHOWN], f"{numbers}{rest[0][2]}: likewise, {len(alike):,} rows in all"]
    return lines
