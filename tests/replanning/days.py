"""Seeded days with random mixes of the rules, random news, and what must hold after any replanning."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest

from raysolve import (
    Break,
    Charger,
    Cost,
    Customer,
    Depot,
    Instance,
    Profile,
    builtin_traffic,
    builtin_vehicle,
    check,
)


def order(rng, name, rich=False):
    fields = {"x_km": rng.uniform(-14, 14), "y_km": rng.uniform(-14, 14), "demand_kg": rng.randint(20, 250)}
    if rng.random() < 0.3:
        opens = rng.randint(480, 720)
        fields |= {"earliest": opens, "latest": opens + rng.choice([45, 120])}
    if rich:
        fields |= {"size": {"m3": rng.random()}, "pickup_kg": rng.choice([0, 0, 90]), "setup_min": 3}
        fields |= {"height_m": rng.uniform(0, 120), "release": rng.choice([None] * 5 + [600])}
    return Customer(name, service_min=rng.choice([8, 20]), **fields)


def random_day(rng):
    rich, van, day = rng.random() < 0.5, {"count": rng.choice([None, 3, 4])}, {}
    if rng.random() < 0.5:
        van |= {"reload_at": ["hub"], "capacity_kg": 500, "max_trips": rng.choice([None, 3])}
    if rng.random() < 0.4:
        van["breaks"] = [Break(duration_min=30, earliest="10:00", latest="11:30")]
    if rng.random() < 0.4:
        van |= {"battery_kwh": 22, "charge_kw": rng.choice([None, [[0, 60], [70, 25]]])}
        day["chargers"] = [
            Charger(f"plug {k}", x_km=9 * k, y_km=-6 * k, kw=50, service_min=2) for k in (-1, 1)
        ]
    if rng.random() < 0.3:
        day["other_depots"] = [Depot("east", x_km=8, y_km=2, service_min=5)]
        van |= {"end": rng.choice(["east", "hub"]), "reload_at": ["hub", "east"]}
    if rng.random() < 0.15:
        van["end"] = None
    if rng.random() < 0.4:
        van["cost"], day["objective"] = Cost(fixed=40, per_hour=20, per_kwh=0.3), "cost"
    if rng.random() < 0.4:
        van |= rng.choice([{"max_km": 110}, {"max_stops": 5}, {"max_driving_min": 200}])
    if "chargers" in day and rng.random() < 0.6:
        day["chargers"].append(Charger("wallbox", x_km=0, y_km=0, kw=22))
    instance = Instance(
        depot=Depot("hub", x_km=0, y_km=0, service_min=rng.choice([0, 15]), latest=rng.choice([None, 900])),
        customers=[order(rng, f"c{k}", rich) for k in range(rng.randint(8, 16))],
        fleet=[replace(builtin_vehicle("van"), holds={"m3": 4} if rich else {}, **van)],
        profiles=[builtin_traffic("city")],
        start="08:00",
        latest_start=rng.choice([None, "11:00"]),
        reserve_percent=rng.choice([0, 10]),
        **day,
    )
    return replace(instance, distance_km=1.2 * instance.road_km) if rng.random() < 0.3 else instance


def with_dispatchers_rules(rng, instance):
    """The same day with some shipments, pins, soft windows, usual vans, overtime and a break after work."""
    customers = [_bent(rng, customer) for customer in instance.customers]
    for k in range(0, rng.choice([4, 8]), 2):
        customers[k : k + 2] = as_shipment(rng, *customers[k : k + 2])
    (van,) = instance.fleet
    van = replace(van, cost=replace(van.cost, overtime_after_min=150, overtime_per_hour=rng.choice([3, 30])))
    if not van.breaks and rng.random() < 0.5:
        van = replace(van, breaks=[Break(duration_min=20, after_min=(90, 180))])
    return replace(
        instance, customers=customers, fleet=[van, replace(van, name="Ann", count=1, skills=["Ann"])]
    )


def as_shipment(rng, source, target):
    if rng.random() < 0.8:
        source, target = replace(source, demand_kg=0, size={}, release=None), replace(target, release=None)
    return [replace(source, pin=None), replace(target, source=source.id, pin=None)]


def _bent(rng, customer):
    fields = {"pin": rng.choice([None] * 10 + ["first", "last"])}
    if customer.latest and rng.random() < 0.6:
        fields |= {"max_late_min": 30, "late_per_hour": rng.choice([2, 40])}
    if rng.random() < 0.2:
        fields |= {"prefers": ["Ann"], "preference_cost": 1}
    return replace(customer, **fields)


def random_news(rng, old, at, tag):
    lost = old.instance.replanning.lost if old.instance.replanning else ()
    numbers = [route.number for route in old.routes if route.number not in lost]
    rng.shuffle(numbers)
    ahead = [
        s.id for route in old.routes for s in route.visits if s.kind == "customer" and s.arrival_min > at
    ]
    news = {"add": [order(rng, f"{tag}-{k}") for k in range(rng.choice([0, 1, 3]))]}
    if numbers and rng.random() < 0.25:
        news["lost"] = [numbers.pop()]
    if numbers and rng.random() < 0.4:
        news["late"] = {rng.choice(numbers): rng.choice([5, 40, 150])}
    if numbers and rng.random() < 0.4:
        news["charge"] = {rng.choice(numbers): rng.choice([8, 25, 60, 100])}
    if ahead and rng.random() < 0.4:
        news["cancel"] = [rng.choice(ahead)]
    if rng.random() < 0.25:
        news["traffic"] = Profile("jam", [0], [rng.choice([15, 55])])
    return news | {"least_change": rng.random() < 0.25}


def places(route):
    """The stops at real places: a delay shows as a break, and a battery's reading may as a charge."""
    return [stop for stop in route.stops if stop.kind != "break" and "reading" not in stop.id]


def loadings(plan):
    """For each customer, its route and when its goods left the depot, or the van set out for them."""
    found = {}
    for route in plan.routes:
        for previous, stop in pairwise([None, *route.stops]):
            if stop.kind in ("start", "reload"):
                left = stop.departure_min
            elif stop.kind == "customer":
                if stop.target and not plan.instance.needs_a_depot(plan.instance.targets[stop.id]):
                    found[stop.target] = found[stop.id] = route.number, previous.departure_min
                found.setdefault(stop.id, (route.number, left))
    return found


def assert_sound(old, new, at, news):
    assert {fault.rule for fault in check(new.instance, new.plan, load=new.load).violations} <= {"unserved"}
    assert not any("did not fit" in note for note in new.notes)
    stranded = [r.number for r in old.routes if f"Route {r.number} cannot reach" in " ".join(new.missed)]
    lost, routes = [*news.get("lost", []), *stranded], {route.number: route for route in new.routes}
    for route in old.routes:
        if route.depart_min < at:
            _assert_past_stays(route, routes.pop(route.number), at, news, route.number in lost)
    assert all(route.depart_min >= at or not route.customers for route in routes.values())
    _assert_orders_stay(old, new, at, news, lost)


def _assert_past_stays(before, after, at, news, lost):
    late, was, now = before.number in news.get("late", {}), places(before), places(after)
    assert after.depart_min == before.depart_min
    done = [stop for stop in was if stop.departure_min < at and not (late and stop.kind == "end")]
    for old, new in zip(done, now[: len(done)], strict=True):
        assert (new.id, new.arrival_min) == (old.id, pytest.approx(old.arrival_min, abs=1e-4))
        if old.kind == "customer":
            assert (new.departure_min, new.distance_km) == pytest.approx((old.departure_min, old.distance_km))
            assert new.energy_kwh == pytest.approx(old.energy_kwh, abs=1e-4) or after.trips > 1
    if (
        len(was) > len(done)
        and not lost
        and not any(
            stop.kind == "break" and stop.arrival_min < at <= stop.departure_min for stop in before.stops
        )
    ):
        assert now[len(done)].id == was[len(done)].id
    assert all(
        stop.arrival_min >= at - 1e-6
        for stop in now[len(done) + 1 :]
        if stop.distance_km > now[len(done)].distance_km
    )


def _assert_orders_stay(old, new, at, news, lost):
    before, after, cancelled = (
        loadings(old),
        loadings(new),
        old.instance.with_partners(news.get("cancel", [])),
    )
    wanted = {customer.id for customer in (*old.instance.customers, *news["add"])} - cancelled
    handed_over = {name for name in new.instance.targets if "(from route" in name}
    assert wanted <= after.keys() | new.unserved.keys() <= wanted | cancelled | handed_over
    for name in wanted:
        number, left = before.get(name, (None, math.inf))
        if left < at and number not in lost:
            assert after.get(name, (None,))[0] == number or f"on board route {number}" in new.unserved[name]
        elif name in after and not (left < at and after[name][0] == number):
            assert after[name][1] >= at - 1e-6 or after[name][0] in news.get("late", {})
