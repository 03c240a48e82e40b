"""Open a plan with the instance that it was made for, read as it was then."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from raysolve.evaluation.evaluate import check
from raysolve.io.formats.io.documents import parse_json
from raysolve.io.formats.io.files import located, read_bytes
from raysolve.io.formats.io.text import decode
from raysolve.io.formats.json.plan_json import MAX_PLAN_BYTES, read_saved_plan
from raysolve.io.formats.json.replanning_json import to_replanning
from raysolve.io.formats.notes import warning
from raysolve.io.formats.options import ReadOptions, flag
from raysolve.io.formats.reading import Reading, read_with_notes
from raysolve.io.formats.saved_plan import SavedPlan
from raysolve.io.formats.schedule_plan import is_schedule
from raysolve.model.errors import InputError
from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode, Plan, to_load_mode
from raysolve.tools.batch.changes import numbered
from raysolve.tools.batch.fingerprint import was_made_for_another
from raysolve.tools.batch.source import Source, as_typed

_NONE = ReadOptions()


class OpenedPlan(NamedTuple):
    instance: Instance
    saved: SavedPlan
    load: LoadMode
    reading: Reading
    options: ReadOptions  # those the plan records, with the caller's laid over them
    notes: tuple[str, ...]  # the reading's, then all that the user should know of the plan
    foreign: bool  # it was made for another problem than this one
    record: Mapping[str, Any]  # the plan file's document; for a schedule, that of the plan beside it


def open_plan(
    instance_file: Path, plan_file: Path, options: ReadOptions = _NONE, load: str | None = None
) -> OpenedPlan:
    """``options`` and ``load`` overrule what the plan records."""
    record_file, record = _recorded(plan_file, output_stem(instance_file))
    with located(record_file):
        source = Source.stated(record)
    if source:
        reading, merged, notes = _read_as_recorded(instance_file, record_file, source, options)
    else:
        reading, merged, notes = read_with_notes(instance_file, options), options, []
    instance = reading.instance
    saved = read_saved_plan(plan_file, instance)
    stated = saved if record_file == plan_file else read_saved_plan(record_file, instance)
    saved = _with_exact_departures(saved, stated)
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


def initial_plan(
    path: Path | None, stem: str, instance: Instance, options: ReadOptions, load: LoadMode, notes: list[str]
) -> Plan | None:
    """The plan that ``--initial`` names for this instance, if any. What is amiss with it joins the notes."""
    if path is None:
        return None
    if path.is_dir() and not (path := path / f"{stem}.solution.json").exists():
        notes.append(f"There is no {path} to start from.")
        return None
    saved = read_saved_plan(path, instance)
    record_file = _recorded(path, stem)[0] if is_schedule(path) else path
    stated = saved if record_file == path else read_saved_plan(record_file, instance)
    saved = _with_exact_departures(saved, stated)
    notes += [*saved.notes, *_missing_vehicles(instance, saved)]
    if stated.raw.get("replanned"):
        notes.append(warning(f"{path} is of a day under way, and run plans it from the start: see replan."))
    with suppress(InputError):
        if (source := Source.stated(stated.raw)) and (
            left := source.options.given().keys() - options.given()
        ):
            flags = ", ".join(sorted(map(flag, left)))
            notes.append(warning(f"{path} was made with {flags}, which this run is not given."))
    faults = check(instance, saved.plan, load=load).violations
    if broken := [fault for fault in faults if fault.rule != "unserved"]:
        notes.append(f"{path} is infeasible ({broken[0].message}): starting from its sound routes.")
    elif faults:
        notes.append(f"{path} lacks {len(faults):,} of the customers: the search adds those that fit.")
    return saved.plan


def _with_exact_departures(schedule: SavedPlan, stated: SavedPlan) -> SavedPlan:
    """A schedule shows whole seconds, which may be too late for a window that the plan just keeps."""
    exact, routes = {number: route.depart_min for number, route in numbered(stated.plan).items()}, []
    for number, route in numbered(schedule.plan).items():
        time, shown = exact.get(number), route.depart_min
        rounded = time is not None and shown is not None and abs(time - shown) * 60 < 0.51
        routes.append(replace(route, depart_min=time) if rounded else route)
    return replace(schedule, plan=Plan(routes))


def _recorded(plan_file: Path, stem: str) -> tuple[Path, Mapping[str, Any]]:
    """The file that tells how a plan was made, and its document. A schedule borrows its plan file's."""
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


def _read_as_recorded(
    instance_file: Path, plan_file: Path, source: Source, given: ReadOptions
) -> tuple[Reading, ReadOptions, list[str]]:
    changed = [str(instance_file)] * source.has_changed(source.instance, instance_file)
    converted = bool(changed) and Path(source.instance).suffix.lower() != instance_file.suffix.lower()
    notes = []
    try:
        kept, files = _kept_options(instance_file, plan_file, source, given)
        merged = ReadOptions.from_mapping(kept.given() | given.given())
        reading = read_with_notes(instance_file, merged)
    except InputError as error:
        if not (converted or (given.given() and source.options.given())):
            raise
        reading, merged, files = read_with_notes(instance_file, given), given, []
        if not converted:
            notes.append(warning(f"The options that the plan records were set aside: {error.problems[0]}"))
    else:
        notes += [f"Read with the options that the plan records: {as_typed(kept)}"] * bool(kept.given())
    if not converted and Path(source.instance).name != instance_file.name and changed:
        notes.append(
            warning(f"The plan was made from {Path(source.instance).name}, not from {changed.pop()}.")
        )
    files = files if converted else changed + files
    return (
        reading,
        merged,
        notes + [warning(f"{file} has changed since the plan was made.") for file in files],
    )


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
