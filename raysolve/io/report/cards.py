"""What a driver is told of each stop, in words. The driver's page and the report's sheets both show it."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from urllib.parse import quote

from raysolve.evaluation.concessions import usual_names
from raysolve.evaluation.rules.hours import release_min
from raysolve.io.formats.export.contacts import Contact, find_contact
from raysolve.io.formats.export.journey import Call, Journey
from raysolve.io.report.labels import Units, figure
from raysolve.model.charging import steps_of
from raysolve.model.evaluation import Stop
from raysolve.model.instance import Instance
from raysolve.model.places import Charger, Customer, Place
from raysolve.model.replanning import READING_PLUG, Replanning

_LEADS = {"start": "Start at", "reload": "Reload at", "charge": "Charge at", "end": "End at"}
_PLACELESS = {"break": "Break", "wait": "Standing", "reading": "Battery reading"}


@dataclass(frozen=True)
class Card:
    """``tasks`` pairs a verb with its object: ("Deliver", "20 kg"). ``tags`` are short remarks.

    On a replanned day a stop may be ``done``, and its ``role`` "wait" or "reading" instead of its kind.
    """

    order: int
    place: Place
    stop: Stop
    charger: Charger | None
    target: Customer | None
    contact: Contact
    window: str
    tasks: list[tuple[str, str]]
    tags: list[str]
    role: str
    done: bool

    @property
    def title(self) -> str:
        """The stop by its id."""
        if self.role in _PLACELESS:
            return _PLACELESS[self.role]
        return f"{_LEADS[self.stop.kind]} {self.place.id}" if self.stop.kind in _LEADS else self.place.id

    @property
    def destination(self) -> str:
        """For a navigation link: the position that was planned on, or else the address."""
        if self.role in _PLACELESS:
            return ""
        if self.place.lat is None:
            return quote(self.contact.address, safe="", errors="replace")
        return f"{self.place.lat:.6f},{self.place.lon:.6f}"


def usual_priority(instance: Instance) -> float:
    """The priority that most customers have, which no card need mention."""
    counts = Counter(c.priority for c in instance.customers if c.id not in instance.targets)
    return max(counts, key=lambda priority: (counts[priority], priority == 1), default=1.0)


def cards(journey: Journey, units: Units, usual: float, replanning: Replanning | None) -> list[Card]:
    trips: dict[int, list[Customer]] = {}
    for call in journey.calls:
        if call.customer:
            trips.setdefault(call.stop.trip, []).append(call.customer)
    orders = {call.stop.id: call.order for call in journey.calls if call.customer}
    now = replanning.at_min if replanning else -math.inf
    roles = [_role(call, journey, replanning) for call in journey.calls]
    return [
        Card(
            *call,
            contact=find_contact(call.notes),
            window="" if role in ("start", *_PLACELESS) else units.window(call.place),
            tasks=[task for task in _tasks(call, role, trips, orders, units) if task[1]],
            tags=[] if role == "reading" else _tags(call, trips.get(call.stop.trip, []), units, usual),
            role=role,
            done=call.stop.departure_min < now,
        )
        for call, role in zip(journey.calls, roles, strict=True)
    ]


def _role(call: Call, journey: Journey, replanning: Replanning | None) -> str:
    stop = call.stop
    if call.charger and call.charger.plug == READING_PLUG:
        return "reading"
    if replanning and stop.kind == "break" and stop.break_index is not None:
        pause = journey.vehicle.breaks[stop.break_index]
        return "wait" if any(wait.marks(pause) for wait in replanning.waits) else "break"
    return stop.kind


def _tasks(
    call: Call, role: str, trips: dict[int, list[Customer]], orders: dict[str, int], units: Units
) -> Iterable[tuple[str, str]]:
    stop = call.stop
    if customer := call.customer:
        if customer.source:
            yield f"From {_other_end(customer.source, orders)}, deliver", units.shipment(customer)
        yield "Deliver", _delivered([customer], units)
        if call.target:
            yield f"For {_other_end(call.target.id, orders)}, collect", units.shipment(call.target)
        yield "Collect", _collected([customer], units)
    if stop.kind in ("reload", "end"):
        yield "Unload", _collected(trips.get(stop.trip - (stop.kind == "reload"), []), units)
    if stop.kind in ("start", "reload"):
        yield "Load", _delivered(trips.get(stop.trip, []), units)
    if stop.kind == "charge":
        yield "Corrected by" if role == "reading" else "Charge", units.charge(stop)
    elif call.charger:
        yield f"Meanwhile, at {call.charger.id}, charge", units.charge(stop)
    if stop.break_start_min is not None:
        span = units.span(stop.break_start_min, stop.break_start_min + stop.break_min)
        yield "Delay or wait of" if role == "wait" else "Rest", f"{units.duration(stop.break_min)}, {span}"


def _tags(call: Call, trip: Sequence[Customer], units: Units, usual: float) -> list[str]:
    if customer := call.customer:
        priority = [f"priority {figure(customer.priority)}"] * (
            customer.priority != usual and not call.target
        )
        pin = [f"pinned {customer.pin}"] * bool(customer.pin)
        unmet = [f"usually {', '.join(usual_names(call.stop))}"] * bool(call.stop.unmet)
        return [*pin, *priority, *(f"needs {need}" for need in customer.needs), *unmet]
    stop, tags = call.stop, []
    if charger := call.charger:
        tags += [f"{figure(max(kw for _, kw in steps_of(charger.kw)), 1)} kW"] if units.energy else []
        tags += [charger.plug] if charger.plug else []
        if stop.kind == "reload" and charger.earliest and charger.earliest > stop.arrival_min:
            tags.append(f"charger opens at {units.time(charger.earliest)}")
    if stop.kind in ("start", "reload") and (ready := release_min(trip)):
        tags.append(f"goods ready at {units.time(ready)}")
    return tags


def _other_end(name: str, orders: dict[str, int]) -> str:
    """A shipment's other stop, with its number on this route."""
    return f"{name} (stop {orders[name]})" if name in orders else name


def _delivered(customers: Sequence[Customer], units: Units) -> str:
    """What comes from the depot for these customers."""
    customers = [customer for customer in customers if customer.source is None]
    sizes = sum((Counter(customer.size) for customer in customers), Counter[str]())
    return units.goods(sum(customer.demand_kg for customer in customers), sizes)


def _collected(customers: Sequence[Customer], units: Units) -> str:
    sizes = sum((Counter(customer.pickup_size) for customer in customers), Counter[str]())
    return units.goods(sum(customer.pickup_kg for customer in customers), sizes)
