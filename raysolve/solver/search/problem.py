"""What every search on one instance shares: its rules, arc costs, neighbour lists and some bounds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import entry
from raysolve.compile.records import Records, rows
from raysolve.model.features import Feature, features
from raysolve.model.instance import Instance
from raysolve.model.matrices import reachable
from raysolve.model.plan import LoadMode
from raysolve.model.solution import Prizes
from raysolve.physics.leg import GRAVITY, Motion, leg_joules
from raysolve.physics.network import SLACK, Network, PlaceRow, build_network, read_only
from raysolve.solver.params import SearchParams
from raysolve.solver.route.limits import DURATION, MISSING_ROADS
from raysolve.solver.route.rules import Rules, build_rules
from raysolve.solver.search.arc_costs import arc_costs
from raysolve.solver.search.numbering import Numbering

_NEIGHBOURS = 100
_WAITING = 0.05  # among neighbours, a second of waiting counts as this share of a second of driving
_BLOCK = 256  # rows of a matrix that are worked through at a time, so that temporaries stay small
_OVERFULL = 3  # stops more than fit, for routes that briefly pass a limit

# At a steady speed, and if load costs nothing, the estimate of a route with only these features is exact.
_ESTIMATED_EXACTLY = {
    Feature[name]
    for name in (
        *("DEPOTS", "OPEN_ROUTES", "SKILLS", "COST", "PRIORITIES", "OPTIONAL", "FREE_DEPARTURE"),
        *("WINDOWS", "OWN_HOURS", "PICKUPS", "MEASURES", "RELOADS", "SHIPMENTS", "PINS"),
    )
}


class Problem(NamedTuple):
    """Read-only. A site is a depot, a customer, or ``nowhere``, the end of an open route."""

    rules: Rules
    prizes: Prizes
    outbound: NDArray[np.float32]  # arc costs between sites
    inbound: NDArray[np.float32]  # the same, transposed
    rates: Records  # per vehicle type
    sites: Records  # PlaceRows, with parking counted as service
    neighbours: NDArray[np.uint16]  # per customer: itself, then the nearest others
    servable: NDArray[np.bool_]  # per site: some route could include it
    max_insertion_cost: float
    shortest_reload: float  # s
    first: int  # customer
    nowhere: int  # one past the last
    customers: int
    longest: int  # no route has more stops
    # What this instance lets the search leave out. With all of these False, it does all its work.
    exact: bool  # estimates need no drive to confirm them
    simple_load: bool  # stops may come in any order, and the load is the kg still to be delivered
    symmetric: bool  # a route costs the same either way round
    all_roads: bool  # every arc between sites that can be served has a road
    fixed_departures: bool  # no departure is worth searching for
    no_windows: bool  # no customer has one
    no_reloads: bool


def build_problem(instance: Instance, load: LoadMode = "real-time") -> Problem:
    return problem_of(Numbering(instance, build_network(instance, load)))


def problem_of(numbering: Numbering, *, balanced: bool = False) -> Problem:
    """``balanced`` if the routes' durations are going to be evened out, so that they count."""
    instance, customers = numbering.instance, numbering.customers()
    rules = build_rules(instance, numbering.network(), customers)
    outbound, rates = arc_costs(rules)
    duties, own = rules.duties, rules.net.places[rules.first_customer : rules.first_charger]
    no_windows = not (own["earliest"].any() or np.isfinite(own["latest"]).any())
    servable, no_reloads = _servable(rules), not duties["reloads"].any()
    all_roads = _has_all_roads(rules, servable)
    known = _ESTIMATED_EXACTLY | ({Feature.SHIFT} if rules.timed else set())
    is_linear = len(rules.steady) > 0 and not rates["haul_joules"].any() and all_roads and not balanced
    exact = is_linear and features(instance) <= known
    simple_load = no_reloads and rules.loads.delivered.shape[0] == 1 and not len(rules.loads.collected)
    simple_load &= not (rules.loads.aboard.any() or len(rules.partner) or len(rules.pins))
    two_way = bool(np.array_equal(outbound, outbound.T))
    round_trips = bool((duties["start"] == duties["end"]).all())
    problem = Problem(
        rules=rules,
        prizes=Prizes.of(instance, customers),
        outbound=outbound,
        inbound=outbound if two_way else np.ascontiguousarray(outbound.T),
        rates=rates,
        sites=_sites(rules),
        neighbours=_nearest_customers(rules, no_windows),
        servable=servable,
        max_insertion_cost=_max_insertion_cost(rules),
        shortest_reload=float(rules.net.places["service"][: rules.first_customer].min()),
        first=rules.first_customer,
        nowhere=rules.first_charger,
        customers=len(customers),
        longest=_longest_route(rules),
        exact=exact,
        simple_load=simple_load,
        symmetric=exact and simple_load and two_way and round_trips and not rules.timed,
        all_roads=all_roads,
        fixed_departures=exact or not (duties["last_start"] > duties["first_start"]).any(),
        no_windows=no_windows,
        no_reloads=no_reloads,
    )
    return read_only(problem)


def is_thorough(problem: Problem, params: SearchParams) -> bool:
    """Whether every placement is driven. With chargers that pays for longer, where drives are cheap."""
    rules = problem.rules
    charges_cheaply = len(rules.prices) > 0 and len(rules.steady) > 0 and problem.fixed_departures
    return problem.customers <= params.tiny * (2 if charges_cheaply else 1)


def _sites(rules: Rules) -> Records:
    count = rules.first_charger
    sites = np.append(rules.net.places[:count], rows(PlaceRow, 1, latest=np.inf))
    for place in np.flatnonzero(rules.setup):
        sites["service"][place] += rules.setup[place] / np.count_nonzero(rules.net.km[place, :count] == 0)
    return sites


def _nearest_customers(rules: Rules, no_windows: bool) -> NDArray[np.uint16]:
    """Near in distance, and also in time if there are windows (after Vidal et al.)."""
    first, end = rules.first_customer, rules.first_charger
    km, places = rules.net.km[first:end, first:end], rules.net.places[first:end]
    count, pace = min(_NEIGHBOURS, end - first), rules.usual["seconds_per_km"].mean()
    nearest = np.zeros((end, count), np.uint16)
    for top in range(0, len(km), _BLOCK):
        block = slice(top, top + _BLOCK)
        there, back = km[block], km[:, block].T
        if not no_windows:
            there = _seconds_apart(there * pace, places[block, None], places)
            back = _seconds_apart(back * pace, places, places[block, None])
        apart = np.minimum(there, back)
        own = np.arange(len(apart))
        apart[own, own + top] = -1.0
        chosen = np.argpartition(apart, count - 1, axis=1)[:, :count]
        order = np.lexsort((chosen, np.take_along_axis(apart, chosen, axis=1)))
        nearest[first:][block] = np.take_along_axis(chosen, order, axis=1) + first
    return nearest


def _seconds_apart(driving: NDArray[np.float64], origin: Records, target: Records) -> NDArray[np.float64]:
    taken = np.minimum(driving, 1e12) + origin["service"]
    waiting = np.maximum(target["earliest"] - origin["latest"] - taken, 0.0)
    lateness = np.maximum(origin["earliest"] + taken - target["latest"], 0.0)
    return driving + _WAITING * waiting + lateness


# Bounds


def _servable(rules: Rules) -> NDArray[np.bool_]:
    net, loads, sites = rules.net, rules.loads, rules.first_charger
    goods = np.maximum(loads.delivered, loads.collected) if len(loads.collected) else loads.delivered
    able = np.zeros(sites, bool)
    for kind in np.flatnonzero(net.vehicles["count"]):
        fits = (goods <= loads.room[:, kind, None] + SLACK / 2).all(axis=0)
        fits &= net.places["latest"][:sites] + SLACK >= rules.duties["first_start"][kind]
        able |= fits & (rules.trips[kind] > 0 if len(rules.trips) else True)
    if MISSING_ROADS in rules.limited:
        starts, ends = (rules.duties[name].tolist() for name in ("start", "end"))
        able &= reachable(net.km, starts)[:sites]
        able &= reachable(net.km.T, ends)[:sites] if min(ends) >= 0 else True
    paired = np.flatnonzero(rules.partner >= 0)
    able[paired] &= able[rules.partner[paired]]
    able[: rules.first_customer] = False
    return np.append(able, False)


def _has_all_roads(rules: Rules, servable: NDArray[np.bool_]) -> bool:
    if MISSING_ROADS not in rules.limited:
        return True
    sites = np.append(np.arange(rules.first_customer), np.flatnonzero(servable))
    return all(np.isfinite(rules.net.km[site, sites]).all() for site in sites)


def _payloads(rules: Rules) -> NDArray[np.float64]:
    """Per vehicle type, the kg that one vehicle can deliver in a day."""
    return (rules.net.vehicles["capacity"] + SLACK) * (rules.duties["reloads"] + 1)


def _owed(problem: Problem) -> NDArray[np.int64]:
    """The customers who can and must be served."""
    return np.flatnonzero(problem.servable[:-1] & (problem.prizes.priority > 0))


def beyond_payload(problem: Problem) -> list[int]:
    """The customers without whom the fleet has the payload for the rest: the heaviest for their priority."""
    rules, customers = problem.rules, _owed(problem)
    demand = rules.loads.delivered[0]
    best_first = customers[np.argsort(demand[customers] / problem.prizes.priority[customers], kind="stable")]
    room = (_payloads(rules) * rules.net.vehicles["count"]).sum()
    return best_first[np.cumsum(demand[best_first]) > room].tolist()


def fewest_routes(problem: Problem, customers: NDArray[np.bool_] | None = None) -> int:
    """By payload alone, for all the sites or for those marked."""
    owed = _owed(problem)
    demand = problem.rules.loads.delivered[0, owed if customers is None else owed[customers[owed]]].sum()
    return max(int(np.ceil(demand / _payloads(problem.rules).max())), min(len(owed), 1))


def _longest_route(rules: Rules) -> int:
    """As many of the lightest and of the quickest customers as fit, with their reloads."""
    duties, customers = rules.duties, slice(rules.first_customer, rules.first_charger)
    payload = _payloads(rules)[rules.net.vehicles["count"] > 0].max(initial=0.0)
    day = np.minimum(rules.bounds[:, DURATION], duties["last_end"] - duties["first_start"]).max()
    needs = [(rules.loads.delivered[0, customers], payload), (rules.net.places["service"][customers], day)]
    if len(rules.loads.collected) and not len(rules.partner):
        needs.append((rules.loads.collected[0, customers], payload))
    fitting = min(int(np.searchsorted(np.cumsum(np.sort(each)), most + 1.0, "right")) for each, most in needs)
    longest = min(fitting + _OVERFULL, customers.stop - customers.start)
    return longest + min(int(duties["reloads"].max()), longest + 1)


def _max_insertion_cost(rules: Rules) -> float:
    """Generously: the longest arc at top speed and fully laden, without regeneration, and a day of idling."""
    net, tariffs = rules.net, rules.tariffs
    factors = net.speed_factor if len(net.speed_factor) else np.ones(1)
    top = float(net.segments["speed"].max() * factors.max())
    slowest = net.segments["speed"][net.profiles["last"]].min() * factors.min()
    metres = 1000 * float(max(row[np.isfinite(row)].max() for row in net.km))
    climb = float(np.ptp(net.heights) + net.braked.max(initial=0)) if len(net.heights) else 0.0
    motion = Motion(*[0.0] * len(Motion._fields))._replace(
        metres=metres,
        v2=metres * top,
        v3=metres * top**2,
        rise=top**2 + GRAVITY * climb,
        depart_speed=top,
        stops_per_m=float(net.profiles["stops_per_m"].max()),
    )
    waits = (net.places["earliest"], net.segments["start"], rules.release)
    seconds = max(times.max(initial=0.0) for times in waits) + metres / slowest
    seconds += net.places["service"].max() + rules.setup.max(initial=0.0)
    seconds += rules.breaks["seconds"].sum(axis=1).max()
    goods = rules.loads.delivered[0].sum() + abs(rules.loads.collected[:1]).sum()
    joules = _most_joules(net, motion, seconds, goods)
    soft = rules.fees.max(initial=0.0) + (tariffs["per_money"] * seconds).max() * rules.late_prices.sum()
    seconds += joules * net.steps["pace"].max(initial=0.0)
    costs = abs(tariffs["fixed"]) + tariffs["per_km"] * metres / 1000 + tariffs["per_second"] * seconds
    costs += soft + tariffs["per_overtime_second"] * seconds
    return float((costs + (tariffs["per_joule"] + rules.prices.max(initial=0.0)) * joules).max()) or 1.0


@entry
def _most_joules(net: Network, motion: Motion, seconds: float, goods_kg: float) -> float:
    most = 0.0
    for vehicle in net.vehicles:
        empty, per_kg = leg_joules(vehicle, motion)
        steady = abs(vehicle.r) * motion.metres  # the other terms may cancel it at this speed alone
        cargo = abs(per_kg) * min(vehicle.capacity, goods_kg)
        most = max(most, steady + abs(empty) + cargo + vehicle.aux * seconds)
    return most
