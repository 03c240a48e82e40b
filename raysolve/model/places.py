"""Depots, customers and chargers. Clock times take minutes after midnight or "HH:MM", and hold minutes."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal

from raysolve.model.charging import ChargePower, to_charge_power
from raysolve.model.errors import InputError
from raysolve.model.fields import MAX_MAGNITUDE, Fields, clock_text, to_amounts, to_minutes, to_names, to_text

MAX_WINDOWS = 100
MAX_HEIGHT_M = 20_000.0
PINS = ("first", None, "last")  # in the order in which they come on a route


@dataclass(frozen=True)
class Place:
    """What all places share: an id, a position if known, a height and the latest arrival."""

    id: str
    _: KW_ONLY
    lat: float | None = None
    lon: float | None = None
    x_km: float | None = None
    y_km: float | None = None
    latest: float | None = None
    height_m: float = 0.0

    def _checked(self) -> Fields:
        fields = Fields(self)
        fields.text("id")
        fields.number("lat", -90, 90, optional=True)
        fields.number("lon", -180, 180, optional=True)
        fields.number("x_km", -MAX_MAGNITUDE, optional=True)
        fields.number("y_km", -MAX_MAGNITUDE, optional=True)
        fields.number("height_m", -MAX_HEIGHT_M, MAX_HEIGHT_M)
        fields.number("service_min")
        fields.clock("latest")
        for one, other in (("lat", "lon"), ("lon", "lat"), ("x_km", "y_km"), ("y_km", "x_km")):
            paired = getattr(self, one) is not None or getattr(self, other) is None
            fields.require(paired, f"{one}: is missing, though {other} is given")
        fields.require(
            self.lat is None or self.x_km is None, "x_km: give lat and lon or x_km and y_km, not both"
        )
        return fields


@dataclass(frozen=True, kw_only=True)
class Depot(Place):
    """Where routes start, reload and end. No vehicle arrives after ``latest``.

    ``service_min`` is the time that a reload takes.
    """

    service_min: float = 0.0

    def __post_init__(self) -> None:
        self._checked().finish()


@dataclass(frozen=True, kw_only=True)
class Customer(Place):
    """One delivery, pickup or both. ``notes`` is free text by column name, carried to the driver sheets.

    With a ``source``, its goods are collected at that customer in place of a depot. ``prefers`` is like
    ``needs``, except that a vehicle which lacks any of those skills may serve it at ``preference_cost``.
    """

    demand_kg: float
    service_min: float = 0.0
    earliest: float | None = None
    notes: Mapping[str, str] = field(default_factory=dict, hash=False)
    windows: Sequence[tuple[float, float]] = ()
    setup_min: float = 0.0
    release: float | None = None
    pickup_kg: float = 0.0
    size: Mapping[str, float] = field(default_factory=dict, hash=False)
    pickup_size: Mapping[str, float] = field(default_factory=dict, hash=False)
    needs: Sequence[str] = ()
    priority: float = 1.0
    skip_cost: float | None = None
    source: str | None = None
    pin: Literal["first", "last"] | None = None
    max_late_min: float = 0.0  # its last window may be missed by this much
    late_per_hour: float = 0.0
    prefers: Sequence[str] = ()
    preference_cost: float = 0.0

    def __post_init__(self) -> None:
        fields = self._checked()
        for name in (
            "demand_kg",
            "setup_min",
            "pickup_kg",
            "max_late_min",
            "late_per_hour",
            "preference_cost",
        ):
            fields.number(name)
        fields.number("priority", high=1e9)
        fields.require(self.priority != 0, "priority: must be above 0")
        fields.number("skip_cost", optional=True)
        fields.clock("release")
        fields.convert("size", to_amounts)
        fields.convert("pickup_size", to_amounts)
        fields.convert("needs", to_names)
        fields.convert("prefers", to_names)
        fields.convert("source", to_text, optional=True)
        fields.require(self.source is None or self.source != self.id, "source: must be another customer")
        fields.require(self.pin in PINS, f'pin: must be "first" or "last", not {self.pin!r:.60}')
        fields.convert("windows", _windows)
        fields.convert("notes", _notes)
        fields.window()
        single = self.earliest is not None or self.latest is not None
        fields.require(not (self.windows and single), "windows: give these or earliest and latest, not both")
        fields.finish()

    @property
    def pin_rank(self) -> int:
        """Ranks never fall along a route."""
        return PINS.index(self.pin)

    @property
    def has_soft_window(self) -> bool:
        return self.max_late_min > 0 and (self.latest is not None or bool(self.windows))


@dataclass(frozen=True, kw_only=True)
class Charger(Place):
    """A place to charge, any number of times. ``service_min`` is the time to plug in."""

    kw: ChargePower
    plug: str | None = None
    service_min: float = 0.0
    earliest: float | None = None
    per_kwh: float = 0.0
    notes: Mapping[str, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        fields = self._checked()
        fields.convert("kw", to_charge_power)
        fields.convert("plug", to_text, optional=True)
        fields.number("per_kwh")
        fields.convert("notes", _notes)
        fields.window()
        fields.finish()


def opening_hours(place: Place) -> Sequence[tuple[float | None, float | None]]:
    """A place's windows in order of opening, however they were given. None leaves that side open."""
    if isinstance(place, Customer) and place.windows:
        return place.windows
    bounds = getattr(place, "earliest", None), place.latest
    return [] if bounds == (None, None) else [bounds]


def _notes(notes: Any) -> dict[str, str]:
    if not (
        isinstance(notes, Mapping) and all(isinstance(text, str) for pair in notes.items() for text in pair)
    ):
        raise InputError("must map text to text")
    return dict(notes)


def _windows(values: Any) -> tuple[tuple[float, float], ...]:
    """The windows in minutes, sorted by their opening."""
    if not isinstance(values, list | tuple) or not all(
        isinstance(w, list | tuple) and len(w) == 2 for w in values
    ):
        raise InputError('must be a list of [earliest, latest], such as [["09:00", "12:00"]]')
    if len(values) > MAX_WINDOWS:
        raise InputError(f"has {len(values):,} entries, over the limit of {MAX_WINDOWS}")
    windows = tuple((to_minutes(opens), to_minutes(closes)) for opens, closes in values)
    for opens, closes in windows:
        if closes < opens:
            raise InputError(
                f"a window closes at {clock_text(closes)}, before it opens at {clock_text(opens)}"
            )
    return tuple(sorted(windows))
