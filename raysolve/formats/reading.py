"""Any supported file as an instance."""

import logging
import os
import re
from dataclasses import fields as dataclass_fields
from pathlib import Path
from typing import Any, NamedTuple

from raysolve.formats.benchmarks.families import read_benchmark
from raysolve.formats.io.documents import parse_json
from raysolve.formats.io.files import MAX_FILE_BYTES, PathLike, located, read_bytes
from raysolve.formats.io.text import GUESSED_ENCODING, decode
from raysolve.formats.json.instance_json import instance_from_json
from raysolve.formats.kinds import text_kind
from raysolve.formats.notes import is_warning
from raysolve.formats.options import ReadOptions
from raysolve.formats.overrides import override, refuse
from raysolve.formats.tables.columns import DELIVERY_COLUMNS
from raysolve.formats.tables.deliveries import read_deliveries
from raysolve.formats.tables.sheets import is_workbook
from raysolve.formats.tables.table import MAX_TABLE_BYTES, choose_sheet
from raysolve.model.builtin import TRAFFIC, VEHICLES
from raysolve.model.errors import InputError, require_kind
from raysolve.model.fields import clock_text
from raysolve.model.instance import Instance

TABLE_VEHICLE, TABLE_TRAFFIC, TABLE_START_MIN, TABLE_DETOUR = "van", "city", 8 * 60, 1.3


class Reading(NamedTuple):
    """An instance, and lines that tell the user what was assumed in reading it."""

    instance: Instance
    notes: tuple[str, ...]


def read(path: PathLike, **options: Any) -> Instance:
    """Read instance JSON, a CSV, TSV or xlsx table of deliveries, or a VRPLIB or Solomon file.

    ``options`` are those of the command line, such as ``vehicle="van:3"``, ``battery_kwh=40`` or
    ``start="07:30"``; docs/formats.md lists them. What had to be assumed is logged at level INFO.
    """
    require_kind("path", path, str, os.PathLike)
    instance, notes = read_with_notes(path, ReadOptions.from_mapping(options))
    for note in notes:
        level = logging.WARNING if is_warning(note) else logging.INFO
        logging.getLogger("raysolve").log(level, "%s: %s", path, note)
    return instance


def read_with_notes(path: PathLike, options: ReadOptions | None = None) -> Reading:
    """As ``read``, with the lines to print beside the result."""
    options, name, suffix = options or ReadOptions(), Path(path).stem.strip() or "instance", Path(path).suffix
    with located(path):
        tabular = re.fullmatch(r"\.([ct]sv|xls.?)", suffix.lower())
        data = read_bytes(path, MAX_TABLE_BYTES if tabular else MAX_FILE_BYTES)
        if is_workbook(data):
            if not (options.traffic or options.distances):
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
            instance, notes = _from_json(text, name, options)
            return Reading(instance, (GUESSED_ENCODING, *notes) if guessed else notes)
        return _from_benchmark(text, suffix, name, options)


def _from_json(text: str, name: str, options: ReadOptions) -> Reading:
    for_tables = [] if options.traffic or options.distances else ["decimal"]
    refuse(options, ["depot", "round", *for_tables], "instance JSON")
    instance = instance_from_json(parse_json(text), name)
    if not options.given():
        return Reading(instance, ())
    fields = {field.name: getattr(instance, field.name) for field in dataclass_fields(Instance)}
    notes = override(fields, options)
    return Reading(Instance(**fields), tuple(notes))


def _from_benchmark(text: str, suffix: str, name: str, options: ReadOptions) -> Reading:
    fields, notes = read_benchmark(text, suffix, name, options.round)
    notes += override(fields, options)
    return Reading(Instance(**fields), tuple(notes))


def _from_table(data: bytes, name: str, options: ReadOptions) -> Reading:
    refuse(options, ["round"], "a table, only to VRPLIB and Solomon files")
    sheet = choose_sheet(data, DELIVERY_COLUMNS, options.encoding, options.sheet)
    with located(f"sheet {sheet.name!r}" if sheet.name else ""):
        depot, customers, depot_row, opens, notes = read_deliveries(sheet, options)
    fields: dict[str, Any] = {
        "depot": depot,
        "customers": customers,
        "fleet": [VEHICLES[TABLE_VEHICLE]],
        "profiles": [TRAFFIC[TABLE_TRAFFIC]],
        "start": TABLE_START_MIN if opens is None else opens,
        "detour": 1.0 if options.distances else TABLE_DETOUR,
    }
    notes += override(fields, options, depot_row)
    if opens is not None and fields["start"] < opens:
        raise InputError(f"--start: is before the depot opens, at {clock_text(opens)}")
    if opens is not None and options.start is None:
        notes.append(f"Vehicles leave at {clock_text(opens)}, when the depot opens (--start).")
    instance = Instance(name=name, **fields)
    return Reading(instance, (*notes, *_defaults(instance, options, opens is None)))


def _defaults(instance: Instance, options: ReadOptions, start_unknown: bool) -> list[str]:
    """A line for each figure that is ours and not the user's."""
    van, assumed = instance.fleet[0], []
    if not options.vehicle:
        count = "as many as needed" if van.count is None else f"{van.count} of them"
        limits = f"{van.capacity_kg:g} kg payload, {van.battery_kwh:g} kWh, {van.max_shift_min:g} min shift"
        assumed.append(f"the built-in {van.name}: {limits}, {count} (--vehicle)")
    if not options.traffic:
        assumed.append(f"{TABLE_TRAFFIC} traffic, a synthetic day (--traffic)")
    if options.start is None and start_unknown:
        assumed.append(f"a start at {clock_text(TABLE_START_MIN)} (--start)")
    if options.detour is None and not options.distances:
        assumed.append(f"a detour of {TABLE_DETOUR} times the straight line (--detour, --distances)")
    return [f"Assumed {text}." for text in assumed]
