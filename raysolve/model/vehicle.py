"""Vehicle types and their power law."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from enum import Enum
from typing import Any

from raysolve.model.charging import ChargePower, to_accepted_power
from raysolve.model.errors import InputError
from raysolve.model.fields import (
    MAX_MAGNITUDE,
    Fields,
    to_amounts,
    to_names,
    to_number,
    to_text,
    to_tuple_of,
)

MAX_BREAKS = 16
USUAL_MONEY_PER_KWH = 0.30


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
    """A rest that begins between two clock times, or ``after_min`` (earliest, latest) from the departure.

    It is owed if the route is out at the last minute at which it may begin.
    """

    duration_min: float
    earliest: float | None = None
    latest: float | None = None
    after_min: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        fields = Fields(self)
        fields.number("duration_min")
        fields.convert("after_min", _minutes_of_work, optional=True)
        fields.clock("latest")
        fields.window()
        clocks = {"earliest": self.earliest, "latest": self.latest}
        if self.after_min is None:
            fields.problems += [f"{name}: is missing" for name, clock in clocks.items() if clock is None]
        elif any(clock is not None for clock in clocks.values()):
            fields.problems.append("after_min: give this or earliest and latest, not both")
        fields.finish()

    def span(self, depart_min: float) -> tuple[float, float]:
        """The first and last clock time at which it may begin, on a route that leaves at this minute."""
        if self.after_min is None:
            return self.earliest or 0.0, self.latest or 0.0
        return depart_min + self.after_min[0], depart_min + self.after_min[1]

    def by_the_clock(self, depart_min: float) -> "Break":
        """The same break between two clock times, for a route that leaves at this minute."""
        earliest, latest = self.span(depart_min)
        return Break(duration_min=self.duration_min, earliest=earliest, latest=latest)

    def begun_by(self, clock_min: float, depart_min: float) -> "Break":
        """The same break, which may begin as late as this on a route that leaves at ``depart_min``."""
        if self.after_min is None:
            return replace(self, latest=clock_min)
        return replace(self, after_min=(self.after_min[0], clock_min - depart_min))


def _minutes_of_work(values: Any) -> tuple[float, float]:
    if not isinstance(values, list | tuple) or len(values) != 2:
        raise InputError("must be [earliest, latest] in minutes from the departure, such as [180, 270]")
    earliest, latest = map(to_number, values)
    if latest < earliest:
        raise InputError(f"the latest, {latest:g} min, is before the earliest, {earliest:g} min")
    return earliest, latest


@dataclass(frozen=True, kw_only=True)
class Cost:
    """What a route costs, in any one currency. ``per_hour`` runs from leaving to the end.

    ``overtime_per_hour`` is paid on top of it, for the route's duration beyond ``overtime_after_min``.
    """

    fixed: float = 0.0
    per_km: float = 0.0
    per_hour: float = 0.0
    per_kwh: float = 0.0
    overtime_after_min: float | None = None
    overtime_per_hour: float = 0.0

    def __post_init__(self) -> None:
        fields = Fields(self)
        for name in ("fixed", "per_km", "per_hour", "per_kwh", "overtime_per_hour"):
            fields.number(name)
        fields.number("overtime_after_min", optional=True)
        fields.require(
            self.overtime_after_min is not None or not self.overtime_per_hour,
            "overtime_per_hour: needs overtime_after_min, the length of a day without overtime",
        )
        fields.finish()

    @property
    def money_per_kwh(self) -> float:
        """Under the energy objective, the price of a soft rule counts as the energy it buys at this rate."""
        return self.per_kwh or USUAL_MONEY_PER_KWH

    def overtime_min(self, duration_min: float) -> float:
        return 0.0 if self.overtime_after_min is None else max(duration_min - self.overtime_after_min, 0.0)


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
