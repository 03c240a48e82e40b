"""``raysolve report``: a plan as a page to hand out, and as a map, a schedule or GeoJSON."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from raysolve.io.formats.options import ReadOptions
from raysolve.model.errors import InputError
from raysolve_cli.options import (
    InstanceFile,
    PlanFile,
    PlansLoad,
    instance_options,
)
from raysolve_cli.output import say, warn

if TYPE_CHECKING:
    from raysolve.model.evaluation import Evaluation
    from raysolve.model.instance import Instance
    from raysolve.tools.batch.open_plan import OpenedPlan


@instance_options
def report(
    instance: InstanceFile,
    plan: PlanFile,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="The page to write.", show_default="<stem>.report.html beside PLAN"
        ),
    ] = None,
    drivers: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also write a page and a GPX file for each driver.")
    ] = None,
    picture: Annotated[
        Path | None, typer.Option("--map", metavar="FILE", help="Also write the map: .png, .svg or .pdf.")
    ] = None,
    schedule: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the schedule, as CSV.")
    ] = None,
    geojson: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the routes and stops, as GeoJSON.")
    ] = None,
    load: PlansLoad = None,
    *,
    options: ReadOptions,
) -> None:
    """Write a plan as one offline HTML page: map, timeline, energy, cost and driver sheets."""
    from raysolve.io.formats.export.geojson import write_geojson
    from raysolve.io.formats.export.schedule import write_schedule
    from raysolve.io.report.pages import write_driver_pages, write_report
    from raysolve.tools.batch.open_plan import open_plan
    from raysolve.tools.batch.outputs import report_path

    named = out is not None
    out = out or report_path(plan.parent, plan.stem.removesuffix(".solution"))
    wanted: list[tuple[Path | None, Callable[[Instance, Evaluation, Path], object]]] = [
        (picture, _write_map),  # first, as it is the one that can be refused
        (out, write_report),
        (schedule, write_schedule),
        (geojson, write_geojson),
        (drivers, write_driver_pages),
    ]
    outputs = [(path, write) for path, write in wanted if path]
    opened = open_plan(instance, plan, options, load)
    _refuse_overwriting([path for path, _ in outputs], [instance, plan, *map(Path, opened.options.files())])
    say(*opened.notes)
    if opened.foreign and not named and out.exists():
        way_out = "name" if "source" in opened.record else "repeat them, or name"
        cause = f"was made from another file or with other options: {way_out} a new page with --out"
        raise InputError(f"{plan}: {cause}")
    problem, evaluation = _drive(opened, plan)
    for path, write in outputs:
        write(problem, evaluation, path)
        say(f"Wrote {path}")
    if not evaluation.feasible:
        rules = ", ".join(dict.fromkeys(fault.rule for fault in evaluation.violations))
        warn(f"The plan is infeasible ({rules}); the page lists each fault.")
        raise typer.Exit(1)


def _drive(opened: "OpenedPlan", plan: Path) -> tuple["Instance", "Evaluation"]:
    """Evaluate the plan, keeping the file's reasons for unserved customers.

    The file's record of the search is kept too, unless the totals show that the plan was edited.
    """
    from raysolve.evaluation.evaluate import check
    from raysolve.model.result import Result

    instance, saved = replace(opened.instance, notes=opened.notes), opened.saved
    driven = check(instance, saved.plan, load=opened.load)
    unserved = {name: saved.unserved.get(name, reason) for name, reason in driven.unserved.items()}
    driven = replace(driven, unserved=unserved)
    for stated, total in ((saved.energy_kwh, driven.energy_kwh), (saved.cost, driven.cost)):
        if not saved.agrees(stated, total):
            warn(
                f"warning: {plan} states a total of {stated:.6g}, but driving it gives {total:.6g}, "
                "which the page shows. Was it edited, or planned with other options?"
            )
            return instance, driven
    return instance, Result(**vars(driven), instance=instance, run=saved.run) if saved.run else driven


def _write_map(instance: "Instance", evaluation: "Evaluation", path: str | os.PathLike[str]) -> None:
    from raysolve.io.report.picture import draw_map

    draw_map(instance, evaluation, path)


def _refuse_overwriting(outputs: Sequence[Path], inputs: Iterable[Path]) -> None:
    taken = {os.path.realpath(path) for path in inputs}
    for path in outputs:
        if os.path.realpath(path) in taken:
            raise InputError(f"{path}: is already an input or another output of this command")
        taken.add(os.path.realpath(path))
