"""``raysolve compare``: raysolve's plan beside the shortest plan, and beside the user's own."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from raysolve.io.formats.options import ReadOptions
from raysolve_cli.interrupts import compile_search
from raysolve_cli.options import instance_options
from raysolve_cli.output import print_table, say

if TYPE_CHECKING:
    from raysolve.model.evaluation import Evaluation
    from raysolve.tools.comparison import Comparison

_SHOWN = 10  # unserved customers named for one plan


@instance_options
def compare(
    instance: Annotated[Path, typer.Argument(help="The instance.")],
    plan: Annotated[Path | None, typer.Argument(help="A plan of your own, to compare as well.")] = None,
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds for each of the two searches.", show_default="as for run")
    ] = None,
    iterations: Annotated[int | None, typer.Option(help="Iterations for each of the two searches.")] = None,
    seed: Annotated[int, typer.Option(help="Seed of both searches.")] = 0,
    workers: Annotated[
        int | None, typer.Option(help="How many searches run in parallel.", show_default="as for run")
    ] = None,
    *,
    options: ReadOptions,
) -> None:
    """Show the energy or money saved over the shortest-distance plan, and which of its routes would fail."""
    from raysolve.io.formats.reading import read_with_notes
    from raysolve.tools import comparison
    from raysolve.tools.batch.open_plan import open_plan

    if plan:
        opened = open_plan(instance, plan, options)
        problem, notes, own = opened.instance, opened.notes, opened.saved.plan
    else:
        (problem, notes), own = read_with_notes(instance, options), None
    comparison.require_comparable(problem)
    compile_search()
    say(*notes, f"{problem.name}: searching twice, for least {problem.objective} and for least distance")
    outcome = comparison.compare(
        problem, own, time_limit=time_limit, iterations=iterations, seed=seed, workers=workers
    )
    print_comparison(outcome)
    if not outcome.planned.feasible:
        raise typer.Exit(1)


def print_comparison(outcome: "Comparison") -> None:
    others = {"the shortest plan": outcome.shortest} | ({"your plan": outcome.own} if outcome.own else {})
    plans = {"raysolve": outcome.planned, **others}
    columns = _columns(list(plans.values()), len(outcome.planned.instance.customers))
    say("")
    print_table(
        ["plan", *columns],
        [[name, *(cell(plan) for cell in columns.values())] for name, plan in plans.items()],
    )
    if outcome.blind_spots:
        say("", f"The search for the shortest plan {'; it '.join(outcome.blind_spots)}.")
    if outcome.planned.unserved:
        say("", *_unserved("raysolve", outcome.planned))
    for name, plan in others.items():
        faults = [fault.message for fault in plan.violations if fault.rule != "unserved"]
        lines = [*faults, *_unserved("it", plan)]
        say("", _verdict(outcome, name, plan, bool(faults)), *(f"  {line}" for line in lines))


def _columns(plans: list["Evaluation"], customers: int) -> dict[str, Callable[["Evaluation"], object]]:
    """Money, trips, charging and bent rules are shown where any of the plans has them."""
    details = {name for plan in plans for name in plan.stop_details}
    columns: dict[str, Callable[[Evaluation], object]] = {}
    if any(plan.cost for plan in plans):
        columns["cost"] = lambda plan: f"{plan.cost:,.2f}"
    columns["kWh"] = lambda plan: f"{plan.energy_kwh:,.2f}"
    columns["km"] = lambda plan: f"{plan.distance_km:,.1f}"
    columns["routes"] = lambda plan: len(plan.routes)
    if "trip" in details:
        columns["trips"] = lambda plan: sum(route.trips for route in plan.routes)
    if "charged_kwh" in details:
        columns["kWh charged"] = lambda plan: f"{sum(route.charged_kwh for route in plan.routes):,.2f}"
    if "late_min" in details:
        columns["late min"] = lambda plan: f"{sum(route.late_min for route in plan.routes):,.0f}"
    if "overtime_min" in details:
        columns["overtime min"] = lambda plan: f"{sum(route.overtime_min for route in plan.routes):,.0f}"
    if "unmet" in details:
        columns["off usual"] = lambda plan: sum(bool(s.unmet) for route in plan.routes for s in route.visits)
    columns["served"] = lambda plan: f"{customers - len(plan.unserved) - len(plan.skipped)} of {customers}"
    columns["failing routes"] = lambda plan: len({fault.route for fault in plan.violations if fault.route})
    return columns


def _verdict(outcome: "Comparison", name: str, plan: "Evaluation", infeasible: bool) -> str:
    """A sentence on what raysolve saves over this plan: money if cost is the objective, or else energy."""
    if outcome.planned.instance.objective == "cost":
        saved, whole, unit, verb, same = outcome.saved_cost(plan), plan.cost, "", "costs", "the same"
    else:
        saved, whole, unit = outcome.saved_kwh(plan), plan.energy_kwh, " kWh"
        verb, same = "uses", "the same energy"
    if saved is None:
        alike = plan.unserved.keys() == outcome.planned.unserved.keys()
        cause = "part of it cannot be driven" if alike else "the two do not serve the same customers"
        verdict = f"no saving can be stated, as {cause}"
    elif abs(saved) < 0.005:
        verdict = f"raysolve {verb} {same}"
    else:
        amount = f"{abs(saved):,.2f}{unit}" + (f" ({abs(saved) / whole:.1%})" if whole > 0 else "")
        verdict = f"raysolve saves {amount}" if saved > 0 else f"raysolve {verb} {amount} more"
    planned = outcome.planned
    if unit and saved is not None and abs((gain := plan.objective - planned.objective) - saved) >= 0.005:
        saved, way = gain, "less" if gain >= 0 else "more"
        verdict += f"; with the prices of soft rules as energy, it counts as {abs(gain):,.2f} kWh {way}"
    if infeasible:
        return f"Against {name}, {verdict}. That plan is infeasible:"
    advice = " A longer search should close the gap." if saved is not None and saved <= -0.005 else ""
    return f"Against {name}, {verdict}.{advice}"


def _unserved(name: str, plan: "Evaluation") -> Iterator[str]:
    for customer, reason in list(plan.unserved.items())[:_SHOWN]:
        yield f"{name} leaves out {customer!r}: {reason}"
    if len(plan.unserved) > _SHOWN:
        yield f"and {len(plan.unserved) - _SHOWN:,} more"
