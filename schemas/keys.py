"""The type and meaning of each key. Which keys an object has, and their defaults, come from the model."""

from typing import Any

from raysolve.model.instance import BENCHMARKS, OBJECTIVES
from raysolve.model.plan import LOAD_MODES

Schema = dict[str, Any]


def ref(name: str) -> Schema:
    return {"$ref": f"#/$defs/{name}"}


def number(low: float | None = 0, high: float | None = None) -> Schema:
    bounds = {"minimum": low, "maximum": high}
    return {"type": "number"} | {key: bound for key, bound in bounds.items() if bound is not None}


def whole(low: int = 0) -> Schema:
    return {"type": "integer", "minimum": low}


def array(items: Schema, fewest: int = 0) -> Schema:
    return {"type": "array", "items": items} | ({"minItems": fewest} if fewest else {})


def by_name(values: Schema) -> Schema:
    return {"type": "object", "additionalProperties": values}


def either(*choices: Schema) -> Schema:
    return {"anyOf": list(choices)}


def pair(first: Schema, second: Schema) -> Schema:
    return {"type": "array", "prefixItems": [first, second], "minItems": 2, "maxItems": 2}


def matrix(cell: Schema) -> Schema:
    return array(array(cell))


NULL, TEXT, SWITCH = {"type": "null"}, {"type": "string"}, {"type": "boolean"}
NAME, CLOCK, KW = ref("name"), ref("clock"), ref("kw")
AMOUNT, ANY_NUMBER, PERCENT = number(), number(None), number(0, 100)
_POSITIVE = {"type": "number", "exclusiveMinimum": 0}
_AMOUNTS = by_name(AMOUNT) | {"propertyNames": {"not": {"const": "kg"}}}

VALUES: dict[str, Schema] = {
    "name": either(TEXT | {"pattern": r"\S"}, {"type": "integer"}),
    "clock": either(TEXT | {"pattern": r"^\s*\d{1,4}:[0-5]\d(:[0-5]\d(\.\d+)?)?\s*$"}, AMOUNT),
    "kw": either(_POSITIVE, array(pair(PERCENT, _POSITIVE), 1)),
}

KEYS: dict[str, tuple[Schema, str]] = {
    # the day
    "format_version": ({"const": 1}, "The version of the file format."),
    "name": (NAME, "A name."),
    "objective": ({"enum": list(OBJECTIVES)}, "What is minimised; distance marks a classic benchmark."),
    "benchmark": ({"enum": list(BENCHMARKS)}, "The benchmark family whose figures are reported."),
    "start": (CLOCK, "When vehicles leave: HH:MM, HH:MM:SS or minutes after midnight."),
    "latest_start": (CLOCK, "Each route may leave as late as this."),
    "reserve_percent": (PERCENT, "The share of each battery that is never used."),
    "detour": (number(1e-6, 1e6), "Road over straight-line distance."),
    "temperature_c": (number(-90, 70), "The day's temperature; mild if absent."),
    "depots": (array(ref("depot"), 1), "In place of depot."),
    "customers": (array(ref("customer")), "Deliveries and pickups."),
    "chargers": (array(ref("charger")), "Places to charge on the way."),
    "fleet": (array(ref("vehicle"), 1), "The vehicle types."),
    "traffic": (ref("traffic"), "Speed over the day."),
    "distance_km": (matrix(either(AMOUNT, NULL)), "Over depots, customers, chargers; null is no road."),
    "braked_m": (matrix(ANY_NUMBER), "Each arc's metres of descent beyond a slope of 2%."),
    # places
    "id": (NAME, "Unique among depots, customers and chargers."),
    "lat": (number(-90, 90), "Degrees north."),
    "lon": (number(-180, 180), "Degrees east."),
    "x_km": (ANY_NUMBER, "On a plane, in place of lon."),
    "y_km": (ANY_NUMBER, "On a plane, in place of lat."),
    "height_m": (number(-20_000, 20_000), "Height above any one level."),
    "earliest": (CLOCK, "It begins no earlier."),
    "latest": (CLOCK, "The last arrival; of a break, its last beginning."),
    "service_min": (AMOUNT, "Minutes to serve; at a depot to reload, at a charger to plug in."),
    "notes": (by_name(TEXT), "Text by name, shown to the driver."),
    "demand_kg": (AMOUNT, "The weight delivered."),
    "pickup_kg": (AMOUNT, "The weight collected, and carried to the end of the trip."),
    "size": (_AMOUNTS, "Other measures of the delivery, such as m3."),
    "pickup_size": (_AMOUNTS, "Other measures of the pickup."),
    "windows": (array(pair(CLOCK, CLOCK)), "Pairs of earliest and latest, in place of those keys."),
    "setup_min": (AMOUNT, "Minutes to park, unless the leg there has length 0."),
    "release": (CLOCK, "The trip that carries it leaves no earlier."),
    "needs": (array(NAME), "Skills that the vehicle must have."),
    "priority": (_POSITIVE, "When not all can be served, the sum over those served comes first."),
    "skip_cost": (AMOUNT, "Under the cost objective, it may be left out at this price."),
    "source": (NAME, "The customer where its goods are collected, earlier on the same trip."),
    "pin": ({"enum": ["first", "last"]}, "It comes before, or after, every customer without that pin."),
    "max_late_min": (AMOUNT, "Its last window may be missed by this much."),
    "late_per_hour": (AMOUNT, "The price of that lateness."),
    "prefers": (array(NAME), "Skills of its usual vehicle, which another may lack at a price."),
    "preference_cost": (AMOUNT, "Paid once if the vehicle lacks any skill that it prefers."),
    "kw": (KW, "kW, or steps of [percent, kW]."),
    "plug": (NAME, "As in a vehicle's charge_kw."),
    "per_kwh": (AMOUNT, "The price of a kWh."),
    # vehicles
    "mass_kg": (AMOUNT, "Empty."),
    "capacity_kg": (AMOUNT, "The payload."),
    "power": (ref("power"), "The coefficients of the power law."),
    "count": (whole(), "How many there are; unlimited if absent."),
    "battery_kwh": (AMOUNT, "Unlimited if absent."),
    "max_shift_min": (AMOUNT, "From leaving to the end."),
    "depot": (NAME, "The id of the depot that it leaves; the first if absent."),
    "end": (either(NAME, NULL), "The id of the depot where it ends; null ends at the last visit."),
    "latest_end": (CLOCK, "Its route ends no later."),
    "reload_at": (array(NAME), "The depots where it may unload and load again."),
    "max_trips": (whole(1), "One more than the reloads."),
    "max_km": (AMOUNT, "The longest route, over all its trips."),
    "max_stops": (whole(), "The most customers on a route, over all its trips."),
    "max_driving_min": (AMOUNT, "The most time on legs, without waits, service and breaks."),
    "holds": (_AMOUNTS, "Its capacity in other measures, such as m3."),
    "skills": (array(NAME), "What customers may need."),
    "breaks": (array(ref("break")), "Each is owed if the route is out at its latest."),
    "duration_min": (AMOUNT, "Minutes."),
    "after_min": (pair(AMOUNT, AMOUNT), "Minutes from the departure, in place of earliest and latest."),
    "cost": (ref("cost"), "Its prices, in any one currency."),
    "fixed": (AMOUNT, "For each route."),
    "per_km": (AMOUNT, "For each kilometre."),
    "per_hour": (AMOUNT, "From leaving to the end."),
    "overtime_after_min": (AMOUNT, "A route's duration beyond this is overtime."),
    "overtime_per_hour": (AMOUNT, "Paid for overtime, on top of per_hour."),
    "charge_kw": (either(KW, by_name(KW)), "The power that it accepts, or one for each plug."),
    "initial_percent": (PERCENT, "The charge on leaving."),
    "r": (ANY_NUMBER, "N: the force at any speed."),
    "s": (ANY_NUMBER, "N s/m: the force that grows with speed."),
    "c": (ANY_NUMBER, "N s2/m2: the force that grows with its square."),
    "r_load": (AMOUNT, "N for each kg of load."),
    "aux_w": (AMOUNT, "W, from leaving to the end."),
    "accelerate": (AMOUNT, "Battery energy over kinetic energy gained."),
    "brake": (ANY_NUMBER, "The same when slowing; negative is regeneration."),
    "stop_and_go": (SWITCH, "Each leg starts and ends at rest."),
    "heat_w_per_k": (AMOUNT, "W for each degree below 18 C."),
    "cool_w_per_k": (AMOUNT, "W for each degree above 22 C."),
    "drag_coefficient": (number(0, 3), "Cd."),
    "frontal_area_m2": (number(0, 30), "Square metres."),
    "rolling_resistance": (number(0, 0.5), "Crr, about 0.01."),
    "efficiency": (number(0.01, 1), "Battery to wheel."),
    "regeneration": (number(0, 1), "The share of braking energy that reaches the battery."),
    # traffic
    "profiles": (array(ref("profile"), 1), "Speeds by time of day."),
    "arc_profile": (either(matrix(whole()), NULL), "Each arc's index into profiles."),
    "speed_factor": (either(matrix(ANY_NUMBER), NULL), "Each arc's speed over its profile's."),
    "time": (array(CLOCK, 1), "Rising clock times."),
    "speed_kmh": (array(number(0, 1000), 1), "The speed at each time; the last is above 0."),
    "stops_per_km": (number(0, 1000), "Full stops at lights and junctions."),
}

PLAN_KEYS: dict[str, tuple[Schema, str]] = {
    "routes": (array(either(ref("route"), array(NAME))), "A bare list is a route's customers."),
    "energy_kwh": (either(ANY_NUMBER, NULL), "As stated; check compares it."),
    "cost": (either(ANY_NUMBER, NULL), "As stated; check compares it."),
    "load": ({"enum": [*LOAD_MODES, None]}, "The load mode that it was made with."),
    "number": (either(whole(1), NULL), "What the route is called; its position if absent."),
    "vehicle": (NAME, "Its type; optional in a fleet of one type."),
    "depart_min": (either(CLOCK, NULL), "The earliest allowed if absent."),
    "customers": (array(NAME), "Ids, in order."),
    "visits": (either(array(ref("visit")), NULL), "The whole order, with reloads, charges and breaks."),
    "customer": (NAME, "A customer's id."),
    "reload": (NAME, "A depot's id."),
    "charge": (NAME, "A charger's id. Beside reload, the vehicle charges while it is loaded."),
    "kwh": (AMOUNT, "The energy charged."),
    "break": (whole(), "An index into the vehicle's breaks."),
}
