"""The best plan of a small day, by trying every route. It shares no code with the search or the evaluator."""

from functools import cache, partial
from itertools import combinations, product
from math import inf
from typing import NamedTuple

import numpy as np
import pytest

from raysolve import Plan, Route, Visit, check
from raysolve.solver.params import SearchParams
from raysolve.solver.run.job import Settings
from raysolve.solver.search.budget import Budget
from raysolve.solver.solving import solve_with
from tests.route import physics

SLACK = 1e-9
DEPARTURE_STEP_MIN = 10
CHARGE_TO = (0.4, 0.6, 0.8, 1.0)  # shares of the battery
MOST_CHARGES = 2  # on a route


class Van(NamedTuple):
    """A vehicle on its way. ``cargo`` is by measure, kilograms first."""

    place: int
    depart: float
    clock: float
    level: float
    cost: float
    ahead: frozenset  # the rest of this trip's customers
    taken: frozenset  # those of all its trips so far
    cargo: tuple
    trip_kg: float
    trips: int = 1
    rested: frozenset = frozenset()
    charges: int = 0
    visits: tuple = ()
    km: float = 0.0
    driving: float = 0.0
    pin: int = 0  # the rank of the last customer's


class Routes:
    """``cheapest`` holds the best Van, at the end of its route, for each set of customers."""

    def __init__(self, instance, vehicle, load):
        self.instance, self.vehicle, self.load, self.places = instance, vehicle, load, instance.places
        self.leg = cache(partial(physics.leg, instance, vehicle))
        self.km, self.aux_kw = instance.road_km.tolist(), physics.aux_kw(instance, vehicle.power)
        self.full = vehicle.battery_kwh or inf
        self.floor = self.full * instance.reserve_percent / 100 if vehicle.battery_kwh else -inf
        self.prices = vehicle.cost if instance.objective == "cost" else type(vehicle.cost)(per_kwh=1)
        self.per_money = 1 if instance.objective == "cost" else 1 / (vehicle.cost.per_kwh or 0.3)
        self.target_of = {customer.source: customer for customer in instance.customers if customer.source}
        self.room = (vehicle.capacity_kg, *vehicle.holds.values())
        self.able = {instance.index[c.id] for c in instance.customers if {*c.needs} <= {*vehicle.skills}}
        self.end, self.cheapest = instance.end_depot(vehicle), {}
        self.trips = cache(lambda taken: list(self._trips(taken)))
        first, last = instance.departures(vehicle)
        level = self.full * vehicle.initial_percent / 100
        for trip, cargo, ready in self.trips(frozenset()):
            for depart in {
                max(t, ready) for t in [*np.arange(first, last, DEPARTURE_STEP_MIN).tolist(), last]
            }:
                start = instance.start_depot(vehicle), depart, depart, level, self.prices.fixed
                self.go_on(Van(*start, trip, trip, cargo, cargo[0]))

    def _trips(self, taken):
        """Each set of other customers that fits, the empty one too, with its load and its release."""
        others = sorted(self.able - taken)
        for trip in (group for size in range(len(others) + 1) for group in combinations(others, size)):
            customers = [self.places[row] for row in trip]
            loaded, names = [c for c in customers if not c.source], {c.id for c in customers}
            sizes = (sum(c.size.get(measure, 0) for c in loaded) for measure in self.vehicle.holds)
            is_paired = all((source in names) == (c.id in names) for source, c in self.target_of.items())
            if is_paired and self.fits(cargo := (sum(c.demand_kg for c in loaded), *sizes)):
                yield frozenset(trip), cargo, max((c.release or 0 for c in customers), default=0)

    def fits(self, cargo):
        return all(amount <= most + SLACK for amount, most in zip(cargo, self.room, strict=True))

    def go_on(self, van):
        if van is None or not self.is_sound(van):
            return
        for customer in van.ahead:
            self.go_on(self.serve(van, customer))
        for index in self.breaks_left(van):
            if (until := self.rest_ends(van, index)) is not None:
                rested = van._replace(
                    rested=van.rested | {index}, visits=(*van.visits, ("break", None, 0, index))
                )
                self.go_on(self.stay(rested, until))
        for charger in self.chargers_for(van):
            for charged in self.charge(van, charger):
                self.go_on(charged)
        if not van.ahead:
            self.finish(van)
            for depot in self.vehicle.reload_at if van.trips < (self.vehicle.max_trips or inf) else ():
                for loaded in self.reload(van, depot):
                    self.go_on(loaded)

    def chargers_for(self, van):
        if van.charges < MOST_CHARGES and self.vehicle.battery_kwh:
            yield from (
                charger for charger in self.instance.chargers if charger is not self.places[van.place]
            )

    def is_sound(self, van):
        vehicle = self.vehicle
        last = min(van.depart + (vehicle.max_shift_min or inf), vehicle.latest_end or inf)
        missed = any(
            van.depart + SLACK < self.span(van, k)[1] < van.clock - SLACK for k in self.breaks_left(van)
        )
        used = [
            (van.km, vehicle.max_km),
            (van.driving, vehicle.max_driving_min),
            (len(van.taken), vehicle.max_stops),
        ]
        within = all(limit is None or amount <= limit + SLACK for amount, limit in used)
        return van.level >= self.floor - SLACK and van.clock <= last + SLACK and within and not missed

    def breaks_left(self, van):
        return (index for index in range(len(self.vehicle.breaks)) if index not in van.rested)

    def rest_ends(self, van, index):
        (earliest, latest), pause = self.span(van, index), self.vehicle.breaks[index]
        return max(van.clock, earliest) + pause.duration_min if van.clock <= latest else None

    def span(self, van, index):
        pause = self.vehicle.breaks[index]
        return [van.depart + minutes for minutes in pause.after_min or ()] or (pause.earliest, pause.latest)

    def stay(self, van, until, kwh=0.0, km=0.0):
        kwh += self.aux_kw * (until - van.clock) / 60
        prices = self.prices
        cost = (
            van.cost + prices.per_kwh * kwh + prices.per_km * km + prices.per_hour * (until - van.clock) / 60
        )
        return van._replace(clock=until, level=min(van.level - kwh, self.full), cost=cost)

    def arrive(self, van, row):
        """The van on arrival, and when its work there may begin; or None twice."""
        if (km := self.km[van.place][row]) == inf:
            return None, None
        clock, empty, per_kg = self.leg(van.place, row, van.clock)
        load = {"real-time": van.cargo[0], "none": 0, "initial": van.trip_kg}[self.load]
        van = van._replace(place=row, km=van.km + km, driving=van.driving + clock - van.clock)
        van, place = self.stay(van, clock, empty + per_kg * load, km), self.places[row]
        windows = getattr(place, "windows", ()) or [(getattr(place, "earliest", 0) or 0, place.latest or inf)]
        opens = next((opens for opens, closes in windows if clock <= closes + SLACK), None)
        last_opens, last_closes = max(windows, key=lambda window: window[1])
        if opens is None and clock <= last_closes + getattr(place, "max_late_min", 0) + SLACK:
            price = self.per_money * place.late_per_hour * (clock - last_closes) / 60
            opens, van = last_opens, van._replace(cost=van.cost + price)
        return (None, None) if opens is None or van.level < self.floor - SLACK else (van, max(clock, opens))

    def serve(self, van, row):
        customer = self.places[row]
        parking = customer.setup_min if self.km[van.place][row] else 0
        van, begin = self.arrive(van, row)
        pin = ("first", None, "last").index(customer.pin)
        if van is None or pin < van.pin or self.instance.index.get(customer.source) in van.ahead:
            return None
        taken_on = [(customer.pickup_kg, customer.pickup_size, 1), (customer.demand_kg, customer.size, -1)]
        if target := self.target_of.get(customer.id):
            taken_on.append((target.demand_kg, target.size, 1))
        sizes = (sum(sign * size.get(m, 0) for _, size, sign in taken_on) for m in self.vehicle.holds)
        change = (sum(sign * kg for kg, _, sign in taken_on), *sizes)
        cargo = tuple(map(sum, zip(van.cargo, change, strict=True)))
        fee = self.per_money * customer.preference_cost * bool({*customer.prefers} - {*self.vehicle.skills})
        van = van._replace(pin=pin, cost=van.cost + fee)
        van = van._replace(
            ahead=van.ahead - {row}, cargo=cargo, visits=(*van.visits, ("customer", customer.id))
        )
        return self.stay(van, begin + parking + customer.service_min) if self.fits(cargo) else None

    def reload(self, van, depot):
        van, begin = self.arrive(van, row := self.instance.depot_row(depot))
        for trip, cargo, ready in self.trips(van.taken) if van else ():
            loaded = van._replace(ahead=trip, taken=van.taken | trip, cargo=cargo, trip_kg=cargo[0])
            loaded = loaded._replace(trips=van.trips + 1, visits=(*van.visits, ("reload", depot)))
            loaded_at = max(begin + self.places[row].service_min, ready)
            yield self.stay(loaded, loaded_at)
            for charger in self.chargers_for(loaded):
                if self.km[row][self.instance.index[charger.id]] == 0:
                    for van_after in self.charge(loaded, charger, loaded_at):
                        *before, _, (_, name, kwh, index) = van_after.visits
                        yield van_after._replace(visits=(*before, ("reload", depot, kwh, index, name)))

    def charge(self, van, charger, loaded_at=0.0):
        van, begin = self.arrive(van, self.instance.index[charger.id])
        arrival, van = van, van and self.stay(van, begin)  # a closed charger feeds nothing
        if van is None or van.level < self.floor - SLACK:
            return
        levels = [share * self.full for share in CHARGE_TO if share * self.full > van.level]
        for level, index in product(levels, [None, *self.breaks_left(van)]):
            done = (
                begin
                + charger.service_min
                + physics.charging_minutes(self.vehicle, charger, van.level, level)
            )
            rested = (
                0
                if index is None
                else self.rest_ends(arrival._replace(clock=max(arrival.clock, loaded_at)), index)
            )
            if done < inf and rested is not None:
                kwh, after = level - van.level, self.stay(van, max(done, rested, loaded_at))
                premium = max(charger.per_kwh - self.prices.per_kwh, 0) * (self.instance.objective == "cost")
                yield after._replace(
                    level=level,
                    cost=after.cost + premium * kwh,
                    rested=van.rested | {index},
                    charges=van.charges + 1,
                    visits=(*van.visits, ("charge", charger.id, kwh, index)),
                )

    def finish(self, van):
        """An open route ends at a customer: it does not roll on downhill to gain energy."""
        if self.end is not None:
            van = self.arrive(van, self.end)[0]
        elif van.place not in van.taken:
            return
        if van and van.taken and self.is_sound(van):
            prices = self.vehicle.cost
            extra_min = max(van.clock - van.depart - (prices.overtime_after_min or 0), 0)
            van = van._replace(cost=van.cost + self.per_money * prices.overtime_per_hour * extra_min / 60)
            self.cheapest[van.taken] = min(self.cheapest.get(van.taken, van), van, key=lambda v: v.cost)


def _visit(kind, name, kwh=0.0, break_index=None, charger=None):
    return Visit(kind, name, kwh, break_index, charger=charger)


def searched(instance, load, iterations, as_large=False):
    """``as_large`` takes the path of a real day, without the thoroughness that a tiny instance gets."""
    params = SearchParams(tiny=0) if as_large else SearchParams()
    return solve_with(instance, Settings(Budget(iterations=iterations), load=load, search=params), workers=1)


def optimum(instance, load="real-time"):
    """The best plan, driven by the evaluator, which must find it sound and at the same cost."""
    routes = [Routes(instance, vehicle, load).cheapest for vehicle in instance.fleet]
    sources = {customer.source for customer in instance.customers}

    @cache
    def serve(left, spare):
        """(priority lost, cost, routes)"""
        if not left:
            return 0.0, 0.0, ()
        customer = instance.places[first := min(left)]
        lost, cost, chosen = serve(left - {first}, spare)
        if customer.id in sources:  # its target pays for both
            options = [(lost, cost, chosen)]
        elif instance.objective == "cost" and customer.skip_cost is not None:
            options = [(lost, cost + customer.skip_cost, chosen)]
        else:
            options = [(lost + customer.priority, cost, chosen)]
        for kind in np.flatnonzero(spare):
            for group, van in routes[kind].items():
                if first in group and group <= left:
                    lost, cost, chosen = serve(
                        left - group, (*spare[:kind], spare[kind] - 1, *spare[kind + 1 :])
                    )
                    options.append((lost, cost + van.cost, (*chosen, (instance.fleet[kind].name, van))))
        return min(options, key=lambda option: option[:2])

    everyone = frozenset(instance.index[customer.id] for customer in instance.customers)
    *key, chosen = serve(
        everyone, tuple(len(everyone) if v.count is None else v.count for v in instance.fleet)
    )
    plan = Plan([Route.through(name, [_visit(*v) for v in van.visits], van.depart) for name, van in chosen])
    driven = check(instance, plan, load=load)
    assert score(instance, driven) == pytest.approx(key, rel=1e-9, abs=1e-9)
    return driven


def score(instance, driven):
    """The priority left unserved and the objective, of a plan that may break no other rule."""
    assert [violation for violation in driven.violations if violation.rule != "unserved"] == []
    orders = driven.unserved.keys() - {customer.source for customer in instance.customers}
    return sum(
        customer.priority for customer in instance.customers if customer.id in orders
    ), driven.objective


def assert_optimal(instance, load, iterations=10_000, as_large=False):
    """The search equals brute force, or beats it between its departures."""
    found = searched(instance, load, iterations, as_large)
    (lost, cost), (least_lost, least) = score(instance, found), score(instance, optimum(instance, load))
    assert (lost, cost) <= (least_lost, least + 1e-6 * abs(least)), instance.name
    if instance.latest_start is None:
        assert (lost, cost) >= (least_lost, least - 1e-6 * abs(least)), instance.name
