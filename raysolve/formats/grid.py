"""A square matrix in a sheet, with or without ids along its edges."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import dropwhile, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.formats.clocks import cell_text
from raysolve.formats.columns import KILOMETRES
from raysolve.formats.numbers import Numbers, marks_shown
from raysolve.formats.problems import Problems
from raysolve.formats.sheets import HEADER_ROWS, Row, Sheet
from raysolve.model.errors import InputError
from raysolve.model.fields import MAX_MAGNITUDE, to_number

_NO_ROAD = ("", "-", "null", "none", "inf", "infinity")


class Grid(NamedTuple):
    """``labelled`` values are in the order of the ids asked for. ``scale`` is the corner cell's unit."""

    values: NDArray[np.float64]
    labelled: bool
    scale: float | None


def read_grid(sheet: Sheet, ids: Sequence[str], decimal: str | None) -> Grid:
    """The matrix between these places. A labelled one may hold others too, in any order."""
    edge = [(cell_text(row.cells[0]), _width(row)) for row in _rows(sheet, len(ids))]
    if not edge:
        raise InputError("holds no matrix")
    top = next(_rows(sheet, len(ids)))
    heads = [cell_text(cell) for cell in top.cells[: _width(top)]]
    has_head = (len(edge) > len(ids) and (not heads[0] or set(heads) >= set(ids))) or any(
        map(_is_name, heads[1:])
    )
    names = [name for name, _ in edge[has_head:]]
    width = max(width for _, width in edge)
    has_names = width > len(names) and (has_head or set(names) >= set(ids) or all(map(_is_name, names)))
    if not has_head and not has_names:
        if (len(names), width) != (len(ids), len(ids)):
            need = f"must be {len(ids)} by {len(ids)}, a row and a column for the depot and each customer"
            raise InputError(f"{need}, not {len(names)} by {width}")
        rows = columns = list(range(len(ids)))
    else:
        across = heads[-(width - has_names) :] if has_head else names
        rows, columns = (
            _positions("row", names if has_names else across, ids),
            _positions("column", across, ids),
        )
        if len(names) != len(across):
            raise InputError(f"must be square, not {len(names)} by {len(across)}")
    body = islice(_rows(sheet, len(ids)), has_head, None)
    shown = marks_shown(
        c for row in islice(_rows(sheet, len(ids)), has_head, HEADER_ROWS) for c in row.cells[has_names:]
    )
    numbers = Numbers.for_column(shown, set(), sheet.delimiter, decimal)
    values = _values(body, rows, [k + has_names for k in columns], len(names) + has_names, numbers)
    corner = re.findall("[a-z]+", heads[0].lower()) if has_head and has_names and len(heads) == width else []
    return Grid(values, has_head or has_names, next((KILOMETRES[w] for w in corner if w in KILOMETRES), None))


def _rows(sheet: Sheet, size: int) -> Iterator[Row]:
    """The rows below any title."""
    return dropwhile(lambda row: _width(row) == 1 and size > 1 and _is_name(str(row.cells[0])), sheet.rows())


def _width(row: Row) -> int:
    return next(k + 1 for k in reversed(range(len(row.cells))) if row.cells[k] != "")


def _is_name(text: str) -> bool:
    return text.lower() not in (*_NO_ROAD, "nan") and not re.fullmatch(r"[-+]?[\d.,' ]+([eE][-+]?\d+)?", text)


def _positions(kind: str, labels: list[str], ids: Sequence[str]) -> list[int]:
    counts, problems = Counter(labels), Problems()
    for name in ids:
        if counts[name] != 1:
            problems.add(f"has {'more than one' if counts[name] else 'no'} {kind} for {name!r}")
    problems.finish()
    position = {label: k for k, label in enumerate(labels)}
    return [position[name] for name in ids]


def _values(
    body: Iterator[Row], rows: list[int], columns: list[int], width: int, numbers: Numbers
) -> NDArray[np.float64]:
    matrix, problems = np.empty((len(rows), len(rows))), Problems()
    target = {position: place for place, position in enumerate(rows)}
    for position, row in enumerate(body):
        if len(row.cells) < width:
            problems.add(f"row {row.number}: has {len(row.cells)} cells, not {width}")
        elif position in target:
            cells = [row.cells[k] for k in columns]
            if not _fill_quickly(matrix[target[position]], cells, numbers):
                for place, cell in enumerate(cells):
                    with problems.at(f"row {row.number}, column {columns[place] + 1}"):
                        no_road = str(cell).lower() in _NO_ROAD
                        matrix[target[position], place] = np.inf if no_road else to_number(numbers.read(cell))
        if len(problems.found) > 10_000:
            break
    problems.finish()
    return matrix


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
