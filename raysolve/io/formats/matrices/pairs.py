"""A from-to list: a row for each pair of places, with its distance and perhaps its duration."""

import re
from array import array
from collections.abc import Iterator, Mapping, Sequence
from itertools import dropwhile, islice
from typing import Any, Literal, NamedTuple

import numpy as np

from raysolve.io.formats.matrices.matrix import NO_ROAD, MatrixPlaces, RoadMatrix, choose_unit
from raysolve.io.formats.options import ReadOptions
from raysolve.io.formats.tables.numbers import NumberReader, marks_shown
from raysolve.io.formats.tables.sheets import HEADER_ROWS, Row, Sheet, cell_text
from raysolve.io.formats.tables.words import spaced
from raysolve.io.messages import MAX_SHOWN, Problems, warning
from raysolve.io.roads.globe import Floats
from raysolve.io.units import KILOMETRES, MINUTES
from raysolve.model.errors import InputError
from raysolve.model.fields import to_number

MAX_PAIRS = 5_000_000
_SAMPLE = 2_000  # rows that settle the decimal mark

_PairKey = Literal["from", "to", "distance", "duration"]
_FROM = "from origin orig source src start input origen origem origine desde de von van"
_TO = "to destination dest dst target end destino hasta para a vers nach ziel naar"
_FILLERS = "id name stop node place location point index idx code no number"
_DISTANCE = "distance dist length distancia entfernung strecke afstand"
_DURATION = (
    "duration durations time traveltime duracion tiempo duracao tempo duree temps dauer zeit duur tijd"
)
DURATION_WORDS = {*_DURATION.split(), "fahrzeit", "reistijd", "minutes", "seconds"}


class _FigureColumn(NamedTuple):
    """A column of figures. ``scale`` is its own unit, and ``units`` those that a cell may name."""

    position: int
    numbers: NumberReader
    units: Mapping[str, float]
    scale: float

    def read(self, cells: Sequence[Any]) -> float:
        if str(cell := cells[self.position]).lower() in NO_ROAD:
            return np.inf
        return to_number(self.numbers.read(cell, self.units, self.scale))


def pair_header(sheet: Sheet, ids: Sequence[str]) -> Row | None:
    """The header of a from-to list; None if the sheet is not one."""
    known = set(ids)
    for row in islice(sheet.rows(), HEADER_ROWS):
        headers = [cell_text(cell) for cell in row.cells[:100]]
        if not known & set(headers) and {"from", "to"} <= set(map(meaning_of, headers)):
            return row
    return None


def read_pairs(sheet: Sheet, header: Row, wanted: MatrixPlaces, options: ReadOptions) -> RoadMatrix:
    """The matrix between these places; the list may hold others too. A pair that it lacks has no road."""

    def body() -> Iterator[Row]:
        width = len(header.cells)
        rows = dropwhile(lambda row: row.number <= header.number, sheet.rows())
        return (Row(row.number, row.cells + [""] * (width - len(row.cells))) for row in rows)

    def column(position: int, units: Mapping[str, float], scale: float) -> _FigureColumn:
        shown = marks_shown(row.cells[position] for row in islice(body(), _SAMPLE))
        return _FigureColumn(
            position, NumberReader.for_column(shown, set(), sheet.delimiter, options.decimal), units, scale
        )

    headers = [cell_text(cell) for cell in header.cells]
    at, notes = _positions(headers), list[str]()
    unit = choose_unit(stated_unit(headers[at["distance"]], KILOMETRES), "its header", options.distance_unit)
    columns = [column(at["distance"], KILOMETRES, unit.km)]
    if "duration" in at and options.durations != "ignore":
        if minutes := stated_unit(headers[at["duration"]], MINUTES):
            columns.append(column(at["duration"], MINUTES, minutes))
        else:
            advice = "add (s), (min) or (h) to that header"
            notes.append(
                warning(f"{headers[at['duration']]!r} in {options.distances} is not used: {advice}.")
            )
    labels, pairs = _read_rows(body(), at["from"], at["to"], columns, len(headers))
    matrices, matched = _to_matrices(labels, pairs, wanted)
    seconds = 60 * matrices[1] if len(matrices) > 1 else None
    return RoadMatrix(matrices[0], unit, matched, seconds, notes=tuple(notes))


def _positions(headers: list[str]) -> dict[_PairKey, int]:
    """Where each column is. Of ``from_id`` and ``from_name`` the id is taken."""
    found: dict[_PairKey, list[int]] = {}
    for position, header in enumerate(headers):
        if meaning := meaning_of(header):
            found.setdefault(meaning, []).append(position)
    if "distance" not in found:
        raise InputError("is a from-to list without distances: it needs a column such as distance_km")
    for meaning, positions in found.items():
        found[meaning] = [k for k in positions if "id" in header_words(headers[k])] or positions
        if len(found[meaning]) > 1:
            both = " and ".join(f"{headers[k]!r:.60}" for k in found[meaning][:2])
            raise InputError(f"{both} both look like the column {meaning!r}: keep one")
    return {meaning: positions[0] for meaning, positions in found.items()}


def stated_unit(header: str, units: Mapping[str, float]) -> float | None:
    """The size of the last of these units that a header names."""
    return next((units[word] for word in reversed(header_words(header)) if word in units), None)


def _read_rows(
    rows: Iterator[Row], origin: int, target: int, columns: list[_FigureColumn], width: int
) -> tuple[list[str], Floats]:
    """The labels, and for each row its number, its two labels' positions and its figures."""
    labels, values, problems = dict[str, int](), array("d"), Problems()
    for count, (number, cells) in enumerate(rows):
        if count == MAX_PAIRS:
            raise InputError(f"has more than the limit of {MAX_PAIRS:,} pairs: save it as a square matrix")
        try:
            if any(cell != "" for cell in cells[width:]):
                raise InputError("has more cells than the header")
            ends = [labels.setdefault(cell_text(cells[k]), len(labels)) for k in (origin, target)]
            values.extend([number, *ends, *(column.read(cells) for column in columns)])
        except InputError as error:
            problems.add(*error.within(f"row {number}").problems)
            if len(problems.found) > MAX_SHOWN:
                break
    problems.finish()
    return list(labels), np.array(values).reshape(-1, 3 + len(columns))


def _to_matrices(labels: list[str], pairs: Floats, wanted: MatrixPlaces) -> tuple[list[Floats], bool]:
    """A matrix for each column of figures, and whether the labels were the places' ids."""
    ranked = sorted(range(len(labels)), key=lambda k: (len(labels[k]), labels[k]))  # numbers in their order
    positions, matched = wanted.find("row", [labels[k] for k in ranked])
    size, place = len(positions), np.full(len(labels), -1)
    place[np.array(ranked)[positions]] = range(size)
    ends = place[pairs[:, 1:3].astype(int)]
    kept = (ends >= 0).all(axis=1) & (ends[:, 0] != ends[:, 1])
    (origin, target), pairs = ends[kept].T, pairs[kept]
    listed = np.zeros((size, size), bool)
    listed[origin, target] = True
    once = size > 3 and np.array_equal(listed ^ listed.T, ~np.eye(size, dtype=bool))
    matrices = []
    for values in pairs[:, 3:].T:
        matrix = np.full((size, size), np.inf)
        matrix[origin, target] = values
        if (clashes := np.flatnonzero(matrix[origin, target] != values)).size:
            k, ids = clashes[0], wanted.ids
            pair = f"{ids[origin[k]]!r} to {ids[target[k]]!r}"
            raise InputError(f"row {pairs[k, 0]:.0f}: {pair} is listed again, with another figure")
        if once:  # whichever way round each pair was listed, this is a triangle
            matrix = np.where(np.tri(size, dtype=bool), np.inf, np.minimum(matrix, matrix.T))
        np.fill_diagonal(matrix, 0)
        matrices.append(matrix)
    return matrices, matched


def header_words(header: str) -> list[str]:
    """The words of a header without their digits, so that ``origin1`` is ``origin``."""
    return re.findall("[a-z]+", spaced(header[:200]))


def meaning_of(header: str) -> _PairKey | None:
    """What a column of a from-to list holds, by its header."""
    words = set(header_words(header))
    if len(telling := words - set(_FILLERS.split())) == 1:
        if telling <= set(_FROM.split()):
            return "from"
        if telling <= set(_TO.split()):
            return "to"
    if words & {"speed", "straight", "euclidean", "haversine"} or (
        words & {*KILOMETRES} and words & {*MINUTES}
    ):
        return None
    if words & DURATION_WORDS or words & {*MINUTES}:
        return "duration"
    return "distance" if words & {*_DISTANCE.split(), *KILOMETRES} else None
