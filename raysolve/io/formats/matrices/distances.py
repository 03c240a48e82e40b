"""``--distances`` and ``--durations``: a road matrix in any layout, as fields of an instance."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from raysolve.io.documents import parse_json
from raysolve.io.files import decode, read_bytes
from raysolve.io.formats.matrices.checks import (
    check_against_positions,
    mirrored,
    snapping_notes,
    without_negatives,
)
from raysolve.io.formats.matrices.grid import count_numbers, read_grid
from raysolve.io.formats.matrices.matrix import MatrixPlaces, RoadMatrix, places_in
from raysolve.io.formats.matrices.pairs import meaning_of, pair_header, read_pairs
from raysolve.io.formats.matrices.services import are_several_replies, is_routes_reply, read_reply
from raysolve.io.formats.options import ReadOptions
from raysolve.io.formats.tables.sheets import Row, Sheet, is_workbook, read_sheets
from raysolve.io.messages import located
from raysolve.io.roads.ways import FASTEST_KMH, SLOWEST_KMH, speed_factor, speed_note
from raysolve.model.errors import InputError
from raysolve.model.traffic import Profile


def matrix_fields(
    fields: Mapping[str, Any], listed: Sequence[int] | None, options: ReadOptions, rows: int = 0
) -> tuple[dict[str, Any], list[str]]:
    """The fields of the instance that the matrix changes, and notes for the user.

    ``listed`` has each place's rank among the ``rows`` that the user listed; None for the instance's order.
    """
    places, path = places_in(fields), str(options.distances)
    wanted = MatrixPlaces(places, range(len(places)) if listed is None else listed, max(rows, len(places)))
    with located(path):
        matrix = _read(read_bytes(path), wanted, options)
        matrix = mirrored(without_negatives(matrix, wanted.ids, path), path)
        notes = [*_assumptions(matrix, wanted, path), *matrix.notes]
        notes += [] if matrix.moved_km is None else snapping_notes(matrix.moved_km, wanted.ids, path)
        notes += check_against_positions(matrix, wanted, path)
        changes, speeds = _speed_fields(matrix, fields, options)
    return {"distance_km": matrix.km, **changes}, notes + speeds


def _read(data: bytes, wanted: MatrixPlaces, options: ReadOptions) -> RoadMatrix:
    if is_workbook(data) or not (text := decode(data, options.encoding).text).lstrip().startswith(("{", "[")):
        sheets = read_sheets(data, options.encoding, _score)
        if len(visible := [sheet for sheet in sheets if not sheet.hidden and next(sheet.rows(), None)]) != 1:
            raise InputError(f"must have one sheet with cells, not {len(visible)}")
        header = pair_header(visible[0], wanted.ids)
        return (
            read_pairs(visible[0], header, wanted, options)
            if header
            else read_grid(visible[0], wanted, options)
        )
    document = parse_json(text)
    if sheet := _records(document):
        if not (header := pair_header(sheet, ())):
            raise InputError("is a list of objects, which must have keys such as from, to and distance_km")
        return read_pairs(sheet, header, wanted, options)
    return read_reply(document, wanted, options.distance_unit)


def _score(cells: list[Any]) -> int:
    """How much a row looks like one of a matrix, or like the header of a from-to list."""
    meanings = {meaning_of(str(cell)) for cell in cells[:20]}
    return 1_000 if meanings >= {"from", "to", "distance"} else count_numbers(cells)


def _records(document: Any) -> Sheet | None:
    """A list of objects as a sheet whose header is the first one's keys."""
    if not (isinstance(document, list) and document and all(isinstance(item, dict) for item in document)):
        return None
    if is_routes_reply(document) or are_several_replies(document):
        return None
    keys = list(document[0])[:100]
    rows = [Row(0, keys)]
    rows += (
        Row(number, ["" if item.get(key) is None else item[key] for key in keys])
        for number, item in enumerate(document, 1)
    )
    return Sheet(rows.__iter__, delimiter=",")


def _assumptions(matrix: RoadMatrix, wanted: MatrixPlaces, path: str) -> list[str]:
    notes = []
    if not matrix.unit.known:
        notes.append(
            f"Assumed that {path} is in {'km' if matrix.unit.km == 1 else 'metres'} (--distance-unit)."
        )
    if not matrix.matched:
        depot = "first" if list(wanted.listed) == sorted(wanted.listed) else "among them"
        notes.append(f"Assumed that {path} is in the order of the rows, the depot {depot}.")
    if missing := int(np.isinf(matrix.km).sum() - np.isinf(matrix.km.diagonal()).sum()):
        notes.append(f"{path} has no road for {missing:,} of its pairs.")
    return notes


def _speed_fields(
    matrix: RoadMatrix, fields: Mapping[str, Any], options: ReadOptions
) -> tuple[dict[str, Any], list[str]]:
    """The fields of the instance that the durations change, and a note on how they meet the day's traffic."""
    path, use, seconds = options.distances, options.durations or matrix.durations, matrix.seconds
    timed = None if seconds is None else (seconds > 0) & (matrix.km > 0) & np.isfinite(seconds + matrix.km)
    if seconds is None or timed is None or not timed.any():
        if options.durations not in (None, "ignore"):
            raise InputError(f"has no durations in a known unit, which --durations {use} needs")
        return {}, []
    if use == "ignore":
        ways = "--durations free-flow lets the traffic slow them, and --durations fixed keeps them all day"
        return {}, [] if options.durations else [f"The durations in {path} are not used: {ways}."]
    typical_kmh = float(np.median(3600 * matrix.km[timed] / seconds[timed]))
    if not 2 * SLOWEST_KMH <= typical_kmh <= FASTEST_KMH:
        raise InputError(
            f"its durations mean {typical_kmh:,.3g} km/h: check their unit, or give --durations ignore"
        )
    changes: dict[str, Any] = {"profiles": fields["profiles"], "arc_profile": fields.get("arc_profile")}
    note = speed_note(fields["profiles"])
    if use == "fixed":
        if options.traffic:
            raise InputError(
                "--traffic: does not apply with --durations fixed; --durations free-flow joins the two"
            )
        changes["profiles"] = [
            Profile(p.name, [0], [typical_kmh], p.stops_per_km) for p in fields["profiles"]
        ]
        note = "Each leg takes that long all day, whatever the traffic."
    changes["speed_factor"] = speed_factor(matrix.km, seconds, changes["profiles"], changes["arc_profile"])
    return changes, [f"The durations in {path} are used (--durations {use}). {note}"]
