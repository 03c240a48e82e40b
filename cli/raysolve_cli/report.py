"""``raysolve report``: a plan as a page to hand out, and as a map, a schedule or GeoJSON."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from raysolve.formats.options import ReadOptions
from raysolve.model.errors import InputError
from raysolve_cli.options import instance_options
from raysolve_cli.output import say, warn

if TYPE_CHECKING:
    from raysolve.model.evaluation import Evaluation
    from raysolve.model.instance import Instance


@instance_options
def report(
    instance: Annotated[Path, typer.Argument(help="The instance, with the options it was planned with.")],
    plan: Annotated[Path, typer.Argument(help="A plan file or a VRPLIB .sol file.")],
    out: Annotated[
        Path | None, typer.Option(help="The page to write.", show_default="<stem>.report.html beside PLAN")
    ] = None,
    picture: Annotated[Path | None, typer.Option("--map", help="Also the map: .png, .svg or .pdf.")] = None,
    schedule: Annotated[Path | None, typer.Option(help="Also the schedule, as CSV.")] = None,
    geojson: Annotated[Path | None, typer.Option(help="Also the routes and stops, as GeoJSON.")] = None,
    drivers: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Also a page and a GPX file for each driver.")
    ] = None,
    load: Annotated[
        str | None,
        typer.Option(metavar="MODE", help="real-time, none or initial.", show_default="the plan's"),
    ] = None,
    *,
    options: ReadOptions,
) -> None:
    """Write a plan as one offline HTML page: map, timeline, energy and printable driver sheets."""
    from raysolve.formats.export.geojson import write_geojson
    from raysolve.formats.export.schedule import write_schedule
    from raysolve.report.drivers import write_driver_pages
    from raysolve.report.page import write_report

    named, out = out is not None, out or plan.parent / f"{plan.stem.removesuffix('.solution')}.report.html"
    wanted = [
        (picture, _write_map),  # first, as it is the one that can be refused
        (out, write_report),
        (schedule, write_schedule),
        (geojson, write_geojson),
        (drivers, write_driver_pages),
    ]
    outputs = [(path, write) for path, write in wanted if path]
    _refuse_overwriting([path for path, _ in outputs], [instance, plan, *map(Path, options.files())])
    problem, evaluation, foreign = _drive(instance, plan, load, options)
    if foreign and not named and out.exists():
        cause = "was made from another file or with other options: repeat them, or name a new page with --out"
        raise InputError(f"{plan}: {cause}")
    for path, write in outputs:
        write(problem, evaluation, path)
        say(f"Wrote {path}")
    if not evaluation.feasible:
        rules = ", ".join(dict.fromkeys(fault.rule for fault in evaluation.violations))
        warn(f"The plan is infeasible ({rules}); the page lists each fault.")
        raise typer.Exit(1)


def _drive(
    path: Path, plan: Path, load: str | None, options: ReadOptions
) -> tuple["Instance", "Evaluation", bool]:
    """The plan as driven now, with the reasons and the record of the search that its file holds.

    Last comes whether the plan was made for another problem.
    """
    from dataclasses import replace

    from raysolve.batch.fingerprint import was_made_for_another
    from raysolve.evaluation.evaluate import check
    from raysolve.formats.json.plan_json import read_saved_plan
    from raysolve.formats.reading import read_with_notes
    from raysolve.model.plan import to_load_mode
    from raysolve.model.result import Result

    instance, notes = read_with_notes(path, options)
    say(*notes)
    saved = read_saved_plan(plan, instance)
    if options.reserve is None and saved.reserve_percent:
        instance = replace(instance, reserve_percent=max(saved.reserve_percent, instance.reserve_percent))
    driven = check(instance, saved.plan, load=to_load_mode(load or saved.load or "real-time"))
    unserved = {name: saved.unserved.get(name, reason) for name, reason in driven.unserved.items()}
    foreign, driven = was_made_for_another(saved, instance), replace(driven, unserved=unserved)
    if not saved.agrees(saved.energy_kwh, driven.energy_kwh):
        warn(
            f"warning: {plan} states a total of {saved.energy_kwh:.6g}, but driving it gives "
            f"{driven.energy_kwh:.6g}, which the page shows. Was it edited, or planned with other options?"
        )
    elif saved.run:
        driven = Result(driven.load, driven.routes, driven.violations, unserved, instance, saved.run)
    return instance, driven, foreign


def _write_map(instance: "Instance", evaluation: "Evaluation", path: str | os.PathLike[str]) -> None:
    from raysolve.report.picture import draw_map

    draw_map(instance, evaluation, path)


def _refuse_overwriting(outputs: Sequence[Path], inputs: Iterable[Path]) -> None:
    taken = {os.path.realpath(path) for path in inputs}
    for path in outputs:
        if os.path.realpath(path) in taken:
            raise InputError(f"{path}: is already an input or another output of this command")
        taken.add(os.path.realpath(path))
