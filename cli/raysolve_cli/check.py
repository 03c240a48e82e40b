"""``raysolve check``: re-drive a plan and name each rule it breaks."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import typer

from raysolve.io.formats.options import ReadOptions
from raysolve_cli import plan_text
from raysolve_cli.options import InstanceFile, PlanFile, PlansLoad, instance_options
from raysolve_cli.output import count, say

if TYPE_CHECKING:
    from raysolve.io.formats.saved_plan import SavedPlan
    from raysolve.model.evaluation import Evaluation
    from raysolve.model.instance import Instance
    from raysolve.tools.batch.open_plan import OpenedPlan


@instance_options
def check(
    instance_file: InstanceFile,
    plan_file: PlanFile,
    *,
    load: PlansLoad = None,
    options: ReadOptions,
) -> None:
    """Name each rule that a plan breaks. The instance is read with the options that the plan records."""
    from raysolve.evaluation.evaluate import check as drive
    from raysolve.tools.batch.open_plan import open_plan

    opened = open_plan(instance_file, plan_file, options, load)
    instance, saved = opened.instance, opened.saved
    evaluation = drive(instance, saved.plan, load=opened.load)
    say(*opened.notes)
    plan_text.print_routes(instance, evaluation)
    say(*plan_text.details(instance, evaluation))
    broken = [f"{violation.rule}: {violation.message}" for violation in evaluation.violations]
    comparable = saved.load in (None, opened.load)
    stale = _stale_figures(instance, saved, evaluation) if comparable else []
    if not comparable:
        say(f"The plan's stated energy is for load mode {saved.load}, and is not compared.")
    if (broken or stale) and opened.foreign:
        say(_why_foreign(opened))
    if broken:
        say(*broken)
        if stale:
            say("The totals that the file states are out of date as well.")
        say(f"FAILED with {count(len(broken), 'fault')}: {_total(instance, evaluation)}")
    elif stale:
        say(*stale, f"STALE TOTALS, but every rule is kept: {_total(instance, evaluation)}")
    else:
        say(f"OK: {_total(instance, evaluation)}")
    raise typer.Exit(1 if broken or stale else 0)


def _why_foreign(opened: "OpenedPlan") -> str:
    if "source" in opened.record:
        return "The instance, as it is read now, differs from the one that this plan was made for."
    return "This plan was made from another file, or with other options such as --vehicle: repeat them here."


def _stale_figures(instance: "Instance", saved: "SavedPlan", evaluation: "Evaluation") -> list[str]:
    """A line for each energy or cost in the plan file that differs from the evaluator's."""
    energy = (
        ("cost", "")
        if instance.objective == "distance" or instance.benchmark == "pdptw"
        else ("energy", " kWh")
    )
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
    """For each route and then the whole plan: its name, the figure in the file, and the true figure."""
    stated = dict(zip(saved.plan.numbers, getattr(saved, f"route_{figure}"), strict=False))
    for route in evaluation.routes:
        yield f"route {route.number}", stated.get(route.number), getattr(route, figure)
    yield "the plan", getattr(saved, figure), getattr(evaluation, figure)


def _total(instance: "Instance", evaluation: "Evaluation") -> str:
    total, routes = plan_text.total(instance, evaluation), count(len(evaluation.routes), "route")
    if instance.is_benchmark:
        return f"{total}, {routes}"
    reserve = f", {instance.reserve_percent:g}% reserve" if instance.reserve_percent else ""
    return f"{total}, {evaluation.distance_km:.1f} km, {routes} (load {evaluation.load}{reserve})"
