"""The depot and the customers. Clock times take minutes after midnight or "HH:MM", and hold minutes."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field

from raysolve.model.fields import MAX_MAGNITUDE, Fields, clock_text


@dataclass(frozen=True)
class Place:
    """What the depot and a customer share: an id, a position if known, and the latest arrival."""

    id: str
    _: KW_ONLY
    lat: float | None = None
    lon: float | None = None
    x_km: float | None = None
    y_km: float | None = None
    latest: float | None = None

    def _checked(self) -> Fields:
        fields = Fields(self)
        fields.text("id")
        fields.number("lat", -90, 90, optional=True)
        fields.number("lon", -180, 180, optional=True)
        fields.number("x_km", -MAX_MAGNITUDE, optional=True)
        fields.number("y_km", -MAX_MAGNITUDE, optional=True)
        fields.clock("latest")
        for one, other in (("lat", "lon"), ("lon", "lat"), ("x_km", "y_km"), ("y_km", "x_km")):
            paired = getattr(self, one) is not None or getattr(self, other) is None
            fields.require(paired, f"{one}: is missing, though {other} is given")
        fields.require(
            self.lat is None or self.x_km is None, "x_km: give lat and lon or x_km and y_km, not both"
        )
        return fields


@dataclass(frozen=True)
class Depot(Place):
    """Where every route starts and ends. ``latest`` bounds the return."""

    def __post_init__(self) -> None:
        self._checked().finish()


@dataclass(frozen=True, kw_only=True)
class Customer(Place):
    """One delivery. ``notes`` is free text by column name, carried through to the driver sheets."""

    demand_kg: float
    service_min: float = 0.0
    earliest: float | None = None
    notes: Mapping[str, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        fields = self._checked()
        fields.number("demand_kg")
        fields.number("service_min")
        fields.clock("earliest")
        clocks = not any(problem.startswith(("earliest", "latest")) for problem in fields.problems)
        texts = isinstance(self.notes, Mapping) and all(
            isinstance(text, str) for pair in self.notes.items() for text in pair
        )
        fields.require(texts, "notes: must map text to text")
        if clocks and self.earliest is not None and self.latest is not None and self.latest < self.earliest:
            opens, closes = clock_text(self.earliest), clock_text(self.latest)
            fields.problems.append(f"latest: the window closes at {closes}, before it opens at {opens}")
        fields.finish()
        fields.set("notes", dict(self.notes))
