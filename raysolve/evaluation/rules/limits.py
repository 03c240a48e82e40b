"""A vehicle's limits on a whole route: its length, its number of customers and its time at the wheel."""

from collections.abc import Iterator

from raysolve.evaluation.itinerary import Fault, Itinerary
from raysolve.model.evaluation import DrivenRoute
from raysolve.model.instance import Instance
from raysolve.physics.network import SLACK


def faults(instance: Instance, itinerary: Itinerary, route: DrivenRoute) -> Iterator[Fault]:
    """Each rule has the name of the vehicle's field that sets the limit."""
    for rule, used, wording in (
        ("max_km", route.distance_km, "drives {:.10g} km"),
        ("max_stops", len(route.customers), "serves {} customers"),
        ("max_driving_min", route.driving_min, "drives for {:.10g} min"),
    ):
        limit = getattr(itinerary.vehicle, rule)
        if limit is not None and used > limit + SLACK:
            yield Fault(rule, f"{wording.format(used)}, over its {rule} of {limit:.10g}")
