"""What the pages' maps show, in pixels. templates/maps.html draws them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise
from string import ascii_uppercase
from typing import NamedTuple

from raysolve.io.formats.export.journey import Call, Journey, Point, road_credit
from raysolve.io.report.labels import shortened
from raysolve.io.report.projection import Canvas, course, positions, within_reach
from raysolve.model.evaluation import Evaluation
from raysolve.model.instance import Instance
from raysolve.model.places import Charger, Depot

_ROUTE_SIZE = (360, 300)  # as wide as a phone shows it, so that its text keeps its size
_PLAN_SIZE = (720, 560)
_STOPS_ON_A_MAP = 20  # a longer route is also shown in stretches
_STREET_POINTS = 40_000  # on one map
_STREET_POINTS_IN_ALL = 150_000  # on the route maps of one page
_FEWEST_STREET_POINTS = 1_000  # a map whose share is smaller gets no streets
_NUMBERED_ROUTES = 30  # a plan with more has no route numbers on its map
NAMED_DEPOTS = 8  # with more, the map names none
_UNUSED_CHARGERS = 25  # with more, the map draws none
PIN_HEIGHT = 17  # pixels, for text of 11
_CHARACTER_WIDTH = 7.2  # pixels
_PIN_GAP = 1.0  # pixels between two pins
_RING_STEP = 9  # pixels between the spots that are tried for a pin that must move aside


class Pin(NamedTuple):
    """A label centred on ``x``, ``y``. ``anchor`` is the place that it marks."""

    text: str
    x: float
    y: float
    width: float
    anchor: Point

    @property
    def centre(self) -> Point:
        return self.x, self.y

    @property
    def moved(self) -> bool:
        return self.centre != self.anchor

    def covers(self, x: float, y: float, width: float) -> bool:
        return (
            abs(x - self.x) < (width + self.width) / 2 + _PIN_GAP and abs(y - self.y) < PIN_HEIGHT + _PIN_GAP
        )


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
    """A route, or the stretch of it from stop ``first`` to stop ``last``.

    ``charges`` holds the texts of those pins that mark a charge.
    """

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
    """All routes on one map, with a count of what it leaves out.

    ``hidden_chargers`` counts the unused chargers that are not drawn, and ``far_off`` the customers on no
    route that lie beyond its edges.
    """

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
    labels = _number_labels((call.order, at) for call in pinned if (at := canvas.at(call.place)))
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


def _number_labels(stops: Iterable[tuple[int, Point]]) -> list[tuple[str, Point]]:
    """Stops that follow each other at one spot share a label: 4-6."""
    labels = []
    for point, group in groupby(stops, key=lambda stop: stop[1]):
        first, *rest = (number for number, _ in group)
        labels.append((f"{first}-{rest[-1]}" if rest else str(first), point))
    return labels


def place_pins(
    labels: Sequence[tuple[str, Point]], size: tuple[float, float], keep_clear: Iterable[Point] = ()
) -> list[Pin]:
    """A pin for each label, moved aside if it would cover another. A label that finds no room gets none."""
    taken = [Pin("", *point, PIN_HEIGHT, point) for point in keep_clear]
    pins: dict[int, Pin] = {}
    for reach in (0.0, math.hypot(*size)):  # first the pins that need not move, then the rest
        for k, (text, anchor) in enumerate(labels):
            if k not in pins and (pin := _nearest_free(text, anchor, reach, size, taken)):
                pins[k] = pin
                taken.append(pin)
    return [pins[k] for k in sorted(pins)]


def _nearest_free(
    text: str, anchor: Point, reach: float, size: tuple[float, float], taken: list[Pin]
) -> Pin | None:
    width = round(max(PIN_HEIGHT, _CHARACTER_WIDTH * len(text) + 5), 1)
    for x, y in _rings(anchor, reach):
        inside = width / 2 <= x <= size[0] - width / 2 and PIN_HEIGHT / 2 <= y <= size[1] - PIN_HEIGHT / 2
        if inside and not any(pin.covers(x, y, width) for pin in taken):
            return Pin(text, x, y, width, anchor)
    return None


def _rings(centre: Point, reach: float) -> Iterator[Point]:
    yield centre
    for radius in range(2 * _RING_STEP, int(reach), _RING_STEP):
        spots = round(math.tau * radius / _RING_STEP)
        for angle in (math.tau * k / spots for k in range(spots)):
            yield (
                round(centre[0] + radius * math.cos(angle), 1),
                round(centre[1] - radius * math.sin(angle), 1),
            )
