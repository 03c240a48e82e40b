"""A plan's worth in the terms in which its benchmark is published."""

from typing import NamedTuple

from raysolve.model.evaluation import Evaluation
from raysolve.model.instance import Instance


class Figure(NamedTuple):
    """Lower is better, ``vehicles`` first. They are None unless the benchmark ranks by them."""

    vehicles: int | None
    value: float


FEWEST_VEHICLES = ("schneider", "pdptw")  # the families that are ranked by vehicles, then distance


def aim_notes(instance: Instance) -> list[str]:
    """What such a family's price of a vehicle stands for."""
    if instance.benchmark not in FEWEST_VEHICLES:
        return []
    if price := instance.fleet[0].cost.fixed:
        return [f"The aim is the fewest vehicles, then the least distance: a vehicle counts as {price:,.0f}."]
    return ["The aim is the least distance, on any number of vehicles."]


def benchmark_figure(instance: Instance, evaluation: Evaluation) -> Figure:
    """The published figure; for an instance that is no benchmark, its cost or its kWh."""
    if instance.benchmark in FEWEST_VEHICLES:
        vehicles = len(evaluation.routes) if instance.fleet[0].cost.fixed else None
        return Figure(vehicles, evaluation.distance_km)
    if instance.benchmark == "montoya":
        service = {customer.id: customer.service_min for customer in instance.customers}
        minutes = sum(
            route.return_min - route.depart_min - sum(service[name] for name in route.customers)
            for route in evaluation.routes
        )
        return Figure(None, minutes / 60)
    return Figure(None, evaluation.cost if instance.objective == "cost" else evaluation.energy_kwh)


def benchmark_text(instance: Instance, evaluation: Evaluation) -> str | None:
    """The published figure in words; None if the instance is no benchmark."""
    if not instance.is_benchmark:
        return None
    vehicles, value = len(evaluation.routes), benchmark_figure(instance, evaluation).value
    if instance.benchmark in FEWEST_VEHICLES:
        return f"{vehicles} vehicle{'s' * (vehicles != 1)}, distance {cost_text(value)}"
    if instance.benchmark == "montoya":
        return f"{cost_text(value)} h of driving and charging"
    return f"cost {cost_text(value)}"


def cost_text(cost: float) -> str:
    """A benchmark's cost as the literature gives it: 784, 827.3 or 555.43. Small costs keep six digits."""
    return f"{cost:.6g}" if cost < 100 else f"{cost:.2f}".rstrip("0").rstrip(".")
