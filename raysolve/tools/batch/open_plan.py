"""Open a saved plan, reading its instance with the options that the plan records."""

import os
import re
import shlex
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from raysolve.evaluation.evaluate import check
from raysolve.io.documents import parse_json
from raysolve.io.files import decode, read_bytes
from raysolve.io.formats.json.plan_json import MAX_PLAN_BYTES, read_saved_plan, to_replanning
from raysolve.io.formats.options import ALL_OTHERS_ARE_NOTES, ASSUMED_PLUG_IN, ReadOptions, flag
from raysolve.io.formats.reading import Reading, read_with_notes
from raysolve.io.formats.saved_plan import SavedPlan
from raysolve.io.formats.schedule_plan import is_schedule
from raysolve.io.messages import located, warning
from raysolve.model.errors import InputError
from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode, Plan, to_load_mode
from raysolve.tools.batch.changes import numbered
from raysolve.tools.batch.provenance import Source, as_typed, fingerprint, was_made_for_another

_NONE = ReadOptions()
_CHARGERS_NOTE = re.compile(r"only a note, give --column (chargers\.note=\S+|'chargers\.note=.*')$")
_NO_PLUG_IN = "The plan was made with no time to plug in, so it is read with --plug-in 0."


class OpenedPlan(NamedTuple):
    instance: Instance
    saved: SavedPlan
    load: LoadMode
    reading: Reading
    options: ReadOptions  # those the plan records, with the caller's laid over them
    notes: tuple[str, ...]  # those from reading the instance, then those about the plan
    foreign: bool  # the plan was made for another problem than this instance
    record: Mapping[str, Any]  # the plan file's document; for a schedule, that of the plan beside it


def open_plan(
    instance_file: Path, plan_file: Path, options: ReadOptions = _NONE, load: str | None = None
) -> OpenedPlan:
    """The plan and its instance. ``options`` and ``load`` overrule what the plan records."""
    record_file, record = _find_record(plan_file, output_stem(instance_file))
    with located(record_file):
        source = Source.stated(record)
    if source:
        reading, merged, notes = _read_as_planned(instance_file, record_file, record, source, options)
    else:
        reading, merged, notes = read_with_notes(instance_file, options), options, []
    if ASSUMED_PLUG_IN in reading.notes and _predates_plug_in(record, source, options):
        merged = replace(merged, plug_in=0)
        reading = read_with_notes(instance_file, merged)
        notes.append(_NO_PLUG_IN)
    instance = reading.instance
    saved, stated = _read_with_record(plan_file, record_file, instance)
    if options.reserve is None and (stated.reserve_percent or 0) > instance.reserve_percent:
        instance = replace(instance, reserve_percent=stated.reserve_percent or 0)
    if stated.raw.get("replanned") is not None:
        with located(record_file), located("replanned"):
            instance = replace(instance, replanning=to_replanning(stated.raw["replanned"]))
    foreign = was_made_for_another(stated, instance)
    if foreign and source and instance.replanning and Path(source.instance).name != instance_file.name:
        whole_day = os.path.normpath(record_file.parent / source.instance)
        way_out = f"give the whole day, {whole_day}, in place of {instance_file}"
        raise InputError(f"{plan_file}: was replanned: {way_out}")
    notes += [*saved.notes, *_missing_vehicles(instance, saved)]
    mode = to_load_mode(stated.load or "real-time" if load is None else load)
    return OpenedPlan(instance, saved, mode, reading, merged, (*reading.notes, *notes), foreign, stated.raw)


def _predates_plug_in(record: Mapping[str, Any], source: Source | None, given: ReadOptions) -> bool:
    """Whether raysolve saved this plan, with these chargers, before it assumed a time to plug in."""
    chargers_are_new = source is not None and given.chargers and not source.options.chargers
    return "run" in record and "default_plug_in_min" not in record and not chargers_are_new


def read_to_resume(
    instance_file: Path, plan_file: Path, options: ReadOptions, load: LoadMode
) -> tuple[Reading, ReadOptions]:
    """Read an instance for ``--resume``, as an earlier release did if that gives the saved plan's problem."""
    try:
        reading = read_with_notes(instance_file, options)
    except InputError:
        if earlier := _read_as_saved(instance_file, plan_file, options, load):
            return earlier
        raise
    return _read_as_saved(instance_file, plan_file, options, load, reading) or (reading, options)


def _read_as_saved(
    instance_file: Path, plan_file: Path, options: ReadOptions, load: LoadMode, today: Reading | None = None
) -> tuple[Reading, ReadOptions] | None:
    """The reading that gives the problem of the saved plan, and its options. None if there is none."""
    record = _find_record(plan_file, "")[1]
    if not isinstance(checkpoint := record.get("checkpoint"), dict):
        return None
    if today and checkpoint.get("problem") == fingerprint(today.instance, load):
        return today, options
    with suppress(InputError):
        reading, options = _as_released(lambda each: read_with_notes(instance_file, each), options, record)
        if ASSUMED_PLUG_IN in reading.notes:
            options = replace(options, plug_in=0)
            instance, notes = read_with_notes(instance_file, options)
            reading = Reading(instance, (_NO_PLUG_IN, *notes))
        if checkpoint.get("problem") == fingerprint(reading.instance, load):
            return reading, options
    return None


def initial_plan(
    path: Path | None, stem: str, instance: Instance, options: ReadOptions, load: LoadMode, notes: list[str]
) -> Plan | None:
    """The plan that ``--initial`` names for this instance, if any. Its faults are added to ``notes``."""
    if path is None:
        return None
    if path.is_dir() and not (path := path / f"{stem}.solution.json").exists():
        notes.append(f"There is no {path} to start from.")
        return None
    record_file = _find_record(path, stem)[0] if is_schedule(path) else path
    saved, stated = _read_with_record(path, record_file, instance)
    notes += [*saved.notes, *_missing_vehicles(instance, saved)]
    if stated.raw.get("replanned"):
        notes.append(warning(f"{path} is of a day under way, and run plans it from the start: see replan."))
    with suppress(InputError):
        source = Source.stated(stated.raw)
        if source and (omitted := source.options.given().keys() - options.given()):
            flags = ", ".join(sorted(map(flag, omitted)))
            notes.append(warning(f"{path} was made with {flags}, which this run is not given."))
    faults = check(instance, saved.plan, load=load).violations
    if broken := [fault for fault in faults if fault.rule != "unserved"]:
        notes.append(f"{path} is infeasible ({broken[0].message}): starting from what can be kept of it.")
    elif faults:
        notes.append(f"{path} lacks {len(faults):,} of the customers: the search adds those that fit.")
    return saved.plan


def _read_with_record(plan_file: Path, record_file: Path, instance: Instance) -> tuple[SavedPlan, SavedPlan]:
    """The plan, and the plan file that records how it was made. The two differ only for a schedule.

    A schedule shows departures in whole seconds, which may be too late for a window that the plan only just
    keeps. So a departure that the user has not edited is taken from the plan file.
    """
    schedule = read_saved_plan(plan_file, instance)
    if record_file == plan_file:
        return schedule, schedule
    stated = read_saved_plan(record_file, instance)
    exact, routes = {number: route.depart_min for number, route in numbered(stated.plan).items()}, []
    for number, route in numbered(schedule.plan).items():
        time, shown = exact.get(number), route.depart_min
        rounded = time is not None and shown is not None and abs(time - shown) * 60 < 0.51
        routes.append(replace(route, depart_min=time) if rounded else route)
    return replace(schedule, plan=Plan(routes)), stated


def _find_record(plan_file: Path, stem: str) -> tuple[Path, Mapping[str, Any]]:
    """The file that records how a plan was made, and its JSON. For a schedule, the plan file beside it."""
    candidates = [plan_file]
    if is_schedule(plan_file):
        stems = plan_file.stem.removesuffix(".schedule"), stem
        candidates = [plan_file.parent / f"{name}.solution.json" for name in stems]
    for file in filter(os.path.isfile, candidates):
        try:
            document = parse_json(decode(read_bytes(file, MAX_PLAN_BYTES)).text)
        except InputError:  # a .sol file; or damage, which reading the plan will name
            continue
        if isinstance(document, dict) and "routes" in document:
            return file, document
    return plan_file, {}


def output_stem(instance_file: Path) -> str:
    """``day`` for day.csv, and for the day.instance.json that replanning makes of it."""
    return instance_file.stem.removesuffix(".instance") or "instance"


def _missing_vehicles(instance: Instance, saved: SavedPlan) -> list[str]:
    fleet = [vehicle.name for vehicle in instance.fleet]
    if not (missing := dict.fromkeys(r.vehicle for r in saved.plan.routes if r.vehicle not in fleet)):
        return []
    wanted, present = (", ".join(map(repr, list(names)[:5])) for names in (missing, fleet))
    return [
        warning(f"The plan uses the vehicle {wanted}, but the fleet has {present}: give it with --vehicle.")
    ]


def _read_as_planned(
    instance_file: Path, plan_file: Path, record: Mapping[str, Any], source: Source, given: ReadOptions
) -> tuple[Reading, ReadOptions, list[str]]:
    """As ``_read_as_recorded``, also for a sheet that an earlier release read in another way."""
    if given.vehicle or given.column or source.has_changed(source.instance, instance_file):
        return _read_as_recorded(instance_file, plan_file, source, given)
    found = []

    def read(options: ReadOptions) -> Reading:
        found.append(_read_as_recorded(instance_file, plan_file, source._replace(options=options), given))
        return found[-1][0]

    _as_released(read, source.options, record)
    return found[-1]


def _as_released(
    read: Callable[[ReadOptions], Reading], options: ReadOptions, record: Mapping[str, Any]
) -> tuple[Reading, ReadOptions]:
    """Read a day, adding the ``--column`` options that make it what an earlier release planned.

    That release passed over some columns that now stop the run, and could name orders by their customer.
    """
    try:
        reading = read(options)
    except InputError as error:
        pairs = dict.fromkeys(filter(None, map(_note_option, error.problems)))
        if not (more := [pair for pair in pairs if pair not in options.column]):
            raise
        return _as_released(read, replace(options, column=(*options.column, *more)), record)
    if header := _column_of_ids(record, reading.instance):
        options = replace(options, column=(*options.column, f"id={header}"))
        reading = read(options)
    return reading, options


def _note_option(problem: str) -> str | None:
    """The ``--column`` that settles a refusal by making a note of the column, if it offers that."""
    if offer := _CHARGERS_NOTE.search(problem):
        return shlex.split(offer[1])[0]
    return ALL_OTHERS_ARE_NOTES if "only a note" in problem else None


def _column_of_ids(record: Mapping[str, Any], instance: Instance) -> str | None:
    """The column of notes by which a plan names its stops, if it does not use their ids."""
    try:
        named = {name for route in record["routes"] for name in route["customers"]}
    except (LookupError, TypeError):  # damage, which reading the plan will name
        return None
    if named <= instance.index.keys():
        return None
    headers = dict.fromkeys(header for customer in instance.customers for header in customer.notes)
    return next((h for h in headers if named <= {each.notes.get(h) for each in instance.customers}), None)


def _read_as_recorded(
    instance_file: Path, plan_file: Path, source: Source, given: ReadOptions
) -> tuple[Reading, ReadOptions, list[str]]:
    """Read the instance with the recorded options, overruled by those ``given``.

    The recorded ones are set aside if they cannot be combined with those given, or if the instance has been
    converted to another format in which they no longer apply. Returns the options used too, and notes.
    """
    recorded_file = Path(source.instance)
    has_changed = source.has_changed(source.instance, instance_file)
    converted = has_changed and recorded_file.suffix.lower() != instance_file.suffix.lower()
    notes = []
    try:
        kept, changed_files = _kept_options(instance_file, plan_file, source, given)
        merged = ReadOptions.from_mapping(kept.given() | given.given())
        reading = read_with_notes(instance_file, merged)
    except InputError as error:
        if not (converted or (given.given() and source.options.given())):
            raise
        reading, merged, changed_files = read_with_notes(instance_file, given), given, []
        if not converted:
            notes.append(warning(f"The options that the plan records were set aside: {error.problems[0]}"))
    else:
        if kept.given():
            notes.append(f"Read with the options that the plan records: {as_typed(kept)}")
    if has_changed and not converted:
        if recorded_file.name == instance_file.name:
            changed_files.insert(0, str(instance_file))
        else:
            notes.append(warning(f"The plan was made from {recorded_file.name}, not from {instance_file}."))
    notes += [warning(f"{file} has changed since the plan was made.") for file in changed_files]
    return reading, merged, notes


def _kept_options(
    instance_file: Path, plan_file: Path, source: Source, given: ReadOptions
) -> tuple[ReadOptions, list[str]]:
    """The recorded options that are not given anew, and those of their files that have changed."""
    with located(plan_file):
        if source.server and not (given.roads or given.distances):
            raise InputError("was made on a routing server, which is asked only if you name it: give --roads")
        values = {name: value for name, value in source.options.given().items() if name not in given.given()}
        kept = ReadOptions.from_mapping(values)
        found = {file: source.find(file, plan_file.parent, instance_file) for file in kept.files()}
    changed = [now for file, now in found.items() if source.has_changed(file, now)]
    return kept.with_files(found.__getitem__), changed
