"""Legs and charges in plain Python, quick enough for brute force. Times in minutes, energy in kWh."""

from bisect import bisect_right
from itertools import pairwise
from math import inf, sqrt

JOULES_PER_KWH = 3.6e6


def leg(instance, vehicle, origin, target, depart_min):
    """The arrival, and the kWh of the empty vehicle and of each kg of load, auxiliaries aside."""
    metres, power = 1000 * float(instance.road_km[origin, target]), vehicle.power
    if metres == 0:
        return depart_min, 0.0, 0.0
    profile = instance.profiles[0 if instance.arc_profile is None else instance.arc_profile[origin, target]]
    factor = 1.0 if instance.speed_factor is None else float(instance.speed_factor[origin, target])
    pieces = list(_pieces(profile, factor / 3.6, depart_min * 60, metres))
    squares = sum(seconds * (a * a + a * b + b * b) / 3 for seconds, a, b in pieces)
    cubes = sum(seconds * (a + b) * (a * a + b * b) / 4 for seconds, a, b in pieces)
    inertia = sum(abs(b * b - a * a) / 2 * (power.accelerate if b > a else power.brake) for _, a, b in pieces)
    inertia += (power.accelerate + power.brake) * profile.stops_per_km / 1000 * cubes / 2
    if power.stop_and_go:
        inertia += (power.accelerate * pieces[0][1] ** 2 + power.brake * pieces[-1][2] ** 2) / 2
    inertia += _hill(instance, power, origin, target, metres)
    empty = power.r * metres + power.s * squares + power.c * cubes + vehicle.mass_kg * inertia
    arrive = depart_min + sum(piece[0] for piece in pieces) / 60
    return arrive, empty / JOULES_PER_KWH, (power.r_load * metres + inertia) / JOULES_PER_KWH


def _pieces(profile, scale, clock, metres):
    """(seconds, first speed, last speed) of each stretch of steady acceleration."""
    times, speeds = [60 * float(t) for t in profile.time], [scale * float(v) for v in profile.speed_kmh]
    for k in range(bisect_right(times, clock), len(times)):
        slope = (speeds[k] - speeds[k - 1]) / (times[k] - times[k - 1]) if k else 0.0
        speed = speeds[k] - slope * (times[k] - clock)
        if (covered := (times[k] - clock) * (speed + speeds[k]) / 2) >= metres:
            last = sqrt(max(speed**2 + 2 * slope * metres, 0.0))
            yield 2 * metres / (speed + last), speed, last
            return
        yield times[k] - clock, speed, speeds[k]
        clock, metres = times[k], metres - covered
    yield metres / speeds[-1], speeds[-1], speeds[-1]


def _hill(instance, power, origin, target, metres):
    rise = instance.places[target].height_m - instance.places[origin].height_m
    braked = max(-rise - 0.02 * metres, 0) if instance.braked_m is None else instance.braked_m[origin, target]
    return 9.81 * float(power.accelerate * rise + (power.accelerate + min(power.brake, 0)) * braked)


def aux_kw(instance, power):
    celsius = 18 if instance.temperature_c is None else instance.temperature_c
    weather = power.heat_w_per_k * max(18 - celsius, 0) + power.cool_w_per_k * max(celsius - 22, 0)
    return (power.aux_w + weather) / 1000


def charging_minutes(vehicle, charger, low_kwh, high_kwh):
    """Infinite if no plug fits."""
    accepted = inf if vehicle.charge_kw is None else vehicle.charge_kw
    if isinstance(accepted, dict) and (accepted := accepted.get(charger.plug)) is None:
        return inf
    curves = [
        [(percent * vehicle.battery_kwh / 100, kw) for percent, kw in power]
        for power in (kw if isinstance(kw, tuple) else [(0, kw)] for kw in (accepted, charger.kw))
    ]
    bends = {level for curve in curves for level, _ in curve if low_kwh < level < high_kwh}
    return sum(
        60 * (high - low) / min([kw for level, kw in curve if level <= max(low, 0)][-1] for curve in curves)
        for low, high in pairwise(sorted({low_kwh, high_kwh, *bends}))
    )
