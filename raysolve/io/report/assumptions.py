"""What a plan rests on, in words: its assumptions, what it left unplanned, and each vehicle's rules."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from raysolve.evaluation.concessions import exchange_rate_notes
from raysolve.io.messages import sort_notes, unplanned_columns
from raysolve.io.report.labels import Units, counted, figure
from raysolve.io.roads.unplaced import unplaced_ids
from raysolve.model.evaluation import Costs, Evaluation
from raysolve.model.features import Feature, features
from raysolve.model.fields import duration_text
from raysolve.model.instance import Instance
from raysolve.model.replanning import REMARKS
from raysolve.model.vehicle import Cost, Vehicle

_LOAD_MODES = {
    "real-time": "energy follows the load on board",
    "none": "energy ignores the load",
    "initial": "a trip is driven as if it kept its first load",
}


class Assumptions(NamedTuple):
    """``read`` says how the files were understood, and ``modelled`` the conditions that the plan assumes."""

    warnings: tuple[str, ...]
    unplanned: list[str]  # headers of the columns that are only carried to the drivers
    read: tuple[str, ...]
    modelled: list[str]


def assumptions(instance: Instance, evaluation: Evaluation) -> Assumptions:
    notes = sort_notes(instance.notes)
    columns = dict.fromkeys(name for customer in instance.customers for name in customer.notes)
    own = [name for name in columns if not (instance.replanning and name in REMARKS)]
    unplanned = unplanned_columns(own, instance.notes)
    return Assumptions(notes.warnings, unplanned, notes.assumptions, list(_modelled(instance, evaluation)))


def _modelled(instance: Instance, evaluation: Evaluation) -> Iterator[str]:
    units = Units.of(instance)
    if instance.is_benchmark:
        named = instance.objective if instance.benchmark in (None, "vrplib") else "the benchmark's score"
        yield f"The objective is {named}" + ("." if units.energy else ", in the file's own units.")
        return
    costs = evaluation.costs
    unused = instance.objective != "cost" and any(getattr(costs, cause) for cause in Costs._fields)
    yield f"The objective is {instance.objective}" + ("; prices are shown, not minimised." if unused else ".")
    yield from (note for note in exchange_rate_notes(instance) if note not in instance.notes)
    yield from _soft_rules(instance, units)
    if any(vehicle.start is None for vehicle in instance.fleet):
        others = " without hours of their own" * any(vehicle.start is not None for vehicle in instance.fleet)
        yield f"Vehicles{others} leave {_when(instance.start, instance.last_start, units)}."
    yield _roads(instance)
    yield f"Load mode: {evaluation.load} ({_LOAD_MODES[evaluation.load]})."
    if any(vehicle.battery_kwh is not None for vehicle in instance.fleet):
        reserve = instance.reserve_percent
        yield f"Battery reserve: {figure(reserve)}%." if reserve else "Batteries may run down to 0%."
    weather = "The day is mild, with no heating or cooling"
    if instance.temperature_c is not None:
        weather = f"It is {figure(instance.temperature_c, 1)} °C all day"
    yield weather + (
        ", and hills count." if Feature.HILLS in features(instance) else ", and the ground is flat."
    )
    if instance.chargers:
        yield "Chargers have no queue."
    yield "Times and energy are modelled, not measured."


def _soft_rules(instance: Instance, units: Units) -> Iterator[str]:
    customers = instance.customers
    if instance.shipments:
        yield f"{counted(len(instance.shipments), 'shipment')}: each is collected and delivered on one trip."
    if soft := [customer for customer in customers if customer.has_soft_window]:
        late = units.duration(max(customer.max_late_min for customer in soft))
        prices = _from_to(customer.late_per_hour for customer in soft)
        yield f"{counted(len(soft), 'stop')} may be late, by {late} at most, at a price of {prices} an hour."
    if usual := [customer for customer in customers if customer.prefers]:
        prices = _from_to(customer.preference_cost for customer in usual)
        yield f"{counted(len(usual), 'order')} may leave the usual vehicle, at a price of {prices}."
    if pinned := sum(customer.pin is not None for customer in customers):
        yield f"Pinned first or last on a route: {counted(pinned, 'stop')}."


def _from_to(values: Iterable[float]) -> str:
    rising = sorted(values)
    return " to ".join(dict.fromkeys((figure(rising[0]), figure(rising[-1]))))


def _roads(instance: Instance) -> str:
    distances = "the given road matrix" if instance.road_source is None else "along the roads"
    only_marks_the_unplaced = (
        instance.detour != 1 and not instance.road_source and unplaced_ids(instance.customers)
    )
    if instance.distance_km is None or only_marks_the_unplaced:
        distances = f"straight lines times {figure(instance.detour)}"
    traffic = f"{counted(len(instance.profiles), 'profile')}, by road"
    if instance.arc_profile is None or len(instance.profiles) == 1:
        traffic = instance.profiles[0].name
    scaled = ", scaled to each road's own speed" * (instance.speed_factor is not None)
    return f"Distances: {distances}. Traffic: {traffic}{scaled}."


def _when(first: float, last: float, units: Units) -> str:
    return (
        f"at {units.time(first)}" if first == last else f"between {units.time(first)} and {units.time(last)}"
    )


def vehicle_rules(instance: Instance, vehicle: Vehicle) -> list[str]:
    """The vehicle's rules in words, for those that have no column in the report's table of the fleet."""
    units = Units.of(instance)
    rules = [
        *_places(instance, vehicle),
        *_hours(instance, vehicle, units),
        *_limits(vehicle, units),
        *_equipment(vehicle),
    ]
    return rules if instance.is_benchmark else [*rules, *_prices(vehicle.cost)]


def _places(instance: Instance, vehicle: Vehicle) -> Iterator[str]:
    start, end = instance.start_depot(vehicle), instance.end_depot(vehicle)
    if instance.other_depots:
        yield f"starts at {instance.depots[start].id}"
    if end != start:
        yield f"ends at {'its last stop' if end is None else instance.depots[end].id}"
    if vehicle.reload_at and vehicle.max_trips != 1:
        most = f", up to {vehicle.max_trips} trips" if vehicle.max_trips else ""
        yield f"reloads at {' or '.join(vehicle.reload_at)}{most}"


def _hours(instance: Instance, vehicle: Vehicle, units: Units) -> Iterator[str]:
    if vehicle.start is not None:
        yield f"leaves {_when(*instance.departures(vehicle), units)}"
    if vehicle.latest_end is not None:
        yield f"ends by {units.time(vehicle.latest_end)}"
    for rest in vehicle.breaks:
        begins = _when(*rest.span(0), units)
        if rest.after_min:
            begins = " to ".join(map(units.duration, dict.fromkeys(rest.after_min))) + " after it leaves"
        yield f"rests {units.duration(rest.duration_min)}, beginning {begins}"


def _limits(vehicle: Vehicle, units: Units) -> Iterator[str]:
    if vehicle.max_km is not None:
        yield f"drives at most {units.distance(vehicle.max_km)}"
    if vehicle.max_stops is not None:
        yield f"serves at most {counted(vehicle.max_stops, 'customer')}"
    if vehicle.max_driving_min is not None:
        yield f"drives for at most {units.duration(vehicle.max_driving_min)}"


def _equipment(vehicle: Vehicle) -> Iterator[str]:
    if vehicle.holds:
        yield "holds " + ", ".join(f"{figure(most)} {measure}" for measure, most in vehicle.holds.items())
    if vehicle.skills:
        yield f"has {', '.join(vehicle.skills)}"
    if vehicle.battery_kwh is not None and vehicle.initial_percent != 100:
        yield f"leaves {figure(vehicle.initial_percent, 1)}% charged"
    if isinstance(vehicle.charge_kw, dict):
        yield f"plugs into {' or '.join(vehicle.charge_kw) or 'nothing'}"


def _prices(cost: Cost) -> Iterator[str]:
    prices = {"a route": cost.fixed, "a km": cost.per_km, "an hour": cost.per_hour, "a kWh": cost.per_kwh}
    if any(prices.values()):
        yield "costs " + ", ".join(f"{figure(price, 4)} {per}" for per, price in prices.items() if price)
    if cost.overtime_after_min is not None:
        after = duration_text(cost.overtime_after_min)
        yield f"is on overtime after {after}, at {figure(cost.overtime_per_hour, 4)} an hour more"
