"""Everything that one search changes, allocated once. Kernels take it by reference, as ``s``.

Costs are in joules, or in money under the cost objective. Times are in seconds. Between kernels:

- Route r visits ``stops[r, 1 : size + 1]``: customers, and depots for reloads. Its start and its end stand on
  either side. Charges and breaks are not stops: they are placed whenever the route is driven.
- ``arcs[r, p]`` is the cost of the arc that ends at position p.
- A route is copied to ``saved`` before its first change in an iteration, and is listed in ``touched``.
- A changed route has estimated figures until it is driven. Between iterations all figures are exact.
- A route's ``penalised`` cost adds a penalty for each limit that it passes. The routes in ``best`` pass none.

A *request* is what is removed and inserted as one: a customer, or the two stops of a shipment. It is known by
its first stop.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.records import Records, as_record, record, rows
from raysolve.physics.network import read_only
from raysolve.solver.params import SHARES, SearchParams
from raysolve.solver.route.limits import Totals
from raysolve.solver.route.workspace import (
    CAREFUL,
    QUICK,
    HaltRow,
    VisitRow,
    Workspace,
    allocate_workspace,
)
from raysolve.solver.search.problem import Problem, is_thorough
from raysolve.solver.search.rng import Rng

OUT = -1  # in ``route_of``: a customer who is on no route
EXCLUDED = -2  # one who is not to be placed
DEPOT = -3
NOW, SAVED = range(2)  # rows of ``absent``
_SHORTLIST = (4, 256)  # placements that are driven for a first plan, and in a thorough search
_GAPS = 12  # at most, that are remembered
_SPLIT_LABELS = 100_000
_MOST_POSITIONS = 20_000_000  # slots times their length. Only those in use take memory
_MOST_HALTS = 250  # on one route


@record
class RouteRow:
    cost: float
    penalised: float
    broken: int  # a bit for each field of Totals that is over its limit
    kind: int  # vehicle type
    size: int  # stops; 0 is a free slot
    depart: float
    halts: int  # rows of ``halts``
    seconds: float  # from leaving to the end
    is_driven: int  # it has not changed since its last exact drive
    # The sums from which its Totals are estimated
    arcs: float
    haul: float  # each arc times the kg on board
    load: float  # kg delivered
    service: float
    customers: float
    overload: float
    missing_roads: float
    soft_costs: float  # of lateness and of unmet preferences
    duration: float  # by its time segments
    waits: float
    warp: float
    # By how much the Totals of its last exact drive exceeded the estimate
    km_bias: float
    driving_bias: float
    duration_bias: float
    joules_bias: float
    surcharge_bias: float
    battery_bias: float
    lateness_bias: float


@record
class Mark:
    """What the search knows of a route, beside its figures."""

    touched: int  # it has changed in this iteration
    differs_from_best: int
    has_loads: int  # its rows of ``loads`` and ``trips``, or ``delivered``, are current
    seen: int  # the stamp of the last look at it
    cut_at: int  # the position of the last string taken from it
    heads: int  # how many time segments from its start are current
    tails: int  # and how many from its end
    kept_heads: int  # how many of those this iteration has not changed
    kept_tails: int


@record
class SegmentRow:
    """A TimeSegment, stored."""

    duration: float
    warp: float
    earliest: float
    latest: float
    waits: float


@record
class LoadRow:
    """One measure on the arc that ends at a position."""

    on_board: float
    to_deliver: float  # of that, what came from the depot
    peak_before: float  # the most on board from the start of the trip up to here
    peak_after: float  # and from here to its end


@record
class TripRow:
    """The trip of the arc that ends at a position."""

    first: int  # the position of its first stop
    end: int  # and that of the depot or the end after its last
    arcs_before: float  # from its start up to this arc
    arcs_after: float  # from this arc on to its end


@record
class Gap:
    """Where customers have been taken from a long route in this iteration."""

    route: int
    before: int  # the stops on either side
    after: int


@record
class Penalty:
    """For one field of Totals."""

    price: float  # of a unit of excess
    lowest: float
    highest: float
    broken: int  # routes that are over their limit
    held: int  # iterations in which none was, since the price was last adapted


@record
class OperatorRow:
    share: float  # of the work
    turn: float  # of the operators of one kind, the one with the lowest goes next
    calls: int
    accepted: int
    improved: int
    new_best: int
    work: int


@record
class PlacementRow:
    """A Placement, stored."""

    cost: float
    haul: float
    depart: float
    route: int
    first: int
    position: int
    second: int
    second_position: int


@record
class SplitLabel:
    cost: float
    depart: float  # of the last route
    origin: int  # where that route begins in the giant tour
    kind: int


@record
class Absent:
    """The requests that are on no route and not pending."""

    lost: float  # the priorities of those that must be served
    skipped: float  # the skip costs of the others
    added_penalty: float  # the rise in the sum of their ``unserved_penalty``, in this iteration
    unserved: int  # how many must be served
    count: int  # how many in all


@record
class Scope:
    """Where insertion looks in this iteration."""

    thorough: int  # the instance is tiny, so every placement is driven
    all_routes: int  # not only at those of a customer's neighbours
    scanned: int  # at every position of routes with up to this many stops
    reloads: int  # it may add a reload
    driven: int  # the best placements go on the ``shortlist``, to be driven


@record
class Counters:
    cost: float  # of all routes
    best_cost: float  # with skip costs
    best_lost: float
    unit: float  # the mean cost of driving to a customer
    temperature: float
    cooling: float  # factor per iteration
    route_fee: float  # charged for each route, to steer the search towards fewer
    balance_price: float  # of the square of a route's duration beyond ``balance_beyond``
    balance_beyond: float
    urgency: float  # by which a request's ``unserved_penalty`` grows each time that it is tried again
    strict: int  # passing a limit costs more than leaving a request out
    fewest_routes: int  # a plan with fewer cannot be feasible, and only lures the search away
    most_routes: int
    routes: int  # in use
    slots: int  # that have ever been in use
    excluded: int  # customers, such as those outside a leased region
    iterations: int
    work: int  # roughly, arcs looked at
    period: int  # iterations since the penalties were adapted
    stamp: int  # a new number for each look at routes
    cursor: int  # the absent request that was tried last
    # The lengths of the lists with these names
    touched: int
    differing: int
    pending: int
    focus: int
    gaps: int
    shortlist: int


class RouteArrays(NamedTuple):
    """A row for each slot."""

    routes: Records
    stops: NDArray[np.uint16]
    halts: Records  # as last driven
    arcs: NDArray[np.float32]
    visits: Records  # only if routes can be late


class State(NamedTuple):
    problem: Problem
    removal: Records  # RemovalParams
    insertion: Records  # InsertionParams
    acceptance: Records  # AcceptanceParams
    rng: Rng
    counters: Records
    scope: Records
    penalties: Records
    operators: Records
    # The current plan
    routes: Records
    stops: NDArray[np.uint16]
    halts: Records
    arcs: NDArray[np.float32]
    visits: Records
    route_of: NDArray[np.int64]  # per site
    position_of: NDArray[np.int64]  # per customer on a route
    unserved_penalty: NDArray[np.float64]  # per request: the price of leaving it out
    absent: Records
    in_use: NDArray[np.int64]  # routes per vehicle type
    # What is derived from it when needed
    marks: Records
    heads: Records  # [r, p]: the time segment from the start to position p
    tails: Records  # [r, k]: the one from k stops before the end to the end
    loads: Records  # [r, p, measure], unless the load is simple
    trips: Records  # [r, p], likewise
    delivered: NDArray[np.float64]  # per customer, if the load is simple: the kg up to and including it
    # Other plans
    saved: RouteArrays
    best: RouteArrays
    # Lists, whose lengths are in ``counters``
    touched: NDArray[np.uint16]  # routes
    differing: NDArray[np.uint16]  # routes that differ from the best plan's
    pending: NDArray[np.uint16]  # requests taken out in this iteration
    focus: NDArray[np.uint16]  # customers that removal starts from
    gaps: Records
    shortlist: Records
    # Scratch
    space: Workspace
    nearby: NDArray[np.uint16]  # routes
    keys: NDArray[np.float64]  # by which ``pending`` is sorted
    detours: NDArray[np.float64]  # per position of one route: what a customer would add to its arcs
    hauls: NDArray[np.float64]  # and to its haul
    least_costs: NDArray[np.float64]  # of a shipment's target, from each position on
    peaks: NDArray[np.float64]  # per measure
    drafts: NDArray[np.uint16]  # rows laid out like ``stops``
    split_labels: Records
    radix: NDArray[np.int64]  # for Split
    totals: NDArray[np.float64]  # the sum of all routes' Totals, after any task but annealing


def allocate(problem: Problem, params: SearchParams, rng: Rng) -> State:
    thorough = is_thorough(problem, params)
    rules, sites, length = problem.rules, problem.nowhere + 1, problem.longest + 3
    vehicles, measures = rules.net.vehicles["count"], len(rules.loads.weight)
    slots = min(problem.customers, int(vehicles.sum()), _MOST_POSITIONS // (length * measures) + 1) + 1
    timed = (slots, length) if rules.timed else (1, 1)
    loaded = (1, 1) if problem.simple_load else (slots, length)

    def plan() -> RouteArrays:
        return RouteArrays(
            routes=rows(RouteRow, slots),
            stops=np.zeros((slots, length), np.uint16),
            halts=rows(HaltRow, slots, _MOST_HALTS if rules.halts else 1),
            arcs=np.zeros((slots, length), np.float32),
            visits=rows(VisitRow, *timed),
        )

    return State(
        problem=read_only(problem),
        removal=as_record(params.removal),
        insertion=as_record(params.insertion),
        acceptance=as_record(params.acceptance),
        rng=rng,
        counters=rows(Counters, 1, most_routes=slots - 1),
        scope=rows(Scope, 1, thorough=thorough),
        penalties=rows(Penalty, len(Totals._fields)),
        operators=rows(OperatorRow, len(SHARES)),
        **plan()._asdict(),
        route_of=unplaced(problem),
        position_of=np.zeros(sites, np.int64),
        unserved_penalty=np.zeros(sites),
        absent=rows(Absent, 2),
        in_use=np.zeros(len(vehicles), np.int64),
        marks=rows(Mark, slots),
        heads=rows(SegmentRow, *timed),
        tails=rows(SegmentRow, *timed),
        loads=rows(LoadRow, *loaded, measures),
        trips=rows(TripRow, *loaded),
        delivered=np.zeros(sites),
        saved=plan(),
        best=plan(),
        touched=np.zeros(slots, np.uint16),
        differing=np.zeros(slots, np.uint16),
        pending=np.zeros(sites, np.uint16),
        focus=np.zeros(sites, np.uint16),
        gaps=rows(Gap, _GAPS),
        shortlist=rows(PlacementRow, _SHORTLIST[thorough] + 1),
        space=allocate_workspace(rules, problem.longest, CAREFUL if thorough else QUICK, params.labelling),
        nearby=np.zeros(slots + 1, np.uint16),
        keys=np.zeros(sites),
        detours=np.zeros(length),
        hauls=np.zeros(length),
        least_costs=np.zeros(length),
        peaks=np.zeros(measures),
        drafts=np.zeros((2, max(sites, length) + 2), np.uint16),
        split_labels=rows(SplitLabel, max(_SPLIT_LABELS, sites)),
        radix=np.zeros(len(vehicles) + 1, np.int64),
        totals=np.zeros(len(Totals._fields)),
    )


def unplaced(problem: Problem) -> NDArray[np.int64]:
    """``route_of`` before there are routes."""
    route_of = np.where(problem.servable, OUT, EXCLUDED).astype(np.int64)
    route_of[: problem.first] = DEPOT
    return route_of
