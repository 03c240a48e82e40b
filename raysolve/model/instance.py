"""One routing problem."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from raysolve.model.errors import InputError, suggest
from raysolve.model.fields import Fields, to_minutes, to_tuple_of
from raysolve.model.matrices import frozen, straight_line_km, to_bounded, to_distances, to_profile_indices
from raysolve.model.places import Charger, Customer, Depot, Place
from raysolve.model.replanning import Replanning
from raysolve.model.shipments import shipment_problems
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import HOME, Vehicle

MAX_CUSTOMERS = 10_000
MAX_DEPOTS = 1_000
MAX_CHARGERS = 10_000
_MATRICES = ("distance_km", "arc_profile", "speed_factor", "braked_m")
OBJECTIVES = ("energy", "distance", "cost")
Benchmark = Literal["vrplib", "schneider", "montoya", "wcci", "pdptw"]
BENCHMARKS: tuple[Benchmark, ...] = get_args(Benchmark)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Instance:
    """Depots, customers, chargers, a fleet and the traffic. Derive variants with ``dataclasses.replace``.

    Matrices run over ``depot``, ``other_depots``, ``customers`` and ``chargers``, in that order.
    ``start`` and ``latest_start`` take minutes after midnight or ``"HH:MM"``, and hold minutes.
    ``objective="distance"`` marks a classic benchmark, whose vehicle spends exactly 1 kWh per unit of
    distance, and ``benchmark`` names any other family. These two only change how figures are labelled.
    ``notes`` says what was assumed in reading the instance; it is neither saved nor planned on.
    """

    depot: Depot
    customers: Sequence[Customer]
    fleet: Sequence[Vehicle]
    profiles: Sequence[Profile]
    name: str = "instance"
    start: float = 0.0
    latest_start: float | None = None
    detour: float = 1.0
    distance_km: NDArray[np.float64] | None = None
    arc_profile: NDArray[np.int32] | None = None
    reserve_percent: float = 0.0
    objective: Literal["energy", "distance", "cost"] = "energy"
    other_depots: Sequence[Depot] = ()
    chargers: Sequence[Charger] = ()
    speed_factor: NDArray[np.float64] | None = None
    braked_m: NDArray[np.float64] | None = None
    temperature_c: float | None = None
    benchmark: Benchmark | None = None
    notes: Sequence[str] = field(default=(), compare=False)
    road_source: object | None = field(default=None, compare=False)  # the map or server to draw; not saved
    replanning: Replanning | None = field(default=None, compare=False)  # saved with the plan, not here
    looked_up: Sequence[Any] = field(default=(), compare=False)  # addresses, for ``write_positions``

    def __post_init__(self) -> None:
        fields = Fields(self)
        fields.text("name")
        fields.require(isinstance(self.depot, Depot), "depot: must be a Depot")
        fields.convert("customers", lambda items: to_tuple_of(items, Customer, 0, MAX_CUSTOMERS))
        fields.convert("fleet", lambda items: to_tuple_of(items, Vehicle, 1, MAX_CUSTOMERS))
        fields.convert("profiles", lambda items: to_tuple_of(items, Profile, 1, 1_000_000))
        fields.convert("start", to_minutes)
        fields.clock("latest_start")
        fields.number("detour", 1e-6, 1e6)
        fields.number("reserve_percent", 0, 100)
        fields.require(self.objective in OBJECTIVES, 'objective: must be "energy", "distance" or "cost"')
        fields.convert("other_depots", lambda items: to_tuple_of(items, Depot, 0, MAX_DEPOTS))
        fields.convert("chargers", lambda items: to_tuple_of(items, Charger, 0, MAX_CHARGERS))
        fields.number("temperature_c", -90, 70, optional=True)
        fields.require(
            self.benchmark in (None, *BENCHMARKS), f"benchmark: must be one of {', '.join(BENCHMARKS)}"
        )
        fields.convert(
            "notes",
            lambda items: to_tuple_of([items] if isinstance(items, str) else items, str, 0, 1_000_000),
        )
        fields.finish()
        size = len(self.places)
        fields.convert("distance_km", lambda km: to_distances(km, size), optional=True)
        fields.convert(
            "arc_profile", lambda k: to_profile_indices(k, size, len(self.profiles)), optional=True
        )
        fields.convert("speed_factor", lambda f: to_bounded(f, size, 1e-6, 1e6, 1.0), optional=True)
        fields.convert("braked_m", lambda metres: to_bounded(metres, size, 0, 1e6, 0.0), optional=True)
        fields.require(self.last_start >= self.start, "latest_start: is before start")
        fields.problems += _repeats("customers: id", (customer.id for customer in self.customers))
        fields.problems += _repeats("fleet: name", (vehicle.name for vehicle in self.fleet))
        fields.problems += self._id_problems() + self._position_problems()
        fields.problems += shipment_problems(self.customers)
        fields.finish()
        fields.problems += self._power_problems()
        fields.finish()

    @classmethod
    def from_arrays(
        cls,
        demand_kg: Any,
        *,
        lat_lon: Any = None,
        xy_km: Any = None,
        service_min: Any = None,
        earliest: Any = None,
        latest: Any = None,
        ids: Any = None,
        **fields: Any,
    ) -> "Instance":
        """Build from arrays that each have a row per place, the depot first. NaN in a window leaves it open.

        ``fields`` are the other fields of Instance: ``fleet`` and ``profiles``, and any optional one.
        """
        depot, customers = _places_from_arrays(demand_kg, lat_lon, xy_km, service_min, earliest, latest, ids)
        return cls(depot=depot, customers=customers, **fields)

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {len(self.customers)} customers>"

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    @property
    def places(self) -> tuple[Place, ...]:
        """Depots, customers, chargers: the order of the matrices."""
        return (*self.depots, *self.customers, *self.chargers)

    @property
    def depots(self) -> tuple[Depot, ...]:
        return (self.depot, *self.other_depots)

    @cached_property
    def index(self) -> dict[str, int]:
        """Each place's row in the matrices, by id. A customer hides a lone depot of the same id."""
        return {place.id: row for row, place in enumerate(self.places)}

    def depot_row(self, name: str) -> int:
        return [depot.id for depot in self.depots].index(name)

    def start_depot(self, vehicle: Vehicle) -> int:
        """The row of the depot that this vehicle leaves."""
        return 0 if vehicle.depot is None else self.depot_row(vehicle.depot)

    def end_depot(self, vehicle: Vehicle) -> int | None:
        """The row of the depot where it ends, or None for an open route."""
        if vehicle.end is None:
            return None
        return self.start_depot(vehicle) if vehicle.end is HOME else self.depot_row(vehicle.end)

    def departures(self, vehicle: Vehicle) -> tuple[float, float]:
        """The first and the last minute at which this vehicle may leave, unless a release holds it back."""
        if vehicle.start is None:
            return self.start, self.last_start
        return vehicle.start, vehicle.start if vehicle.latest_start is None else vehicle.latest_start

    @property
    def is_benchmark(self) -> bool:
        return self.objective == "distance" or self.benchmark is not None

    @cached_property
    def targets(self) -> dict[str, Customer]:
        """The customer that each shipment goes to, by the id of its source."""
        return {customer.source: customer for customer in self.customers if customer.source is not None}

    @cached_property
    def shipments(self) -> tuple[tuple[str, str], ...]:
        """The ids of each shipment's source and target."""
        return tuple((source, target.id) for source, target in self.targets.items())

    def order_of(self, customer: Customer) -> Customer:
        """Whose ``priority`` and ``skip_cost`` count for this customer: a source's target's, or its own."""
        return self.targets.get(customer.id, customer)

    def stops_of(self, customer: Customer) -> tuple[Customer, ...]:
        """The stops of this customer's order: itself alone, or a shipment's source and target."""
        order = self.order_of(customer)
        if order.source is None:
            return (order,)
        return self.customers[self.index[order.source] - len(self.depots)], order

    def needs_a_depot(self, customer: Customer) -> bool:
        """False for a shipment that a vehicle can take on along its way: no goods of it wait at a depot."""
        first, *rest = stops = self.stops_of(customer)
        return not rest or any([first.demand_kg, *first.size.values(), *(stop.release for stop in stops)])

    def with_partners(self, ids: Iterable[str]) -> set[str]:
        """These ids, and the other stop of each shipment among them."""
        given = set(ids)
        return given.union(*(pair for pair in self.shipments if not given.isdisjoint(pair)))

    def is_optional(self, customer: Customer) -> bool:
        return self.objective == "cost" and self.order_of(customer).skip_cost is not None

    @property
    def last_start(self) -> float:
        """The latest minute at which a route may leave."""
        return self.start if self.latest_start is None else self.latest_start

    @cached_property
    def road_km(self) -> NDArray[np.float64]:
        """The length of every arc; ``inf`` where there is no road."""
        if self.distance_km is not None:
            return frozen(self.distance_km)
        matrix = straight_line_km(self.places)
        matrix *= self.detour
        return frozen(matrix)

    def usable_kwh(self, vehicle: Vehicle) -> float:
        """What a route may draw from this vehicle's battery, the reserve set aside."""
        if vehicle.battery_kwh is None:
            return np.inf
        return vehicle.battery_kwh * (vehicle.initial_percent / 100 - self.reserve_percent / 100)

    def matrices_at(self, rows: Sequence[int]) -> dict[str, Any]:
        """The matrices that are given, by field, for these rows of ``places``. A row may be repeated."""
        matrices = {name: getattr(self, name) for name in _MATRICES}
        return {name: matrix[np.ix_(rows, rows)] for name, matrix in matrices.items() if matrix is not None}

    def without_customers(self, ids: Collection[str]) -> "Instance":
        """The instance and its matrices without these customers, nor the other stops of their shipments."""
        ids = self.with_partners(ids)
        rows = [
            k for k, each in enumerate(self.places) if not (isinstance(each, Customer) and each.id in ids)
        ]
        customers = [customer for customer in self.customers if customer.id not in ids]
        return replace(self, customers=customers, **self.matrices_at(rows))

    def _id_problems(self) -> list[str]:
        depots, problems = [depot.id for depot in self.depots], []
        if self.other_depots or self.chargers:
            customers = dict.fromkeys(customer.id for customer in self.customers)
            problems += _repeats("id", [*depots, *customers, *(charger.id for charger in self.chargers)])
        for vehicle in self.fleet:
            named = [("depot", vehicle.depot), ("end", vehicle.end)]
            for key, name in [*named, *(("reload_at", name) for name in vehicle.reload_at)]:
                if isinstance(name, str) and name not in depots:
                    where = f"fleet: {vehicle.name!r}: {key}"
                    problems.append(f"{where}: there is no depot {name!r}: {suggest(name, depots)}")
        return problems

    def _position_problems(self) -> list[str]:
        if self.distance_km is not None:
            return []
        if self.depot.lat is None and self.depot.x_km is None:
            return ["depot: needs lat and lon or x_km and y_km, as there is no distance_km"]
        key, pair = ("x_km", "x_km and y_km") if self.depot.lat is None else ("lat", "lat and lon")
        groups = {"depots": self.other_depots, "customers": self.customers, "chargers": self.chargers}
        return [
            f"{group}: {place.id!r}: needs {pair}, like the depot"
            for group, places in groups.items()
            for place in places
            if getattr(place, key) is None
        ]

    def _power_problems(self) -> list[str]:
        used = (
            [0]
            if self.arc_profile is None
            else np.flatnonzero(np.bincount(self.arc_profile.ravel())).tolist()
        )
        ranges = {(min(self.profiles[k].speed_kmh), max(self.profiles[k].speed_kmh)) for k in used}
        if self.speed_factor is not None:
            slowest, fastest = self.speed_factor.min(), self.speed_factor.max()
            ranges = {(low * slowest, high * fastest) for low, high in ranges}
        problems = []
        for vehicle in self.fleet:
            weakest = (vehicle.power.weakest_speed(low / 3.6, high / 3.6) for low, high in ranges)
            speed, force = min(weakest, key=lambda pair: pair[1])
            if force < 0:
                where = f"fleet: {vehicle.name!r}: power"
                problems.append(f"{where}: r + s v + c v^2 is negative at {speed * 3.6:.4g} km/h")
        return problems


def _repeats(place: str, names: Iterable[str]) -> list[str]:
    return [f"{place} {name!r}: appears {times} times" for name, times in Counter(names).items() if times > 1]


def _places_from_arrays(
    demand_kg: Any, lat_lon: Any, xy_km: Any, service_min: Any, earliest: Any, latest: Any, ids: Any
) -> tuple[Depot, list[Customer]]:
    """The depot and the customers; see ``Instance.from_arrays``."""
    if np.ndim(demand_kg) != 1 or not len(demand_kg):
        raise InputError("demand_kg: must have one value per place, the depot's 0 first")
    size = len(demand_kg)
    columns = {"id": range(size) if ids is None else _column("ids", ids, (size,))}
    for name, values in (("demand_kg", demand_kg), ("service_min", service_min)):
        if values is not None:
            columns[name] = _column(name, values, (size,))
    for name, values in (("earliest", earliest), ("latest", latest)):
        if values is not None:
            columns[name] = [v if v == v and v != np.inf else None for v in _column(name, values, (size,))]
    for name, values, keys in (("lat_lon", lat_lon, ("lat", "lon")), ("xy_km", xy_km, ("x_km", "y_km"))):
        if values is not None:
            columns.update(zip(keys, _column(name, values, (size, 2)).T, strict=True))
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    unused = [name for name in ("demand_kg", "service_min", "earliest") if rows[0].pop(name, None)]
    problems = [f"row 0: {name}: must be 0, as this row is the depot" for name in unused]
    places: list[Any] = []
    for number, row in enumerate(rows):
        try:
            places.append(Customer(**row) if number else Depot(**row))
        except InputError as error:
            problems += error.within(f"row {number}").problems
    if problems:
        raise InputError(*problems)
    return places[0], places[1:]


def _column(name: str, values: Any, shape: tuple[int, ...]) -> Any:
    column = np.asarray(values, dtype=object)
    if column.shape != shape:
        raise InputError(f"{name}: must have shape {shape}, a row per place, not {column.shape}")
    return column
