"""``raysolve compare``: the energy plan beside the shortest plan, and beside the user's own."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from raysolve.formats.options import ReadOptions
from raysolve_cli.interrupts import compile_search
from raysolve_cli.options import instance_options
from raysolve_cli.output import print_table, say

if TYPE_CHECKING:
    from raysolve.comparison import Comparison
    from raysolve.model.evaluation import Evaluation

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
    workers: Annotated[int | None, typer.Option(help="Parallel searches.", show_default="as for run")] = None,
    *,
    options: ReadOptions,
) -> None:
    """Show the energy saved over the shortest-distance plan, and which of its routes would fail."""
    from raysolve import comparison
    from raysolve.formats.json.plan_json import read_plan
    from raysolve.formats.reading import read_with_notes

    problem, notes = read_with_notes(instance, options)
    own = read_plan(plan, problem) if plan else None
    compile_search()
    say(*notes, f"{problem.name}: searching twice, for least energy and for least distance")
    outcome = comparison.compare(
        problem, own, time_limit=time_limit, iterations=iterations, seed=seed, workers=workers
    )
    print_comparison(outcome)
    if not outcome.planned.feasible:
        raise typer.Exit(1)


def print_comparison(outcome: "Comparison") -> None:
    others = {"the shortest plan": outcome.shortest} | ({"your plan": outcome.own} if outcome.own else {})
    plans = {"raysolve": outcome.planned, **others}
    customers = len(outcome.planned.instance.customers)
    say("")
    print_table(
        ["plan", "kWh", "km", "routes", "served", "failing routes"],
        [_row(name, plan, customers) for name, plan in plans.items()],
    )
    if outcome.planned.unserved:
        say("", *_unserved("raysolve", outcome.planned))
    for name, plan in others.items():
        say("", _verdict(outcome, name, plan), *(f"  {line}" for line in _faults(plan)))


def _row(name: str, plan: "Evaluation", customers: int) -> list[object]:
    failing = {fault.route for fault in plan.violations if fault.route}
    figures = [f"{plan.energy_kwh:,.2f}", f"{plan.distance_km:,.1f}", len(plan.routes)]
    return [name, *figures, f"{customers - len(plan.unserved)} of {customers}", len(failing)]


def _verdict(outcome: "Comparison", name: str, plan: "Evaluation") -> str:
    saved = outcome.saved_kwh(plan)
    if saved is None:
        same = plan.unserved.keys() == outcome.planned.unserved.keys()
        cause = "part of it cannot be driven" if same else "the two do not serve the same customers"
        verdict = f"no saving can be stated, as {cause}"
    elif abs(saved) < 0.005:
        verdict = "raysolve uses the same energy"
    else:
        share = f" ({abs(saved) / plan.energy_kwh:.1%})" if plan.energy_kwh > 0 else ""
        amount = f"{abs(saved):,.2f} kWh{share}"
        verdict = f"raysolve saves {amount}" if saved > 0 else f"raysolve uses {amount} more"
    if any(fault.rule != "unserved" for fault in plan.violations):
        return f"Against {name}, {verdict}. That plan is infeasible:"
    advice = " A longer search should close the gap." if saved is not None and saved <= -0.005 else ""
    return f"Against {name}, {verdict}.{advice}"


def _faults(plan: "Evaluation") -> Iterator[str]:
    from raysolve.formats.export.schedule import numbered_routes

    routes = dict(numbered_routes(plan))
    for fault in plan.violations:
        if fault.rule == "battery" and fault.route:
            flat = next((s for s in routes[fault.route].stops if s.charge_kwh and s.charge_kwh < 0), None)
            fate = f"runs flat before leaving {flat.id!r}" if flat else "eats into the reserve"
            if flat is routes[fault.route].stops[-1]:
                fate = "runs flat on the way back to the depot"
            yield f"{fault.message}; {fate}"
        elif fault.rule != "unserved":
            yield fault.message
    yield from _unserved("it", plan)


def _unserved(name: str, plan: "Evaluation") -> Iterator[str]:
    for customer, reason in list(plan.unserved.items())[:_SHOWN]:
        yield f"{name} leaves out {customer!r}: {reason}"
    if len(plan.unserved) > _SHOWN:
        yield f"and {len(plan.unserved) - _SHOWN:,} more"
