"""What the pages' maps show, in pixels. templates/maps.html draws them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from string import ascii_uppercase
from typing import NamedTuple

from raysolve.io.formats.export.journey import Call, Journey, Point, road_credit
from raysolve.io.report.labels import shortened
from raysolve.io.report.pins import Pin, number_labels, place_pins
from raysolve.io.report.plane import Canvas, course, positions, within_reach
from raysolve.model.evaluation import Evaluation
from raysolve.model.instance import Instance
from raysolve.model.places import Charger, Depot

_ROUTE_SIZE = (360, 300)  # as wide as a phone shows it, so that its text keeps its size
_PLAN_SIZE = (720, 560)
_STOPS_ON_A_MAP = 20
_STREET_POINTS = 40_000  # on one map
_STREET_POINTS_IN_ALL = 150_000  # on the route maps of one page
_FEWEST_STREET_POINTS = 1_000  # fewer would show nothing, at the same effort
_NUMBERED_ROUTES = 30
NAMED_DEPOTS = 8
_UNUSED_CHARGERS = 25


@dataclass(frozen=True)
class Backdrop:
    """A frame with its streets as two SVG paths, its depots, and whom to credit."""

    canvas: Canvas
    major: str
    minor: str
    credit: str
    depots: list[tuple[Depot, Point]]


class Trace(NamedTuple):
    """A route as two SVG paths: all of it, and the part between its first visit and its last."""

    whole: str
    inner: str


@dataclass(frozen=True)
class RouteMap:
    """A route, or the stretch of it from stop ``first`` to ``last``. Charging stops are among ``charges``."""

    backdrop: Backdrop
    trace: Trace
    first: int
    last: int
    dots: list[Point]
    pins: list[Pin]
    charges: set[str]


class KeyEntry(NamedTuple):
    letter: str
    route: int
    call: Call


@dataclass(frozen=True)
class PlanMap:
    """Not drawn are the unused ``hidden_chargers``, and customers on no route that lie ``far_off``."""

    backdrop: Backdrop
    traces: list[Trace]
    pins: dict[int, Pin]
    labels: list[Pin]
    letters: list[Pin]
    key: list[KeyEntry]
    unused_chargers: list[tuple[Charger, Point]]
    hidden_chargers: int
    far_off: int


def street_budget(routes: Sequence[Journey]) -> int:
    """The points of streets that each route map may have, on a page that shows all these routes."""
    maps = sum(1 + len(journey.calls) // _STOPS_ON_A_MAP for journey in routes)
    return min(_STREET_POINTS_IN_ALL // max(maps, 1), _STREET_POINTS // 2)


def route_maps(instance: Instance, journey: Journey, budget: int) -> list[RouteMap]:
    """The whole route and, if its numbers would crowd that map, stretches of it at a larger scale."""
    stops = [call for call in _numbered(journey.visits) if positions([call.place], instance.depot)]
    if not stops:
        return []
    if len(stops) <= _STOPS_ON_A_MAP:
        whole = _route_map(instance, journey, journey.calls, stops, budget)
        if sum(pin.moved for pin in whole.pins) <= max(len(stops) // 3, 2):
            return [whole]
    count = math.ceil(len(stops) / _STOPS_ON_A_MAP)
    stretches = [stops[a:b] for a, b in pairwise(k * len(stops) // count for k in range(count + 1))]
    landmarks = [stretch[0] for stretch in stretches[:: math.ceil(count / _STOPS_ON_A_MAP)]]
    maps = [_route_map(instance, journey, journey.calls, landmarks, budget)]
    for stretch in stretches:
        calls = journey.calls[stretch[0].order : stretch[-1].order + 1]
        maps.append(_route_map(instance, journey, calls, stretch, budget))
    return maps


def plan_map(instance: Instance, evaluation: Evaluation, routes: Sequence[Journey]) -> PlanMap | None:
    """None without positions. Chargers that nobody uses do not widen the map."""
    depot = instance.depot
    if not positions(instance.customers, depot):
        return None
    points = positions(instance.depots, depot)
    points += [point for journey in routes for point in course(journey.calls, journey.shapes, depot)]
    left_out = [c for c in instance.customers if c.id in evaluation.unserved or c.id in evaluation.skipped]
    canvas = Canvas(depot, points + within_reach(positions(left_out, depot), points, depot), *_PLAN_SIZE)
    far_off = len(positions((customer for customer in left_out if not canvas.at(customer)), depot))
    backdrop = _backdrop(instance, canvas, _STREET_POINTS, any(journey.shapes for journey in routes))
    key = charge_key(routes)
    used = {call.charger.id for journey in routes for call in journey.visits if call.charger}
    unused = [(c, at) for c in instance.chargers if c.id not in used and (at := canvas.at(c))]
    shown = unused if len(unused) <= _UNUSED_CHARGERS else []
    letters, numbers, names = _plan_pins(backdrop, routes, key)
    return PlanMap(
        backdrop=backdrop,
        traces=[_trace(canvas, journey, journey.calls, journey.visits) for journey in routes],
        pins={int(pin.text): pin for pin in numbers},
        labels=names,
        letters=letters,
        key=key,
        unused_chargers=shown,
        hidden_chargers=len(instance.chargers) - len(used) - len(shown),
        far_off=far_off,
    )


def charge_key(routes: Sequence[Journey]) -> list[KeyEntry]:
    """A letter for each charging stop of the plan; none if the letters would run out."""
    stops = [(each.number, call) for each in routes for call in each.visits if call.charger]
    lettered = [KeyEntry(letter, *stop) for letter, stop in zip(ascii_uppercase, stops, strict=False)]
    return lettered if len(lettered) == len(stops) else []


def _plan_pins(backdrop: Backdrop, routes: Sequence[Journey], key: Sequence[KeyEntry]) -> Iterator[list[Pin]]:
    """The letters of charging stops, each route's number halfway along it, and the names of depots."""
    canvas, numbers = backdrop.canvas, []
    letters = [(entry.letter, at) for entry in key if (at := canvas.at(entry.call.place))]
    for journey in routes if len(routes) <= _NUMBERED_ROUTES else ():
        if spots := [at for call in journey.visits if call.customer and (at := canvas.at(call.place))]:
            numbers.append((str(journey.number), spots[len(spots) // 2]))
    names = [(shortened(depot.id, 18), at) for depot, at in backdrop.depots]
    taken = [at for _, at in backdrop.depots]
    for labels in (letters, numbers, names if 1 < len(names) <= NAMED_DEPOTS else []):
        pins = place_pins(labels, (canvas.width, canvas.height), taken)
        taken += [pin.centre for pin in pins]
        yield pins


def _route_map(
    instance: Instance, journey: Journey, calls: Sequence[Call], pinned: Sequence[Call], budget: int
) -> RouteMap:
    """A map that holds ``calls``. A stretch also shows the legs that lead into it and out of it."""
    canvas = Canvas(instance.depot, course(calls, journey.shapes, instance.depot), *_ROUTE_SIZE)
    backdrop = _backdrop(instance, canvas, budget, bool(journey.shapes))
    visits = [call for call in calls if call.stop.kind not in ("start", "end")]
    before, after = journey.calls[: calls[0].order], _numbered(journey.calls[calls[-1].order + 1 :])
    around = [*before[-1:], *calls, *after[:1]]
    labels = number_labels((call.order, at) for call in pinned if (at := canvas.at(call.place)))
    pins = place_pins(labels, (canvas.width, canvas.height), [at for _, at in backdrop.depots])
    dots = list(dict.fromkeys(at for call in visits if (at := canvas.at(call.place))))
    charges = {str(call.order) for call in pinned if call.charger}
    trace = _trace(canvas, journey, around, visits)
    return RouteMap(backdrop, trace, visits[0].order, visits[-1].order, dots, pins, charges)


def _numbered(calls: Sequence[Call]) -> list[Call]:
    return [call for call in calls if call.stop.kind != "break"]


def _trace(canvas: Canvas, journey: Journey, whole: Sequence[Call], inner: Sequence[Call]) -> Trace:
    return Trace(*(canvas.path([course(calls, journey.shapes, canvas.depot)]) for calls in (whole, inner)))


def _backdrop(instance: Instance, canvas: Canvas, budget: int, on_roads: bool) -> Backdrop:
    streets = []
    if instance.road_source is not None and budget >= _FEWEST_STREET_POINTS:
        from raysolve.io.roads.drawing import streets_behind

        streets = streets_behind(instance, canvas.box, max_points=budget)
    major, minor = (canvas.path(s.points for s in streets if s.major == wanted) for wanted in (True, False))
    depots = [(depot, at) for depot in instance.depots if (at := canvas.at(depot))]
    return Backdrop(canvas, major, minor, road_credit() if on_roads or streets else "", depots)
