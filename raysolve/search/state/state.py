"""Everything one search changes, allocated once. Kernels take it by reference, as ``s``.

Invariants between kernels:

- Route r visits ``stops[r, 1 : size + 1]``, with the depot (0) on both sides. Size 0 is a free slot.
- ``arcs[r, p]`` is the estimate of the arc that ends at position p.
- If the problem is timed, ``legs[c]`` describes the leg that ends at customer c, and ``legs[n + 1 + r]`` the
  return of route r.
- While ``sketching``, touched routes have estimated joules and stale legs: see sketch.py.
- A route is copied to ``saved`` before its first change in an iteration, and is listed in ``touched``.
- Limits are soft: a route's ``cost`` is its energy plus a price on each excess. ``best`` breaks none.
"""

from dataclasses import astuple, fields
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.records import Records
from raysolve.compile.records import record_of as record
from raysolve.model.matrices import frozen
from raysolve.search.params import OPERATORS, RebuildParams
from raysolve.search.problem import Problem
from raysolve.search.state.rng import Rng

OUT, EXCLUDED = -1, -2  # route_of for a customer on no route, and for one that never will be
PAYLOAD, BATTERY, CLOCK = range(3)  # the soft limits
SPLIT_LABELS = 100_000

# late: seconds past windows and shift, missing roads included. broken: a bit per soft limit.
ROUTE = record("load joules sketch late cost depart duration", "kind size broken")
# touched: changed in this iteration; unsaved: differs from best; located: PLACING is current for its stops.
MARK = record(ints="touched unsaved located seen")
LEG = record(
    "depart arrive "  # arrive is before any lateness is forgiven
    "empty per_kg delay stretch "  # J, J/kg, dJ/d(depart), d(arrive)/d(depart)
    "late wait "  # at its end
    "per_kg_before earlier later "  # over the legs before: sum of per_kg; room to move the route's departure
    "load joules cargo "  # load that costs energy; J with it; J on other legs per kg delivered on this one
    "slope slack waits"  # from its end on: dJ/d(arrive), seconds to spare, seconds spent waiting
)
PLACING = record("delivered", "position")  # delivered: kg up to and including this customer
LIMIT = record("price lowest highest", "broken held")  # broken: routes over it; held: iterations with none
USE = record("share", "calls accepted improved new_best work")
LABEL = record("cost depart", "origin kind")
TALLY = record(
    "joules best_joules temperature cooling route_fee unit unserved_price",  # unit: mean cost per customer
    "unserved saved_unserved best_unserved slots touched pending unsaved focus stamp cursor "
    "iterations work period strict wide sketching",
)
KNOBS = record(" ".join(field.name for field in fields(RebuildParams)))


class Routes(NamedTuple):
    routes: Records
    stops: NDArray[np.uint16]


class Snapshot(NamedTuple):
    routes: Records
    stops: NDArray[np.uint16]
    arcs: NDArray[np.float32]
    legs: Records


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
    legs: Records
    route_of: NDArray[np.int32]
    in_use: NDArray[np.int64]  # routes per vehicle type
    marks: Records
    placings: Records
    saved: Snapshot
    best: Routes
    # Lists; the tally holds their lengths.
    touched: NDArray[np.uint16]
    unsaved: NDArray[np.uint16]
    nearby: NDArray[np.uint16]
    pending: NDArray[np.uint16]  # customers taken out in this iteration
    focus: NDArray[np.uint16]  # customers that removal starts from
    # Scratch.
    keys: NDArray[np.float64]
    hopes: NDArray[np.float64]
    drafts: NDArray[np.uint16]  # rows laid out like stops
    labels: Records
    radix: NDArray[np.int64]


def allocate(problem: Problem, params: RebuildParams, rng: Rng) -> State:
    places, kinds = problem.customers + 1, len(problem.net.vehicles)
    slots = min(problem.customers, int(problem.net.vehicles["count"].sum())) + 1
    shape = (slots, problem.longest + 2)

    def snapshot() -> Snapshot:
        stops, arcs = np.zeros(shape, np.uint16), np.zeros(shape, np.float32)
        return Snapshot(np.zeros(slots, ROUTE), stops, arcs, np.zeros(places + slots, LEG))

    return State(
        problem=problem.read_only(),
        knobs=frozen(np.array([astuple(params)], KNOBS)),
        rng=rng,
        tally=np.zeros(1, TALLY),
        limits=np.zeros(3, LIMIT),
        uses=np.zeros(len(OPERATORS), USE),
        **snapshot()._asdict(),
        route_of=np.where(problem.servable, OUT, EXCLUDED).astype(np.int32),
        in_use=np.zeros(kinds, np.int64),
        marks=np.zeros(slots, MARK),
        placings=np.zeros(places, PLACING),
        saved=snapshot(),
        best=Routes(np.zeros(slots, ROUTE), np.zeros(shape, np.uint16)),
        touched=np.zeros(slots, np.uint16),
        unsaved=np.zeros(slots, np.uint16),
        nearby=np.zeros(slots + 1, np.uint16),
        pending=np.zeros(places, np.uint16),
        focus=np.zeros(places, np.uint16),
        keys=np.zeros(places),
        hopes=np.zeros(places + 1),
        drafts=np.zeros((2, places + 1), np.uint16),
        labels=np.zeros(max(SPLIT_LABELS, places), LABEL),
        radix=np.zeros(kinds + 1, np.int64),
    )
