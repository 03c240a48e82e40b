"""What planning for energy or cost is worth: the plan beside the shortest one, and beside the user's own."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from raysolve.evaluation.evaluate import check
from raysolve.model.errors import InputError, require_kind
from raysolve.model.evaluation import Evaluation
from raysolve.model.features import Feature, features
from raysolve.model.instance import Instance
from raysolve.model.plan import Plan
from raysolve.model.result import Result
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import Cost, Power, Vehicle
from raysolve.physics.network import JOULES_PER_KWH
from raysolve.solver.parallel.allocation import allocate
from raysolve.solver.search.budget import Budget
from raysolve.solver.solving import checked_workers, solve

_KWH_PER_KM = Power(JOULES_PER_KWH / 1000, accelerate=0, brake=0)
_SKIPS_WORK = {"road", "vehicle", "customer"}  # rules whose breach leaves part of a plan undriven
# What the search for the shortest plan keeps, and what it is blind to. Any other feature is refused.
_KEPT = {
    *(Feature.WINDOWS, Feature.SEVERAL_WINDOWS, Feature.SHIFT, Feature.OWN_HOURS, Feature.BREAKS),
    *(Feature.DEPOTS, Feature.OPEN_ROUTES, Feature.RELOADS, Feature.RELEASE),
    *(Feature.PICKUPS, Feature.MEASURES, Feature.SETUP, Feature.SKILLS, Feature.PRIORITIES),
    *(Feature.SPEED_FACTORS, Feature.LIMITS, Feature.SHIPMENTS, Feature.PINS, Feature.BREAKS_AFTER_WORK),
}
_BLIND_TO = {
    Feature.BATTERY: "knows no battery",
    Feature.CHARGERS: "never charges",
    Feature.HILLS: "sees no hills",
    Feature.FREE_DEPARTURE: "leaves at the first minute allowed",
    Feature.COST: "knows no prices",
    Feature.OPTIONAL: "serves the optional customers that raysolve serves",
    Feature.SOFT_WINDOWS: "is as late as the customers allow",
    Feature.OVERTIME: "does not mind overtime",
    Feature.PREFERENCES: "knows no usual vehicles",
}


@dataclass(frozen=True)
class Comparison:
    """Plans for one instance, all driven under its true model. ``own`` is None if none was given."""

    planned: Result
    shortest: Evaluation
    own: Evaluation | None

    @property
    def blind_spots(self) -> list[str]:
        """What the search for the shortest plan ignores, as phrases such as "never charges"."""
        used = features(self.planned.instance)
        return [text for feature, text in _BLIND_TO.items() if feature in used]

    def saved_kwh(self, other: Evaluation) -> float | None:
        """How much less ``planned`` uses than ``other``; negative if it uses more.

        None if the two do different work: they serve different customers, or part of ``other`` cannot be
        driven at all. A plan that is late or runs flat does have a figure: see its ``violations``.
        """
        if not self._is_comparable(other) or other.skipped.keys() != self.planned.skipped.keys():
            return None
        return other.energy_kwh - self.planned.energy_kwh

    def saved_cost(self, other: Evaluation) -> float | None:
        """As ``saved_kwh``, in money. The two may skip different optional customers, since that is priced."""
        return other.cost - self.planned.cost if self._is_comparable(other) else None

    def _is_comparable(self, other: Evaluation) -> bool:
        undriven = any(fault.rule in _SKIPS_WORK for fault in other.violations)
        return other.unserved.keys() == self.planned.unserved.keys() and not undriven


def compare(
    instance: Instance,
    plan: Plan | None = None,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> Comparison:
    """Search once for the instance's objective and once for distance, each with the whole budget."""
    require_kind("instance", instance, Instance)
    require_comparable(instance)
    own = None if plan is None else check(instance, plan)
    seconds = 2 * Budget(time_limit, iterations).expected_seconds(len(instance.customers))
    allocation = allocate(checked_workers(workers), seconds)
    search = partial(
        solve, time_limit=time_limit, iterations=iterations, seed=seed, workers=allocation.workers
    )
    with allocation.session():  # both searches use the same Ray
        planned = search(instance)
        classic = search(classic_instance(instance, left_out=planned.skipped))
    driven = check(instance, classic.plan)
    reasons = {name: classic.unserved.get(name, reason) for name, reason in driven.unserved.items()}
    return Comparison(planned, replace(driven, unserved=reasons), own)


def require_comparable(instance: Instance) -> None:
    if instance.objective == "distance":
        raise InputError(f"{instance.name}: is a distance benchmark, so it has no energy to compare")
    if instance.is_benchmark:
        raise InputError(f"{instance.name}: is a benchmark, so compare run's figure with the published one")
    if unknown := sorted(feature.value for feature in features(instance) - _KEPT - _BLIND_TO.keys()):
        raise InputError(f"{instance.name}: the shortest plan cannot express {', '.join(unknown)}")


def classic_instance(instance: Instance, left_out: Collection[str] = ()) -> Instance:
    """The problem as a distance solver sees it: flat, steady, and without batteries, chargers or prices.

    Every vehicle leaves as early as it may, and every customer but those ``left_out`` must be served.
    """
    customers = [customer for customer in instance.customers if customer.id not in left_out]
    rows = [*range(len(instance.depots)), *(instance.index[customer.id] for customer in customers)]
    matrices = {name: getattr(instance, name) for name in ("distance_km", "arc_profile", "speed_factor")}
    start, end = _day(instance)
    depots = [replace(depot, height_m=0) for depot in instance.depots]
    return replace(
        instance,
        depot=depots[0],
        other_depots=depots[1:],
        customers=[
            replace(c, height_m=0, skip_cost=None, late_per_hour=0, preference_cost=0) for c in customers
        ],
        chargers=(),
        fleet=[_classic_vehicle(vehicle) for vehicle in instance.fleet],
        profiles=[_steady(profile, start, end) for profile in instance.profiles],
        latest_start=None,
        braked_m=None,
        objective="distance",
        **{name: matrix[np.ix_(rows, rows)] for name, matrix in matrices.items() if matrix is not None},
    )


def _classic_vehicle(vehicle: Vehicle) -> Vehicle:
    return replace(vehicle, power=_KWH_PER_KM, battery_kwh=None, latest_start=None, cost=Cost())


def _day(instance: Instance) -> tuple[float, float]:
    """The first and last minute that a vehicle which left at its start may be out; ``inf`` if unbounded."""
    starts, ends = [], []
    for vehicle in instance.fleet:
        start, depot = instance.departures(vehicle)[0], instance.end_depot(vehicle)
        shift = None if vehicle.max_shift_min is None else start + vehicle.max_shift_min
        limits = (shift, vehicle.latest_end, None if depot is None else instance.depots[depot].latest)
        starts.append(start)
        ends.append(min((limit for limit in limits if limit is not None), default=np.inf))
    return min(starts), max(ends)


def _steady(profile: Profile, start: float, end: float) -> Profile:
    """The profile's mean speed over the day; an unbounded day ends at its last breakpoint."""
    end = profile.time[-1] if end == np.inf else end
    times = np.array([start, *(time for time in profile.time if start < time < end), max(start, end)])
    speeds = np.interp(times, profile.time, profile.speed_kmh)
    mean = np.average((speeds[:-1] + speeds[1:]) / 2, weights=np.diff(times)) if end > start else speeds[0]
    return Profile(profile.name, [0], [min(float(mean), max(profile.speed_kmh)) or profile.speed_kmh[-1]])
