"""The vehicle types that may carry a customer's goods at all."""

from collections.abc import Sequence
from math import inf

from raysolve.evaluation.rules.limits import lacking_skills
from raysolve.evaluation.rules.load import carriers
from raysolve.model.instance import Instance
from raysolve.model.places import Customer
from raysolve.model.vehicle import Vehicle
from raysolve.physics.network import SLACK

KG = "kg"  # no other measure may have this name


def room(vehicle: Vehicle, measure: str) -> float:
    return vehicle.capacity_kg if measure == KG else vehicle.holds.get(measure, inf)


def delivered(customer: Customer) -> dict[str, float]:
    return {KG: customer.demand_kg, **customer.size}


def collected(customer: Customer) -> dict[str, float]:
    return {KG: customer.pickup_kg, **customer.pickup_size}


def eligible_vehicles(instance: Instance, customer: Customer) -> tuple[list[Vehicle], str | None]:
    """The types that have the skills and the room. If there are none, the second value says why."""
    if not (fleet := [vehicle for vehicle in instance.fleet if vehicle.count != 0]):
        return [], "the fleet is too small: it has no vehicles"
    carrier = carriers(instance).get(customer.id)
    if not (fleet := [v for v in fleet if v.name == carrier or (carrier is None and _can_load(v))]):
        return [], "no vehicle can take its goods on board: those under way may not reload (reload_at)"
    if not (skilled := [vehicle for vehicle in fleet if not lacking_skills(vehicle, customer)]):
        return [], _unskilled(fleet, customer)
    for goods, verb in ((delivered(customer), ""), (collected(customer), " to collect")):
        for measure, amount in goods.items():
            largest = max(room(vehicle, measure) for vehicle in skilled)
            if amount > largest + SLACK / 2:
                fault, limit = ("heavy", "payload") if measure == KG else ("large", "hold")
                which = "any vehicle" if len(skilled) == len(fleet) else "any vehicle that may take it"
                figures = (
                    f"{amount:.10g} {measure}{verb}, over the largest {limit} of {largest:.10g} {measure}"
                )
                return [], f"too {fault} for {which}: {figures}; split the order"
            skilled = [vehicle for vehicle in skilled if amount <= room(vehicle, measure) + SLACK / 2]
    return skilled, None


def _can_load(vehicle: Vehicle) -> bool:
    return vehicle.under_way is None or (bool(vehicle.reload_at) and vehicle.max_trips != 1)


def _unskilled(fleet: Sequence[Vehicle], customer: Customer) -> str:
    unknown = [need for need in customer.needs if not any(need in vehicle.skills for vehicle in fleet)]
    needs = " and ".join(map(repr, unknown or customer.needs))
    return f"it needs {needs}, which {'no vehicle' if unknown else 'no one vehicle'} has among its skills"
