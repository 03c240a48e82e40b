"""Telling the user how a table of deliveries was understood."""

from collections.abc import Sequence
from statistics import median

from raysolve.io.formats.tables.clocks import Clocks
from raysolve.io.formats.tables.columns import SheetColumn
from raysolve.io.formats.tables.findings import Findings
from raysolve.io.formats.tables.loads import SIZE
from raysolve.io.formats.tables.roles import role_named
from raysolve.io.formats.tables.table import Table
from raysolve.io.formats.tables.windows import is_part_of_day
from raysolve.io.messages import carried
from raysolve.model.places import Customer

_USUAL_UNITS = {"demand_kg": "kg", "service_min": "minutes", "setup_min": "minutes", "height_m": "metres"}
_LONG_STAY_MIN = 120
_TWO_DAYS_MIN = 2 * 24 * 60


def note_names(table: Table) -> dict[SheetColumn, str]:
    """The columns that go to the driver sheets, each under a name of its own."""
    read = {column.position for key, column in table.columns.items() if key != "type"}
    names: dict[SheetColumn, str] = {}
    for column in (column for column in table.all if column.position not in read):
        fresh = column.header and column.header not in names.values()
        names[column] = column.header if fresh else f"{column.header} (column {column.position + 1})".strip()
    return names


def tell_reading(table: Table, clocks: Clocks, customers: Sequence[Customer], findings: Findings) -> None:
    _tell_of_columns(table, findings)
    _tell_of_times(table, clocks, findings)
    stay, usual = table.columns.get("service_min"), median([each.service_min for each in customers] or [0])
    if stay and not stay.scale and usual >= _LONG_STAY_MIN:
        findings.warn(
            f"Stops take {usual:g} minutes: if {stay.label!r} is in seconds, add (s) to its header."
        )
    if any(customer.pickup_kg or customer.pickup_size for customer in customers):
        findings.say("Assumed that what is picked up goes to a depot, not to another stop.")
    told = set(findings.explained)
    if (kind := table.columns.get("type")) and all(map(role_named, table.texts(kind))):
        told.add(kind.position)
    plain = {name for column, name in note_names(table).items() if column.position not in told}
    if used := dict.fromkeys(name for customer in customers for name in customer.notes if name in plain):
        findings.say(carried(used))


def _tell_of_columns(table: Table, findings: Findings) -> None:
    columns = {key.removeprefix(SIZE): column for key, column in table.columns.items()}
    told = {key: column for key, column in columns.items() if column.header.lower() != key or key == "type"}
    if renamed := [f"{column.label!r} as {key}" for key, column in told.items()]:
        findings.say(f"Read the columns {', '.join(renamed)}.")
    if "id" not in columns:
        findings.say("There is no id column: stops are named by their row.")
    for key, unit in _USUAL_UNITS.items():
        if key in columns and columns[key].scale is None:
            findings.say(f"Assumed that {columns[key].label!r} is in {unit}.")
    if "service_min" not in columns:
        findings.say("There is no service_min column: stops take no time.")


def _tell_of_times(table: Table, clocks: Clocks, findings: Findings) -> None:
    zones = clocks.zones
    if clocks.most_minutes > _TWO_DAYS_MIN:
        fix = "for seconds, add (s) to their headers"
        findings.warn(f"Times of up to {clocks.most_minutes:g} were taken as minutes after midnight: {fix}.")
    elif clocks.most_minutes:
        findings.say("Assumed that times written as plain numbers are minutes after midnight.")
    if any(is_part_of_day(str(cell)) for cell in set(table.cells("window", "window_2", "hours"))):
        findings.say("Assumed that a morning is until 12:00, an afternoon from 12:00, an evening from 17:00.")
    if zones.is_utc:
        findings.warn("Times are in UTC, and were taken as the local clock; --time-zone converts them.")
    elif zones.seen and not zones.local:
        findings.say(f"Assumed that the times' zone, {zones.seen.upper()}, is the local one (--time-zone).")
    elif zones.local and not zones.seen:
        findings.say("No time carries a zone, so --time-zone changed nothing.")
