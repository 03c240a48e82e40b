"""Slow, plain readings of the model to test the compiled ones against."""

from dataclasses import replace
from functools import cache
from itertools import combinations, pairwise

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

from raysolve import Instance, Power, Profile, Vehicle
from raysolve.physics.network import build_network
from raysolve.physics.single import drive_leg

_PLACE = ("demand", "service", "earliest", "latest")
STEADY = Profile("steady", [0], [60])
PER_KM = Vehicle("per-km", mass_kg=0, capacity_kg=10, power=Power(3600))  # 1 kWh a kilometre


def on_a_plane(points, demands, fleet=(PER_KM,), **fields):
    """Customers "1", "2", ... around a depot at the origin, where by default energy is distance."""
    fields = {"profiles": [STEADY], **fields}
    return Instance.from_arrays([0, *demands], xy_km=[(0, 0), *points], fleet=fleet, **fields)


def scattered(customers, seed=0, **limits):
    rng = np.random.default_rng(seed)
    fleet = [replace(PER_KM, **{"capacity_kg": 30, **limits})]
    return on_a_plane(rng.uniform(-50, 50, (customers, 2)), rng.integers(1, 10, customers), fleet)


def leg(profile, vehicle, load, depart_s, metres):
    """Arrival by root finding and joules by quadrature, auxiliaries left out."""
    times, power, mass = np.array(profile.time) * 60, vehicle.power, vehicle.mass_kg + load

    def speed(t):
        return np.interp(t, times, profile.speed_kmh) / 3.6

    def pieces(end):
        return pairwise([depart_s, *(t for t in times if depart_s < t < end), end])

    def short_of_arrival(end):
        return metres - sum((b - a) * (speed(a) + speed(b)) / 2 for a, b in pieces(end))

    def watts(t, slope):
        v, factor = speed(t), power.accelerate if slope > 0 else power.brake
        lights = mass * (power.accelerate + power.brake) * profile.stops_per_km / 1000 * v**3 / 2
        steady = (power.r + power.r_load * load) * v + power.s * v**2 + power.c * v**3
        return steady + mass * factor * abs(slope) * v + lights

    arrive = brentq(short_of_arrival, depart_s, 1e8, xtol=1e-10, maxiter=500)
    joules = sum(quad(watts, a, b, args=((speed(b) - speed(a)) / (b - a),))[0] for a, b in pieces(arrive))
    if power.stop_and_go:
        joules += mass * (power.accelerate * speed(depart_s) ** 2 + power.brake * speed(arrive) ** 2) / 2
    return arrive, joules


def _least(net, kind, ahead, ordered, here, clock, load, charge, trip):
    """The joules still to come on the best order of ``ahead``, or on that very order; inf if illegal."""
    vehicle, places, (depart_s, initial) = net.vehicles[kind], net.places, trip
    least = np.inf
    for target in (ahead[:1] if ordered else ahead) or (0,):
        if net.km[here, target] == np.inf:
            continue
        demand, service, earliest, latest = (places[target][key] for key in _PLACE)
        arrive, *causes = drive_leg(net, kind, here, target, clock, (load, 0.0, initial)[net.load_mode])
        leave = max(arrive, earliest) + service if target else arrive
        driving, standing = sum(causes) + vehicle["aux"] * (arrive - clock), vehicle["aux"] * (leave - arrive)
        left = min(charge - driving, vehicle["full"]) - standing
        if arrive <= latest + 1e-7 and leave - depart_s <= vehicle["shift"] + 1e-7 and left >= 0:
            rest = tuple(stop for stop in ahead if stop != target)
            onward = (
                _least(net, kind, rest, ordered, target, leave, load - demand, left, trip) if target else 0
            )
            least = min(least, driving + standing + onward)
    return least


def route_joules(net, kind, stops, depart_s, ordered=True):
    """Of plain deliveries from one depot; inf if the route breaks a rule."""
    vehicle, load = net.vehicles[kind], net.places["demand"][list(stops)].sum()
    if load > vehicle["capacity"] + 1e-7:
        return np.inf
    return _least(net, kind, tuple(stops), ordered, 0, depart_s, load, vehicle["battery"], (depart_s, load))


def cheapest_routes(instance, load="real-time"):
    """The least joules by type and set of stops, over every order and whole minute of departure."""
    net, customers = build_network(instance, load), range(1, len(instance.customers) + 1)
    departures, cheapest = np.arange(net.first_start, net.last_start + 1, 60), {}
    for kind in range(len(instance.fleet)):
        for stops in (group for size in customers for group in combinations(customers, size)):
            joules = min(route_joules(net, kind, stops, depart, ordered=False) for depart in departures)
            if joules < np.inf:
                cheapest[kind, frozenset(stops)] = joules
    return cheapest


def optimum(instance, load="real-time", cheapest=None):
    """(fewest unserved, least kWh) over every partition into ``cheapest_routes``."""
    cheapest, customers = cheapest or cheapest_routes(instance, load), len(instance.customers)

    @cache
    def serve(left, spare):
        if not left:
            return 0, 0.0
        unserved, joules = serve(left - {min(left)}, spare)
        options = [(unserved + 1, joules)]
        for (kind, group), cost in cheapest.items():
            if spare[kind] and min(left) in group and group <= left:
                unserved, joules = serve(left - group, (*spare[:kind], spare[kind] - 1, *spare[kind + 1 :]))
                options.append((unserved, joules + cost))
        return min(options)

    counts = tuple(customers if vehicle.count is None else vehicle.count for vehicle in instance.fleet)
    unserved, joules = serve(frozenset(range(1, customers + 1)), counts)
    return unserved, joules / 3.6e6
