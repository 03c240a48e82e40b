"""A plan as driven: its schedule, its energy and the rules it breaks."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from raysolve.model.plan import LoadMode, Plan, Route

if TYPE_CHECKING:
    import pandas as pd


class Stop(NamedTuple):
    """A place on a route, with ``load_kg``, ``energy_kwh`` and ``charge_kwh`` as the vehicle leaves it.

    ``distance_km`` and ``energy_kwh`` count from the depot. ``charge_kwh`` is None without a battery.
    """

    id: str
    arrival_min: float
    wait_min: float
    departure_min: float
    distance_km: float
    load_kg: float
    energy_kwh: float
    charge_kwh: float | None


class Causes(NamedTuple):
    """Energy by cause, in kWh. The first three are the empty vehicle's; ``cargo`` is all the load adds."""

    road: float
    air: float
    acceleration: float
    cargo: float
    auxiliaries: float


class Violation(NamedTuple):
    """A broken rule. ``route`` counts from 1, and is None for a rule on the whole plan.

    ``rule`` is one of: payload, battery, shift, window, road, departure, fleet, vehicle, customer, repeated,
    unserved.
    """

    rule: str
    route: int | None
    message: str


@dataclass(frozen=True)
class DrivenRoute:
    """One route as driven. ``stops`` starts and ends with the depot."""

    vehicle: str
    stops: tuple[Stop, ...]
    causes: Causes

    @property
    def customers(self) -> tuple[str, ...]:
        return tuple(stop.id for stop in self.stops[1:-1])

    @property
    def depart_min(self) -> float:
        return self.stops[0].departure_min

    @property
    def return_min(self) -> float:
        return self.stops[-1].arrival_min

    @property
    def load_kg(self) -> float:
        return self.stops[0].load_kg

    @property
    def distance_km(self) -> float:
        return self.stops[-1].distance_km

    @property
    def energy_kwh(self) -> float:
        return self.stops[-1].energy_kwh


@dataclass(frozen=True, repr=False)
class Evaluation:
    """A whole plan as driven. ``unserved`` maps each customer left out to the reason."""

    load: LoadMode
    routes: tuple[DrivenRoute, ...]
    violations: tuple[Violation, ...]
    unserved: dict[str, str]

    def __repr__(self) -> str:
        state = "feasible" if self.feasible else f"{len(self.violations)} broken rules"
        return f"<{type(self).__name__}: {self.energy_kwh:.3f} kWh, {len(self.routes)} routes, {state}>"

    @property
    def feasible(self) -> bool:
        """Every customer is served and no rule is broken."""
        return not self.violations

    @property
    def energy_kwh(self) -> float:
        return sum((route.energy_kwh for route in self.routes), 0.0)

    @property
    def distance_km(self) -> float:
        return sum((route.distance_km for route in self.routes), 0.0)

    @property
    def plan(self) -> Plan:
        return Plan([Route(route.vehicle, route.customers, route.depart_min) for route in self.routes])

    def route_table(self) -> "pd.DataFrame":
        """A row per route."""
        import pandas as pd

        figures = ["depart_min", "return_min", "load_kg", "distance_km", "energy_kwh"]
        rows = [
            (number, route.vehicle, len(route.customers), *(getattr(route, name) for name in figures))
            for number, route in enumerate(self.routes, 1)
        ]
        return pd.DataFrame(rows, columns=["route", "vehicle", "customers", *figures])

    def schedule(self) -> "pd.DataFrame":
        """A row per stop, the depot at both ends of each route."""
        import pandas as pd

        rows = [
            (number, route.vehicle, order, *stop)
            for number, route in enumerate(self.routes, 1)
            for order, stop in enumerate(route.stops)
        ]
        return pd.DataFrame(rows, columns=["route", "vehicle", "order", *Stop._fields])
