"""All of an instance's rules, as one read-only argument for kernels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.records import Records, rows
from raysolve.model.features import Feature
from raysolve.model.instance import Instance
from raysolve.model.places import Customer
from raysolve.physics.curves import NO_PLUG
from raysolve.physics.network import JOULES_PER_KWH, Network, read_only
from raysolve.physics.typical import Typical, is_steady, typical_legs
from raysolve.solver.route.breaks import Breaks, break_rule
from raysolve.solver.route.cost import tariffs
from raysolve.solver.route.depots import Depots, depot_rule
from raysolve.solver.route.load import Loads, load_rule
from raysolve.solver.route.progress import NONE, Walk
from raysolve.solver.route.skills import Skills, skill_rule
from raysolve.solver.route.time import Times, time_rule

# What the walk and the search plan on. An instance with any other feature is refused.
PLANNED = frozenset(
    Feature[name]
    for name in (
        *("WINDOWS", "SEVERAL_WINDOWS", "SETUP", "RELEASE", "SHIFT", "OWN_HOURS", "FREE_DEPARTURE", "BREAKS"),
        *("DEPOTS", "OPEN_ROUTES", "RELOADS", "PICKUPS", "MEASURES", "SKILLS", "UNDER_WAY"),
        *("BATTERY", "CHARGERS", "SPEED_FACTORS", "HILLS", "COST", "PRIORITIES", "OPTIONAL"),
    )
)


class Rules(NamedTuple):
    net: Network
    depots: Depots
    loads: Loads
    times: Times
    skills: Skills
    breaks: Breaks
    tariffs: Records  # per vehicle type
    starts: Records  # per vehicle type: the Walk with which it sets out
    steady: Records  # per vehicle type, its Typical leg if that is exact; otherwise empty
    prices: NDArray[np.float64]  # per charger, of a joule
    first_charger: int  # the places from here on are chargers
    charges: bool  # some vehicle fits some charger
    pauses: bool  # some route may stop to charge or rest


def build_rules(instance: Instance, net: Network, customers: Sequence[Customer]) -> Rules:
    """``customers`` are the instance's, in the order of ``net``."""
    depots, times = depot_rule(instance), time_rule(instance, customers)
    starts = rows(
        Walk,
        len(instance.fleet),
        kind=np.arange(len(instance.fleet)),
        place=depots.bases["start"],
        level=net.vehicles["battery"],
        squeeze=1.0,
        **dict.fromkeys(("room", "lowest", "slack"), np.inf),
        **dict.fromkeys(("curve", "event"), NONE),
    )
    charges = bool((net.curves != NO_PLUG).any())
    rules = Rules(
        net=net,
        depots=depots,
        loads=load_rule(instance, customers),
        times=times,
        skills=skill_rule(instance, customers),
        breaks=break_rule(instance),
        tariffs=tariffs(instance, net),
        starts=starts,
        steady=typical_legs(net, 0, 0, 1000)[:, 0].copy() if is_steady(net) else rows(Typical, 0),
        prices=np.array(
            [c.per_kwh * (instance.objective == "cost") / JOULES_PER_KWH for c in instance.chargers]
        ),
        first_charger=depots.number + len(customers),
        charges=charges,
        pauses=charges or any(vehicle.breaks for vehicle in instance.fleet),
    )
    return read_only(rules)
