"""What workers and the pool tell each other, and the pool's settings. Nothing here needs Numba."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple

from raysolve.model.errors import InputError
from raysolve.model.solution import Solution, Tour

Name = tuple[int, int]  # of a lineage: the worker that founded it or -1 for the pool, and a number


@dataclass(frozen=True)
class TeamParams:
    """How several workers divide one instance."""

    fewest_workers: int = 4  # fewer keep their own schedules and swap whole plans...
    large: int = 800  # ...on fewer customers than this
    shared_from: int = 400  # customers. On fewer, many short anneals beat a few shared ones
    leased: float = 0.75  # share of a shared anneal's customers that is out at a time: regions need room
    fewest_routes: int = 4  # a region has so many routes and customers, or else there are more anneals...
    fewest_customers: float = 80.0
    most_customers: float = 600.0  # ...and stops growing here
    slices: float = 300.0  # leases that each worker takes...
    patience: float = 20.0  # ...but each lasts this many times as long as the wait for it
    shortest: float = 10.0  # and at least this many iterations for each of its customers
    stock: float = 6.0  # the pool holds this many times the routes that CBC gets


@dataclass(frozen=True)
class PoolParams:
    capacity: int = 500  # routes; CBC's time grows steeply with more, and its gain does not
    first_solve: float = 0.3  # share of the budget before which routes are too poor to combine
    last_solve: float = 0.85  # the solve at the end starts here, to be done when the searches are
    rest: float = 12.0  # worker time between solves, in lengths of the last; doubles while none gains
    partition: bool = True
    broadcast: bool = True  # without it, workers search alone and only feed the pool
    team: TeamParams = TeamParams()

    def __post_init__(self) -> None:
        if self.capacity < 1 or not 0 <= self.first_solve <= self.last_solve <= 1:
            raise InputError("pool: capacity must be positive, and first_solve <= last_solve within 0 to 1")


class PooledRoute(NamedTuple):
    """A route, and the cost of the best plan it was seen in."""

    tour: Tour
    plan_cost: float


class Descendant(NamedTuple):
    name: Name
    plan: Solution


class Founding(NamedTuple):
    """Shared anneals between two shares of the budget. ``counted`` ones may not add routes."""

    walks: int
    start: float
    end: float
    customers: float  # a region has at least so many...
    routes: int  # ...on at least so many routes, if they are free
    counted: bool
    seed: int


class Request(NamedTuple):
    """For a region, for this share of the budget. ``tours`` are what became of the last one."""

    founding: Founding
    share: float
    tours: Sequence[Tour] | None = None
    deed: int = 0  # of the lease that they were made from
    first: Solution | None = None  # with a worker's first request: a plan to start from


class Lease(NamedTuple):
    """A region of a shared anneal, whose ``start`` and ``end`` are in shares of the budget from now."""

    walk: int
    start: float
    end: float
    customers: Sequence[int] = ()
    tours: Sequence[Tour] = ()
    vehicles: Sequence[int] = ()  # of each type, those of ``tours`` included
    most_routes: int = 0
    deed: int = 0  # tells it from any lease of other customers, routes or vehicles


class Report(NamedTuple):
    """From a worker. ``best`` only if it beats the incumbent it knows; ``migrant`` is a round's result."""

    worker: int
    spent: float
    known_version: int | None  # None if it does not want the incumbent
    columns: Sequence[PooledRoute] = ()
    best: Solution | None = None
    migrant: Solution | None = None
    request: Request | None = None
    descendants: Sequence[Descendant] | None = None  # None unless it breeds in a team


class Reply(NamedTuple):
    """To a worker. ``incumbent`` only if it is news; routes of plans above ``cutoff`` are not wanted."""

    version: int
    cutoff: float = inf
    incumbent: Solution | None = None
    migrant: Solution | None = None
    lease: Lease | None = None
    founded: bool = False  # the shared anneals are over
    descendants: Sequence[Descendant] = ()
