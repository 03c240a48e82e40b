"""The sheet of positions: written after a lookup, corrected by the planner, and read by ``--positions``."""

import csv
import io
from collections.abc import Iterable
from typing import NamedTuple

from raysolve.io.addresses.match import GIVEN, KINDS, NOT_FOUND, Match, point_text
from raysolve.io.addresses.spelling import COMMA, tokens
from raysolve.io.files import PathLike, cell, read_bytes, write_atomically
from raysolve.io.formats.options import ReadOptions
from raysolve.io.formats.tables.address_columns import AddressColumns
from raysolve.io.formats.tables.columns import Meaning
from raysolve.io.formats.tables.positions import GLOBE, has_position, read_position, settle_position
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import MAX_TABLE_BYTES, Table, other_sheet
from raysolve.io.formats.tables.vocabulary import ORDER_COLUMNS
from raysolve.io.messages import Problems, listed, located
from raysolve.model.errors import InputError, require_kind
from raysolve.model.instance import Instance
from raysolve.model.places import Depot

_MAX_ROWS = 200_000
_NEEDS = "A sheet of positions needs the columns address, lat and lon"
_MEANINGS = {key: ORDER_COLUMNS[key] for key in (*GLOBE, "position")}
_MEANINGS |= {key: Meaning(key, figure=False, extra=True) for key in ("match", "found")}


class KnownPosition(NamedTuple):
    address: str
    match: Match
    stops: tuple[str, ...] = ()  # the ids of the day's places at this address


def address_key(address: str) -> str:
    """Equal for addresses that differ only in capitals, accents and punctuation."""
    return " ".join(word for word in tokens(address) if word != COMMA)


def read_positions(path: str, encoding: str | None = None) -> dict[str, KnownPosition]:
    """The rows of any table with addresses and positions, by ``address_key``."""
    with located(path):
        sheet = other_sheet(read_bytes(path, MAX_TABLE_BYTES), _MEANINGS, ReadOptions(encoding=encoding))
        table = Table(sheet, _MEANINGS, _MAX_ROWS, None)
        settle_position(table, optional=False, hint=_NEEDS)
        if not (columns := AddressColumns(table, ())).parts:
            table.require({"address": "address"}, _NEEDS)
        known: dict[str, KnownPosition] = {}
        for row in table.rows:
            with table.problems.at():
                table.check_width(row)
                _add(known, KnownPosition(columns.address(row), _match_in(table, row)), row)
        table.raise_problems()
    return known


def _add(known: dict[str, KnownPosition], new: KnownPosition, row: Row) -> None:
    old = known.get(key := address_key(new.address))
    if old and old.match.point and new.match.point not in (None, old.match.point):
        raise InputError(f"row {row.number}: {new.address!r:.80} has another position in an earlier row")
    if key and not (old and old.match.point):
        known[key] = new


def _match_in(table: Table, row: Row) -> Match:
    """A match keeps its doubts until the planner changes its position or clears its kind."""
    kind, found = table.text(row, "match"), table.text(row, "found").removeprefix("'")
    if not has_position(table, row):
        return Match(kind if kind in KINDS[:2] else NOT_FOUND, found or "--positions leaves it blank")
    position = read_position(table, row, GLOBE, problems := Problems())
    problems.finish()
    with located(f"row {row.number}"):
        Depot("checked", lat=position["lat"], lon=position["lon"])
    point = position["lon"], position["lat"]
    if kind in KINDS and found.endswith(mark := f" [{point_text(point)}]"):
        return Match(kind, found.removesuffix(mark), point)
    return Match(GIVEN, point=point)


def positions_text(positions: Iterable[KnownPosition]) -> str:
    """The sheet, with the most doubtful rows first. Its byte-order mark tells Excel that it is UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["address", "lat", "lon", "match", "found", "stops"])
    for address, (kind, found, point, _), stops in sorted(positions, key=lambda p: KINDS.index(p.match.kind)):
        found += f" [{point_text(point)}]" if point and found else ""
        lon, lat = point or ("", "")
        writer.writerow([cell(address), lat, lon, kind, cell(found), cell(listed(stops))])
    return "\ufeff" + text.getvalue()


def write_positions(instance: Instance, path: PathLike) -> None:
    """Save the addresses that ``read`` looked up as a sheet, to be corrected and given as ``positions``."""
    require_kind("instance", instance, Instance)
    write_atomically(path, positions_text(instance.looked_up))
