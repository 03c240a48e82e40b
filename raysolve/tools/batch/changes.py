"""A new plan beside the one it replaces: the same route numbers, and what changed for each driver."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from raysolve.model.fields import clock_text
from raysolve.model.instance import Instance
from raysolve.model.plan import Plan, Route, Visit

_NAMES_SHOWN = 12


class RouteChange(NamedTuple):
    """How one route differs. ``gained`` and ``lost`` map each id to its other route, or to None."""

    number: int
    before: Route | None
    after: Route | None
    gained: dict[str, int | None]
    lost: dict[str, int | None]
    reordered: bool  # the stops that it keeps are in another order
    ends_min: tuple[float, float] | None = None  # before and after, where both were driven

    def __str__(self) -> str:
        return f"Route {self.number}: {'; '.join(self.phrases()) or 'unchanged'}."

    def phrases(self) -> Iterator[str]:
        """Each difference in words. There are none if the route is unchanged."""
        before, after = self.before, self.after
        if after is None:
            yield "is no longer driven"
        elif before is None:
            yield f"is new ({after.vehicle}), leaving at {clock_text(round(after.depart_min or 0))}"
        yield from _moves("gains", "from", self.gained)
        yield from _moves("loses", "to", self.lost)
        if self.reordered:
            yield "takes its stops in another order"
        if before and after:
            if not after.vehicle.startswith(before.vehicle):
                yield f"is driven by {after.vehicle} instead of {before.vehicle}"
            if None not in (times := (before.depart_min, after.depart_min)):
                old, new = (clock_text(round(time or 0)) for time in times)
                if old != new:
                    yield f"leaves at {new} instead of {old}"
            if _other_stops(before) != (now := _other_stops(after)):
                stops = (f"{stop} {n} times" if n > 1 else stop for stop, n in Counter(now).items())
                yield f"now {', '.join(stops)}" if now else "no longer reloads or charges"
        if self.ends_min and abs(self.ends_min[1] - self.ends_min[0]) >= 1:
            old, new = (clock_text(round(time)) for time in self.ends_min)
            yield f"ends at {new} instead of {old}"


def numbered(plan: Plan) -> dict[int, Route]:
    return dict(zip(plan.numbers, plan.routes, strict=True))


def with_visits(route: Route, visits: Sequence[Visit]) -> Route:
    return replace(Route.through(route.vehicle, visits, route.depart_min), number=route.number)


def keep_numbers(instance: Instance, routes: Sequence[Route], old: Plan, taken: Collection[int] = ()) -> Plan:
    """Give each route the number of the old route with which it shares most stops, and sort by number.

    A vehicle that is the only one of its type keeps its number whatever it carries. No route gets a number
    that is in ``taken``.
    """
    before = {number: route for number, route in numbered(old).items() if number not in taken}
    single = {vehicle.name for vehicle in instance.fleet if vehicle.count == 1}
    owners = {route.vehicle: number for number, route in before.items() if route.vehicle in single}
    numbers = {k: owners[route.vehicle] for k, route in enumerate(routes) if route.vehicle in owners}
    used, route_of = {*taken, *owners.values()}, _route_of(before)
    shared = Counter((k, route_of.get(name)) for k, route in enumerate(routes) for name in route.customers)
    for (k, number), _ in shared.most_common():
        if number is not None and k not in numbers and number not in used:
            numbers[k] = number
            used.add(number)
    spare = (number for number in count(1) if number not in used)
    renumbered = [replace(route, number=numbers.get(k) or next(spare)) for k, route in enumerate(routes)]
    return Plan(sorted(renumbered, key=lambda route: route.number or 0))


def route_changes(old: Plan, new: Plan) -> list[RouteChange]:
    """One for each route of either plan."""
    before, after = numbered(old), numbered(new)
    was_on, is_on = _route_of(before), _route_of(after)
    changes = []
    for number in sorted(before.keys() | after.keys()):
        had, has = (plan[number].customers if number in plan else () for plan in (before, after))
        gained = {name: was_on.get(name) for name in has if was_on.get(name) != number}
        lost = {name: is_on.get(name) for name in had if is_on.get(name) != number}
        reordered = [name for name in had if name not in lost] != [name for name in has if name not in gained]
        changes.append(RouteChange(number, before.get(number), after.get(number), gained, lost, reordered))
    return changes


def tally(changes: Sequence[RouteChange]) -> str:
    """All the changes in one sentence."""
    origins = [origin for change in changes for origin in change.gained.values()]
    counts = {
        "moved to another route": sum(origin is not None for origin in origins),
        "added": origins.count(None),
        "taken off": sum(target is None for change in changes for target in change.lost.values()),
    }
    stops = ", ".join(f"{n:,} stop{'s' * (n != 1)} {what}" for what, n in counts.items() if n)
    return f"{stops or 'every stop is on the same route'}."


def listed(names: Collection[str]) -> str:
    """The first few names in quotes, and how many more there are."""
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return ", ".join(map(repr, list(names)[:_NAMES_SHOWN])) + more


def _route_of(routes: dict[int, Route]) -> dict[str, int]:
    return {name: number for number, route in routes.items() for name in route.customers}


def _moves(verb: str, preposition: str, others: dict[str, int | None]) -> Iterator[str]:
    for other in dict.fromkeys(others.values()):
        names = listed([name for name, number in others.items() if number == other])
        yield f"{verb} {names}" + (f" {preposition} route {other}" if other else "")


def _other_stops(route: Route) -> list[str]:
    reloads = [f"reloads at {visit.id!r}" for visit in route.visits if visit.kind == "reload"]
    return reloads + [f"charges at {visit.charges_at!r}" for visit in route.visits if visit.charges_at]
