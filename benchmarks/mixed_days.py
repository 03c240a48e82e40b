"""Synthetic days that mix the rules at random, to find any mix on which the search is slow.

Each day is solved with its default time limit. Its time for an iteration is given as a multiple of that on a
plain instance of the same size, measured in the same run.
"""

import argparse
import os
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

import raysolve
from benchmarks.trials import markdown
from raysolve import Break, Charger, Cost, Customer, Depot, Instance, Vehicle
from raysolve.solver.search.warmup import warm_up

Rng = np.random.Generator


def _position(rng: Rng) -> dict[str, float]:
    return {"x_km": rng.uniform(-12, 12), "y_km": rng.uniform(-12, 12)}


def plain(rng: Rng, customers: int) -> Instance:
    stops = [
        Customer(f"c{k}", **_position(rng), demand_kg=rng.uniform(20, 200), service_min=8)
        for k in range(customers)
    ]
    van = replace(raysolve.builtin_vehicle("van"), max_shift_min=540)
    depot, city = Depot("west", **_position(rng), service_min=20), raysolve.builtin_traffic("city")
    return Instance(depot=depot, customers=stops, fleet=[van], profiles=[city], start=420, detour=1.3)


def _customers(
    day: Instance, rng: Rng, share: float, changes: Callable[[Customer], dict[str, Any]]
) -> Instance:
    return replace(
        day, customers=[replace(c, **changes(c)) if rng.random() < share else c for c in day.customers]
    )


def _fleet(day: Instance, changes: Callable[[Vehicle], dict[str, Any]]) -> Instance:
    return replace(day, fleet=[replace(vehicle, **changes(vehicle)) for vehicle in day.fleet])


def depots(day: Instance, rng: Rng) -> Instance:
    small = replace(day.fleet[0], name="small", depot="east", capacity_kg=700, mass_kg=1700)
    return replace(
        day, other_depots=[Depot("east", **_position(rng), service_min=20)], fleet=[*day.fleet, small]
    )


def windows(day: Instance, rng: Rng) -> Instance:
    def changes(_: Customer) -> dict[str, Any]:
        opens = 60 * int(rng.integers(8, 13))
        return {"windows": [(opens, opens + 120), *[(opens + 210, opens + 300)] * (rng.random() < 0.3)]}

    return _customers(day, rng, 0.6, changes)


def departures(day: Instance, _: Rng) -> Instance:
    return replace(day, latest_start=600)


def reloads(day: Instance, _: Rng) -> Instance:
    return _fleet(
        day, lambda v: {"reload_at": [d.id for d in day.depots], "capacity_kg": 0.6 * v.capacity_kg}
    )


def releases(day: Instance, rng: Rng) -> Instance:
    return _customers(day, rng, 0.2, lambda c: {"release": rng.uniform(420, 510)})


def goods(day: Instance, rng: Rng) -> Instance:
    day = _customers(day, rng, 0.3, lambda c: {"pickup_kg": rng.uniform(10, 150)})
    day = _customers(day, rng, 1.0, lambda c: {"size": {"m3": rng.uniform(0.1, 1.2)}})
    return _fleet(day, lambda v: {"holds": {"m3": 7}})


def skills(day: Instance, rng: Rng) -> Instance:
    chilled = replace(day.fleet[0], name="chilled", skills=["chilled"], mass_kg=3000)
    return replace(_customers(day, rng, 0.2, lambda c: {"needs": ["chilled"]}), fleet=[*day.fleet, chilled])


def breaks(day: Instance, rng: Rng) -> Instance:
    both = [
        Break(duration_min=45, earliest=690, latest=810),
        Break(duration_min=15, after_min=(120, 180)),
    ]
    return _fleet(day, lambda v: {"breaks": both[: rng.integers(1, 3)]})


def limits(day: Instance, _: Rng) -> Instance:
    return _fleet(day, lambda v: {"max_km": 110, "max_stops": 16, "max_driving_min": 170})


def money(day: Instance, _: Rng) -> Instance:
    prices = Cost(fixed=70, per_km=0.1, per_hour=24, per_kwh=0.25)
    return replace(_fleet(day, lambda v: {"cost": prices}), objective="cost")


def charging(day: Instance, rng: Rng) -> Instance:
    """Batteries that last for half a route or less, in frost."""
    fast = {"kw": [[0, 50], [80, 20]], "service_min": 4, "per_kwh": 0.6}
    sites = [Charger(f"k{k}", **_position(rng), **fast) for k in range(rng.choice([4, 300]))]
    wallbox = Charger("wallbox", x_km=day.depot.x_km, y_km=day.depot.y_km, kw=11)
    day = _fleet(day, lambda v: {"battery_kwh": rng.uniform(14, 30)})
    return replace(day, chargers=[wallbox, *sites], reserve_percent=10, temperature_c=-2)


def hills(day: Instance, rng: Rng) -> Instance:
    return _customers(day, rng, 1.0, lambda c: {"height_m": 200 * (1 + np.sin(c.x_km / 3))})


def gaps(day: Instance, rng: Rng) -> Instance:
    """Some arcs have no road."""
    missing = (rng.random(day.road_km.shape) < 0.03) & (day.road_km > 0)
    return replace(day, distance_km=np.where(missing, np.inf, day.road_km))


def shipments(day: Instance, rng: Rng) -> Instance:
    """Some customers get their goods from the next one, who is open all day."""
    customers = list(day.customers)
    for k in np.flatnonzero(rng.random(len(customers) // 2) < 0.4) * 2:
        customers[k] = replace(customers[k], source=customers[k + 1].id)
        customers[k + 1] = replace(customers[k + 1], demand_kg=0, size={}, windows=(), needs=())
    return replace(day, customers=customers)


def soft(day: Instance, rng: Rng) -> Instance:
    """Priced lateness and overtime, a usual vehicle for some, and a few stops pinned last."""
    day = _customers(day, rng, 1.0, lambda c: {"max_late_min": 30, "late_per_hour": 20} if c.windows else {})
    day = _customers(day, rng, 0.3, lambda c: {"prefers": [day.fleet[-1].name], "preference_cost": 0.5})
    day = _customers(day, rng, 0.03, lambda c: {} if c.id in day.targets else {"pin": "last"})
    overtime = {"overtime_after_min": 420, "overtime_per_hour": 12}
    return _fleet(day, lambda v: {"cost": replace(v.cost, **overtime), "skills": [*v.skills, v.name]})


def tight(day: Instance, rng: Rng) -> Instance:
    """As many vehicles of each type as a short search uses, or one fewer."""
    used = [route.vehicle for route in raysolve.solve(day, iterations=20_000, workers=1).routes]
    fewer = rng.choice(used) if rng.random() < 0.5 else None
    return _fleet(day, lambda v: {"count": used.count(v.name) - (v.name == fewer)})


RULES = (
    depots,
    windows,
    departures,
    reloads,
    releases,
    goods,
    skills,
    breaks,
    limits,
    money,
    charging,
    hills,
    shipments,
    soft,
    gaps,
    tight,
)


def mixed(seed: int, customers: int) -> Instance:
    rng = np.random.default_rng(seed)
    day = plain(rng, customers)
    chosen = [rule for rule in RULES if rng.random() < (0.2 if rule is gaps else 0.5)]
    for rule in chosen:
        day = rule(day, rng)
    return replace(day, name=" ".join(rule.__name__ for rule in chosen))


def measure(day: Instance) -> dict[str, Any]:
    began = time.perf_counter()
    result = raysolve.solve(day, workers=1)
    run, wall = result.run, time.perf_counter() - began
    return {
        "µs an iteration": 1e6 * run.seconds / run.iterations,
        "over the limit, %": 100 * (wall / run.time_limit - 1),
        "routes": len(result.routes),
        "unserved": len(result.unserved),
        "rejected": sum("dropped" in event for event in run.events),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=40)
    parser.add_argument("--customers", type=int, default=120)
    options = parser.parse_args()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    warm_up()
    simple = measure(plain(np.random.default_rng(0), options.customers))["µs an iteration"]
    days = (mixed(seed, options.customers) for seed in range(options.days))
    rows = pd.DataFrame({f"{seed}: {day.name}": measure(day) for seed, day in enumerate(days)}).T
    rows["times plain"] = rows["µs an iteration"] / simple
    print(markdown(rows.sort_values("times plain", ascending=False).rename_axis("day"), digits=1))
    print(f"Plain: {simple:.1f} µs. Median: {rows['times plain'].median():.1f} times that.")


if __name__ == "__main__":
    main()
