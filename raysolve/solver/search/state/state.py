"""Everything one search changes, allocated once. Kernels take it by reference, as ``s``.

Invariants between kernels:

- Route r visits ``stops[r, 1 : size + 1]``: customers, and depots for reloads. Its start and its end stand on
  either side. Charges and breaks are not among them: route/itinerary.py places those on each drive.
- ``arcs[r, p]`` is the estimate of the arc that ends at position p, and ``seconds[r, p]`` its time.
- While ``sketching``, touched routes have estimated figures: see sketch.py.
- A route is copied to ``saved`` before its first change in an iteration, and is listed in ``touched``.
- Limits are soft: a route's ``cost`` is its value plus a price on each excess. ``best`` breaks none.
"""

from dataclasses import astuple
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.records import Records, record, rows
from raysolve.model.matrices import frozen
from raysolve.physics.network import read_only
from raysolve.solver.route.workspace import CAREFUL, QUICK, Event, Workspace, workspace
from raysolve.solver.search.params import OPERATORS, TINY, RebuildParams
from raysolve.solver.search.problem import Problem
from raysolve.solver.search.rng import Rng
from raysolve.solver.search.state import records

OUT, EXCLUDED, DEPOT = -1, -2, -3  # route_of a customer on no route, one that never will be, and a depot
PAYLOAD, BATTERY, CLOCK = range(3)  # the soft limits
NOW, SAVED = range(2)  # rows of ``absence``
PLAIN, RELOAD_BEFORE, RELOAD_AFTER = range(3)  # rows of ``penalties``
SHORTLIST = 256
_GAPS = 12  # at most, that are remembered
_SPLIT_LABELS = 100_000
_REMEMBERED = 2**17
_MOST_POSITIONS = 20_000_000  # slots times their length: only the used ones take memory
_CAREFUL_UP_TO = 2 * TINY


class Routes(NamedTuple):
    routes: Records
    stops: NDArray[np.uint16]


class Snapshot(NamedTuple):
    routes: Records
    stops: NDArray[np.uint16]
    arcs: NDArray[np.float32]
    seconds: NDArray[np.float64]


class State(NamedTuple):
    problem: Problem
    knobs: Records
    rng: Rng
    tally: Records
    limits: Records
    uses: Records
    routes: Records
    stops: NDArray[np.uint16]
    arcs: NDArray[np.float32]
    seconds: NDArray[np.float64]
    heads: Records  # [r, p]: the Segment from the start to position p
    tails: Records  # [r, k]: the one from k stops before the end to the end
    route_of: NDArray[np.int64]  # per site
    position_of: NDArray[np.int64]  # per customer on a route
    worth: NDArray[np.float64]  # per site: the price of leaving it out
    absence: Records
    in_use: NDArray[np.int64]  # routes per vehicle type
    marks: Records
    delivered: NDArray[np.float64]  # per customer: the kg up to and including it
    saved: Snapshot
    best: Routes
    # Lists; the tally holds their lengths.
    touched: NDArray[np.uint16]
    unsaved: NDArray[np.uint16]
    nearby: NDArray[np.uint16]
    pending: NDArray[np.uint16]  # customers taken out in this iteration
    focus: NDArray[np.uint16]  # customers that removal starts from
    shortlist: Records
    gaps: Records
    # Scratch.
    space: Workspace
    remembered: Records
    keys: NDArray[np.float64]
    added: NDArray[np.float64]  # per position of one route: what a customer would add to its sketch
    penalties: NDArray[np.float64]  # and to its penalties for load, release and missing roads
    drafts: NDArray[np.uint16]  # rows laid out like stops
    labels: Records
    radix: NDArray[np.int64]
    exported: Routes
    halts: Records  # the Events of the exported routes, each with its route as ``parent``


def allocate(problem: Problem, params: RebuildParams, rng: Rng) -> State:
    rules, sites, length = problem.rules, problem.nowhere + 1, problem.longest + 3
    vehicles = rules.net.vehicles["count"]
    slots = min(problem.customers, int(vehicles.sum()), _MOST_POSITIONS // length) + 1
    timed = (slots, length) if problem.paths.clocked else (1, 1)

    def plan() -> Routes:
        return Routes(rows(records.RouteRow, slots), np.zeros((slots, length), np.uint16))

    def snapshot() -> Snapshot:
        return Snapshot(*plan(), np.zeros((slots, length), np.float32), np.zeros(timed))

    return State(
        problem=read_only(problem),
        knobs=frozen(np.array([astuple(params)], record(RebuildParams))),
        rng=rng,
        tally=rows(records.Tally, 1, most_routes=slots - 1),
        limits=rows(records.Limit, 3),
        uses=rows(records.Use, len(OPERATORS)),
        **snapshot()._asdict(),
        heads=rows(records.Segment, *timed),
        tails=rows(records.Segment, *timed),
        route_of=unplaced(problem),
        position_of=np.zeros(sites, np.int64),
        worth=np.zeros(sites),
        absence=rows(records.Absence, 2),
        in_use=np.zeros(len(vehicles), np.int64),
        marks=rows(records.Mark, slots),
        delivered=np.zeros(sites),
        saved=snapshot(),
        best=plan(),
        touched=np.zeros(slots, np.uint16),
        unsaved=np.zeros(slots, np.uint16),
        nearby=np.zeros(slots + 1, np.uint16),
        pending=np.zeros(sites, np.uint16),
        focus=np.zeros(sites, np.uint16),
        shortlist=rows(records.Candidate, SHORTLIST + 1),
        gaps=rows(records.Gap, _GAPS),
        space=workspace(rules, problem.longest, CAREFUL if problem.customers <= _CAREFUL_UP_TO else QUICK),
        remembered=rows(records.Remembered, _REMEMBERED if rules.pauses else 0),
        keys=np.zeros(sites),
        added=np.zeros(length),
        penalties=np.zeros((3, length)),
        drafts=np.zeros((2, max(sites, length) + 2), np.uint16),
        labels=rows(records.SplitLabel, max(_SPLIT_LABELS, sites)),
        radix=np.zeros(len(vehicles) + 1, np.int64),
        exported=plan(),
        halts=rows(Event, 1000 + 20 * sites if rules.pauses else 1),
    )


def unplaced(problem: Problem) -> NDArray[np.int64]:
    """``route_of`` before there are routes."""
    route_of = np.where(problem.servable, OUT, EXCLUDED).astype(np.int64)
    route_of[: problem.first] = DEPOT
    return route_of
