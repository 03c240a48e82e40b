"""A plan as driven: its schedule, its energy, its cost and the rules it breaks."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import pairwise
from math import fsum
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self, cast

from raysolve.model.plan import LoadMode, Plan, Route, Visit, VisitKind

if TYPE_CHECKING:
    import pandas as pd

StopKind = Literal["start", "customer", "reload", "charge", "break", "end"]

_CHARGING_COLUMNS = ("arrival_percent", "charged_kwh", "charging_min", "charge_percent")
_BREAK_COLUMNS = ("break_start_min", "break_min")


class Causes(NamedTuple):
    """Energy by cause, in kWh. The first three are the empty vehicle's; ``cargo`` is all the load adds."""

    road: float
    air: float
    acceleration: float
    cargo: float
    auxiliaries: float

    @property
    def hills(self) -> float:
        return 0.0


class HillyCauses(NamedTuple):
    """Causes where the ground is not flat. ``hills`` is the empty vehicle's, and negative for a net gain."""

    road: float
    air: float
    acceleration: float
    cargo: float
    auxiliaries: float
    hills: float


def energy_causes(kwh: Iterable[float]) -> Causes | HillyCauses:
    """From figures in the order of HillyCauses. Flat ground gives the public tuple of five."""
    causes = HillyCauses(*kwh)
    return causes if causes.hills else Causes(*causes[:-1])


class Costs(NamedTuple):
    """Money by cause. ``charging`` is what chargers ask above the vehicle's own price of a kWh."""

    fixed: float = 0.0
    distance: float = 0.0
    time: float = 0.0
    energy: float = 0.0
    charging: float = 0.0
    skipped: float = 0.0

    @property
    def lateness(self) -> float:
        return 0.0

    @property
    def overtime(self) -> float:
        return 0.0

    @property
    def preferences(self) -> float:
        return 0.0


class SoftCosts(NamedTuple):
    """Costs where a soft rule is bent: windows missed, overtime, and orders off their usual vehicle."""

    fixed: float
    distance: float
    time: float
    energy: float
    charging: float
    skipped: float
    lateness: float
    overtime: float
    preferences: float


def money_causes(money: Iterable[float]) -> Costs | SoftCosts:
    """From figures in the order of SoftCosts. If no soft rule costs anything, the public tuple of six."""
    costs, plain = SoftCosts(*money), len(Costs._fields)
    return costs if any(costs[plain:]) else Costs(*costs[:plain])


class Violation(NamedTuple):
    """A broken rule. ``route`` is the route's number, or None for a rule on the whole plan.

    docs/model.md lists the values of ``rule``.
    """

    rule: str
    route: int | None
    message: str


class _StopTuple(NamedTuple):
    id: str
    arrival_min: float
    wait_min: float
    departure_min: float
    distance_km: float
    load_kg: float
    energy_kwh: float
    charge_kwh: float | None


class Stop(_StopTuple):
    """A place on a route, with ``load_kg``, ``energy_kwh`` and ``charge_kwh`` as the vehicle leaves it.

    ``distance_km``, ``energy_kwh`` and ``cost`` count from the start. The charge is None without a battery.
    A break has the id of the place last visited. As with ``os.stat_result``, the tuple holds eight fields,
    and the details below are reached by name only.
    """

    kind: StopKind = "customer"
    trip: int = 1  # the trip on which the vehicle leaves: a reload begins the next
    late: bool = False  # every window had closed on arrival, by more than the customer's max_late_min
    late_min: float = 0.0  # how long after its last window closed the vehicle arrived
    source: str | None = None  # where the goods that are delivered here were collected, if not at a depot
    target: str | None = None  # the customer that a shipment is collected for here
    unmet: tuple[str, ...] = ()  # what the customer prefers and the vehicle lacks
    load_size: Mapping[str, float] = MappingProxyType({})  # on leaving, by measure of the vehicle's holds
    arrival_charge_kwh: float | None = None
    arrival_percent: float | None = None
    charge_percent: float | None = None
    charger: str | None = None  # the id of the charger used, at a charging stop or during a reload
    plug_in_min: float | None = None  # the clock on plugging in, after any wait for the charger to open
    plug_in_charge_kwh: float | None = None  # the charge at that moment
    plug_in_percent: float | None = None
    charged_kwh: float = 0.0
    charging_min: float = 0.0  # while power flows, without plugging in
    break_index: int | None = None  # into the vehicle's breaks; a charging stop may have one too
    break_start_min: float | None = None
    break_min: float = 0.0
    cost: float = 0.0
    late_cost: float = 0.0  # of this stop alone, as is the next
    preference_cost: float = 0.0
    overtime_min: float = 0.0  # of the route, until the vehicle leaves

    def __new__(cls, *row: Any, **named: Any) -> Self:
        details = {name: named.pop(name) for name in cls.__annotations__.keys() & named.keys()}
        stop = super().__new__(cls, *row, **named)
        vars(stop).update(details)
        return stop

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"cannot set {name!r}: a Stop is read-only")

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**self._asdict() | vars(self) | changes)


@dataclass(frozen=True)
class DrivenRoute:
    """One route as driven. ``stops`` starts at a depot, and ends at one unless the route is ``open``.

    ``margin_kwh`` is the charge above the reserve at the route's lowest point. ``margin_percent`` is how much
    more energy the vehicle could use all along the route before it touches the reserve. Both are None
    without a battery.

    ``objective`` is what is minimised: money, or kWh. Those are the energy used, and the energy that the
    prices of lateness, overtime and unmet preferences would buy.
    """

    vehicle: str
    stops: tuple[Stop, ...]
    causes: Causes | HillyCauses
    _: KW_ONLY
    number: int = field(default=0, compare=False)
    open: bool = False
    costs: Costs | SoftCosts = field(default_factory=Costs)
    objective: float = 0.0
    margin_kwh: float | None = None
    margin_percent: float | None = None

    @property
    def visits(self) -> tuple[Stop, ...]:
        """The stops between the start and the end."""
        return self.stops[1:] if self.open else self.stops[1:-1]

    @property
    def customers(self) -> tuple[str, ...]:
        return tuple(stop.id for stop in self.visits if stop.kind == "customer")

    @property
    def depart_min(self) -> float:
        return self.stops[0].departure_min

    @property
    def return_min(self) -> float:
        """When the route ends: on arrival at its depot, or after the last visit of an open route."""
        return self.stops[-1].departure_min if self.open else self.stops[-1].arrival_min

    @property
    def load_kg(self) -> float:
        """The load on leaving for the first trip."""
        return self.stops[0].load_kg

    @property
    def distance_km(self) -> float:
        return self.stops[-1].distance_km

    @property
    def energy_kwh(self) -> float:
        return self.stops[-1].energy_kwh

    @property
    def driving_min(self) -> float:
        """The time on legs, without waits, service, charging and breaks."""
        return fsum(stop.arrival_min - origin.departure_min for origin, stop in pairwise(self.stops))

    @property
    def charged_kwh(self) -> float:
        return fsum(stop.charged_kwh for stop in self.stops)

    @property
    def peak_load_kg(self) -> float:
        return max(stop.load_kg for stop in self.stops)

    @property
    def late_min(self) -> float:
        """The lateness of all its stops together."""
        return fsum(stop.late_min for stop in self.stops)

    @property
    def overtime_min(self) -> float:
        return self.stops[-1].overtime_min

    @property
    def trips(self) -> int:
        return self.stops[-1].trip

    @property
    def cost(self) -> float:
        return fsum(self.costs)

    @property
    def route(self) -> Route:
        """What was driven, as a part of a Plan."""
        plain = all(stop.kind == "customer" for stop in self.visits)
        visits = () if plain else tuple(map(_visit, self.visits))
        return Route(self.vehicle, self.customers, self.depart_min, visits, number=self.number or None)


def _visit(stop: Stop) -> Visit:
    name = None if stop.kind == "break" else stop.id
    charger = stop.charger if stop.kind == "reload" else None
    return Visit(cast(VisitKind, stop.kind), name, stop.charged_kwh, stop.break_index, charger=charger)


@dataclass(frozen=True, repr=False)
class Evaluation:
    """A whole plan as driven. ``unserved`` maps each customer left out to the reason.

    ``skipped`` maps those left out at their ``skip_cost``, which is no failure, to that price.
    """

    load: LoadMode
    routes: tuple[DrivenRoute, ...]
    violations: tuple[Violation, ...]
    unserved: dict[str, str]
    skipped: dict[str, float] = field(default_factory=dict, kw_only=True)

    def __repr__(self) -> str:
        state = "feasible" if self.feasible else f"{len(self.violations)} broken rules"
        figures = f"cost {self.cost:.2f}, " * bool(self.cost) + f"{self.energy_kwh:.3f} kWh"
        return f"<{type(self).__name__}: {figures}, {len(self.routes)} routes, {state}>"

    @property
    def feasible(self) -> bool:
        """Every customer is served, or skipped at its price, and no rule is broken."""
        return not self.violations

    @property
    def energy_kwh(self) -> float:
        return sum((route.energy_kwh for route in self.routes), 0.0)

    @property
    def distance_km(self) -> float:
        return sum((route.distance_km for route in self.routes), 0.0)

    @property
    def causes(self) -> Causes | HillyCauses:
        """The energy of all routes by cause."""
        return energy_causes(
            fsum(getattr(route.causes, name) for route in self.routes) for name in HillyCauses._fields
        )

    @property
    def costs(self) -> Costs | SoftCosts:
        """The money of all routes and skipped customers by cause, whether or not it was minimised."""
        parts = [Costs(skipped=fsum(self.skipped.values())), *(route.costs for route in self.routes)]
        return money_causes(fsum(getattr(part, name) for part in parts) for name in SoftCosts._fields)

    @property
    def objective(self) -> float:
        """What is minimised: money, or kWh as in ``DrivenRoute.objective``."""
        return fsum([*self.skipped.values(), *(route.objective for route in self.routes)])

    @property
    def cost(self) -> float:
        return fsum(self.costs)

    @property
    def plan(self) -> Plan:
        """The bare plan. Routes state their numbers only if those are not their positions."""
        routes = [route.route for route in self.routes]
        if self.numbers == list(range(1, len(routes) + 1)):
            routes = [replace(route, number=None) for route in routes]
        return Plan(routes)

    @property
    def numbers(self) -> list[int]:
        """What each route is called."""
        return [route.number or position for position, route in enumerate(self.routes, 1)]

    @property
    def stop_details(self) -> tuple[str, ...]:
        """The attributes of Stop, beyond its tuple, that this plan uses. Plain deliveries use none."""
        stops = [stop for route in self.routes for stop in route.visits]
        kinds = {stop.kind for stop in stops}
        wanted = {
            ("kind",): bool(kinds - {"customer"}) or any(route.open for route in self.routes),
            ("trip",): "reload" in kinds,
            ("charger",): any(stop.kind == "reload" and stop.charger for stop in stops),
            ("source", "target"): any(stop.source or stop.target for stop in stops),
            ("late_min", "late_cost"): any(stop.late_min and not stop.late for stop in stops),
            ("unmet", "preference_cost"): any(stop.unmet for stop in stops),
            ("overtime_min",): any(route.overtime_min for route in self.routes),
            _CHARGING_COLUMNS: any(stop.charger for stop in stops),
            _BREAK_COLUMNS: any(stop.break_index is not None for stop in stops),
            ("cost",): any(route.cost for route in self.routes),
        }
        return tuple(name for names, used in wanted.items() if used for name in names)

    def route_table(self) -> "pd.DataFrame":
        """A row per route, with further totals for the ``stop_details`` that the plan uses."""
        import pandas as pd

        figures = ["depart_min", "return_min", "load_kg", "distance_km", "energy_kwh"]
        totals = {"trip": "trips", "charged_kwh": "charged_kwh", "cost": "cost"}
        totals |= {"source": "peak_load_kg", "late_min": "late_min", "overtime_min": "overtime_min"}
        figures += [totals[name] for name in self.stop_details if name in totals]
        rows = [
            (number, route.vehicle, len(route.customers), *(getattr(route, name) for name in figures))
            for number, route in zip(self.numbers, self.routes, strict=True)
        ]
        return pd.DataFrame(rows, columns=["route", "vehicle", "customers", *figures])

    def schedule(self) -> "pd.DataFrame":
        """A row per stop, depots included, with a column more for each of ``stop_details``."""
        import pandas as pd

        details = self.stop_details
        rows = [
            (number, route.vehicle, order, *stop, *(getattr(stop, name) for name in details))
            for number, route in zip(self.numbers, self.routes, strict=True)
            for order, stop in enumerate(route.stops)
        ]
        return pd.DataFrame(rows, columns=["route", "vehicle", "order", *Stop._fields, *details])
