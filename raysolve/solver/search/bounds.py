"""What can be told about an instance before searching it."""

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import entry
from raysolve.model.matrices import reachable
from raysolve.model.solution import Stakes
from raysolve.physics.leg import GRAVITY, Motion, leg_joules
from raysolve.physics.network import SLACK, Network
from raysolve.solver.route.rules import Rules

_OVERFULL = 3  # stops more than fit, for routes that briefly break a limit


def servable(rules: Rules, gaps: bool) -> NDArray[np.bool_]:
    """By depot and customer, and False for one more: whether some route could include it."""
    net, loads, sites = rules.net, rules.loads, rules.first_charger
    goods = np.maximum(loads.delivered, loads.collected) if len(loads.collected) else loads.delivered
    able = np.zeros(sites, bool)
    for kind in np.flatnonzero(net.vehicles["count"]):
        fits = (goods <= loads.room[:, kind, None] + SLACK / 2).all(axis=0)
        fits &= net.places["latest"][:sites] + SLACK >= rules.times.hours["first_start"][kind]
        able |= fits & (rules.skills.trips[kind] > 0 if len(rules.skills.trips) else True)
    if gaps:
        starts, ends = (rules.depots.bases[name].tolist() for name in ("start", "end"))
        able &= reachable(net.km, starts)[:sites]
        able &= reachable(net.km.T, ends)[:sites] if min(ends) >= 0 else True
    able[: rules.depots.number] = False
    return np.append(able, False)


def surplus(rules: Rules, stakes: Stakes, servable: NDArray[np.bool_]) -> list[int]:
    """The customers without whom the fleet has the payload for the rest: the heaviest for their priority."""
    fleet, demand = rules.net.vehicles, rules.net.places["demand"]
    customers = np.flatnonzero(servable[:-1] & (stakes.priority > 0))
    best_first = customers[np.argsort(demand[customers] / stakes.priority[customers], kind="stable")]
    room = ((fleet["capacity"] + SLACK) * fleet["count"] * (rules.depots.bases["reloads"] + 1)).sum()
    return best_first[np.cumsum(demand[best_first]) > room].tolist()


def fewest_routes(rules: Rules, stakes: Stakes, servable: NDArray[np.bool_]) -> int:
    """By payload alone."""
    demand = rules.net.places["demand"][: rules.first_charger][servable[:-1] & (stakes.priority > 0)].sum()
    payload = ((rules.net.vehicles["capacity"] + SLACK) * (rules.depots.bases["reloads"] + 1)).max()
    return max(int(np.ceil(demand / payload)), 1)


def longest_route(rules: Rules) -> int:
    """As many of the lightest and of the quickest customers as fit, with their reloads."""
    net, hours, reloads = rules.net, rules.times.hours, int(rules.depots.bases["reloads"].max())
    customers = net.places[rules.depots.number : rules.first_charger]
    payload = net.vehicles["capacity"][net.vehicles["count"] > 0].max(initial=0.0) * (reloads + 1)
    day = np.minimum(hours["shift"], hours["last_end"] - hours["first_start"]).max()
    fitting = min(
        int(np.searchsorted(np.cumsum(np.sort(customers[name])), most + 1.0, side="right"))
        for name, most in (("demand", payload), ("service", day))
    )
    longest = min(fitting + _OVERFULL, len(customers))
    return longest + min(reloads, longest + 1)


def max_insertion_cost(rules: Rules) -> float:
    """Generously: the longest arc at top speed and fully laden, without regeneration, and a day of idling."""
    net, tariffs = rules.net, rules.tariffs
    factors = net.speed_factor if len(net.speed_factor) else np.ones(1)
    top = float(net.segments["speed"].max() * factors.max())
    slowest = net.segments["speed"][net.profiles["last"]].min() * factors.min()
    metres = 1000 * float(max(row[np.isfinite(row)].max() for row in net.km))
    motion = Motion(*[0.0] * len(Motion._fields))._replace(
        metres=metres,
        v2=metres * top,
        v3=metres * top**2,
        rise=top**2
        + GRAVITY * float(np.ptp(net.heights) + net.braked.max(initial=0) if len(net.heights) else 0),
        depart_speed=top,
        stops_per_m=float(net.profiles["stops_per_m"].max()),
    )
    waits = (net.places["earliest"], net.segments["start"], rules.times.release)
    seconds = max(times.max(initial=0.0) for times in waits) + metres / slowest
    seconds += net.places["service"].max() + rules.times.setup.max(initial=0.0)
    seconds += rules.breaks.pauses["seconds"].sum(axis=1).max()
    joules = _most_joules(
        net, motion, seconds, rules.loads.delivered[0].sum() + rules.loads.collected[:1].sum()
    )
    seconds += joules * net.steps["pace"].max(initial=0.0)
    costs = abs(tariffs["fixed"]) + tariffs["per_metre"] * metres + tariffs["per_second"] * seconds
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
