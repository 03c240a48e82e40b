"""The rows of a list of chargers that count: those near the day, in use and open to all."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import islice
from typing import Any

from raysolve.io.files import GUESSED_ENCODING, MB, decode, read_bytes
from raysolve.io.formats.options import ReadOptions
from raysolve.io.formats.tables.columns import SheetColumn, matches, sample, texts_of
from raysolve.io.formats.tables.features import feature_sheet
from raysolve.io.formats.tables.plugs import plug_kind
from raysolve.io.formats.tables.positions import settle_position
from raysolve.io.formats.tables.register_columns import NOTE_COLUMNS, REGISTER_COLUMNS, SCREENS, Screen
from raysolve.io.formats.tables.sheets import Sheet
from raysolve.io.formats.tables.table import Table, other_sheet
from raysolve.io.formats.tables.windows import is_plainly_window
from raysolve.io.formats.tables.words import fold, most, spaced
from raysolve.io.messages import some
from raysolve.io.roads.globe import Area

MAX_REGISTER_BYTES = 300 * MB
MAX_OUTLETS = 500_000  # rows near the day
FEW_FAULTS = 0.1  # up to this share of rows that are not understood is left out; more are refused
_SHORT_LIST = 1_000  # rows; a longer list is cut to the day's area before its rows are read
_DECIMAL = re.compile(r"-?\d+\.\d+")
_BARE_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?")
# Cells that plainly say a charger cannot be used, whatever their header.
_TELLING = {
    "status": re.compile("out of (service|order)|not operational|planned|under construction|broken|offline"),
    "access": re.compile("private|(staff|customers|residents|employees) only"),
}


def register_table(path: str, options: ReadOptions, area: Area | None) -> tuple[Table, int]:
    """The table of ``--chargers``, and how many rows it lacks because they lie outside the ``area``."""
    sheet = _sheet(read_bytes(path, MAX_REGISTER_BYTES), options)

    def table(rows: Sheet) -> Table:
        return Table(rows, REGISTER_COLUMNS, MAX_OUTLETS, options.decimal, options.column, "chargers")

    top = list(islice(sheet.rows(), _SHORT_LIST))
    first = table(sheet._replace(rows=lambda: iter(top)))
    if len(top) < _SHORT_LIST:
        return first, 0
    if area is None or "lat" not in settle_position(first, optional=False):
        return table(sheet), 0
    is_near, far = _nearness(first, area), 0

    def keep(cells: list[Any]) -> bool:
        nonlocal far
        far += not (near := is_near(cells))
        return near

    near_rows = list(islice(sheet.only(keep).rows(), MAX_OUTLETS + _SHORT_LIST))
    return table(sheet._replace(rows=lambda: iter(near_rows))), far


def _sheet(data: bytes, options: ReadOptions) -> Sheet:
    if not re.match(rb"\s*(\{|\[\s*[{\]])", data[:200].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")):
        return other_sheet(data, REGISTER_COLUMNS, options)
    text, guessed = decode(data, options.encoding)
    sheet = feature_sheet(text, lambda key: bool(matches(key, REGISTER_COLUMNS)))
    return sheet._replace(notes=(GUESSED_ENCODING,) * guessed)


def _nearness(table: Table, area: Area) -> Callable[[list[Any]], bool]:
    """A quick test of a row's raw cells. A row passes unless plain numbers put it outside the area."""
    west, south, east, north = area
    lat_at, lon_at = (
        (table.columns.get("position") or table.columns[key]).position for key in ("lat", "lon")
    )

    def is_near(cells: list[Any]) -> bool:
        try:
            if lat_at == lon_at:  # in one cell, and in either order
                one, other = map(float, _DECIMAL.findall(cells[lat_at]))
                return any(south <= a <= north and west <= b <= east for a, b in ((one, other), (other, one)))
            lat, lon = (
                float(str(cells[lat_at]).replace(",", ".")),
                float(str(cells[lon_at]).replace(",", ".")),
            )
        except (ValueError, IndexError, TypeError):
            return True
        return south <= lat <= north and west <= lon <= east

    return is_near


def leave_out_unusable(table: Table, path: str, *, may_be_own: bool) -> None:
    """Drop the rows that a column such as a status rules out, unless ``--where`` has chosen by that column.

    A list that ``may_be_own``, and in which every charger is private, is taken to be the user's own.
    """
    for key, screen in SCREENS.items():
        if (column := table.columns.get(key)) and column.position not in table.explained:
            counts = Counter(table.text(row, key) for row in table.rows)
            own = may_be_own and screen.why == "are private" and {*map(screen.passes, counts)} == {False}
            if own:
                table.say(f"All chargers of {path} are private, so they are taken to be yours.")
            else:
                _screen(table, key, screen, counts, path)


def _screen(table: Table, key: str, screen: Screen, counts: Counter[str], path: str) -> None:
    column, verdicts = table.columns[key], {text: screen.passes(text) for text in counts}
    bad, unknown = ([text for text in counts if verdicts[text] is kind] for kind in (False, None))
    if bad:
        rows = sum(counts[text] for text in bad)
        table.say(
            f"Left out the rows of {path} that {screen.why}: {rows:,} with {column.label!r} {some(bad)}."
        )
    if unknown:
        usable = [text[:60] for text in counts if verdicts[text] is not False][:12]
        fix = f"list the values of the chargers to use, as in {column.where('|'.join(usable))}"
        if (rows := sum(counts[text] for text in unknown)) > FEW_FAULTS * len(table.rows):
            table.refuse_column(column, f"has values that are not understood ({some(unknown)})", fix)
        else:
            what = f"whose {column.label!r} is not understood ({some(unknown)})"
            table.warn(f"Left out {rows:,} rows of {path} {what}: {fix}.")
    table.rows = [row for row in table.rows if verdicts[table.text(row, key)]]


def refuse_unread_rules(table: Table) -> None:
    """Refuse a column without a meaning whose cells plainly hold what no other column gives."""
    passed_over = {column.position for rivals in table.rivals.values() for column in rivals}
    rows = table.rows[:: len(table.rows) // _SHORT_LIST + 1]
    for column in table.free():
        if column.position in passed_over | table.explained or NOTE_COLUMNS.fullmatch(fold(column.header)):
            continue
        texts = texts_of(rows, column.position)
        for key, (what, cells) in _rules_in(texts).items():
            if cells and not _is_stated(table, key):
                table.refuse_column(column, f"may hold {what} ({some(cells)})", _options(column, key))
                break


def _rules_in(texts: list[str]) -> dict[str, tuple[str, list[str]]]:
    """By meaning: the words for it, and the cells that look like it."""
    spread = sample(texts)
    found = {
        "plug": ("plugs", spread if most(lambda text: len(text) < 60 and plug_kind(text), spread) else []),
        "hours": ("opening hours", spread if most(is_plainly_window, spread) else []),
        "opens": ("opening hours", spread if most(_BARE_CLOCK.fullmatch, spread) else []),
    }
    few = texts if len(texts) <= 12 else []
    for key, telling in _TELLING.items():
        found[key] = f"the chargers' {key}", [text for text in few if telling.fullmatch(spaced(text))]
    return found


def _is_stated(table: Table, key: str) -> bool:
    if key == "plug":
        return any(re.match("plug|has_plug", known) for known in table.columns)
    if key == "opens":
        return "hours" in table.columns or table.columns.keys() >= {"opens", "closes"}
    return key in table.columns


def _options(column: SheetColumn, key: str) -> str:
    return f"give {column.option(key)}" + (f" or {column.option('closes')}" if key == "opens" else "")
