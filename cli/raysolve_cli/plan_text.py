"""A plan as the terminal shows it, in the same words for ``run``, ``check`` and ``replan``."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import TYPE_CHECKING

from raysolve.model.fields import clock_text
from raysolve_cli.output import count, print_table

if TYPE_CHECKING:
    from raysolve.model.evaluation import DrivenRoute, Evaluation
    from raysolve.model.instance import Instance

_UNSERVED_SHOWN = _CONCESSIONS_SHOWN = 50


def total(instance: "Instance", plan: "Evaluation") -> str:
    """The plan's energy, after its cost if that was minimised. A benchmark has its own figure."""
    from raysolve.io.formats.benchmarks.figures import benchmark_text

    cost = f"cost {plan.cost:.2f}, " if instance.objective == "cost" else ""
    return benchmark_text(instance, plan) or f"{cost}{plan.energy_kwh:.3f} kWh"


def details(instance: "Instance", plan: "Evaluation") -> Iterator[str]:
    """Cost by cause, skipped customers, bent rules, charging, and advice or what a replanned day misses."""
    from raysolve.evaluation.advice import advice
    from raysolve.model.replanning import READING_PLUG
    from raysolve.tools.batch.changes import listed

    if instance.is_benchmark:
        if plan.skipped:
            yield f"Skipped {count(len(plan.skipped), 'optional customer')}."
        return
    if plan.cost:
        causes = ", ".join(f"{cause} {money:.2f}" for cause, money in plan.costs._asdict().items() if money)
        yield f"Cost {plan.cost:.2f}: {causes}."
    if plan.skipped:
        yield f"Skipped at their price: {listed(plan.skipped)}."
    if carried := sum(stop.source is not None for route in plan.routes for stop in route.visits):
        yield f"Shipments: {carried:,} collected and delivered."
    yield from _concessions(instance, plan)
    chargers = {charger.id for charger in instance.chargers if charger.plug != READING_PLUG}
    stops = (stop for route in plan.routes for stop in route.visits)
    if charges := [stop for stop in stops if stop.charger in chargers]:
        kwh = sum(stop.charged_kwh for stop in charges)
        minutes = sum(stop.charging_min for stop in charges)
        yield f"Charging: {count(len(charges), 'stop')}, {kwh:.1f} kWh in {minutes:.0f} min."
    if instance.replanning:
        yield from (f"missed: {missed.text}" for missed in instance.replanning.missed(plan))
    else:
        yield from advice(instance, plan)


def _concessions(instance: "Instance", plan: "Evaluation") -> Iterator[str]:
    from raysolve.evaluation.concessions import concessions

    bent = concessions(plan)
    for kind, number, text, price in bent[:_CONCESSIONS_SHOWN]:
        yield f"{kind}: Route {number} {text}" + (f", at a price of {price:.2f}." if price else ".")
    if len(bent) > _CONCESSIONS_SHOWN:
        yield f"and {len(bent) - _CONCESSIONS_SHOWN:,} more such, all in the schedule and the report"
    if instance.objective == "energy" and any(concession.price for concession in bent):
        yield f"With those prices as energy, the plan counts as {plan.objective:.3f} kWh."


def unserved(reasons: Mapping[str, str]) -> Iterator[str]:
    """A line for each reason, naming the customers to whom it applies."""
    customers = defaultdict(list)
    for customer, reason in islice(reasons.items(), _UNSERVED_SHOWN):
        customers[reason].append(repr(customer))
    for reason, names in customers.items():
        yield f"unserved {', '.join(names)}: {reason}"
    if len(reasons) > _UNSERVED_SHOWN:
        yield f"and {len(reasons) - _UNSERVED_SHOWN:,} more unserved, all listed in the plan file"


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
    load, figure = ("peak load", "peak_load_kg") if "source" in details else ("load", "load_kg")
    columns[load if instance.is_benchmark else f"{load} kg"] = lambda route: f"{getattr(route, figure):.10g}"
    columns["distance" if instance.is_benchmark else "km"] = lambda route: f"{route.distance_km:.2f}"
    if not instance.is_benchmark:
        columns["kWh"] = lambda route: f"{route.energy_kwh:.3f}"
    if "charged_kwh" in details:
        columns["charged"] = lambda route: f"{route.charged_kwh:.3f}"
    if "late_min" in details:
        columns["late min"] = lambda route: f"{route.late_min:.0f}"
    if "overtime_min" in details:
        columns["overtime min"] = lambda route: f"{route.overtime_min:.0f}"
    if "cost" in details:
        columns["cost"] = lambda route: f"{route.cost:.2f}"
    if evaluation.routes:
        print_table(
            list(columns), [[cell(route) for cell in columns.values()] for route in evaluation.routes]
        )
