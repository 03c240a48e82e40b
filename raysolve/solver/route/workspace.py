"""The arrays that pricing a route writes to, allocated once for each search."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.records import Records, record, rows
from raysolve.solver.route.progress import Walk
from raysolve.solver.route.rules import Rules

QUICK, CAREFUL, EXHAUSTIVE = range(3)  # how widely charges and breaks are looked for
LABELS = 4000
CHOICES = 6  # chargers kept for an arc
_EVENTS = 60_000
_ARCS = 2**17  # whose chargers are remembered


@record
class Event:
    """A charge, a break, or both, on the way to the stop at ``position``."""

    parent: int  # the event before
    position: int
    place: int  # the charger, or NONE
    pause: int  # the break's number in the vehicle's own list, or NONE
    level: float  # J on leaving. Among labels, that of the charge before, as this one's is still open
    tight: int  # that level is no more than the way to the next charger needs
    joules: float  # charged


@record
class Counts:
    effort: int
    thin: int  # only the likeliest chargers are tried, and no second one where one will do
    bother: float  # what a charge must save to be worth the stop
    labels: int
    events: int
    planned: int  # rows of ``itinerary``
    steps: int  # a measure of work


class Workspace(NamedTuple):
    counts: Records
    walks: Records  # the route as last driven, and a spare
    labels: Records  # Walks
    events: Records
    itinerary: Records  # the Events of the route as last driven, in order
    seconds: NDArray[np.float64]  # by position: the direct leg to it
    ahead: NDArray[np.float64]  # by position: the joules needed from the stop before it to the end
    arc_keys: NDArray[np.int64]
    arc_chargers: NDArray[np.int32]


def workspace(rules: Rules, longest: int, effort: int) -> Workspace:
    arcs, events = _ARCS if rules.charges else 1, _EVENTS if rules.pauses else 1
    return Workspace(
        counts=rows(Counts, 1, effort=effort),
        walks=rows(Walk, 2),
        labels=rows(Walk, LABELS if rules.pauses else 1),
        events=rows(Event, events),
        itinerary=rows(Event, events),
        seconds=np.zeros(longest + 3),
        ahead=np.zeros(longest + 3),
        arc_keys=np.zeros(arcs, np.int64),
        arc_chargers=np.zeros((arcs, CHOICES), np.int32),
    )
