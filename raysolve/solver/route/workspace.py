"""The arrays that driving a route writes to, allocated once for each search."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.records import Bits16, Float32, Int16, Records, as_record, record, rows
from raysolve.physics.curves import NO_PLUG
from raysolve.solver.params import LabellingParams
from raysolve.solver.route.rules import Rules
from raysolve.solver.route.walk import Walk, starting_walks

# How widely charges and breaks are looked for. A search is QUICK, and its final plan is EXHAUSTIVE.
QUICK, CAREFUL, EXHAUSTIVE = range(3)
CHARGERS_PER_ARC = 6
_LABELS = 4000  # the most at one time
_HALTS = 60_000  # among all labels of one route
_ARCS = 2**16  # arcs whose chargers are remembered
_ROUTES = 2**15  # routes whose halts are remembered
_HALTS_PER_ROUTE = 8  # a route with more is not remembered


@record
class HaltRow:
    """A charge, a break, or both, on the way to the stop at ``position``."""

    position: int
    charger: int  # its place, or NONE
    break_number: int  # in the vehicle's own list, or NONE
    at_reload: int  # the charge runs while the vehicle reloads
    level: float  # J on leaving. Among labels it is that of the charge before, as this one's is still open
    is_tight: int  # that level is no more than the way to the next charger needs
    joules: float  # charged
    previous: int  # among labels, the halt before


@record
class VisitRow:
    """What the search's time segments need to know of one position of a route."""

    seconds: float  # driven to get there
    charging: Float32  # s spent at chargers before the next stop, beyond any break or reload
    window: Int16  # which of its listed windows it is served in, or NONE
    breaks: Bits16  # a bit for each of ``rules.breaks`` that is taken there. Only the search sets these


@record
class Outlook:
    """The rest of a route from the arrival at one position, if it makes no halt."""

    joules: float  # needed in the battery on leaving the stop before
    seconds: float  # at the least
    earliest: float  # to arrive before this only means waiting somewhere
    latest: float  # to arrive after this means being late somewhere


@record
class Progress:
    effort: int  # QUICK, CAREFUL or EXHAUSTIVE
    labels: int  # rows in use
    halts: int  # rows in use
    itinerary: int  # rows in use
    steps: int  # legs driven, as a measure of work


@record
class KnownRoute:
    key: int  # a hash of its vehicle, stops and departure
    halts: int


class Workspace(NamedTuple):
    params: Records
    progress: Records  # one row
    starts: Records  # per vehicle type: the Walk with which it sets out
    walks: Records  # the route as last driven, and a spare
    visits: Records  # by position, as last driven
    itinerary: Records  # its halts, in order
    outlook: Records  # by position
    labels: Records  # Walks
    halts: Records  # of all labels
    arc_keys: NDArray[np.int64]
    arc_chargers: NDArray[np.int32]
    known_routes: Records
    known_halts: Records


def allocate_workspace(rules: Rules, longest: int, effort: int, params: LabellingParams) -> Workspace:
    arcs = _ARCS if (rules.net.curves != NO_PLUG).any() else 1
    labels, halts, routes = (_LABELS, _HALTS, _ROUTES) if rules.halts else (1, 1, 1)
    return Workspace(
        params=as_record(params),
        progress=rows(Progress, 1, effort=effort),
        starts=starting_walks(rules),
        walks=rows(Walk, 2),
        visits=rows(VisitRow, longest + 3),
        itinerary=rows(HaltRow, halts),
        outlook=rows(Outlook, longest + 3),
        labels=rows(Walk, labels),
        halts=rows(HaltRow, halts),
        arc_keys=np.zeros(arcs, np.int64),
        arc_chargers=np.zeros((arcs, CHARGERS_PER_ARC), np.int32),
        known_routes=rows(KnownRoute, routes),
        known_halts=rows(HaltRow, routes, _HALTS_PER_ROUTE),
    )
