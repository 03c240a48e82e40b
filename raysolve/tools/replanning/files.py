"""The files of ``raysolve replan``: read the plan, new orders and new traffic, and write the whole day."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields, replace
from pathlib import Path
from typing import NamedTuple

from raysolve.io.formats.json.instance_json import write_instance
from raysolve.io.formats.json.plan_json import write_result
from raysolve.io.formats.json.speeds import read_traffic
from raysolve.io.formats.options import ReadOptions, flag
from raysolve.io.formats.reading import read_orders
from raysolve.io.formats.tables.nights import Night
from raysolve.io.messages import is_warning, located
from raysolve.locking import locked
from raysolve.model.errors import InputError
from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode, Plan
from raysolve.tools.batch.open_plan import OpenedPlan, open_plan
from raysolve.tools.batch.outputs import back_up, copy_note, write_exports
from raysolve.tools.batch.positions import positions_path, save_positions
from raysolve.tools.batch.provenance import Source, fingerprint
from raysolve.tools.replanning.final_plan import Replanned
from raysolve.tools.replanning.instance_edits import with_measured_ways, with_orders, with_traffic

_ROAD_OPTIONS = ("roads", "heights", "distances", "distance_unit", "durations")
_SHEET_OPTIONS = (
    *("column", "value", "where", "date", "time_zone", "sheet", "encoding", "decimal"),
    *("max_late_min", "late_per_hour", "preference_cost", "geocoder", "positions"),
)


class DayAsRead(NamedTuple):
    instance: Instance  # with the new orders and the new traffic
    plan: Plan
    load: LoadMode
    notes: list[str]
    at: float  # on a night, counted on past midnight


def read_day(
    instance_file: Path,
    plan_file: Path,
    at: float,
    sheets: Sequence[Path],
    options: ReadOptions,
    load: str | None,
) -> DayAsRead:
    """The day as it was planned, with the orders of ``sheets`` and any new traffic from ``at`` on."""
    opened, traffic = _opened(instance_file, plan_file, options, load, adding=bool(sheets))
    instance = opened.instance
    notes = [note for note in opened.notes if is_warning(note) or note not in opened.reading.notes]
    if instance.is_benchmark:
        raise InputError(f"{instance_file}: is a benchmark, which has no clock to replan by")
    for name in ("roads", "distances"):
        if getattr(options, name) and instance.distance_km is None:
            raise InputError(f"{flag(name)}: the day was planned on straight lines, and keeps to them")
    at = Night(instance.departures(vehicle)[0] for vehicle in instance.fleet).not_after(at)
    merged = ReadOptions.from_mapping(opened.options.given() | options.given())
    for sheet in sheets:
        instance, remarks = _with_sheet(instance, sheet, merged, must_measure=bool(options.distances))
        notes += remarks
    if options.roads and instance.road_source is None:  # for drawing only: the day keeps its ways
        from raysolve.io.roads.apply import on_roads

        mapped, _ = on_roads(instance, options.roads, options.heights)
        instance = replace(instance, road_source=mapped.road_source)
    if traffic:
        speeds = read_traffic(traffic, merged)
        with located(traffic):
            instance, remarks = with_traffic(instance, at, **speeds)
        notes += remarks
    return DayAsRead(instance, opened.saved.plan, opened.load, notes, at)


def _opened(
    instance_file: Path, plan_file: Path, options: ReadOptions, load: str | None, *, adding: bool
) -> tuple[OpenedPlan, str | None]:
    """The plan, and the traffic option if it is new.

    An option such as ``--traffic`` may repeat how the plan was made, or tell what holds from now on. The plan
    is opened both ways, to see in which it matches the instance that it was made for.
    """

    def without(*names: str) -> OpenedPlan:
        kept = {name: value for name, value in options.given().items() if name not in names}
        return open_plan(instance_file, plan_file, ReadOptions.from_mapping(kept), load)

    ambiguous = ("traffic", *_ROAD_OPTIONS, *(_SHEET_OPTIONS if adding else ()))
    if options.given().keys().isdisjoint(ambiguous):
        return without(), None
    for names, traffic in ((ambiguous, options.traffic), ((), None)):
        with suppress(InputError):
            opened = without(*names)
            if "checkpoint" in opened.record and not opened.foreign:
                return opened, traffic
    return without("traffic"), options.traffic


def _with_sheet(
    instance: Instance, sheet: Path, options: ReadOptions, *, must_measure: bool
) -> tuple[Instance, list[str]]:
    """The instance with the sheet's orders, and notes. Their ways are measured if the options say how."""
    new, remarks = read_orders(sheet, instance, options)
    with located(sheet):
        instance = replace(instance, fleet=new.fleet, looked_up=[*instance.looked_up, *new.looked_up])
        grown, estimates = with_orders(instance, new.customers)
    names = {order.id for order in new.customers}
    notes = [remark if is_warning(remark) else f"{sheet}: {remark}" for remark in remarks]
    if options.roads or options.heights:
        from raysolve.io.roads.apply import on_roads

        measured, lines = on_roads(grown, options.roads, options.heights)
        grown, notes = with_measured_ways(grown, measured, names), notes + list(filter(is_warning, lines))
        estimates = [] if options.roads else list(filter(is_warning, estimates))
    if options.distances:
        from raysolve.io.formats.matrices.distances import matrix_fields

        try:
            changes, _ = matrix_fields({f.name: getattr(grown, f.name) for f in fields(grown)}, None, options)
        except InputError:
            if must_measure:
                raise
        else:
            grown, estimates = with_measured_ways(grown, replace(grown, **changes), names), []
    return grown, notes + estimates


def save_day(day: Replanned, out: Path, stem: str, *, report: bool, drivers: bool) -> list[str]:
    """Write the instance, the plan and its companions. Returns a note for each file that was backed up."""
    instance_file, plan_file = out / f"{stem}.instance.json", out / f"{stem}.solution.json"
    with locked(out):
        earlier = [path for path in (instance_file, plan_file) if path.is_file()]
        notes = [copy_note(f"The earlier {path.name} is replaced", back_up(path)) for path in earlier]
        write_instance(day.instance, instance_file)
        extra = {
            "checkpoint": {
                "problem": fingerprint(day.instance, day.load),
                "finished": not day.run.interrupted,
            },
            "source": Source.of(instance_file, ReadOptions(), out).to_json(),
        }
        write_result(day, plan_file, extra=extra)
    notes += save_positions(day.instance, positions_path(out, stem))
    write_exports(day, out, stem, report=report, drivers=drivers)
    return notes
