"""Vehicle types and their power law."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum

from raysolve.model.charging import ChargePower, to_accepted_power
from raysolve.model.fields import (
    MAX_MAGNITUDE,
    Fields,
    to_amounts,
    to_minutes,
    to_names,
    to_text,
    to_tuple_of,
)

MAX_BREAKS = 16


class End(Enum):
    """The default of ``Vehicle.end``, where None already means an open route."""

    HOME = "the depot that the vehicle left"


HOME = End.HOME


@dataclass(frozen=True)
class Power:
    """Coefficients of the power law in docs/model.md, in SI units. The defaults give the paper's law."""

    r: float
    s: float = 0.0
    c: float = 0.0
    _: KW_ONLY
    r_load: float = 0.0
    aux_w: float = 0.0
    accelerate: float = 1.0
    brake: float = 1.0
    stop_and_go: bool = False
    heat_w_per_k: float = 0.0
    cool_w_per_k: float = 0.0

    def __post_init__(self) -> None:
        fields = Fields(self)
        for name in ("r", "s", "c", "brake"):
            fields.number(name, low=-MAX_MAGNITUDE)
        for name in ("r_load", "aux_w", "accelerate", "heat_w_per_k", "cool_w_per_k"):
            fields.number(name)
        fields.require(isinstance(self.stop_and_go, bool), "stop_and_go: must be true or false")
        fields.finish()
        fields.require(
            self.brake >= -self.accelerate,
            f"brake: {self.brake:g} is below -accelerate ({-self.accelerate:g}), "
            "so braking would return more energy than accelerating took",
        )
        fields.finish()

    def weakest_speed(self, slowest: float, fastest: float) -> tuple[float, float]:
        """The speed in the range (m/s) at which ``r + s v + c v^2`` is least, and that force (N)."""
        speeds = [slowest, fastest]
        if self.c > 0:
            speeds.append(min(max(-self.s / (2 * self.c), slowest), fastest))
        force, speed = min((self.r + self.s * v + self.c * v * v, v) for v in speeds)
        return speed, force


@dataclass(frozen=True, kw_only=True)
class Break:
    """A rest that begins between two clock times. It is owed if the route is out at ``latest``."""

    duration_min: float
    earliest: float
    latest: float

    def __post_init__(self) -> None:
        fields = Fields(self)
        fields.number("duration_min")
        fields.convert("latest", to_minutes)
        fields.require(self.earliest is not None, "earliest: is missing")
        fields.window()
        fields.finish()


@dataclass(frozen=True, kw_only=True)
class Cost:
    """What a route costs, in any one currency. ``per_hour`` runs from leaving to the end."""

    fixed: float = 0.0
    per_km: float = 0.0
    per_hour: float = 0.0
    per_kwh: float = 0.0

    def __post_init__(self) -> None:
        fields = Fields(self)
        for name in ("fixed", "per_km", "per_hour", "per_kwh"):
            fields.number(name)
        fields.finish()


@dataclass(frozen=True)
class UnderWay:
    """The load of a vehicle that has already left, for replanning.

    ``aboard`` names the customers whose goods it carries. Only this vehicle's first trip can serve them, and
    that trip serves nobody else. The other fields are what it has collected so far.
    """

    aboard: Sequence[str] = ()
    pickup_kg: float = 0.0
    pickup_size: Mapping[str, float] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class Vehicle:
    """A vehicle type. A limit that is None does not apply; ``end=None`` ends a route at its last visit."""

    name: str
    _: KW_ONLY
    mass_kg: float
    capacity_kg: float
    power: Power
    count: int | None = None
    battery_kwh: float | None = None
    max_shift_min: float | None = None
    depot: str | None = None
    end: str | End | None = HOME
    start: float | None = None
    latest_start: float | None = None
    latest_end: float | None = None
    reload_at: Sequence[str] = ()
    max_trips: int | None = None
    max_km: float | None = None
    max_stops: int | None = None  # customers on the whole route
    max_driving_min: float | None = None  # time on legs, without waits, service and breaks
    holds: Mapping[str, float] = field(default_factory=dict, hash=False)
    skills: Sequence[str] = ()
    breaks: Sequence[Break] = ()
    cost: Cost = Cost()
    charge_kw: ChargePower | Mapping[str, ChargePower] | None = field(default=None, hash=False)
    initial_percent: float = 100.0
    under_way: UnderWay | None = field(default=None, metadata={"saved": False})  # for replanning

    def __post_init__(self) -> None:
        fields = Fields(self)
        fields.text("name")
        fields.number("mass_kg")
        fields.number("capacity_kg")
        fields.whole("count", optional=True)
        fields.whole("max_trips", 1, optional=True)
        fields.whole("max_stops", optional=True)
        for name in ("battery_kwh", "max_shift_min", "max_km", "max_driving_min"):
            fields.number(name, optional=True)
        fields.number("initial_percent", 0, 100)
        fields.require(isinstance(self.power, Power), "power: must be a Power")
        fields.require(isinstance(self.cost, Cost), "cost: must be a Cost")
        fields.convert("depot", to_text, optional=True)
        fields.convert("end", lambda end: end if end is HOME else to_text(end), optional=True)
        for name in ("start", "latest_start", "latest_end"):
            fields.clock(name)
        fields.convert("reload_at", to_names)
        fields.convert("skills", to_names)
        fields.convert("holds", to_amounts)
        fields.convert("breaks", lambda items: to_tuple_of(items, Break, 0, MAX_BREAKS))
        fields.convert("charge_kw", to_accepted_power, optional=True)
        fields.finish()
        if self.latest_start is not None:
            fields.require(self.start is not None, "latest_start: needs this vehicle's own start too")
            fields.require(self.latest_start >= (self.start or 0), "latest_start: is before start")
        fields.finish()
