"""What an instance uses beyond one depot, deliveries and a payload.

Each exact method names the features that it supports, and refuses the others. The search names those for
which its estimates are exact, and confirms the others by driving.
"""

from collections.abc import Iterator
from enum import Enum

from raysolve.model.instance import Instance
from raysolve.model.vehicle import HOME, Vehicle


class Feature(Enum):
    """The values read as in "... is not handled"."""

    WINDOWS = "a time window"
    SHIFT = "a shift length (max_shift_min)"
    LIMITS = "a limit on a route (max_km, max_stops, max_driving_min)"
    BATTERY = "a battery"
    FREE_DEPARTURE = "latest_start (a choice of departure)"
    DEPOTS = "more than one depot"
    OPEN_ROUTES = "an open route (end)"
    OWN_HOURS = "a vehicle's own hours (start, latest_end)"
    RELOADS = "reloading (reload_at)"
    RELEASE = "a release time"
    PICKUPS = "a pickup"
    MEASURES = "a further capacity (holds)"
    SEVERAL_WINDOWS = "a list of windows"
    SETUP = "parking time (setup_min)"
    SKILLS = "a skill (needs)"
    BREAKS = "a break"
    PRIORITIES = "a priority"
    OPTIONAL = "an optional customer (skip_cost)"
    COST = "the cost objective"
    CHARGERS = "charging on the way"
    SPEED_FACTORS = "a speed for each arc (speed_factor)"
    HILLS = "height (height_m, braked_m)"
    UNDER_WAY = "a vehicle that is under way"
    SHIPMENTS = "a shipment (source)"
    PINS = "a stop pinned first or last (pin)"
    SOFT_WINDOWS = "a soft window (max_late_min)"
    OVERTIME = "overtime (overtime_after_min)"
    BREAKS_AFTER_WORK = "a break after hours of work (after_min)"
    PREFERENCES = "a usual vehicle (prefers)"


def features(instance: Instance) -> frozenset[Feature]:
    uses = [*_of_the_day(instance), *_of_customers(instance)]
    uses += [use for vehicle in instance.fleet for use in _of_vehicle(instance, vehicle)]
    return frozenset(feature for feature, used in uses if used)


def _of_the_day(instance: Instance) -> Iterator[tuple[Feature, object]]:
    yield Feature.WINDOWS, any(depot.latest is not None for depot in instance.depots)
    yield Feature.DEPOTS, instance.other_depots
    yield Feature.COST, instance.objective == "cost"
    yield Feature.CHARGERS, instance.chargers
    yield Feature.SPEED_FACTORS, instance.speed_factor is not None
    heights = {place.height_m for place in instance.places}
    yield Feature.HILLS, instance.braked_m is not None or len(heights) > 1


def _of_customers(instance: Instance) -> Iterator[tuple[Feature, object]]:
    customers = instance.customers
    yield Feature.WINDOWS, any(c.earliest or c.latest is not None or c.windows for c in customers)
    yield Feature.SEVERAL_WINDOWS, any(c.windows for c in customers)
    yield Feature.RELEASE, any(c.release for c in customers)
    yield Feature.PICKUPS, any(c.pickup_kg or any(c.pickup_size.values()) for c in customers)
    yield Feature.SETUP, any(c.setup_min for c in customers)
    yield Feature.SKILLS, any(c.needs for c in customers)
    yield Feature.PRIORITIES, len({instance.order_of(c).priority for c in customers}) > 1
    yield Feature.OPTIONAL, any(map(instance.is_optional, customers))
    yield Feature.SHIPMENTS, instance.shipments
    yield Feature.PINS, any(c.pin for c in customers)
    yield Feature.SOFT_WINDOWS, any(c.has_soft_window for c in customers)
    yield Feature.PREFERENCES, any(c.prefers for c in customers)


def _of_vehicle(instance: Instance, vehicle: Vehicle) -> Iterator[tuple[Feature, object]]:
    first, last = instance.departures(vehicle)
    yield Feature.FREE_DEPARTURE, last > first
    yield Feature.SHIFT, vehicle.max_shift_min is not None
    limits = vehicle.max_km, vehicle.max_stops, vehicle.max_driving_min
    yield Feature.LIMITS, any(limit is not None for limit in limits)
    yield Feature.BATTERY, vehicle.battery_kwh is not None
    yield Feature.OPEN_ROUTES, vehicle.end is not HOME and vehicle.end is None
    yield Feature.OWN_HOURS, vehicle.start is not None or vehicle.latest_end is not None
    yield Feature.RELOADS, vehicle.reload_at and vehicle.max_trips != 1
    yield Feature.MEASURES, vehicle.holds
    yield Feature.BREAKS, vehicle.breaks
    yield Feature.BREAKS_AFTER_WORK, any(pause.after_min for pause in vehicle.breaks)
    yield Feature.OVERTIME, vehicle.cost.overtime_after_min is not None
    yield Feature.UNDER_WAY, vehicle.under_way
