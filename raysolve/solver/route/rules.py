"""An instance's rules as read-only tables, which kernels take as one argument. Times are in seconds."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.records import Records, record, rows
from raysolve.model.features import Feature, features
from raysolve.model.instance import Instance
from raysolve.model.places import Customer
from raysolve.model.vehicle import Cost, Vehicle
from raysolve.physics.curves import NO_PLUG
from raysolve.physics.network import JOULES_PER_KWH, Network, limit_seconds, read_only
from raysolve.physics.single import drive_leg
from raysolve.physics.typical import Typical, is_steady, typical_legs
from raysolve.solver.route.limits import LIMITS, Tariff, Totals

NONE = -1  # for a place, a route, a curve, a break or a halt
FIRST_TRIP, LATER_TRIPS = 1, 2  # the bits of ``Rules.trips``
ANY_TRIP = FIRST_TRIP | LATER_TRIPS
PINNED_FIRST, PINNED_LAST = -1, 1

Stops = NDArray[np.uint16]  # a route's customers and reloads, at positions 1 to its size

_TIMED = {Feature.WINDOWS, Feature.OWN_HOURS, Feature.RELEASE, Feature.BREAKS}
_NEAREST = 3  # a usual leg is as long as the way to a customer's third nearest place
_SAMPLE = 200  # customers from whom that is measured


@record
class Duty:
    """Where and when a vehicle type works."""

    start: int  # depot
    end: int  # depot, or NONE for an open route
    reloads: int  # at most
    first_start: float
    last_start: float
    last_end: float  # its own limit or its depot's


@record
class Window:
    opens: float
    closes: float


@record
class BreakRow:
    earliest: float
    latest: float
    seconds: float
    number: int  # in the vehicle's own list
    after_work: int  # its times count from the route's departure


@record
class Usual:
    """Rough figures of a vehicle type, by which chargers are ranked before any is driven to."""

    seconds_per_km: float
    joules_per_km: float  # auxiliaries aside
    cost_per_km: float  # time aside
    cost_per_second: float  # auxiliaries included
    leg_cost: float  # of driving from one customer to the next
    leg_seconds: float
    charging_pace: float  # s/J at a good charger; inf if the type cannot charge
    charging_premium: float  # per J there


class Loads(NamedTuple):
    """Goods by measure. Measure 0 is kilograms."""

    delivered: NDArray[np.float64]  # per measure and place: loaded at the depot and left there
    collected: NDArray[np.float64]  # taken on there, or negative where a shipment ends; empty if none
    room: NDArray[np.float64]  # per measure and vehicle type
    aboard: NDArray[np.float64]  # per measure and vehicle type: pickups that are on board from the start
    weight: NDArray[np.float64]  # per measure: the kg that an excess of one unit counts as


class Rules(NamedTuple):
    """Places are depots, then customers, then chargers. A table by place is empty if no place needs it."""

    net: Network
    first_customer: int
    first_charger: int
    duties: Records  # per vehicle type
    tariffs: Records  # per vehicle type
    bounds: NDArray[np.float64]  # per vehicle type and field of Totals; inf for no limit
    limited: NDArray[np.int64]  # the fields of Totals that can pass a bound on this instance
    loads: Loads
    may_reload: NDArray[np.bool_]  # per vehicle type and depot
    trips: NDArray[np.uint8]  # per vehicle type and place: the trips that it may be on, if any
    partner: NDArray[np.int64]  # by place: the other stop of its shipment, or NONE
    is_source: NDArray[np.bool_]  # by place: a shipment is collected there
    pins: NDArray[np.int8]  # by place: PINNED_FIRST, 0 or PINNED_LAST
    due: NDArray[np.float64]  # by place: lateness has a price from then until its last window closes
    late_prices: NDArray[np.float64]  # by place: money for a second of that
    fees: NDArray[np.float64]  # per vehicle type and place: what its unmet preferences add to the objective
    setup: NDArray[np.float64]  # by place
    release: NDArray[np.float64]  # by place
    first_window: NDArray[np.int64]  # by place, and one more: where its rows of ``windows`` begin
    windows: Records  # of the customers that list theirs
    breaks: Records  # per vehicle type, by their latest time; then at least one that never comes
    prices: NDArray[np.float64]  # per charger, of a joule
    usual: Records  # per vehicle type
    steady: Records  # per vehicle type, its Typical leg if that is exact; otherwise empty
    charge_stop_penalty: float  # what a charge must save to be worth the stop, in costs of a usual leg
    timed: bool  # a route can be late
    halts: bool  # some vehicle charges or takes breaks


def build_rules(instance: Instance, net: Network, customers: Sequence[Customer]) -> Rules:
    """``customers`` are the instance's, in the order of ``net``."""
    depots, fleet = len(instance.depots), instance.fleet
    sites = depots + len(customers)

    def by_place(values: Sequence[float], dtype: type = float) -> NDArray[Any]:
        return np.array([0] * depots + list(values) if any(values) else [], dtype)

    charges = bool((net.curves != NO_PLUG).any())
    timed = bool(features(instance) & _TIMED) or (charges and np.isfinite(net.places["latest"]).any())
    prices = np.array(
        [c.per_kwh * (instance.objective == "cost") / JOULES_PER_KWH for c in instance.chargers]
    )
    windows = [window for customer in customers for window in _windows(customer)]
    window_counts = [0] * (depots + 1) + [len(customer.windows) for customer in customers]
    partner = _partners(instance, customers)
    late_prices = by_place([c.late_per_hour / 3600 * c.has_soft_window for c in customers])
    duties, tariff_rows, bounds = _duties(instance), tariffs(instance, net), _bounds(fleet)
    always_zero = {"lateness": not timed, "missing_roads": all(np.isfinite(row).all() for row in net.km)}
    limited = [
        column
        for column, name in enumerate(Totals._fields)
        if np.isfinite(bounds[:, column]).any() and not always_zero.get(name)
    ]
    rules = Rules(
        net=_with_late_arrivals(net, by_place([60 * c.max_late_min for c in customers])),
        first_customer=depots,
        first_charger=sites,
        duties=duties,
        tariffs=tariff_rows,
        bounds=bounds,
        limited=np.array(limited, np.int64),
        loads=_loads(instance, customers, partner),
        may_reload=np.array([[depot.id in v.reload_at for depot in instance.depots] for v in fleet], bool),
        trips=_allowed_trips(instance, customers),
        partner=partner,
        is_source=by_place([customer.id in instance.targets for customer in customers], bool),
        pins=by_place(
            [{"first": PINNED_FIRST, "last": PINNED_LAST}.get(c.pin or "", 0) for c in customers], np.int8
        ),
        due=net.places["latest"][: len(late_prices)].copy(),
        late_prices=late_prices,
        fees=_fees(instance, customers) * tariff_rows["per_money"][:, None],
        setup=by_place([60 * customer.setup_min for customer in customers]),
        release=by_place([60 * (customer.release or 0.0) for customer in customers]),
        first_window=np.cumsum(window_counts if windows else [], dtype=np.int64),
        windows=np.array(windows, Window),
        breaks=_breaks(instance),
        prices=prices,
        usual=_usual(net, slice(depots, sites), duties, tariff_rows, prices),
        steady=typical_legs(net, 0, 0, 1000)[:, 0].copy() if is_steady(net) else rows(Typical, 0),
        charge_stop_penalty=0.0 if instance.is_benchmark else 0.1,
        timed=bool(timed),
        halts=charges or any(vehicle.breaks for vehicle in fleet),
    )
    return read_only(rules)


def _windows(customer: Customer) -> list[tuple[float, float]]:
    """Those that it lists. The last to close stays open for as long as the customer may be kept waiting."""
    last = max((closes for _, closes in customer.windows), default=0.0)
    return [(60 * a, 60 * (b + customer.max_late_min * (b == last))) for a, b in customer.windows]


def _with_late_arrivals(net: Network, seconds: NDArray[np.float64]) -> Network:
    """With each place open for so much longer."""
    places = net.places.copy()
    places["latest"][: len(seconds)] += seconds
    return net._replace(places=places)


def _partners(instance: Instance, customers: Sequence[Customer]) -> NDArray[np.int64]:
    place = {customer.id: row for row, customer in enumerate(customers, len(instance.depots))}
    partner = np.full(len(instance.depots) + len(customers) if instance.shipments else 0, NONE)
    for source, target in instance.shipments:
        partner[place[source]], partner[place[target]] = place[target], place[source]
    return partner


def _fees(instance: Instance, customers: Sequence[Customer]) -> NDArray[np.float64]:
    """In money."""
    if not any(customer.prefers for customer in customers):
        return np.zeros((len(instance.fleet), 0))
    depots = [0.0] * len(instance.depots)
    skills = (set(vehicle.skills) for vehicle in instance.fleet)
    return np.array(
        [depots + [c.preference_cost * (not own >= set(c.prefers)) for c in customers] for own in skills]
    )


def _duties(instance: Instance) -> Records:
    fleet, enough = instance.fleet, len(instance.customers) + 1
    ends = [instance.end_depot(vehicle) for vehicle in fleet]
    closing = [None if end is None else instance.depots[end].latest for end in ends]
    return rows(
        Duty,
        len(fleet),
        start=[instance.start_depot(vehicle) for vehicle in fleet],
        end=[NONE if end is None else end for end in ends],
        reloads=[min((v.max_trips or enough + 1) - 1, enough) if v.reload_at else 0 for v in fleet],
        first_start=[instance.departures(vehicle)[0] * 60 for vehicle in fleet],
        last_start=[instance.departures(vehicle)[1] * 60 for vehicle in fleet],
        last_end=[min(map(limit_seconds, (v.latest_end, t))) for v, t in zip(fleet, closing, strict=True)],
    )


def _bounds(fleet: Sequence[Vehicle]) -> NDArray[np.float64]:
    bounds = np.full((len(fleet), len(Totals._fields)), np.inf)
    for name, bound_of in LIMITS.items():
        for kind, vehicle in enumerate(fleet):
            if (bound := bound_of(vehicle)) is not None:
                bounds[kind, Totals._fields.index(name)] = bound
    return bounds


def tariffs(instance: Instance, net: Network) -> Records:
    """Per vehicle type. One that is under way pays only for what a route adds to its bare way home."""
    energy_alone = Cost(per_kwh=JOULES_PER_KWH)
    costs: Sequence[Cost] = [v.cost if instance.objective == "cost" else energy_alone for v in instance.fleet]
    own = [vehicle.cost for vehicle in instance.fleet]
    per_money = np.array(
        [1.0 if instance.objective == "cost" else JOULES_PER_KWH / c.money_per_kwh for c in own]
    )
    table = rows(
        Tariff,
        len(costs),
        fixed=[cost.fixed for cost in costs],
        per_km=[cost.per_km for cost in costs],
        per_second=[cost.per_hour / 3600 for cost in costs],
        per_joule=[cost.per_kwh / JOULES_PER_KWH for cost in costs],
        overtime_after=[60 * (cost.overtime_after_min or 0.0) for cost in own],
        per_overtime_second=per_money * [cost.overtime_per_hour / 3600 for cost in own],
        per_money=per_money,
    )
    for kind, vehicle in enumerate(instance.fleet):
        if vehicle.under_way:
            km, seconds, joules = _way_home(instance, net, kind, vehicle)
            row = table[kind]
            row["fixed"] = -(row["per_km"] * km + row["per_second"] * seconds + row["per_joule"] * joules)
    return table


def _way_home(instance: Instance, net: Network, kind: int, vehicle: Vehicle) -> tuple[float, float, float]:
    """Its km, seconds and joules."""
    start, end = instance.start_depot(vehicle), instance.end_depot(vehicle)
    if end is None or net.km[start, end] == np.inf:
        return 0.0, 0.0, 0.0
    depart = instance.departures(vehicle)[0] * 60
    arrive, *causes = drive_leg(net, kind, start, end, depart, 0.0)
    return net.km[start, end], arrive - depart, sum(causes) + net.vehicles[kind]["aux"] * (arrive - depart)


def _loads(instance: Instance, customers: Sequence[Customer], partner: NDArray[np.int64]) -> Loads:
    fleet, depots = instance.fleet, len(instance.depots)
    measures = list(dict.fromkeys(measure for vehicle in fleet for measure in vehicle.holds))

    def table(goods: Sequence[tuple[float, Mapping[str, float]]], absent: float = 0.0) -> NDArray[np.float64]:
        others = [[size.get(measure, absent) for _, size in goods] for measure in measures]
        return np.array([[kg for kg, _ in goods], *others], float)

    nothing: list[tuple[float, Mapping[str, float]]] = [(0.0, {})]
    delivered = table(nothing * depots + [(c.demand_kg, c.size) for c in customers])
    collected = table(nothing * depots + [(c.pickup_kg, c.pickup_size) for c in customers])
    usual = np.maximum(delivered, collected).mean(axis=1)
    usual[usual == 0] = 1.0
    for target in (row for row, c in enumerate(customers, depots) if c.source is not None):
        source = partner[target]
        collected[:, source] += delivered[:, target]
        collected[:, target] -= delivered[:, target]
        delivered[:, target] = 0.0
    under_way = [vehicle.under_way for vehicle in fleet]
    return Loads(
        delivered=delivered,
        collected=collected if collected.any() else np.zeros((0, 0)),
        room=table([(vehicle.capacity_kg, vehicle.holds) for vehicle in fleet], np.inf),
        aboard=table([(load.pickup_kg, load.pickup_size) if load else nothing[0] for load in under_way]),
        weight=usual[0] / usual,
    )


def _allowed_trips(instance: Instance, customers: Sequence[Customer]) -> NDArray[np.uint8]:
    """By skills. Also, goods on a vehicle that is under way stay on its first trip; others need a reload."""
    fleet, depots = instance.fleet, len(instance.depots)
    if not any(customer.needs for customer in customers) and not any(v.under_way for v in fleet):
        return np.zeros((0, 0), np.uint8)
    trips = np.full((len(fleet), depots + len(customers)), ANY_TRIP, np.uint8)
    loaded = {name for vehicle in fleet if vehicle.under_way for name in vehicle.under_way.aboard}
    for kind, vehicle in enumerate(fleet):
        skills, aboard = set(vehicle.skills), set(vehicle.under_way.aboard if vehicle.under_way else ())
        for row, customer in enumerate(customers, depots):
            if not skills.issuperset(customer.needs) or (customer.id in loaded and customer.id not in aboard):
                trips[kind, row] = 0
            elif customer.id in aboard:
                trips[kind, row] = FIRST_TRIP
            elif vehicle.under_way and instance.needs_a_depot(customer):
                trips[kind, row] = LATER_TRIPS
    return trips


def _breaks(instance: Instance) -> Records:
    """Breaks after work are sorted among the others as if the vehicle left at its first chance."""
    most = max(len(vehicle.breaks) for vehicle in instance.fleet)
    table = rows(BreakRow, len(instance.fleet), most + 1, earliest=np.inf, latest=np.inf)
    for kind, vehicle in enumerate(instance.fleet):
        first = instance.departures(vehicle)[0]
        in_order = sorted(enumerate(vehicle.breaks), key=lambda pair: pair[1].span(first)[::-1])
        for row, (number, pause) in enumerate(in_order):
            earliest, latest = pause.span(0.0)
            table[kind, row] = (
                60 * earliest,
                60 * latest,
                60 * pause.duration_min,
                number,
                bool(pause.after_min),
            )
    return table


def _usual(
    net: Network, customers: slice, duties: Records, tariffs: Records, prices: NDArray[np.float64]
) -> Records:
    leg_km, first = _usual_leg_km(net, customers), duties["first_start"].min()
    factor = float(net.speed_factor[0].mean()) if len(net.speed_factor) else 1.0
    legs = typical_legs(net, first, first + 6 * 3600, 1000 * leg_km, factor)
    table = rows(Usual, len(duties), seconds_per_km=1000 * legs["pace"].mean(axis=1), charging_pace=np.inf)
    table["joules_per_km"] = np.maximum(1000 * legs["per_metre"] + legs["per_leg"] / leg_km, 0).mean(axis=1)
    table["cost_per_km"] = tariffs["per_km"] + tariffs["per_joule"] * table["joules_per_km"]
    table["cost_per_second"] = tariffs["per_second"] + tariffs["per_joule"] * net.vehicles["aux"]
    table["leg_seconds"] = leg_km * table["seconds_per_km"]
    table["leg_cost"] = leg_km * table["cost_per_km"] + table["leg_seconds"] * table["cost_per_second"]
    for row, curves, tariff in zip(table, net.curves, tariffs, strict=True):
        if (fits := curves != NO_PLUG).any():
            paces = net.steps["pace"][curves[fits]]
            premiums = np.maximum(prices[fits] - tariff["per_joule"], 0.0)
            best = np.lexsort((paces, premiums + paces * row["cost_per_second"]))[0]
            row["charging_pace"], row["charging_premium"] = paces[best], premiums[best]
    return table


def _usual_leg_km(net: Network, customers: slice) -> float:
    sample = net.km[customers, : customers.stop]
    sample = np.sort(sample[:: len(sample) // _SAMPLE + 1], axis=1)[:, 1 : _NEAREST + 1][:, -1:]
    sample = sample[np.isfinite(sample) & (sample > 0)]
    return float(sample.mean()) if len(sample) else 1.0
