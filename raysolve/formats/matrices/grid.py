"""A square matrix in a sheet, with or without ids along its edges."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import dropwhile, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.formats.io.problems import Problems
from raysolve.formats.tables.clocks import cell_text
from raysolve.formats.tables.columns import KILOMETRES
from raysolve.formats.tables.numbers import Numbers, marks_shown
from raysolve.formats.tables.sheets import HEADER_ROWS, Row, Sheet
from raysolve.model.errors import InputError
from raysolve.model.fields import MAX_MAGNITUDE, to_number

_NO_ROAD = ("", "-", "null", "none", "inf", "infinity")


class Grid(NamedTuple):
    """``labelled`` values are in the order of the ids asked for. ``scale`` is the corner cell's unit."""

    values: NDArray[np.float64]
    labelled: bool
    scale: float | None


class _Layout(NamedTuple):
    """Where each place's row and column are, counted from below the header and from the left edge."""

    rows: list[int]
    columns: list[int]
    has_head: bool = False
    has_names: bool = False
    corner: str = ""


def read_grid(sheet: Sheet, ids: Sequence[str], decimal: str | None) -> Grid:
    """The matrix between these places. A labelled one may hold others too, in any order."""
    layout = _layout(sheet, ids)
    sample = islice(_rows(sheet, len(ids)), layout.has_head, HEADER_ROWS)
    shown = marks_shown(cell for row in sample for cell in row.cells[layout.has_names :])
    numbers = Numbers.for_column(shown, set(), sheet.delimiter, decimal)
    values = _values(islice(_rows(sheet, len(ids)), layout.has_head, None), layout, numbers)
    units = (KILOMETRES.get(word) for word in re.findall("[a-z]+", layout.corner.lower()))
    return Grid(values, layout.has_head or layout.has_names, next(filter(None, units), None))


def count_numbers(cells: list[Any]) -> int:
    """How much a row looks like one of a matrix."""
    return sum(bool(cell) and not _is_name(cell) for cell in cells[:100])


def _layout(sheet: Sheet, ids: Sequence[str]) -> _Layout:
    size, wanted = len(ids), set(ids)
    edge = [(cell_text(row.cells[0]), _width(row)) for row in _rows(sheet, size)]
    if not edge:
        raise InputError("holds no matrix")
    top, width = next(_rows(sheet, size)), max(width for _, width in edge)
    heads = [cell_text(cell) for cell in top.cells[: _width(top)]]
    has_head = any(map(_is_name, heads[1:])) or (len(edge) > size and (not heads[0] or wanted <= set(heads)))
    names = [name for name, _ in edge[has_head:]]
    has_names = width > size and (wanted <= set(names) or any(map(_is_name, names)))
    has_names = has_names or (has_head and width > len(names))
    if not has_head and not has_names:
        if (len(names), width) != (size, size):
            need = f"must be {size} by {size}, a row and a column for the depot and each customer"
            raise InputError(f"{need}, not {len(names)} by {width}")
        return _Layout(list(range(size)), list(range(size)))
    if has_head != has_names and len(names) != width - has_names:
        raise InputError(f"must be square, not {len(names)} by {width - has_names}")
    if has_head and len(heads) < width - has_names:
        raise InputError(f"row {top.number}: names fewer columns than the rows below it have")
    across = heads[-(width - has_names) :] if has_head else names
    rows = _positions("row", names if has_names else across, ids)
    columns = [position + has_names for position in _positions("column", across, ids)]
    return _Layout(
        rows, columns, has_head, has_names, heads[0] if has_head and len(heads) > len(across) else ""
    )


def _rows(sheet: Sheet, size: int) -> Iterator[Row]:
    """The rows below any title."""
    return dropwhile(lambda row: _width(row) == 1 and size > 1 and _is_name(str(row.cells[0])), sheet.rows())


def _width(row: Row) -> int:
    return next(k + 1 for k in reversed(range(len(row.cells))) if row.cells[k] != "")


def _is_name(text: str) -> bool:
    return text.lower() not in (*_NO_ROAD, "nan") and not re.fullmatch(r"[-+]?[\d.,' ]+([eE][-+]?\d+)?", text)


def _positions(kind: str, labels: list[str], ids: Sequence[str]) -> list[int]:
    if not set(ids) <= set(labels):  # letter case may differ, as long as that leaves no doubt
        spelled = {name.casefold(): name for name in ids}
        labels = [spelled.get(label.casefold(), label) for label in labels]
    counts, problems = Counter(labels), Problems()
    for name in ids:
        if counts[name] != 1:
            problems.add(f"has {'more than one' if counts[name] else 'no'} {kind} for {name!r}")
    problems.finish()
    position = {label: k for k, label in enumerate(labels)}
    return [position[name] for name in ids]


def _values(body: Iterator[Row], layout: _Layout, numbers: Numbers) -> NDArray[np.float64]:
    matrix, problems = np.zeros((len(layout.rows), len(layout.rows))), Problems()
    place_of = {position: place for place, position in enumerate(layout.rows)}
    for position, row in enumerate(body):
        if position in place_of and len(problems.found) < 10_000:
            _fill(matrix[place_of[position]], place_of[position], row, layout.columns, numbers, problems)
    problems.finish()
    return matrix


def _fill(
    out: NDArray[np.float64], own: int, row: Row, columns: list[int], numbers: Numbers, problems: Problems
) -> None:
    if len(row.cells) <= max(columns):
        problems.add(f"row {row.number}: has {len(row.cells)} cells, not {max(columns) + 1}")
        return
    cells = [row.cells[k] for k in columns]
    if not _fill_quickly(out, cells, numbers):
        out[:] = 0
        for place, cell in enumerate(cells):
            with problems.at(f"row {row.number}, column {columns[place] + 1}"):
                out[place] = np.inf if str(cell).lower() in _NO_ROAD else to_number(numbers.read(cell))
    if 0 < out[own] < np.inf:
        cause = f"is from a place to itself, so must be 0 or blank, not {cells[own]}"
        problems.add(f"row {row.number}, column {columns[own] + 1}: {cause}")


def _fill_quickly(out: NDArray[np.float64], cells: list[Any], numbers: Numbers) -> bool:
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
