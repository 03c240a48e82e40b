"""The cheapest way to split the customers into routes within the fleet's counts, by dynamic programming."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.jit import entry
from raysolve.solver.exact.bounds import Floats

_STEPS_PER_SLICE = 5_000_000  # a few milliseconds


class RouteChoice(NamedTuple):
    """A vehicle type and the set of customers it serves."""

    kind: int
    members: int


class BestCover(NamedTuple):
    """``joules[set]`` is the least cost of serving exactly that set; ``columns`` serve everyone at it."""

    joules: Floats
    columns: list[RouteChoice]


class _Layer(NamedTuple):
    """One vehicle, or all of a type that cannot run out. ``chosen[set]`` is its last route there, or 0."""

    kind: int
    repeats: bool
    chosen: NDArray[np.int32]


def partition(costs: Floats, counts: Sequence[int], deadline: float = np.inf) -> BestCover:
    """From ``costs[kind, set]``. Raises TimeoutError once ``time.monotonic`` passes the deadline."""
    everyone = costs.shape[1] - 1
    joules = np.append(0.0, np.full(everyone, np.inf))
    layers = []
    for kind, count in enumerate(counts):
        repeats = count >= everyone.bit_length()
        for _ in range(1 if repeats else count):
            before, chosen, done = joules if repeats else joules.copy(), np.zeros(everyone + 1, np.int32), 1
            while done <= everyone:
                if time.monotonic() > deadline:
                    raise TimeoutError
                done = _add_routes(costs[kind], before, joules, chosen, done)
            if not chosen.any():
                break
            layers.append(_Layer(kind, repeats, chosen))
    return BestCover(joules, _columns(layers, everyone))


def _columns(layers: list[_Layer], left: int) -> list[RouteChoice]:
    columns = []
    for layer in reversed(layers):
        while members := int(layer.chosen[left]):
            columns.append(RouteChoice(layer.kind, members))
            left ^= members
            if not layer.repeats:
                break
    return columns


@entry
def _add_routes(costs: Floats, before: Floats, after: Floats, chosen: NDArray[np.int32], members: int) -> int:
    """Join each route from ``members`` on to every set it does not touch; return where to resume."""
    steps = 0
    while members < len(costs) and steps < _STEPS_PER_SLICE:
        cost, free = costs[members], (len(costs) - 1) ^ members
        others = free
        while cost < np.inf:
            if before[others] + cost < after[others | members]:
                after[others | members], chosen[others | members] = before[others] + cost, members
            steps += 1
            if not others:
                break
            others = (others - 1) & free
        members += 1
    return members
