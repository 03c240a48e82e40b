"""Any supported file as an instance."""

import logging
import os
import re
from collections.abc import Sequence
from dataclasses import fields as dataclass_fields
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from raysolve.io.documents import parse_json
from raysolve.io.files import GUESSED_ENCODING, MAX_FILE_BYTES, PathLike, decode, read_bytes
from raysolve.io.formats import assumptions
from raysolve.io.formats.benchmarks.families import read_benchmark
from raysolve.io.formats.benchmarks.figures import aim_notes
from raysolve.io.formats.file_kinds import text_kind
from raysolve.io.formats.fleet_options import chosen_fleet
from raysolve.io.formats.json.instance_json import instance_from_json
from raysolve.io.formats.options import ReadOptions, refuse
from raysolve.io.formats.overrides import RowOrder, override, override_day
from raysolve.io.formats.tables.depots import departures
from raysolve.io.formats.tables.header import with_assigned
from raysolve.io.formats.tables.nights import with_night_hours
from raysolve.io.formats.tables.orders import OrderTable, read_order_table
from raysolve.io.formats.tables.sheets import is_workbook
from raysolve.io.formats.tables.table import MAX_TABLE_BYTES, choose_sheet
from raysolve.io.formats.tables.vocabulary import ORDER_COLUMNS
from raysolve.io.messages import is_warning, listed, located, quoted
from raysolve.io.roads.unplaced import at_the_depot, taken_off, unplaced_ids
from raysolve.model.builtin import TRAFFIC, VEHICLES
from raysolve.model.errors import InputError, require_kind
from raysolve.model.instance import Instance
from raysolve.model.splitting import split_orders
from raysolve.model.vehicle import Vehicle

_FOR_DELIVERIES = ("depot", "column", "value", "where", "date", "time_zone", "geocoder", "positions")


class Reading(NamedTuple):
    """An instance, and the notes that tell the user what was assumed in reading it."""

    instance: Instance
    notes: tuple[str, ...]


def read(path: PathLike, **options: Any) -> Instance:
    """Read instance JSON, a CSV, TSV or xlsx table of deliveries, or a benchmark file.

    ``options`` are those of the command line, such as ``vehicle="van:3"``, ``battery_kwh=40`` or
    ``start="07:30"``; docs/formats.md lists them. What had to be assumed is in the instance's ``notes``, and
    is logged at level INFO; what may make the plan wrong, at level WARNING.
    """
    require_kind("path", path, str, os.PathLike)
    instance, notes = read_with_notes(path, ReadOptions.from_mapping(options))
    for note in notes:
        level = logging.WARNING if is_warning(note) else logging.INFO
        logging.getLogger("raysolve").log(level, "%s: %s", path, note)
    return instance


def read_with_notes(path: PathLike, options: ReadOptions | None = None) -> Reading:
    """As ``read``, with the lines to print beside the result."""
    options = options or ReadOptions()
    reading = _read(path, options)
    with located(path):
        return _split(reading, options)


def _split(reading: Reading, options: ReadOptions) -> Reading:
    if not options.split_orders:
        return reading
    instance, counts = split_orders(reading.instance)
    parts = listed([f"{quoted(name)} into {count}" for name, count in counts.items()])
    return (
        _noted(instance, [*reading.notes, f"Split, as no vehicle has room: {parts}."]) if counts else reading
    )


def _read(path: PathLike, options: ReadOptions) -> Reading:
    name, suffix = Path(path).stem.strip() or "instance", Path(path).suffix
    with located(path):
        tabular = re.fullmatch(r"\.([ct]sv|xls.?)", suffix.lower())
        data = read_bytes(path, MAX_TABLE_BYTES if tabular else MAX_FILE_BYTES)
        if is_workbook(data):
            if not _reads_another_table(options):
                refuse(options, ["encoding"], "a workbook")
            return _from_table(data, name, options)
        refuse(options, ["sheet"], "a file that is not a workbook")
        text, guessed = decode(data, options.encoding)
        if not text.strip():
            raise InputError("is empty")
        kind = text_kind(text, suffix)
        if kind == "table":
            return _from_table(data, name, options)
        del data
        if kind == "json":
            return _from_json(text, name, options, [GUESSED_ENCODING] if guessed else [])
        return _from_benchmark(text, suffix, name, options)


def read_orders(path: PathLike, instance: Instance, options: ReadOptions) -> Reading:
    """A table of further orders for a day: an instance with its depots and fleet, and only these customers.

    ``options`` are those of the day's own table; those that name a column apply where this one has it.
    """
    with located(path):
        data = read_bytes(path, MAX_TABLE_BYTES)
        found = _orders(data, replace(options, sheet=None, depot=None), instance.fleet, instance)
        matrices: dict[str, Any] = dict.fromkeys(("distance_km", "arc_profile", "speed_factor", "braked_m"))
        customers = at_the_depot(found.customers, instance.depot)
        orders = replace(instance, customers=customers, chargers=(), fleet=found.fleet, **matrices)
        orders = replace(taken_off(orders, unplaced_ids(found.customers)), looked_up=found.looked_up)
        return _split(_noted(orders, [*found.notes, *assumptions.soft_stops(orders)]), options)


def _reads_another_table(options: ReadOptions) -> bool:
    return bool(options.traffic or options.distances or options.chargers or options.has_table("fleet"))


def _noted(instance: Instance, notes: Sequence[str]) -> Reading:
    """The instance with its notes. Warnings come last, where they are seen."""
    lines = tuple(sorted(dict.fromkeys(notes), key=is_warning))
    object.__setattr__(instance, "notes", lines)  # replace() would check and copy every matrix again
    return Reading(instance, lines)


def _on_roads(instance: Instance, options: ReadOptions) -> tuple[Instance, list[str]]:
    if not (options.roads or options.heights):
        return instance, []
    from raysolve.io.roads.apply import on_roads

    return on_roads(instance, options.roads, options.heights)


def _from_json(text: str, name: str, options: ReadOptions, notes: list[str]) -> Reading:
    for_tables = [] if _reads_another_table(options) else ["decimal"]
    for_tables += [] if options.chargers else ["charger_kw", "plug_in"]
    refuse(options.for_table(""), [*_FOR_DELIVERIES, "round", *for_tables], "instance JSON")
    document = parse_json(text)
    instance = instance_from_json(document, name)
    del document
    if options.given():
        fields = {field.name: getattr(instance, field.name) for field in dataclass_fields(Instance)}
        notes += override(fields, options)
        instance, lines = _on_roads(Instance(**fields), options)
        notes += [*lines, *assumptions.own_hours(instance.fleet, options)]
    if not instance.is_benchmark:
        notes += assumptions.remarks(instance, options, is_table=False)
    return _noted(instance, notes)


def _from_benchmark(text: str, suffix: str, name: str, options: ReadOptions) -> Reading:
    fields, notes = read_benchmark(text, suffix, name, options.round)
    notes += override(fields, options)
    instance = Instance(**fields)
    return _noted(instance, [*aim_notes(instance), *notes])


def _orders(
    data: bytes, options: ReadOptions, fleet: Sequence[Vehicle], day: Instance | None = None
) -> OrderTable:
    options = options.for_table("")
    sheet = choose_sheet(data, with_assigned(ORDER_COLUMNS, options.column), options.encoding, options.sheet)
    with located(f"sheet {sheet.name!r}" if sheet.name else ""):
        return read_order_table(sheet, options, fleet, day)


def _from_table(data: bytes, name: str, options: ReadOptions) -> Reading:
    refuse(options, ["round"], "a table, only to benchmark files")
    fleet, on_fleet = chosen_fleet([VEHICLES[assumptions.TABLE_VEHICLE]], options)
    found = _orders(data, options, fleet)
    start, latest_start, fleet = departures(found.fleet, found.opens, options.start, options.latest_start)
    options = replace(options, latest_start=latest_start)
    fleet, on_night = with_night_hours(fleet, start)
    fields: dict[str, Any] = {
        "depot": found.depots[0],
        "other_depots": found.depots[1:],
        "customers": at_the_depot(found.customers, found.depots[0]),
        "chargers": found.chargers,
        "fleet": fleet,
        "profiles": [TRAFFIC[assumptions.TABLE_TRAFFIC]],
        "start": start,
        "detour": 1.0 if options.distances else assumptions.TABLE_DETOUR,
    }
    notes = (
        found.notes + on_fleet + on_night + override_day(fields, options, RowOrder(found.listed, found.rows))
    )
    instance, lines = _on_roads(Instance(name=name, looked_up=found.looked_up, **fields), options)
    instance = taken_off(instance, unplaced_ids(found.customers))
    notes += [*lines, *assumptions.own_hours(found.fleet, options)]
    notes += assumptions.table_defaults(instance, options, set(found.opens.values()))
    return _noted(instance, [*notes, *assumptions.remarks(instance, options, is_table=True)])
