"""The search's fast paths, each with the features that it supports. Any other takes the general path."""

from typing import NamedTuple

import numpy as np

from raysolve.model.features import Feature
from raysolve.physics.network import NO_LOAD
from raysolve.solver.route.rules import Rules

F = Feature
# Arc estimates and a payload are the whole price, given a steady speed and a load that costs nothing.
_STATIC = {F.DEPOTS, F.OPEN_ROUTES, F.SKILLS, F.COST, F.PRIORITIES, F.OPTIONAL, F.FREE_DEPARTURE}
# With time segments they are too.
_EXACT = _STATIC | {F.WINDOWS, F.SHIFT, F.OWN_HOURS}
# An insertion's estimate is good enough to choose by; the route is driven afterwards.
_TRUSTED = _EXACT | {F.BATTERY, F.SPEED_FACTORS, F.HILLS, F.MEASURES, F.SETUP}
# A whole iteration may run on estimates, and drive its routes only if it comes close to acceptance.
_SKETCHED = _TRUSTED | {F.BREAKS, F.CHARGERS, F.PICKUPS, F.RELOADS, F.RELEASE, F.SEVERAL_WINDOWS}
# A route's price can be extended by one customer at a time, as Split needs.
_SPLIT = _EXACT - {F.OPTIONAL} | {F.BATTERY, F.SPEED_FACTORS, F.SETUP, F.SEVERAL_WINDOWS}
# The load on board is the deliveries still to make, in kilograms.
_ONE_LOAD = _TRUSTED - {F.MEASURES} | {F.BREAKS, F.CHARGERS, F.SEVERAL_WINDOWS}


class Paths(NamedTuple):
    static: bool
    exact: bool
    trusted: bool
    sketched: bool
    split: bool
    one_load: bool
    clocked: bool  # routes keep time segments
    loaded: bool  # load costs energy
    windows: bool  # some customer has one
    flexible: bool  # departures are worth searching
    gaps: bool  # some arc has no road
    reloads: bool  # some vehicle may


def choose_paths(rules: Rules, features: frozenset[Feature], loaded: bool) -> Paths:
    net, hours, sites = rules.net, rules.times.hours, slice(rules.first_charger)
    gaps = any(np.isinf(row[sites]).any() for row in net.km[sites])
    loaded = loaded and net.load_mode != NO_LOAD
    linear = len(rules.steady) > 0 and not loaded and not gaps
    exact, static = linear and features <= _EXACT, linear and features <= _STATIC
    customers = net.places[rules.depots.number : rules.first_charger]
    return Paths(
        static=static,
        exact=exact,
        trusted=features <= _TRUSTED and not gaps,
        sketched=features <= _SKETCHED and not (exact or gaps),
        split=features <= _SPLIT,
        one_load=features <= _ONE_LOAD,
        clocked=bool(features & {F.WINDOWS, F.OWN_HOURS, F.RELEASE}) or (exact and not static),
        loaded=loaded,
        windows=bool(customers["earliest"].any() or np.isfinite(customers["latest"]).any()),
        flexible=not exact and bool((hours["last_start"] > hours["first_start"]).any()),
        gaps=gaps,
        reloads=F.RELOADS in features,
    )
