"""A sheet as a header, recognised columns and the rows below, with what the user must be told of it."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from itertools import islice
from typing import Any

from raysolve.io.files import MB, PathLike, read_bytes
from raysolve.io.formats.options import ReadOptions, split_pair
from raysolve.io.formats.tables.columns import (
    Meaning,
    SheetColumn,
    find_columns,
    find_header,
    matches,
    score,
    texts_of,
    unit_in,
)
from raysolve.io.formats.tables.numbers import NumberReader, marks_shown
from raysolve.io.formats.tables.sheets import Row, Sheet, cell_text, read_sheets
from raysolve.io.formats.tables.times import TimeReader, is_clock
from raysolve.io.formats.tables.words import fold
from raysolve.io.messages import Problems, located, rows_text, warning
from raysolve.model.errors import InputError, suggest

MAX_TABLE_BYTES = 50 * MB
MAX_COLUMNS = 500
_DEGREES = ("lat", "lon")
_ONLY_A_NOTE = ("note", "notes", "ignore")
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
    sheets = [sheet for sheet in sheets if not sheet.hidden] or sheets
    if not sheets:
        raise InputError("has no sheet of cells")
    if len(sheets) == 1:
        return sheets[0]
    scores = [score(row.cells, meanings) if (row := find_header(s, meanings)) else 0 for s in sheets]
    likely = [sheet for sheet, points in zip(sheets, scores, strict=True) if points >= min(max(scores), 4)]
    if len(likely) > 1 and max(scores) > 1:
        raise InputError(
            f"has several such tables: choose {' or '.join(repr(s.name) for s in likely)} with --sheet"
        )
    return likely[0]._replace(notes=(f"Read the sheet {likely[0].name!r}; --sheet picks another.",))


class Table:
    """The rows under a sheet's header, and what its columns mean.

    ``columns`` holds the recognised columns by meaning, and ``all`` every column. Those who read the table
    add to its ``notes`` and ``problems``.

    ``most`` bounds the number of rows. ``assigned`` holds the ``MEANING=HEADER`` pairs of ``--column``.
    """

    def __init__(
        self,
        sheet: Sheet,
        meanings: Mapping[str, Meaning],
        most: int,
        decimal: str | None,
        assigned: Sequence[str] = (),
    ) -> None:
        pairs = [split_pair(pair) for pair in assigned]
        named = Meaning(" ".join(fold(header) for _, header in pairs), figure=False)
        header = find_header(sheet, {**meanings, "": named} if pairs else meanings)
        if header is None:
            raise InputError("is empty")
        if any(cell != "" for cell in header.cells[MAX_COLUMNS:]):
            raise InputError(f"row {header.number}: has more than the limit of {MAX_COLUMNS} columns")
        self.sheet, self.header, self.meanings, self.decimal = sheet, header, meanings, decimal
        below = (row for row in sheet.rows() if row.number > header.number and row.cells != header.cells)
        self.rows = list(islice(below, most + 1))
        if len(self.rows) > most:
            raise InputError(f"has more than the limit of {most:,} rows below its header")
        width = min(max(len(row.cells) for row in (header, *self.rows)), MAX_COLUMNS)
        titles = [*map(cell_text, header.cells), *[""] * width][:width]
        self.all = [SheetColumn(position, title) for position, title in enumerate(titles)]
        self.columns: dict[str, SheetColumn] = {}
        self.only_notes: set[int] = set()  # positions of the columns that --column calls notes
        self.explained: set[int] = set()  # positions of the columns that a note or a problem has named
        self.notes: list[str] = []
        self.problems = Problems()
        with located("--column"):
            self._assign(pairs)
        self.assigned = set(self.columns)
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

    def _assign(self, pairs: Sequence[tuple[str, str]]) -> None:
        for word, title in pairs:
            column = self.named(title)
            if column not in self.free():
                raise InputError(f"{title!r} is given two meanings")
            if fold(word) in _ONLY_A_NOTE:
                self.only_notes.add(column.position)
                continue
            if not (known := matches(word, self.meanings)):
                raise InputError(f"unknown meaning {word!r:.60}: {suggest(word, [*self.meanings, 'note'])}")
            key, unit = known[0].key, known[0].unit
            units = self.meanings[key].units
            if key in self.columns:
                raise InputError(f"{key} is given two columns")
            if units and unit and unit not in units:
                raise InputError(f"{word!r}: unknown unit {unit!r}")
            scale = unit_in(column.header, units) or units.get(unit) or None
            self.columns[key] = column._replace(scale=scale)

    def named(self, title: str) -> SheetColumn:
        """The column that the user means by a header, or by ``column 5``."""
        same = [column for column in self.all if column.header == title]
        same = same or [column for column in self.all if fold(title) and fold(column.header) == fold(title)]
        same = same or [column for column in self.all if fold(title) == f"column{column.position + 1}"]
        if len(same) > 1:
            numbers = " or ".join(f"'column {column.position + 1}'" for column in same)
            raise InputError(f"several columns are called {title!r}: say {numbers}")
        if not same:
            headers = [column.header for column in self.all if column.header]
            near = get_close_matches(title, headers, n=1)
            hint = f"did you mean {near[0]!r}?" if near else f"the header reads {self._header_text()}"
            raise InputError(f"there is no column {title!r:.60}: {hint}")
        return same[0]

    def free(self) -> list[SheetColumn]:
        """The columns that have no meaning yet, and that the user has not called notes."""
        used = self.only_notes | {column.position for column in self.columns.values()}
        return [column for column in self.all if column.position not in used]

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
        return [self.cell(row, key) for key in keys for row in self.rows]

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
            has = f"the header has {' and '.join(missing)}; it reads {self._header_text()}"
            raise InputError(f"row {self.header.number}: {has}{hint and '. '}{hint}")

    def _header_text(self) -> str:
        return ", ".join(f"{column.header!r:.30}" for column in self.all[:20] if column.header)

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


def read_table(path: PathLike, meanings: Mapping[str, Meaning], most: int, options: ReadOptions) -> Table:
    """The table in a file that an option names, such as a list of chargers or of speeds."""
    sheet = choose_sheet(read_bytes(path, MAX_TABLE_BYTES), meanings, options.encoding)
    return Table(sheet, meanings, most, options.decimal)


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
