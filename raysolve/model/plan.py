"""A plan: who drives where, and when. It says nothing of whether it can be driven."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Any, Literal, get_args

from raysolve.model.errors import InputError, require_kind, suggest
from raysolve.model.fields import Fields, to_text, to_tuple_of

LoadMode = Literal["real-time", "none", "initial"]
LOAD_MODES: tuple[LoadMode, ...] = get_args(LoadMode)
VisitKind = Literal["customer", "reload", "charge", "break"]
VISIT_KINDS: tuple[VisitKind, ...] = get_args(VisitKind)


def to_load_mode(name: Any) -> LoadMode:
    if name not in LOAD_MODES:
        raise InputError(f"unknown load mode {name!r}: {suggest(str(name), LOAD_MODES)}")
    return name


@dataclass(frozen=True)
class Visit:
    """A stop at the customer, depot (``reload``) or charger with this id, or a break where the vehicle is.

    A reload that names a ``charger`` charges ``kwh`` there while the goods are loaded.
    ``break_index`` points into the vehicle's ``breaks``: for a break, or for one that is spent charging.
    """

    kind: VisitKind
    id: str | None = None
    kwh: float = 0.0
    break_index: int | None = None
    charger: str | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        fields, resting = Fields(self), self.kind == "break"
        fields.require(self.kind in VISIT_KINDS, f"kind: must be one of {', '.join(VISIT_KINDS)}")
        fields.convert("id", to_text, optional=resting)
        fields.number("kwh")
        fields.whole("break_index", optional=not resting)
        fields.convert("charger", to_text, optional=True)
        fields.require(self.kind == "reload" or self.charger is None, "charger: belongs to a reload")
        charges = self.kind == "charge" or self.charger is not None
        fields.require(charges or not self.kwh, "kwh: belongs to a charge")
        fields.require(
            charges or resting or self.break_index is None,
            "break: is a visit of its own, or part of a charge",
        )
        fields.finish()

    @property
    def charges_at(self) -> str | None:
        """The id of the charger that this visit uses, whether it is a charge or a reload."""
        return self.id if self.kind == "charge" else self.charger


@dataclass(frozen=True)
class Route:
    """One vehicle's customer ids in order. ``depart_min=None`` is the earliest that it may leave.

    ``visits`` is the whole order if there are reloads, charges or breaks too, and otherwise empty.
    ``number`` is what the route is called, from 1, if not by its position in the plan.
    """

    vehicle: str
    customers: Sequence[str]
    depart_min: float | None = None
    visits: Sequence[Visit] = ()
    number: int | None = field(default=None, kw_only=True, compare=False)

    def __post_init__(self) -> None:
        fields = Fields(self)
        fields.text("vehicle")
        fields.convert("customers", _ids)
        fields.clock("depart_min")
        fields.whole("number", 1, optional=True)
        fields.convert("visits", lambda visits: to_tuple_of(visits, Visit, 0, 1_000_000))
        fields.finish()
        listed = tuple(visit.id for visit in self.visits if visit.kind == "customer")
        fields.require(not self.visits or listed == self.customers, "visits: differ from customers")
        fields.finish()
        if len(listed) == len(self.visits):
            fields.set("visits", ())

    @classmethod
    def through(cls, vehicle: str, visits: Sequence[Visit], depart_min: float | None = None) -> "Route":
        """The route that makes these visits."""
        return cls(
            vehicle, [str(visit.id) for visit in visits if visit.kind == "customer"], depart_min, visits
        )

    @property
    def all_visits(self) -> Sequence[Visit]:
        return self.visits or [Visit("customer", name) for name in self.customers]


@dataclass(frozen=True)
class Plan:
    """The routes of a fleet. Customers on none of them are unserved."""

    routes: Sequence[Route] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "routes", tuple(self.routes))
        for route in self.routes:
            require_kind("routes", route, Route)
        given = Counter(route.number for route in self.routes if route.number is not None)
        if repeated := [number for number, times in given.items() if times > 1]:
            raise InputError(f"routes: number {repeated[0]}: appears {given[repeated[0]]} times")

    @property
    def numbers(self) -> list[int]:
        """What each route is called: its own number, or else its position.

        A route whose position is another route's own number gets a new number, above all others.
        """
        taken = {route.number for route in self.routes if route.number is not None}
        spare = count(max(taken | {len(self.routes)}) + 1)
        return [
            route.number or (next(spare) if position in taken else position)
            for position, route in enumerate(self.routes, 1)
        ]


def _ids(values: Any) -> tuple[str, ...]:
    if isinstance(values, str | dict) or not isinstance(values, Iterable):
        raise InputError("must be a list of customer ids")
    return tuple(to_text(value) for value in values)
