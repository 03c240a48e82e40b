"""A plan's figures in words, the same for ``run``, ``check`` and ``replan``."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from raysolve.model.evaluation import Evaluation
    from raysolve.model.instance import Instance

_UNSERVED_SHOWN = 50


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def total(instance: "Instance", plan: "Evaluation") -> str:
    """The figure that was minimised comes first."""
    from raysolve.io.formats.benchmarks.figures import benchmark_text

    energy = f"{plan.energy_kwh:.3f} kWh"
    return (
        benchmark_text(instance, plan) or f"cost {plan.cost:.2f}, " * (instance.objective == "cost") + energy
    )


def details(instance: "Instance", plan: "Evaluation") -> Iterator[str]:
    """Cost by cause, skipped customers, charging, and advice or what a replanned day misses."""
    from raysolve.evaluation.advice import advice
    from raysolve.model.replanning import READING_PLUG
    from raysolve.tools.batch.changes import listed

    if instance.is_benchmark:
        yield from [f"Skipped {count(len(plan.skipped), 'optional customer')}."] * bool(plan.skipped)
        return
    if plan.cost:
        causes = ", ".join(f"{cause} {money:.2f}" for cause, money in plan.costs._asdict().items() if money)
        yield f"Cost {plan.cost:.2f}: {causes}."
    if plan.skipped:
        yield f"Skipped at their price: {listed(plan.skipped)}."
    chargers = {charger.id for charger in instance.chargers if charger.plug != READING_PLUG}
    stops = (stop for route in plan.routes for stop in route.visits)
    if charges := [stop for stop in stops if stop.charger in chargers]:
        kwh, minutes = (
            sum(getattr(stop, key) for stop in charges) for key in ("charged_kwh", "charging_min")
        )
        yield f"Charging: {count(len(charges), 'stop')}, {kwh:.1f} kWh in {minutes:.0f} min."
    if instance.replanning:
        yield from (f"missed: {missed.text}" for missed in instance.replanning.missed(plan))
    else:
        yield from advice(instance, plan)


def unserved(reasons: Mapping[str, str]) -> Iterator[str]:
    """A line for each reason."""
    customers = defaultdict(list)
    for customer, reason in islice(reasons.items(), _UNSERVED_SHOWN):
        customers[reason].append(repr(customer))
    for reason, names in customers.items():
        yield f"unserved {', '.join(names)}: {reason}"
    if len(reasons) > _UNSERVED_SHOWN:
        yield f"and {len(reasons) - _UNSERVED_SHOWN:,} more unserved, all listed in the plan file"
