"""A square matrix in a sheet, with or without ids along its edges."""

import re
from collections.abc import Iterator
from itertools import dropwhile, islice
from typing import Any, NamedTuple

import numpy as np

from raysolve.io.formats.matrices.matrix import NO_ROAD, MatrixPlaces, RoadMatrix, choose_unit, is_numbering
from raysolve.io.formats.matrices.pairs import DURATION_WORDS, header_words, stated_unit
from raysolve.io.formats.options import ReadOptions
from raysolve.io.formats.tables.numbers import NumberReader, marks_shown
from raysolve.io.formats.tables.sheets import HEADER_ROWS, Row, Sheet, cell_text
from raysolve.io.messages import Problems
from raysolve.io.roads.globe import Floats
from raysolve.io.units import KILOMETRES
from raysolve.model.errors import InputError
from raysolve.model.fields import MAX_MAGNITUDE, to_number

_MAX_ROWS = 50_000
_LIST_HINT = "A list of pairs needs a header such as from,to,distance_km"


class _GridLayout(NamedTuple):
    """Where each place's row and column are, counted from below the header and from the left edge.

    ``matched`` says that ids gave the order. ``lower`` says that the rows may end at the diagonal.
    ``has_head`` and ``has_names`` say that the first row and the first column hold labels.
    """

    rows: list[int]
    columns: list[int]
    matched: bool
    lower: bool
    has_head: bool = False
    has_names: bool = False
    corner: str = ""


def read_grid(sheet: Sheet, wanted: MatrixPlaces, options: ReadOptions) -> RoadMatrix:
    """The matrix between these places. A labelled one may hold others too, in any order."""
    layout, size = _layout(sheet, wanted), len(wanted.places)
    stated = stated_unit(layout.corner, KILOMETRES)
    if not stated and DURATION_WORDS & set(header_words(layout.corner)):
        raise InputError(f"holds travel times, by its corner cell {layout.corner!r:.60}: give the distances")
    unit = choose_unit(stated, "its corner cell", options.distance_unit)
    sample = islice(_rows(sheet, size), layout.has_head, HEADER_ROWS)
    shown = marks_shown(cell for row in sample for cell in row.cells[layout.has_names :])
    numbers = NumberReader.for_column(shown, set(), sheet.delimiter, options.decimal)
    km = _values(islice(_rows(sheet, size), layout.has_head, None), layout, numbers)
    km /= 1 / unit.km
    return RoadMatrix(km, unit, layout.matched)


def count_numbers(cells: list[Any]) -> int:
    """How many of a row's first cells are numbers, which tells how much it looks like a row of a matrix."""
    return sum(bool(cell) and not _is_name(cell) for cell in cells[:100])


def _layout(sheet: Sheet, wanted: MatrixPlaces) -> _GridLayout:
    size = len(wanted.places)
    edge = [(cell_text(row.cells[0]), _width(row)) for row in islice(_rows(sheet, size), _MAX_ROWS + 1)]
    if not edge:
        raise InputError("holds no matrix")
    if len(edge) > _MAX_ROWS:
        raise InputError(f"has more than the limit of {_MAX_ROWS:,} rows. {_LIST_HINT}")
    top, width = next(_rows(sheet, size)), max(width for _, width in edge)
    heads = [cell_text(cell) for cell in top.cells[: _width(top)]]
    has_head, has_names = _edges(heads, [name for name, _ in edge], width, set(wanted.ids))
    names, body = [name for name, _ in edge[has_head:]], width - has_names
    lower = all(filled <= k + 1 + has_names for k, (_, filled) in enumerate(edge[has_head:]))
    if has_head != has_names and len(names) != body:
        hint = f". {_LIST_HINT}" if width in (3, 4) and len(names) > width else ""
        raise InputError(f"must be square, not {len(names)} by {body}{hint}")
    if not has_head and not has_names:
        order = wanted.order_in(len(names), width)
        return _GridLayout(order, order, False, lower)
    if has_head and len(heads) < body:
        raise InputError(f"row {top.number}: names fewer columns than the rows below it have")
    across = heads[-body:] if has_head else names
    rows, named_rows = wanted.find("row", names if has_names else across)
    columns, named_columns = wanted.find("column", across)
    corner = heads[0] if has_head and len(heads) > len(across) else ""
    columns = [position + has_names for position in columns]
    return _GridLayout(rows, columns, named_rows and named_columns, lower, has_head, has_names, corner)


def _edges(heads: list[str], left: list[str], width: int, ids: set[str]) -> tuple[bool, bool]:
    """Whether the first row, and the first column, hold labels."""
    labels = not heads[0] or ids <= set(heads) or is_numbering(heads[1:]) or is_numbering(heads)
    has_head = any(map(_is_name, heads[1:])) or (len(left) > len(ids) and labels)
    names = left[has_head:]
    labels = ids <= set(names) or any(map(_is_name, names)) or is_numbering(names)
    return has_head, (width > len(ids) and labels) or (has_head and width > len(names))


def _rows(sheet: Sheet, size: int) -> Iterator[Row]:
    """The rows below any title."""
    return dropwhile(lambda row: _width(row) == 1 and size > 1 and _is_name(str(row.cells[0])), sheet.rows())


def _width(row: Row) -> int:
    return next(k + 1 for k in reversed(range(len(row.cells))) if row.cells[k] != "")


def _is_name(text: str) -> bool:
    return text.lower() not in (*NO_ROAD, "nan") and not re.fullmatch(r"[-+]?[\d.,' ]+([eE][-+]?\d+)?", text)


def _values(body: Iterator[Row], layout: _GridLayout, numbers: NumberReader) -> Floats:
    matrix, problems = np.zeros((len(layout.rows), len(layout.rows))), Problems()
    place_of = {position: place for place, position in enumerate(layout.rows)}
    last = max(layout.columns)
    for position, row in enumerate(body):
        if position in place_of and len(problems.found) < 10_000:
            if layout.lower and len(row.cells) >= position + layout.has_names:
                row = Row(row.number, row.cells + [""] * (last + 1 - len(row.cells)))
            _fill(matrix[place_of[position]], place_of[position], row, layout.columns, numbers, problems)
    problems.finish()
    return matrix


def _fill(
    out: Floats,
    own: int,
    row: Row,
    columns: list[int],
    numbers: NumberReader,
    problems: Problems,
) -> None:
    if len(row.cells) <= max(columns):
        problems.add(f"row {row.number}: has {len(row.cells)} cells, not {max(columns) + 1}")
        return
    cells = [row.cells[k] for k in columns]
    if not _fill_quickly(out, cells, numbers):
        out[:] = 0
        for place, cell in enumerate(cells):
            with problems.at(f"row {row.number}, column {columns[place] + 1}"):
                out[place] = np.inf if str(cell).lower() in NO_ROAD else to_number(numbers.read(cell))
    if 0 < out[own] < np.inf:
        cause = f"is from a place to itself, so must be 0 or blank, not {cells[own]}"
        problems.add(f"row {row.number}, column {columns[own] + 1}: {cause}")


def _fill_quickly(out: Floats, cells: list[Any], numbers: NumberReader) -> bool:
    """Convert a row of plain numbers at once; False if any cell needs a closer look."""
    if not all(isinstance(cell, str) for cell in cells):
        return False
    text = "\n".join(cells)
    if "_" in text or ("." in text and numbers.mark != "." and not numbers.point_is_decimal):
        return False
    try:
        out[:] = text.replace(",", ".").split("\n") if numbers.mark == "," else cells
    except ValueError:
        return False
    return bool(((out >= 0) & (out <= MAX_MAGNITUDE)).all())
