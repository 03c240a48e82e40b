"""The solver's tuning parameters. One set of defaults serves all instances.

Costs and temperatures are in *units*: a unit is the mean cost of driving to one customer on the current plan.
Kernels read these values at run time, so changing one needs no compile.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from raysolve.model.errors import InputError, suggest

# Each operator's share of the search's work, among those of its kind. Improvements take theirs of all work.
SHARES = {
    "removal/string": 0.85,
    "removal/crossing": 0.1,
    "removal/stretches": 0.2,
    "removal/distance": 0.01,
    "removal/load": 0.01,
    "removal/shaw": 0.02,
    "removal/split": 0.004,
    "insertion/greedy": 0.85,
    "insertion/regret": 0.005,
    "insertion/random": 0.003,
    "insertion/forced": 0.04,
    "improvement/local-search": 0.02,
    "improvement/dispatch": 0.06,
}


@dataclass(frozen=True)
class RemovalParams:
    fewest_strings: float = 1.5  # that one removal takes, each from another route. Fractions round at random
    most_strings: float = 4.0  # the most strings that one removal takes
    longest_string: float = 8.0  # stops
    split_string: float = 0.5  # chance that a string spares a run of stops in its middle
    spare_more: float = 0.9  # chance that the spared run grows by one more stop
    drop_reload: float = 0.7  # chance that a reload inside a string is removed with it
    near_unserved: float = 0.6  # chance of removing around a mandatory request that is left out, if any
    most_ranked: int = 12  # the most customers that distance, load or Shaw removal takes
    pass_over: float = 0.6  # chance that crossing or Split looks beyond a neighbour that would do
    change_vehicle: float = 0.05  # chance that a route is put on another type of vehicle


@dataclass(frozen=True)
class InsertionParams:
    blink: float = 0.007  # chance of overlooking a position that would be the best so far
    neighbours: int = (
        8  # a request is tried on the routes of so many customers near it; 1.5 times with windows
    )
    all_routes: float = 0.03  # share of iterations in which it is tried on every route, up to 300 customers
    long_route: int = 40  # on a route with more stops it is tried only beside those neighbours
    all_positions: float = 0.05  # share of iterations in which long routes are scanned in full
    reload: float = 0.2  # share of iterations that may add a reload, though removal has dropped none
    open_route: float = 0.01  # chance that the first request starts a route, whatever that costs
    wider_look: float = 0.15  # chance that a mandatory request with no place nearby is tried on every route
    most_retried: int = 7  # requests that are left out and get another try, in one iteration


@dataclass(frozen=True)
class AcceptanceParams:
    margin: float = 0.15  # units by which an estimate may miss acceptance, and still be driven exactly
    feasible_share: float = 0.17  # each penalty adapts until its limit holds in this share of iterations
    penalty_step: float = 1.1  # the factor by which it rises or falls
    lowest_penalty: float = 0.1  # share of its first price below which it does not fall
    highest_penalty: float = 3000.0  # times its lowest price, while the temperature is high


@dataclass(frozen=True)
class LabellingParams:
    """Placing charges and breaks during the search. Costs here are in those of a usual leg."""

    width: int = 4  # labels that are kept at each stop
    spread: float = 3.0  # a label that promises to cost this much more than the best is dropped
    chargers: int = 3  # that are tried on a short leg
    charge_stop: float = 0.5  # the guessed cost of each stop to charge that is still to come
    time_value: float = 0.05  # of a usual leg's time in hand, which may be needed later
    late_value: float = 10.0  # of being late by a usual leg's time


@dataclass(frozen=True)
class CoolingParams:
    hot: float = 0.3  # the temperature at which an initial run starts
    warm: float = 0.09  # the temperature at which a child starts
    cool: float = 0.027  # the temperature at which runs and children end, and the closing round starts
    cold: float = 0.003  # the temperature at which the closing round ends
    long_route: float = 15.0  # stops. Longer routes need more heat, and trials to settle their number
    long_heat: float = 0.6  # on longer routes, heat (a factor on ``hot``) grows as this power of their length
    window_heat: float = 2.2  # the heat with windows, up to 100 customers. ``warm`` gets the root of the heat
    size_heat: float = 0.4  # with windows, heat grows as this power of the customers, from 100 to 1,000
    large_heat: float = 0.7  # without windows, heat grows as this power of the customers, from 1,000 to 3,000
    recovery: float = 300.0  # iterations a customer that a run needs to start fully hot
    route_fee: float = 5.0  # units that a route pays at the start of every other initial run


@dataclass(frozen=True)
class PopulationParams:
    runs: float = 1.4  # the number of initial runs is this times sqrt(iterations) / customers
    many_customers: float = 400.0  # larger instances get fewer runs still, as one long run gains more
    most_runs: int = 12  # of one worker or one team
    runs_share: float = 0.3  # of the budget, for initial runs if there are many
    lone_share: float = 0.8  # of the budget, for an initial run if there is only one
    closing_share: float = 0.06  # of the budget, for the closing round
    graft: float = 70.0  # the most customers that a child takes from its second parent
    child_iterations: float = 60.0  # for each customer around the graft


@dataclass(frozen=True)
class FleetSizeParams:
    """Finding out how few routes will do."""

    trial_iterations: float = 100.0  # for each customer, in one trial with fewer routes
    trial_share: float = 0.05  # of the budget, for one trial at the most
    trials_until: float = 0.35  # share of the budget after which no trial begins
    persistence: float = 0.6  # share of the budget until which a trial that nearly saves a vehicle repeats
    nearly: float = 0.05  # such a trial is late or overloaded by at most this share of its time or load
    dear_vehicle: float = 0.5  # if a vehicle costs this share of all driving, routes are packed away
    patience: float = 0.35  # share of the budget after which packing one more route away is given up
    fewer_until: float = 0.75  # share of the budget at which it is given up in any case
    packing_from: float = 0.1  # share of the budget at which packing begins for customers who are left out
    packing_until: float = 0.4  # at which that ends. Whoever is left out then is taken not to fit
    urgency: float = 200.0  # units by which a request's penalty grows with each failed try, while packing


@dataclass(frozen=True)
class SearchParams:
    removal: RemovalParams = RemovalParams()
    insertion: InsertionParams = InsertionParams()
    acceptance: AcceptanceParams = AcceptanceParams()
    labelling: LabellingParams = LabellingParams()
    cooling: CoolingParams = CoolingParams()
    population: PopulationParams = PopulationParams()
    fleet_size: FleetSizeParams = FleetSizeParams()
    shares: Mapping[str, float] = field(default_factory=dict)  # in place of SHARES; 0 switches one off
    balance_share: float = 0.35  # of the budget, for evening out working hours if that is asked for
    tiny: int = 8  # up to this many customers the search is thorough, and drives every placement

    def __post_init__(self) -> None:
        for name in self.shares:
            if name not in SHARES:
                raise InputError(f"unknown operator {name!r}: {suggest(name, list(SHARES))}")

    def share(self, operator: str) -> float:
        return self.shares.get(operator, SHARES[operator])


@dataclass(frozen=True)
class TeamParams:
    """How several workers divide one instance."""

    fewest_workers: int = 4  # fewer than this make as many initial runs each as one would alone
    large: int = 800  # customers from which even two workers share their initial runs
    shared_from: int = 400  # on fewer customers, many short initial runs beat a few that are shared by region
    leased: float = 0.75  # share of a run's customers that is leased at a time. With more, regions are scraps
    fewest_routes: int = 4  # in a region. If that leaves too few regions, there are more runs
    fewest_customers: float = 80.0  # in a region. If that leaves too few regions, there are more runs
    most_customers: float = 600.0  # at which a region stops growing
    slices: float = 300.0  # leases that each worker takes, at most
    patience: float = 20.0  # a lease lasts at least this many times as long as the wait for it
    shortest: float = 10.0  # a lease lasts at least this many iterations for each of its customers
    stock: float = 6.0  # a team's pool holds up to this many times the routes that CBC gets

    def size(self, workers: int, customers: int) -> int:
        """How many of these workers share their initial runs."""
        is_worthwhile = workers >= self.fewest_workers or customers >= self.large
        return workers if is_worthwhile and customers > 20 else 1


@dataclass(frozen=True)
class PoolParams:
    capacity: int = 500  # routes; CBC's time grows steeply with more, and its gain does not
    first_solve: float = 0.3  # share of the budget before which routes are too poor to combine
    last_solve: float = 0.85  # the solve at the end starts here, to be done when the searches are
    rest: float = 12.0  # worker time between solves, in lengths of the last; doubles while none gains
    partition: bool = True  # False switches set partitioning off
    broadcast: bool = True  # without it, workers search alone and only feed the pool
    team: TeamParams = TeamParams()

    def __post_init__(self) -> None:
        if self.capacity < 1 or not 0 <= self.first_solve <= self.last_solve <= 1:
            raise InputError("pool: capacity must be positive, and first_solve <= last_solve within 0 to 1")
