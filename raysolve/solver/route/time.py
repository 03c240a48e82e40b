"""Windows, parking, releases and a vehicle's hours.

A vehicle that arrives late carries on as if it had come on time, and the lateness is counted instead
(Nagata's time warp), so one late stop is not charged again at every stop after it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import inlined, kernel
from raysolve.compile.records import Records, record, rows
from raysolve.model.instance import Instance
from raysolve.model.places import Customer
from raysolve.physics.network import limit_seconds
from raysolve.solver.route.depots import Stops
from raysolve.solver.route.progress import TOLERANCE, Walk, over

NO_ROAD_S = 3600.0  # driving an arc without a road counts as being this late


@record
class Hours:
    first_start: float  # s
    last_start: float  # s
    last_end: float  # s; its own limit or its depot's
    shift: float  # s


@record
class Window:
    opens: float  # s
    closes: float  # s


class Times(NamedTuple):
    """An array by place is empty if no customer has any."""

    hours: Records  # per vehicle type
    setup: NDArray[np.float64]  # s, by place
    release: NDArray[np.float64]  # s, by place
    first_window: NDArray[np.int64]  # by place, and one more: where its rows of ``windows`` begin
    windows: Records


def time_rule(instance: Instance, customers: Sequence[Customer]) -> Times:
    fleet, depots = instance.fleet, instance.depots

    def by_place(minutes: list[float]) -> NDArray[np.float64]:
        return np.array([0.0] * len(depots) + minutes) * 60 if any(minutes) else np.zeros(0)

    ends = [None if (end := instance.end_depot(v)) is None else depots[end].latest for v in fleet]
    hours = rows(
        Hours,
        len(fleet),
        first_start=[instance.departures(vehicle)[0] * 60 for vehicle in fleet],
        last_start=[instance.departures(vehicle)[1] * 60 for vehicle in fleet],
        last_end=[min(map(limit_seconds, (v.latest_end, end))) for v, end in zip(fleet, ends, strict=True)],
        shift=[limit_seconds(vehicle.max_shift_min) for vehicle in fleet],
    )
    windows = [(opens * 60, closes * 60) for customer in customers for opens, closes in customer.windows]
    counts = [0] * (len(depots) + 1) + [len(customer.windows) for customer in customers]
    return Times(
        hours=hours,
        setup=by_place([customer.setup_min for customer in customers]),
        release=by_place([customer.release or 0.0 for customer in customers]),
        first_window=np.cumsum(counts if windows else [], dtype=np.int64),
        windows=np.array(windows, Window),
    )


@inlined
def arrive_within(walk: Walk, opens: float, closes: float) -> float:
    """Count any lateness, and return the seconds to wait."""
    late, wait, left = over(walk.clock, closes), max(opens - walk.clock, 0.0), max(closes - walk.clock, 0.0)
    if late > 0:
        walk.late, walk.clock = walk.late + late, closes
        walk.tardy += late * walk.squeeze if walk.idle == 0 else 0.0
    walk.room, walk.idle = min(walk.room, walk.idle + left * walk.squeeze), walk.idle + wait * walk.squeeze
    walk.slack, walk.spare = min(walk.slack, walk.spare + left), walk.spare + wait
    return wait


@inlined
def pass_time(walk: Walk, seconds: float) -> None:
    walk.clock += seconds
    walk.duration += seconds


@kernel
def window_at(times: Times, customer: int, clock: float, opens: float, closes: float) -> tuple[float, float]:
    """The first of the customer's windows that has not closed; without any such, the one given."""
    for index in range(times.first_window[customer], times.first_window[customer + 1]):
        window = times.windows[index]
        if clock <= window.closes + TOLERANCE:
            return window.opens, window.closes
    return opens, closes


@inlined
def released_at(times: Times, stops: Stops, first: int, end: int) -> float:
    """When the goods of the customers at these positions are all ready."""
    ready = 0.0
    for position in range(first, end if len(times.release) else first):
        ready = max(ready, times.release[stops[position]])
    return ready


@inlined
def better_departure(hours: Hours, walk: Walk) -> float:
    """Earlier if that cures lateness; else as much later as cuts waiting without making it late."""
    shift = -walk.tardy if walk.tardy > 0 else min(walk.idle, walk.room)
    return min(max(walk.depart + shift, hours.first_start), hours.last_start)
