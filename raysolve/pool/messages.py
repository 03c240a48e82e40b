"""What workers and the pool tell each other, and the pool's settings. Nothing here needs Numba."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from raysolve.model.errors import InputError
from raysolve.model.solution import Solution, Tour


@dataclass(frozen=True)
class PoolParams:
    capacity: int = 500  # routes; CBC's time grows steeply with more, and its gain does not
    first_solve: float = 0.3  # share of the budget before which routes are too poor to combine
    last_solve: float = 0.85  # the solve at the end starts here, to be done when the searches are
    rest: float = 12.0  # worker time between solves, in lengths of the last; doubles while none gains
    partition: bool = True
    broadcast: bool = True

    def __post_init__(self) -> None:
        if self.capacity < 1 or not 0 <= self.first_solve <= self.last_solve <= 1:
            raise InputError("pool: capacity must be positive, and first_solve <= last_solve within 0 to 1")


class PooledRoute(NamedTuple):
    """A route, and the cost of the best plan it was seen in."""

    tour: Tour
    plan_cost: float


class Report(NamedTuple):
    """From a worker. ``best`` only if it beats the incumbent it knows; ``migrant`` is a round's result."""

    worker: int
    spent: float
    known_version: int
    columns: Sequence[PooledRoute] = ()
    best: Solution | None = None
    migrant: Solution | None = None


class Reply(NamedTuple):
    """To a worker. ``incumbent`` only if it is news; routes of plans above ``cutoff`` are not wanted."""

    version: int
    cutoff: float = inf
    incumbent: Solution | None = None
    migrant: Solution | None = None
