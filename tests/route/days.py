"""Seeded synthetic days. Each feature is a function that adds itself to a day."""

from dataclasses import replace

import numpy as np

from raysolve import Break, Charger, Cost, Customer, Depot, Instance, Power, Profile, Vehicle
from raysolve.model.plan import LOAD_MODES

START = 480.0
POWER = Power(220, 3.7, 1.1, r_load=0.08, accelerate=1.2, brake=-0.6, aux_w=1500)


def plain(rng, customers):
    """One or two types of van, with about the payload that it takes, at a steady speed."""
    stops = [
        Customer(f"c{k}", **_position(rng), demand_kg=rng.uniform(50, 300), service_min=rng.uniform(0, 12))
        for k in range(customers)
    ]
    fleet = [
        Vehicle(
            f"v{k}",
            mass_kg=rng.uniform(1500, 3000),
            capacity_kg=rng.uniform(400, 1200),
            power=replace(POWER, r=rng.uniform(150, 300), r_load=rng.choice([0, 0.08])),
            count=int(rng.integers(1, 3)) * max(customers // 5, 1),
        )
        for k in range(rng.integers(1, 3))
    ]
    profiles = [Profile("steady", [0], [45])]
    return Instance(
        depot=Depot("west", **_position(rng)), customers=stops, fleet=fleet, profiles=profiles, start=START
    )


def _position(rng):
    return {"x_km": rng.uniform(-10, 10), "y_km": rng.uniform(-10, 10)}


def _some(rng, items, changes, share):
    """At least one of the items gets the changes."""
    sure = rng.integers(len(items))
    return [
        replace(it, **changes(it)) if k == sure or rng.random() < share else it for k, it in enumerate(items)
    ]


def _customers(day, rng, changes, share=0.5):
    return replace(day, customers=_some(rng, day.customers, changes, share))


def _fleet(day, rng, changes, share=0.6):
    return replace(day, fleet=_some(rng, day.fleet, changes, share))


def _window(rng, first, last, longest):
    opens = START + rng.uniform(first, last)
    return opens, opens + rng.uniform(10, longest)


def _any_depot(day, rng):
    return day.depots[rng.integers(len(day.depots))].id


def traffic(day, rng):
    rush = Profile("rush", START + np.cumsum(rng.uniform(10, 60, 5)), rng.uniform(25, 70, 5), stops_per_km=1)
    day = _fleet(day, rng, lambda v: {"power": replace(v.power, stop_and_go=True)})
    return replace(day, profiles=[rush])


def depots(day, rng):
    day = replace(day, other_depots=[Depot("east", **_position(rng), latest=START + rng.uniform(100, 400))])
    day = _fleet(day, rng, lambda v: {"depot": _any_depot(day, rng)})
    return _fleet(day, rng, lambda v: {"end": _any_depot(day, rng)}, 0.2)


def open_routes(day, rng):
    return _fleet(day, rng, lambda v: {"end": None}, 0.3)


def own_hours(day, rng):
    return _fleet(
        day,
        rng,
        lambda v: {"start": START + rng.uniform(-30, 60), "latest_end": START + rng.uniform(130, 300)},
    )


def free_departure(day, rng):
    fleet = [v if v.start is None else replace(v, latest_start=v.start + 20) for v in day.fleet]
    return replace(day, latest_start=START + 30, fleet=fleet)


def shift(day, rng):
    return _fleet(day, rng, lambda v: {"max_shift_min": rng.uniform(80, 240)})


def limits(day, rng):
    def changes(vehicle):
        each = {
            "max_km": rng.uniform(25, 45),
            "max_stops": int(rng.integers(2, 5)),
            "max_driving_min": rng.uniform(35, 60),
        }
        return {name: each[name] for name in rng.choice(list(each), rng.integers(1, 4), replace=False)}

    return _fleet(day, rng, changes, 0.8)


def battery(day, rng):
    day = _fleet(
        day, rng, lambda v: {"battery_kwh": rng.uniform(8, 20), "initial_percent": rng.choice([80, 100])}
    )
    return replace(day, reserve_percent=rng.choice([0, 10]))


def reloads(day, rng):
    def changes(vehicle):
        places = [depot.id for depot in day.depots] if rng.random() < 0.3 else [_any_depot(day, rng)]
        return {
            "reload_at": places,
            "max_trips": int(rng.integers(2, 4)),
            "capacity_kg": rng.uniform(300, 550),
        }

    return replace(_fleet(day, rng, changes), depot=replace(day.depot, service_min=rng.uniform(0, 15)))


def releases(day, rng):
    return _customers(day, rng, lambda c: {"release": START + rng.uniform(0, 90)}, 0.3)


def pickups(day, rng):
    return _customers(
        day, rng, lambda c: {"pickup_kg": rng.uniform(50, 350), "demand_kg": c.demand_kg * rng.integers(2)}
    )


def volumes(day, rng):
    def changes(customer):
        return {
            "size": {"m3": rng.uniform(0, 2)},
            "pickup_size": {"m3": rng.uniform(0, 2) * bool(customer.pickup_kg)},
        }

    return _fleet(_customers(day, rng, changes, 0.9), rng, lambda v: {"holds": {"m3": rng.uniform(2, 5)}})


def windows(day, rng):
    return _customers(
        day, rng, lambda c: dict(zip(("earliest", "latest"), _window(rng, 0, 150, 90), strict=True))
    )


def several_windows(day, rng):
    def changes(customer):
        return {
            "earliest": None,
            "latest": None,
            "windows": [_window(rng, 0, 40, 30), _window(rng, 80, 160, 40)],
        }

    return _customers(day, rng, changes)


def parking(day, rng):
    """Some customers move in with the first."""
    address = {"x_km": day.customers[0].x_km, "y_km": day.customers[0].y_km}
    return _customers(
        _customers(day, rng, lambda c: address, 0.2), rng, lambda c: {"setup_min": rng.uniform(2, 15)}, 0.8
    )


def skills(day, rng):
    day = _customers(day, rng, lambda c: {"needs": [str(rng.choice(["cold", "lift"]))]}, 0.3)
    return _fleet(
        day, rng, lambda v: {"skills": [["cold"], ["lift"], ["cold", "lift"]][rng.integers(3)]}, 0.8
    )


def breaks(day, rng):
    def changes(vehicle):
        spans = [_window(rng, 20, 50, 40), _window(rng, 110, 140, 40)][: rng.integers(1, 3)]
        return {"breaks": [Break(duration_min=rng.uniform(10, 30), earliest=a, latest=b) for a, b in spans]}

    return _fleet(day, rng, changes)


def priorities(day, rng):
    return _customers(day, rng, lambda c: {"priority": rng.choice([0.5, 2, 3.25])})


def money(day, rng):
    def changes(vehicle):
        fixed, per_km, per_hour = rng.uniform(0, [40, 0.5, 30]) * (rng.random(3) < 0.7)
        return {"cost": Cost(fixed=fixed, per_km=per_km, per_hour=per_hour, per_kwh=0.3)}

    return replace(_fleet(day, rng, changes, 1), objective="cost")


def optional(day, rng):
    day = day if day.objective == "cost" else money(day, rng)
    return _customers(day, rng, lambda c: {"skip_cost": rng.uniform(0, 25)})


def chargers(day, rng):
    """Batteries that last for a few stops, and two sites that differ in power, plug, hours and price."""
    hours = (
        dict(zip(("earliest", "latest"), _window(rng, 0, 60, 240), strict=True)) if rng.random() < 0.3 else {}
    )
    at_depot = {"x_km": day.depot.x_km, "y_km": day.depot.y_km}
    sites = [
        Charger(
            "fast", **_position(rng), kw=[[0, 50], [70, 20]], plug="CCS", service_min=3, per_kwh=0.6, **hours
        ),
        Charger(
            "slow", **(at_depot if rng.random() < 0.3 else _position(rng)), kw=22, plug="AC", per_kwh=0.2
        ),
    ]

    def changes(vehicle):
        accepted = [None, [[0, 40], [50, 25], [80, 10]], {"CCS": 45, "AC": 11}, {"CCS": 45}][rng.integers(4)]
        return {
            "battery_kwh": rng.uniform(4, 9),
            "initial_percent": rng.choice([60, 100]),
            "charge_kw": accepted,
        }

    return replace(_fleet(day, rng, changes, 1), chargers=sites, reserve_percent=rng.choice([0, 10]))


def hills(day, rng):
    """Steep enough for many legs to gain energy."""

    heights = {(place.x_km, place.y_km): rng.uniform(0, 1200) for place in day.places}

    def raised(places):
        return [replace(place, height_m=heights[place.x_km, place.y_km]) for place in places]

    depot, *others = raised(day.depots)
    return replace(
        day, depot=depot, other_depots=others, customers=raised(day.customers), chargers=raised(day.chargers)
    )


def weather(day, rng):
    day = _fleet(day, rng, lambda v: {"power": replace(v.power, heat_w_per_k=170, cool_w_per_k=60)})
    return replace(day, temperature_c=rng.choice([-5, 33]))


def speed_factors(day, rng):
    return replace(day, speed_factor=rng.uniform(0.6, 1.5, day.road_km.shape))


def shortcuts(day, rng):
    """Neither symmetric nor metric."""
    return replace(day, distance_km=day.road_km * rng.choice([0.3, 1, 4], day.road_km.shape))


def missing_roads(day, rng):
    missing = (rng.random(day.road_km.shape) < rng.uniform(0.3, 0.65)) & (day.road_km > 0)
    return replace(day, distance_km=np.where(missing, np.inf, day.road_km))


def shipments(day, rng):
    """The first customer's goods come from the second, and perhaps the third's from the fourth."""
    customers = list(day.customers)
    for k in range(0, len(customers) - 1, 2):
        if k == 0 or rng.random() < 0.6:
            customers[k] = replace(customers[k], source=customers[k + 1].id)
            if rng.random() < 0.8:
                customers[k + 1] = replace(customers[k + 1], demand_kg=0, size={})
    return replace(day, customers=customers)


def pins(day, rng):
    def changes(customer):
        return {"pin": "last" if customer.source else "first" if customer.id in day.targets else either()}

    def either():
        return str(rng.choice(["first", "last"]))

    return _customers(day, rng, changes, 0.3)


def soft_windows(day, rng):
    def changes(customer):
        tight = {} if customer.windows else {"earliest": None, "latest": START + rng.uniform(5, 50)}
        return {**tight, "max_late_min": rng.uniform(10, 90), "late_per_hour": rng.choice([0, 1, 20])}

    return _customers(day, rng, changes, 0.7)


def overtime(day, rng):
    def changes(vehicle):
        prices = {"overtime_after_min": rng.uniform(20, 70), "overtime_per_hour": rng.choice([2, 40])}
        return {"cost": replace(vehicle.cost, **prices)}

    return _fleet(day, rng, changes, 0.8)


def breaks_after_work(day, rng):
    def changes(vehicle):
        first = rng.uniform(10, 40)
        pause = Break(duration_min=rng.uniform(10, 30), after_min=(first, first + rng.uniform(15, 40)))
        return {"breaks": [pause, *vehicle.breaks[1:]]}

    return _fleet(day, rng, changes)


def preferences(day, rng):
    day = _fleet(day, rng, lambda v: {"skills": [*v.skills, v.name]}, 1)
    names = [vehicle.name for vehicle in day.fleet]
    return _customers(
        day, rng, lambda c: {"prefers": [str(rng.choice(names))], "preference_cost": rng.uniform(0, 3)}, 0.8
    )


DISPATCHERS_RULES = (shipments, pins, soft_windows, overtime, breaks_after_work, preferences)
FLEETS_DAY = (
    *(traffic, depots, open_routes, own_hours, free_departure, shift, battery, reloads, releases, pickups),
    *(volumes, windows, several_windows, parking, skills, breaks, priorities, money, optional, limits),
)
FEATURES = (
    *FLEETS_DAY,
    chargers,
    hills,
    weather,
    speed_factors,
    shortcuts,
    missing_roads,
)  # added in this order


def mixed(seed, customers, always=(), sometimes=FLEETS_DAY, chance=0.3):
    """An instance, named after its features, and a load mode."""
    rng = np.random.default_rng(seed)
    day = plain(rng, customers)
    chosen = [f for f in FEATURES if (rng.random() < chance and f in sometimes) or f in always]
    for feature in chosen:
        day = feature(day, rng)
    name = " ".join(feature.__name__ for feature in chosen) or "plain"
    return replace(day, name=name), LOAD_MODES[rng.choice([0, 0, 1, 2])]


def with_rules(day, seed, rules):
    rng = np.random.default_rng(seed)
    for rule in rules:
        day = replace(rule(day, rng), name=f"{day.name} {rule.__name__}")
    return day


def full_day():
    """Twenty customers whose vans have to reload, charge and rest."""
    features = (traffic, depots, reloads, releases, pickups, volumes, breaks, priorities, optional, chargers)
    day = mixed(0, 20, features, ())[0]
    small = {
        "count": 2,
        "capacity_kg": 500,
        "battery_kwh": 12,
        "reload_at": ["west", "east"],
        "max_trips": None,
    }
    lunch = [Break(duration_min=20, earliest=START + 100, latest=START + 130)]
    return replace(
        day, fleet=[replace(v, **small, breaks=lunch, charge_kw={"CCS": 45, "AC": 11}) for v in day.fleet]
    )
