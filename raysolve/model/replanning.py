"""The record that a replanned day keeps beside its instance.

Replanning writes events into the instance with the model's own keys: a delay becomes a break, and a limit
that cannot be kept is widened. This record remembers what really happened, so that the outputs can say so.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from raysolve.model.fields import Fields, clock_text, to_minutes, to_tuple_of
from raysolve.model.vehicle import Break

if TYPE_CHECKING:
    from raysolve.model.evaluation import DrivenRoute, Evaluation

# The plug of a made-up charger that raises the charge to a driver's reading. The search never uses it.
READING_PLUG = "battery reading"
# The headers of the notes that replanning adds to an order.
REMARKS = "late", "cancelled", "stays on board", "handed over"
LATE, CANCELLED, STAYS_ON_BOARD, HANDED_OVER = REMARKS
SETBACKS = ("window", "end", "break", "max_km", "max_driving_min", "reserve", "stranded", "lost")
MOST_ENTRIES = 1_000_000
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Setback:
    """A limit that a route could not keep, or the loss of its vehicle.

    ``limit`` is the value before replanning widened it; for ``reserve`` it is the kWh that were lacking.
    ``place`` is the id of the place whose window was missed. A vehicle is ``lost`` if the planner said so,
    and ``stranded`` if its battery cannot take it to a depot or a charger.
    """

    route: int
    kind: str
    limit: float = 0.0
    place: str | None = None

    def __post_init__(self) -> None:
        fields = Fields(self)
        fields.whole("route", 1)
        fields.require(self.kind in SETBACKS, f"kind: must be one of {', '.join(SETBACKS)}")
        fields.number("limit")
        fields.require(self.place is None or isinstance(self.place, str), "place: must be text")
        fields.finish()


@dataclass(frozen=True)
class Wait:
    """Marks one of a vehicle's breaks as a delay, or as standing at a depot, rather than a rest."""

    earliest: float
    duration_min: float

    def __post_init__(self) -> None:
        fields = Fields(self)
        fields.number("earliest")
        fields.number("duration_min")
        fields.finish()

    def marks(self, pause: Break) -> bool:
        return (pause.earliest, pause.duration_min) == (self.earliest, self.duration_min)


class Missed(NamedTuple):
    """A promise that a route breaks, as a sentence for the planner."""

    route: int
    text: str


@dataclass(frozen=True)
class Replanning:
    """When a day was last replanned, and the setbacks and waits of all its replannings."""

    at_min: float
    setbacks: Sequence[Setback] = ()
    waits: Sequence[Wait] = ()

    def __post_init__(self) -> None:
        fields = Fields(self)
        fields.convert("at_min", to_minutes)
        fields.convert("setbacks", lambda items: to_tuple_of(items, Setback, 0, MOST_ENTRIES))
        fields.convert("waits", lambda items: to_tuple_of(items, Wait, 0, MOST_ENTRIES))
        fields.finish()

    @property
    def lost(self) -> set[int]:
        return {setback.route for setback in self.setbacks if setback.kind in ("lost", "stranded")}

    def missed(self, plan: "Evaluation") -> list[Missed]:
        """The promises that this plan still breaks. A late order is followed to the route that has it now."""
        routes = dict(zip(plan.numbers, plan.routes, strict=True))
        route_of = {name: number for number, route in routes.items() for name in route.customers}
        found: dict[object, Missed] = {}
        for setback in self.setbacks:
            number = route_of.get(setback.place or "", setback.route)
            about = setback if setback.kind == "reserve" else (number, setback.kind, setback.place)
            for text in _told(setback, routes[number]) if number in routes else ():
                found.setdefault(about, Missed(number, f"Route {number} {text}."))
        return list(found.values())


def _told(setback: Setback, route: "DrivenRoute") -> Iterator[str]:
    """The setback in words, unless the route has since made up for it."""
    limit, due = setback.limit, clock_text(round(setback.limit))
    if setback.kind == "stranded":
        yield "cannot reach its depot or a charger, and is taken as lost"
    elif setback.kind == "reserve":
        needs = f"needs {limit:.1f} kWh of its reserve to reach a depot or a charger"
        yield f"{needs}; the plan shows that much more charge than it has"
    elif setback.kind == "break" and route.return_min > limit:
        yield f"cannot begin its break by {due}"
    elif setback.kind == "max_km" and route.distance_km > limit + _ROUNDING:
        yield f"drives {route.distance_km:.1f} km, over its max_km of {limit:g}"
    elif setback.kind == "max_driving_min" and route.driving_min > limit + _ROUNDING:
        minutes = math.ceil(route.driving_min - _ROUNDING)
        yield f"drives for {minutes} min, over its max_driving_min of {limit:g}"
    elif setback.kind in ("window", "end"):
        stops = (stop for stop in route.stops if stop.kind != "break")
        arrivals = (stop.arrival_min for stop in stops if setback.place in (stop.id, stop.charger))
        time = route.return_min if setback.kind == "end" else max(arrivals, default=0.0)
        if time > limit + _ROUNDING:
            when = f"at {clock_text(round(time))}, {math.ceil(time - limit - 0.5) or 1} min after {due}"
            yield f"ends {when}" if setback.kind == "end" else f"reaches {setback.place!r} {when}"
