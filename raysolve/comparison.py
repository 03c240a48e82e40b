"""What planning for energy is worth: the plan beside the shortest one, and beside the user's own."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from raysolve.energy.network import JOULES_PER_KWH
from raysolve.evaluation.evaluate import check
from raysolve.model.errors import InputError, require_kind
from raysolve.model.evaluation import Evaluation
from raysolve.model.instance import Instance
from raysolve.model.plan import Plan
from raysolve.model.result import Result
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import Power
from raysolve.search.control.budget import Budget
from raysolve.solving import shared_session, solve

_KWH_PER_KM = Power(JOULES_PER_KWH / 1000, accelerate=0, brake=0)
_SKIPS_WORK = {"road", "vehicle", "customer"}  # rules whose breach leaves part of a plan undriven


@dataclass(frozen=True)
class Comparison:
    """Plans for one instance, all driven under its true model. ``own`` is None if none was given."""

    planned: Result
    shortest: Evaluation
    own: Evaluation | None

    def saved_kwh(self, other: Evaluation) -> float | None:
        """How much less ``planned`` uses than ``other``; negative if it uses more.

        None if the two do different work: they serve different customers, or part of ``other`` cannot be
        driven at all. A plan that is late or runs flat does have a figure: see its ``violations``.
        """
        if other.unserved.keys() != self.planned.unserved.keys():
            return None
        if any(fault.rule in _SKIPS_WORK for fault in other.violations):
            return None
        return other.energy_kwh - self.planned.energy_kwh


def compare(
    instance: Instance,
    plan: Plan | None = None,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Comparison:
    """Search once for energy and once for distance, independently, each with the whole budget."""
    require_kind("instance", instance, Instance)
    if instance.objective == "distance":
        raise InputError(f"{instance.name}: is a distance benchmark, so it has no energy to compare")
    own = None if plan is None else check(instance, plan)
    seconds = 2 * Budget(time_limit, iterations).expected_seconds(len(instance.customers))
    with shared_session(workers, seconds) as allocated:
        search = partial(solve, time_limit=time_limit, iterations=iterations, seed=seed, workers=allocated)
        planned, classic = search(instance), search(classic_instance(instance))
    shortest = replace(check(instance, classic.plan), unserved=classic.unserved)
    return Comparison(planned, shortest, own)


def classic_instance(instance: Instance) -> Instance:
    """The problem as a distance solver sees it: steady speeds, no battery, all leaving at the start."""
    return replace(
        instance,
        fleet=[replace(vehicle, power=_KWH_PER_KM, battery_kwh=None) for vehicle in instance.fleet],
        profiles=[_steady(profile, instance.start, _day_end(instance)) for profile in instance.profiles],
        latest_start=None,
        objective="distance",
    )


def _day_end(instance: Instance) -> float:
    """The last minute at which a vehicle that left at the start may be out; ``inf`` if nothing bounds it."""
    shift = max(np.inf if v.max_shift_min is None else v.max_shift_min for v in instance.fleet)
    return min(instance.start + shift, np.inf if instance.depot.latest is None else instance.depot.latest)


def _steady(profile: Profile, start: float, end: float) -> Profile:
    """The profile's mean speed over the day; an unbounded day ends at its last breakpoint."""
    end = profile.time[-1] if end == np.inf else end
    times = np.array([start, *(time for time in profile.time if start < time < end), max(start, end)])
    speeds = np.interp(times, profile.time, profile.speed_kmh)
    mean = np.average((speeds[:-1] + speeds[1:]) / 2, weights=np.diff(times)) if end > start else speeds[0]
    return Profile(profile.name, [0], [min(float(mean), max(profile.speed_kmh)) or profile.speed_kmh[-1]])
