"""``raysolve check``: re-drive a plan and name each rule it breaks."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from raysolve.formats.options import ReadOptions
from raysolve.model.fields import clock_text
from raysolve.model.plan import to_load_mode
from raysolve_cli.options import instance_options
from raysolve_cli.output import print_table, say

if TYPE_CHECKING:
    from raysolve.formats.saved_plan import SavedPlan
    from raysolve.model.evaluation import Evaluation
    from raysolve.model.instance import Instance


@instance_options
def check(
    instance_file: Annotated[Path, typer.Argument(metavar="INSTANCE", help="Any file that run accepts.")],
    plan_file: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan's JSON, or a VRPLIB .sol file.")],
    *,
    load: Annotated[
        str | None,
        typer.Option(metavar="MODE", help="real-time, none or initial; otherwise as the plan records."),
    ] = None,
    options: ReadOptions,
) -> None:
    """Re-drive a plan and name each rule it breaks. Give the instance options that it was made with."""
    from raysolve.batch.fingerprint import was_made_for_another
    from raysolve.evaluation.evaluate import check as drive
    from raysolve.formats.json.plan_json import read_saved_plan
    from raysolve.formats.reading import read_with_notes

    instance, notes = read_with_notes(instance_file, options)
    saved = read_saved_plan(plan_file, instance)
    mode = to_load_mode(saved.load or "real-time" if load is None else load)
    if options.reserve is None and (saved.reserve_percent or 0) > instance.reserve_percent:
        instance = replace(instance, reserve_percent=saved.reserve_percent or 0)
    evaluation = drive(instance, saved.plan, load=mode)
    say(*notes)
    _print_routes(instance, saved, evaluation)
    faults = [f"{violation.rule}: {violation.message}" for violation in evaluation.violations]
    if saved.load in (None, mode):
        faults += _wrong_figures(instance, saved, evaluation)
    else:
        say(f"The plan's stated energy is for load mode {saved.load}, and is not compared.")
    if faults and was_made_for_another(saved, instance):
        say(
            "This plan was made from another file, or with other options such as --vehicle: repeat them here."
        )
    verdict = f"FAILED with {len(faults)} fault{'s' * (len(faults) > 1)}" if faults else "OK"
    say(*faults, f"{verdict}: {_total(instance, evaluation)}")
    raise typer.Exit(1 if faults else 0)


def _numbers(instance: "Instance", saved: "SavedPlan") -> list[int]:
    """The plan's number for each driven route: one whose vehicle is unknown is not driven."""
    names = {vehicle.name for vehicle in instance.fleet}
    return [number for number, route in enumerate(saved.plan.routes, 1) if route.vehicle in names]


def _print_routes(instance: "Instance", saved: "SavedPlan", evaluation: "Evaluation") -> None:
    benchmark = instance.objective == "distance"
    time = "{:.1f}".format if benchmark else lambda minutes: clock_text(round(minutes))
    headers = ["route", "vehicle", "departs", "returns", "stops"]
    headers += ["load", "distance"] if benchmark else ["load kg", "km", "kWh"]
    rows = [
        (
            *(number, route.vehicle, time(route.depart_min), time(route.return_min), len(route.customers)),
            *(f"{route.load_kg:.10g}", f"{route.distance_km:.2f}", f"{route.energy_kwh:.3f}"),
        )[: len(headers)]
        for number, route in zip(_numbers(instance, saved), evaluation.routes, strict=True)
    ]
    if rows:
        print_table(headers, rows)


def _wrong_figures(instance: "Instance", saved: "SavedPlan", evaluation: "Evaluation") -> list[str]:
    kind, unit = ("cost", "") if instance.objective == "distance" else ("energy", " kWh")
    stated = dict(enumerate(saved.route_energy_kwh, 1))
    figures = [
        (f"route {number}", stated.get(number), route.energy_kwh)
        for number, route in zip(_numbers(instance, saved), evaluation.routes, strict=True)
    ]
    faults = [
        f"{kind}: {owner} states {claim:.10g}{unit}, but driving it gives {driven:.10g}{unit}"
        for owner, claim, driven in [*figures, ("the plan", saved.energy_kwh, evaluation.energy_kwh)]
        if not saved.agrees(claim, driven)
    ]
    if faults and instance.objective == "distance":
        faults[-1] += "; was it made with another --round?"
    return faults


def _total(instance: "Instance", evaluation: "Evaluation") -> str:
    from raysolve.formats.benchmarks.sol import cost_text

    routes = f"{len(evaluation.routes)} route{'s' * (len(evaluation.routes) != 1)}"
    if instance.objective == "distance":
        return f"cost {cost_text(evaluation.energy_kwh)}, {routes}"
    reserve = f", {instance.reserve_percent:g}% reserve" if instance.reserve_percent else ""
    figures = f"{evaluation.energy_kwh:.3f} kWh, {evaluation.distance_km:.1f} km"
    return f"{figures}, {routes} (load {evaluation.load}{reserve})"
