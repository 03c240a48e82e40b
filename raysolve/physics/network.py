"""An instance's roads, traffic and vehicles as the kernels see them: read-only arrays, in SI units."""

from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.records import Records, record, rows
from raysolve.model.instance import Instance
from raysolve.model.matrices import frozen
from raysolve.model.plan import LoadMode, to_load_mode
from raysolve.model.vehicle import Power
from raysolve.physics.curves import charging_curves
from raysolve.physics.traffic import traffic_tables

JOULES_PER_KWH = 3.6e6
SLACK = 1e-6  # seconds, kilograms or kWh by which a limit may be passed: rounding, not licence
REAL_TIME, NO_LOAD, INITIAL_LOAD = range(3)  # in the order of LOAD_MODES
HEAT_BELOW_C, COOL_ABOVE_C = 18.0, 22.0

_T = TypeVar("_T", bound=tuple[Any, ...])


@record
class VehicleRow:
    """Absent limits are inf."""

    mass: float  # kg
    capacity: float  # kg
    battery: float  # J above the reserve on leaving
    full: float  # J above the reserve when full
    shift: float  # s
    r: float  # N
    s: float  # N s/m
    c: float  # N s^2/m^2
    r_load: float  # N/kg
    aux: float  # W, at the day's temperature
    accelerate: float
    brake: float
    stop_and_go: float  # 0 or 1
    count: int


@record
class PlaceRow:
    """Of several windows, ``earliest`` and ``latest`` span them all."""

    demand: float  # kg
    service: float  # s; at a depot, that of a reload
    earliest: float  # s
    latest: float  # s


class Network(NamedTuple):
    """Places are depots, then customers, then chargers. An array that is not needed is empty."""

    km: NDArray[np.float64]  # inf without a road
    arc_profile: NDArray[np.int32]
    speed_factor: NDArray[np.float64]
    braked: NDArray[np.float64]  # m
    heights: NDArray[np.float64]  # m
    profiles: Records
    segments: Records
    shortcuts: NDArray[np.int32]
    vehicles: Records
    places: Records
    curves: NDArray[np.int32]  # per vehicle type and charger: its first row of ``steps``, or NO_PLUG
    steps: Records
    first_start: float  # s
    last_start: float  # s
    load_mode: int


def read_only(tables: _T) -> _T:
    """Unpickled arrays may be writable, which to Numba is another type and a second compile."""
    for field in tables:
        if isinstance(field, np.ndarray):
            frozen(field)
        elif isinstance(field, tuple):
            read_only(field)
    return tables


def build_network(instance: Instance, load: LoadMode = "real-time") -> Network:
    several = instance.arc_profile is not None and len(instance.profiles) > 1
    profiles, segments, shortcuts = traffic_tables(instance.profiles if several else instance.profiles[:1])
    heights = np.array([place.height_m for place in instance.places])
    curves, steps = charging_curves(instance, JOULES_PER_KWH)
    network = Network(
        km=instance.road_km,
        arc_profile=np.asarray(instance.arc_profile) if several else np.zeros((0, 0), np.int32),
        speed_factor=np.zeros((0, 0)) if instance.speed_factor is None else instance.speed_factor,
        braked=np.zeros((0, 0)) if instance.braked_m is None else instance.braked_m,
        heights=heights if np.ptp(heights) or instance.braked_m is not None else np.zeros(0),
        profiles=profiles,
        segments=segments,
        shortcuts=shortcuts,
        vehicles=_vehicles(instance),
        places=_places(instance),
        curves=curves,
        steps=steps,
        first_start=instance.start * 60,
        last_start=instance.last_start * 60,
        load_mode={"real-time": REAL_TIME, "none": NO_LOAD, "initial": INITIAL_LOAD}[to_load_mode(load)],
    )
    return read_only(network)


def aux_watts(power: Power, temperature_c: float | None) -> float:
    if temperature_c is None:
        return power.aux_w
    heating = power.heat_w_per_k * max(HEAT_BELOW_C - temperature_c, 0.0)
    return power.aux_w + heating + power.cool_w_per_k * max(temperature_c - COOL_ABOVE_C, 0.0)


def limit_seconds(minutes: float | None) -> float:
    return np.inf if minutes is None else minutes * 60


def _places(instance: Instance) -> Records:
    places: tuple[Any, ...] = instance.places
    table = rows(
        PlaceRow,
        len(places),
        demand=[getattr(place, "demand_kg", 0.0) for place in places],
        service=[place.service_min * 60 for place in places],
        earliest=[(getattr(place, "earliest", None) or 0.0) * 60 for place in places],
        latest=[limit_seconds(place.latest) for place in places],
    )
    for row, customer in zip(table[len(instance.depots) :], instance.customers, strict=False):
        if customer.windows:
            row["earliest"], row["latest"] = np.min(customer.windows) * 60, np.max(customer.windows) * 60
    return table


def _vehicles(instance: Instance) -> Records:
    fleet, enough = instance.fleet, len(instance.customers)
    law = ("r", "s", "c", "r_load", "accelerate", "brake", "stop_and_go")
    usable = JOULES_PER_KWH * (1 - instance.reserve_percent / 100)
    return rows(
        VehicleRow,
        len(fleet),
        mass=[vehicle.mass_kg for vehicle in fleet],
        capacity=[vehicle.capacity_kg for vehicle in fleet],
        battery=[instance.usable_kwh(vehicle) * JOULES_PER_KWH for vehicle in fleet],
        full=[np.inf if vehicle.battery_kwh is None else vehicle.battery_kwh * usable for vehicle in fleet],
        shift=[limit_seconds(vehicle.max_shift_min) for vehicle in fleet],
        aux=[aux_watts(vehicle.power, instance.temperature_c) for vehicle in fleet],
        count=[enough if vehicle.count is None else min(vehicle.count, enough) for vehicle in fleet],
        **{name: [getattr(vehicle.power, name) for vehicle in fleet] for name in law},
    )
