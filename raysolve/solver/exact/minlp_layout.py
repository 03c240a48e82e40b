"""The size of the MINLP, and the instances that it cannot take. Neither needs Pyomo to be imported."""

from typing import NamedTuple

import numpy as np

from raysolve.model.features import Feature
from raysolve.model.instance import Instance
from raysolve.physics.network import Network
from raysolve.solver.exact.legs import LegSpans, Span, arc_profiles, knots, leg_spans, roads
from raysolve.solver.exact.outcome import common_refusals

FEATURES = frozenset({Feature.WINDOWS, Feature.SHIFT, Feature.BATTERY, Feature.PRIORITIES})
MAX_CUSTOMERS = 20
MAX_STRETCHES = 20_000  # legs times profiles times stretches between breakpoints


class MinlpLayout(NamedTuple):
    """All routes are chained into one tour of these ``legs``. There are none if no plan can exist."""

    kind: int
    vehicles: int
    profiles: list[int]
    legs: list[LegSpans]


def refusals(instance: Instance, most_customers: int = MAX_CUSTOMERS) -> list[str]:
    """Why the MINLP cannot take this instance; empty if it can."""
    reasons = common_refusals(instance, FEATURES, most_customers)
    if (types := sum(vehicle.count != 0 for vehicle in instance.fleet)) > 1:
        reasons.append(f"a mixed fleet is not handled: the MINLP has one vehicle type, not {types}")
    if not instance.customers:
        reasons.append("there are no customers")
    return reasons


def lay_out(net: Network) -> MinlpLayout:
    kind, customers = int(np.argmax(net.vehicles["count"])), len(net.places) - 1
    vehicles, legs = int(net.vehicles[kind]["count"]), leg_spans(net, kind)
    profiles = np.unique(arc_profiles(net)[roads(net)]).tolist()
    if vehicles * (len(legs) - 1) < customers or not vehicles:
        legs = []
    elif vehicles > 1:  # a route may start anywhere in the chain
        chain = (legs[: leg + 1] for leg in range(customers + vehicles))
        legs = [
            LegSpans(*(_from_start(net, spans) for spans in zip(*so_far, strict=True))) for so_far in chain
        ]
    return MinlpLayout(kind, vehicles, profiles, legs)


def size_refusals(net: Network, layout: MinlpLayout) -> list[str]:
    if not layout.legs:
        return []
    day = _from_start(net, tuple(leg.arrive for leg in layout.legs))
    stretches = len(layout.legs) * len(layout.profiles) * len(knots(net, layout.profiles, day))
    if stretches <= MAX_STRETCHES:
        return []
    return [f"legs x profiles x breakpoints is {stretches:,}, over the limit of {MAX_STRETCHES:,}"]


def _from_start(net: Network, spans: tuple[Span, ...]) -> Span:
    return Span(net.first_start, max(span.last for span in spans))
