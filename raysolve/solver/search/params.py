"""The search's settings, each default stated once. One set serves all instances."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from raysolve.model.errors import InputError, suggest

# (kind, name, share of calls before any adaptation). Kernels know an operator by its index here.
OPERATORS = (
    ("removal", "string", 0.9),
    ("removal", "crossing", 0.08),
    ("removal", "stretches", 0.2),
    ("removal", "cut", 0.003),
    ("removal", "join", 0.003),
    ("removal", "route", 0.005),
    ("removal", "distance", 0.01),
    ("removal", "load", 0.01),
    ("removal", "shaw", 0.02),
    ("removal", "random", 0.005),
    ("removal", "split", 0.002),
    ("insertion", "greedy", 0.2),
    ("insertion", "sketch", 0.8),
    ("insertion", "regret", 0.002),
    ("insertion", "random", 0.002),
    ("insertion", "forced", 0.02),
    ("improvement", "local-search", 0.04),
)
(
    STRING,
    CROSSING,
    STRETCHES,
    CUT,
    JOIN,
    WHOLE_ROUTE,
    DISTANCE,
    LOAD,
    SHAW,
    RANDOM_REMOVAL,
    SPLIT,
    GREEDY,
    SKETCH,
    REGRET,
    RANDOM_INSERTION,
    FORCED,
    DESCENT,
) = range(len(OPERATORS))
OPERATOR_NAMES = tuple(f"{kind}/{name}" for kind, name, _ in OPERATORS)


TINY = 8  # up to this many customers, every plan is built in full and given its best vehicles and times


@dataclass(frozen=True)
class RebuildParams:
    """One step of removal and insertion. Kernels read these from a record with the same fields."""

    fewest_strings: float = 1.5  # routes that a string removal cuts into; fractions round at random
    most_strings: float = 4.0
    most_long_strings: float = 2.5  # in its place on long routes
    longest_string: float = 8.0
    long_string: float = 12.0  # in its place on long routes, and with windows
    reach: float = 40.0  # strings are taken at this many of the seed's neighbours at most
    again: float = 20.0  # a route that passes again, so many stops away, loses another
    pure: float = 0.5  # chance that an exchange of stretches is judged as it is, with no strings taken
    split_string: float = 0.5  # chance that a string spares a run of customers in its middle
    spare_more: float = 0.9  # chance that the spared run grows by one more
    blink: float = 0.005  # chance that insertion overlooks a position
    near: float = 8.0  # insertion looks at the routes of this many neighbours...
    wide: float = 0.03  # ...or, in this share of iterations, at every route...
    wide_up_to: float = 300.0  # ...and less often beyond this many customers, as each look takes longer
    scanned: float = 40.0  # on a route with more stops it looks only...
    beside: float = 8.0  # ...beside this many neighbours...
    whole: float = 0.05  # ...except in this share of iterations
    open_route: float = 0.01  # chance that the first customer starts a route of its own
    feasible_share: float = 0.2  # penalties adapt until each limit holds in this share of iterations
    margin: float = 0.05  # a plan this close to acceptance is still improved, in mean costs per customer
    sketch_margin: float = 0.3  # and a sketch this close is driven exactly
    screen: float = 0.95  # a position is driven if this share of its estimate is under the best so far
    shortlist: float = 6.0  # at most this many are, where estimates are not trusted
    reload: float = 0.2  # chance that insertion may add a reload though removal has dropped none
    change_vehicle: float = 0.05  # chance that a route is put on another type before insertion


@dataclass(frozen=True)
class CoolingParams:
    """The rounds of annealing. Temperatures are in mean costs per customer; shares are of the budget."""

    hot: float = 0.3  # a founder starts here...
    warm: float = 0.09  # ...and a child here
    cool: float = 0.02  # both end here, and the closing round starts
    cold: float = 0.003
    founders: float = 1.4  # times the square root of the budget's iterations, over the customers
    many_customers: float = 400.0  # beyond so many they fall faster still: a long anneal gains more there
    long_founders: float = 0.6  # times this, once trials have counted the routes
    most_founders: int = 12
    founders_share: float = 0.3
    lone_share: float = 0.7  # if there is only one
    route_fee: float = 5.0  # every other founder pays this per route at first: heat opens routes too readily
    closing_share: float = 0.06
    child_iterations: float = 70.0  # per customer in focus
    graft: float = 70.0  # most customers a child takes from its second parent
    mutation: float = 0.2  # share of children that have one parent and start hotter
    mutant: float = 0.15
    long_route: float = 15.0  # stops. Rounds on longer routes start hotter...
    long_heat: float = 0.6  # ...by their length to this power
    window_heat: float = 2.0  # with windows, so much hotter again for 100 customers...
    size_heat: float = 0.4  # ...and by their number to this power, up to 1,000
    large_heat: float = 0.7  # without windows, by their thousands to this power, from 1,000 to 3,000
    tiny_heat: float = 10.0  # in place of all these, where good plans are few and far apart
    trial_cold: float = 0.04  # trials of fewer long routes cool to here...
    trial_iterations: float = 100.0  # ...in this many iterations per customer...
    trial_share: float = 0.05  # ...but at most this share...
    trials_until: float = 0.35  # ...and go on until here at most
    persistence: float = 0.6  # ...or here, while a vehicle's fixed cost is nearly saved
    trial_loss: float = 0.02  # one that loses this share of all the driving is the last
    packing: float = 0.3  # the temperature of packing rounds...
    packing_from: float = 0.1  # ...which run from here...
    patience: float = 0.4  # ...to here at most. Whoever is left out then is taken not to fit
    dear_vehicle: float = 0.5  # routes are packed away if one costs this share of all the driving

    def __post_init__(self) -> None:
        if not self.hot >= self.cool >= self.cold > 0:
            raise InputError("cooling: temperatures must fall, and stay above 0")


@dataclass(frozen=True)
class SearchParams:
    """``shares`` overrides operators' shares by ``kind/name``; 0 switches one off."""

    rebuild: RebuildParams = RebuildParams()
    cooling: CoolingParams = CoolingParams()
    shares: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for name in self.shares:
            if name not in OPERATOR_NAMES:
                raise InputError(f"unknown operator {name!r}: {suggest(name, OPERATOR_NAMES)}")

    def share(self, operator: int) -> float:
        return self.shares.get(OPERATOR_NAMES[operator], OPERATORS[operator][2])
