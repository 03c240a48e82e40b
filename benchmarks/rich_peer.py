"""PyVRP on the rich VRPLIB files, through its own reader, in a process that is ended if it hangs."""

import time
from collections.abc import Iterator
from multiprocessing import get_context
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

import pyvrp
import vrplib

import raysolve
from raysolve import Evaluation, Instance, Plan
from raysolve.io.formats.benchmarks.sol import numbered_route
from raysolve.io.formats.benchmarks.vrplib import vehicle_names

GRACE_SECONDS = 10.0  # beyond the time limit, for PyVRP's first plan and its last iteration
_READING_SECONDS = 120.0


class _Scaling(NamedTuple):
    """PyVRP's ``round_func`` for a kind, and how many of its units make one of the published cost."""

    round_func: str
    units: float


_SCALINGS = {
    "HFVRP": _Scaling("exact", 100_000),
    "MDVRPTW": _Scaling("exact", 1),
    "SDVRPTW": _Scaling("exact", 1),
    "MTVRPTWR": _Scaling("dimacs", 1),
    "PCVRPTW": _Scaling("dimacs", 1),
}


class _Best(NamedTuple):
    """A feasible plan: for each route a vehicle's number from 0, and places as a ``.sol`` file has them."""

    seconds: float
    cost: float
    routes: list[tuple[int, list[int]]]


def solve(
    instance: Instance, seconds: float, seed: int, path: Path
) -> tuple[Evaluation, list[tuple[float, float]]]:
    """PyVRP's best plan as our evaluator drives it, and its cost over time. No answer is no routes."""
    context = get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_search, args=(path, seconds, seed, sender))
    child.start()
    sender.close()
    try:
        found = list(_received(receiver, seconds))
    finally:
        child.kill()
        child.join()
    types = vehicle_names(instance.fleet)
    routes = [
        numbered_route(instance, types[vehicle] if types else instance.fleet[0].name, places)
        for vehicle, places in (found[-1].routes if found else [])
    ]
    return raysolve.check(instance, Plan(routes)), [(best.seconds, best.cost) for best in found]


def _received(receiver: Connection, seconds: float) -> Iterator[_Best]:
    """The plans sent until the deadline. One None ends the reading, and another the search.

    A child that fails raises EOFError here, so that a crash is never taken for a solver without an answer.
    """
    if not receiver.poll(_READING_SECONDS):
        raise TimeoutError("PyVRP did not read the file")
    receiver.recv()
    deadline = time.monotonic() + seconds + GRACE_SECONDS
    while receiver.poll(max(deadline - time.monotonic(), 0)) and (best := receiver.recv()):
        yield best


class _Sender(pyvrp.IteratedLocalSearchCallbacks):
    """Sends the best plan a few times a second: often enough to outlive a hang, and at next to no cost."""

    def __init__(self, data: pyvrp.ProblemData, units: float, sender: Connection) -> None:
        self.data, self.units, self.sender = data, units, sender
        self.began, self.sent_at, self.unsent = time.perf_counter(), 0.0, None

    def on_start(self, ils: pyvrp.IteratedLocalSearch) -> None:
        self.began = time.perf_counter()

    def on_best(self, best: pyvrp.Solution) -> None:
        self.unsent = best

    def on_iteration(self, *_: object) -> None:
        if self.unsent is not None and time.perf_counter() - self.sent_at > 0.25:
            self.send(self.unsent)

    def on_end(self, result: pyvrp.Result) -> None:
        self.send(result.best)

    def send(self, best: pyvrp.Solution) -> None:
        self.sent_at, self.unsent = time.perf_counter(), None
        if best.is_feasible():
            cost = best.distance_cost() + best.fixed_vehicle_cost() + best.uncollected_prizes()
            routes = list(map(self._numbered, best.routes()))
            self.sender.send(_Best(self.sent_at - self.began, cost / self.units, routes))

    def _numbered(self, route: pyvrp.Route) -> tuple[int, list[int]]:
        """PyVRP names a type after its vehicles' numbers, and lists the depots at both ends of a route."""
        vehicle = int(self.data.vehicle_type(route.vehicle_type()).name.split(",")[0])
        places = [visit.idx + self.data.num_depots * visit.is_client() for visit in route]
        return vehicle, places[1:-1]


def _search(path: Path, seconds: float, seed: int, sender: Connection) -> None:
    scaling = _SCALINGS[vrplib.read_instance(path, compute_edge_weights=False)["type"]]
    data = pyvrp.read(path, scaling.round_func)
    sender.send(None)
    ils = pyvrp.IteratedLocalSearchParams(callbacks=_Sender(data, scaling.units, sender))
    stop = pyvrp.stop.MaxRuntime(seconds)
    pyvrp.solve(data, stop, seed=seed, collect_stats=False, params=pyvrp.SolveParams(ils=ils))
    sender.send(None)
