"""``raysolve check``: re-drive a plan and name each rule it breaks."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from raysolve.io.formats.options import ReadOptions
from raysolve.model.fields import clock_text
from raysolve_cli import wording
from raysolve_cli.options import instance_options
from raysolve_cli.output import print_table, say

if TYPE_CHECKING:
    from raysolve.io.formats.saved_plan import SavedPlan
    from raysolve.model.evaluation import DrivenRoute, Evaluation
    from raysolve.model.instance import Instance
    from raysolve.tools.batch.open_plan import OpenedPlan


@instance_options
def check(
    instance_file: Annotated[Path, typer.Argument(metavar="INSTANCE", help="Any file that run accepts.")],
    plan_file: Annotated[
        Path, typer.Argument(metavar="PLAN", help="A plan's JSON, its schedule as edited, or a .sol file.")
    ],
    *,
    load: Annotated[
        str | None,
        typer.Option(metavar="MODE", help="real-time, none or initial; otherwise as the plan records."),
    ] = None,
    options: ReadOptions,
) -> None:
    """Re-drive a plan and name each rule it breaks. It is read with the options that it was made with."""
    from raysolve.evaluation.evaluate import check as drive
    from raysolve.tools.batch.open_plan import open_plan

    opened = open_plan(instance_file, plan_file, options, load)
    instance, saved = opened.instance, opened.saved
    evaluation = drive(instance, saved.plan, load=opened.load)
    say(*opened.notes)
    print_routes(instance, evaluation)
    say(*wording.details(instance, evaluation))
    broken = [f"{violation.rule}: {violation.message}" for violation in evaluation.violations]
    comparable = saved.load in (None, opened.load)
    stale = _stale_figures(instance, saved, evaluation) if comparable else []
    if not comparable:
        say(f"The plan's stated energy is for load mode {saved.load}, and is not compared.")
    if (broken or stale) and opened.foreign:
        say(_why_foreign(opened))
    if broken:
        say(*broken, *["The totals that the file states are out of date as well."] * bool(stale))
        say(f"FAILED with {wording.count(len(broken), 'fault')}: {_total(instance, evaluation)}")
    elif stale:
        say(*stale, f"STALE TOTALS, but every rule is kept: {_total(instance, evaluation)}")
    else:
        say(f"OK: {_total(instance, evaluation)}")
    raise typer.Exit(1 if broken or stale else 0)


def print_routes(instance: "Instance", evaluation: "Evaluation") -> None:
    time = "{:.1f}".format if instance.is_benchmark else lambda minutes: clock_text(round(minutes))
    columns: dict[str, Callable[[DrivenRoute], object]] = {
        "route": lambda route: route.number,
        "vehicle": lambda route: route.vehicle,
        "departs": lambda route: time(route.depart_min),
        "returns": lambda route: time(route.return_min),
        "stops": lambda route: len(route.customers),
    }
    if "trip" in (details := evaluation.stop_details):
        columns["trips"] = lambda route: route.trips
    columns["load" if instance.is_benchmark else "load kg"] = lambda route: f"{route.load_kg:.10g}"
    columns["distance" if instance.is_benchmark else "km"] = lambda route: f"{route.distance_km:.2f}"
    if not instance.is_benchmark:
        columns["kWh"] = lambda route: f"{route.energy_kwh:.3f}"
    if "charged_kwh" in details:
        columns["charged"] = lambda route: f"{route.charged_kwh:.3f}"
    if "cost" in details:
        columns["cost"] = lambda route: f"{route.cost:.2f}"
    if evaluation.routes:
        print_table(
            list(columns), [[cell(route) for cell in columns.values()] for route in evaluation.routes]
        )


def _why_foreign(opened: "OpenedPlan") -> str:
    if "source" in opened.record:
        return "The instance, as it is read now, differs from the one that this plan was made for."
    return "This plan was made from another file, or with other options such as --vehicle: repeat them here."


def _stale_figures(instance: "Instance", saved: "SavedPlan", evaluation: "Evaluation") -> list[str]:
    energy = ("cost", "") if instance.objective == "distance" else ("energy", " kWh")
    faults = [
        f"{kind}: {owner} states {claim:.10g}{unit}, but driving it gives {driven:.10g}{unit}"
        for (kind, unit), figure in ((energy, "energy_kwh"), (("cost", ""), "cost"))
        for owner, claim, driven in _claims(saved, evaluation, figure)
        if not saved.agrees(claim, driven)
    ]
    if faults and instance.is_benchmark and not saved.raw:
        faults[-1] += "; was it made with another --round?"
    return faults


def _claims(
    saved: "SavedPlan", evaluation: "Evaluation", figure: str
) -> Iterator[tuple[str, float | None, float]]:
    """Who states the figure, what it states, and what driving gives."""
    stated = dict(zip(saved.plan.numbers, getattr(saved, f"route_{figure}"), strict=False))
    for route in evaluation.routes:
        yield f"route {route.number}", stated.get(route.number), getattr(route, figure)
    yield "the plan", getattr(saved, figure), getattr(evaluation, figure)


def _total(instance: "Instance", evaluation: "Evaluation") -> str:
    total, routes = wording.total(instance, evaluation), wording.count(len(evaluation.routes), "route")
    if instance.is_benchmark:
        return f"{total}, {routes}"
    reserve = f", {instance.reserve_percent:g}% reserve" if instance.reserve_percent else ""
    return f"{total}, {evaluation.distance_km:.1f} km, {routes} (load {evaluation.load}{reserve})"
