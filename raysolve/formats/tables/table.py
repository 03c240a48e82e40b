"""A sheet as a header, recognised columns and the rows below."""

from collections.abc import Mapping
from itertools import islice
from typing import Any

from raysolve.formats.io.files import MB, located
from raysolve.formats.tables.clocks import cell_text
from raysolve.formats.tables.columns import Meaning, find_columns, find_header, score
from raysolve.formats.tables.numbers import Numbers, marks_shown
from raysolve.formats.tables.sheets import Row, Sheet, read_sheets
from raysolve.model.errors import InputError, suggest

MAX_TABLE_BYTES = 50 * MB
MAX_COLUMNS = 500
_DEGREES = ("lat", "lon")


def choose_sheet(
    data: bytes, meanings: Mapping[str, Meaning], encoding: str | None = None, name: str | None = None
) -> Sheet:
    """The sheet of this name, or the only one whose header is of this kind."""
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
    """The rows under a sheet's header. ``most`` bounds their number."""

    def __init__(self, sheet: Sheet, meanings: Mapping[str, Meaning], most: int, decimal: str | None) -> None:
        header = find_header(sheet, meanings)
        if header is None:
            raise InputError("is empty")
        if any(cell != "" for cell in header.cells[MAX_COLUMNS:]):
            raise InputError(f"row {header.number}: has more than the limit of {MAX_COLUMNS} columns")
        self.sheet, self.header = sheet, header
        below = (row for row in sheet.rows() if row.number > header.number and row.cells != header.cells)
        self.rows = list(islice(below, most + 1))
        if len(self.rows) > most:
            raise InputError(f"has more than the limit of {most:,} rows below its header")
        self.columns = find_columns(header, self.rows, meanings)
        figures = [key for key in self.columns if meanings[key].figure]
        shown = {key: marks_shown(self.cells(key)) for key in figures}
        for key in shown.keys() & _DEGREES:  # no position is in the thousands, so 1,352 is a decimal
            shown[key] |= {
                mark for mark in ".," for cell in self.cells(key) if isinstance(cell, str) and mark in cell
            }
        anywhere = set().union(*shown.values())
        self.numbers = {
            key: Numbers.for_column(shown[key], anywhere, sheet.delimiter, decimal) for key in figures
        }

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

    def require(self, wanted: Mapping[str, str]) -> None:
        """Refuse a table without these columns, each given with the names it may have."""
        has = ", ".join(f"{str(cell)!r:.30}" for cell in self.header.cells[:20] if cell != "")
        missing = [f"no column for {names}" for key, names in wanted.items() if key not in self.columns]
        if missing:
            raise InputError(
                f"row {self.header.number}: the header has {' and '.join(missing)}; it reads {has}"
            )

    def check_width(self, row: Row) -> None:
        """A text row with more cells than the header has had its cells shifted."""
        extra = row.cells[len(self.header.cells) :]
        if self.sheet.delimiter and any(extra):
            with located(f"row {row.number}"):
                count = f"has {len(row.cells)} cells, but the header has {len(self.header.cells)}"
                raise InputError(f"{count}: put quotes around text that holds {self.sheet.delimiter!r}")
