"""Annealers on instances whose limits seldom bind, so that every route can be driven again and compared."""

from dataclasses import replace

import numpy as np

from raysolve import Instance, builtin_traffic, builtin_vehicle
from raysolve.evaluation.evaluate import Evaluator
from raysolve.model.plan import LOAD_MODES
from raysolve.model.solution import Tour
from raysolve.solver.params import SearchParams
from raysolve.solver.search.control.annealer import Annealer
from raysolve.solver.search.problem import build_problem
from tests.naive import PER_KM, STEADY


def roomy(seed, customers, timed=True, waits=True):
    """An Evaluator of two types on an asymmetric matrix; if timed, with traffic, waiting and load."""
    rng, size = np.random.default_rng(seed), customers + 1
    fields = {"distance_km": rng.uniform(1, 20, (size, size)), "profiles": [STEADY]}
    fleet = [replace(PER_KM, capacity_kg=1e5), replace(PER_KM, name="other", capacity_kg=1e5)]
    if timed:
        free = {"capacity_kg": 1e5, "battery_kwh": None, "max_shift_min": None}
        fleet = [replace(builtin_vehicle(name), **free) for name in ("van", "road-load")]
        fields |= {
            "profiles": [builtin_traffic("city"), builtin_traffic("ramps")],
            "arc_profile": rng.integers(2, size=(size, size)),
            "service_min": [0, *rng.uniform(0, 30, customers)],
            "earliest": [0, *rng.choice([0, 0, 400, 500], customers) * waits],
            "start": 100,
        }
    instance = Instance.from_arrays([0, *rng.uniform(0, 300, customers)], fleet=fleet, **fields)
    return Evaluator(instance, LOAD_MODES[seed % 3])


def annealer_on(evaluator, routes, params=None):
    """The routes go to the vehicle types in turn."""
    instance = evaluator.instance
    annealer = Annealer(build_problem(instance, evaluator.load), params or SearchParams(), seed=1)
    annealer.load(tours_of(instance, routes))
    return annealer


def scaled(annealer):
    annealer.scale_temperatures()
    annealer.scale_penalties()
    annealer.set_strict(False)
    return annealer


def tours_of(instance, routes):
    return [
        Tour(r % len(instance.fleet), tuple(stops), instance.start * 60, 0) for r, stops in enumerate(routes)
    ]


def driven_joules(evaluator, tours):
    return sum(evaluator.drive(t.route(evaluator.instance))[0].energy_kwh for t in tours if t.stops) * 3.6e6
