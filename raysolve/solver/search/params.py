"""The search's settings, each default stated once. One set serves all instances."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from raysolve.model.errors import InputError, suggest
from raysolve.solver.route.workspace import LabellingParams

# (kind, name, share of the search's work). Kernels know an operator by its index here.
OPERATORS = (
    ("removal", "string", 0.85),
    ("removal", "crossing", 0.08),
    ("removal", "stretches", 0.2),
    ("removal", "cut", 0.005),
    ("removal", "join", 0.005),
    ("removal", "route", 0.01),
    ("removal", "distance", 0.01),
    ("removal", "load", 0.01),
    ("removal", "shaw", 0.02),
    ("removal", "random", 0.005),
    ("removal", "split", 0.004),
    ("insertion", "greedy", 0.85),
    ("insertion", "driven", 0.03),
    ("insertion", "regret", 0.005),
    ("insertion", "random", 0.003),
    ("insertion", "forced", 0.04),
    ("improvement", "local-search", 0.02),
    ("improvement", "dispatch", 0.15),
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
    DRIVEN,
    REGRET,
    RANDOM_INSERTION,
    FORCED,
    LOCAL_SEARCH,
    DISPATCH,
) = range(len(OPERATORS))
OPERATOR_NAMES = tuple(f"{kind}/{name}" for kind, name, _ in OPERATORS)

TINY = 8  # up to this many customers, the search can afford to be thorough: see ``SearchParams.for_problem``


@dataclass(frozen=True)
class IterationParams:
    """One step of removal and insertion. Kernels read these from a record with the same fields."""

    fewest_strings: float = 1.5
    most_strings: float = 4.0
    most_long_strings: float = 2.5
    longest_string: float = 8.0
    long_string: float = 8.0
    split_string: float = 0.5
    spare_more: float = 0.9
    blink: float = 0.005
    near: int = 8
    wide: float = 0.03
    scanned: int = 40
    beside: int = 8
    whole: float = 0.05
    open_route: float = 0.01
    feasible_share: float = 0.2
    penalty_step: float = 1.1
    period: float = 0.5
    margin: float = 0.15
    improvement_margin: float = 0.05
    shortlist: int = 4
    reload: float = 0.2
    drop_reload: float = 0.7
    change_vehicle: float = 0.05
    mend: float = 0.5
    thorough: int = 0
    x0: float = 0.0
    x1: float = 0.0
    x2: float = 0.0


@dataclass(frozen=True)
class ScheduleParams:
    hot: float = 0.3
    warm: float = 0.09
    cool: float = 0.02
    cold: float = 0.003
    probe: float = 0.02
    runs: float = 1.4
    many_customers: float = 400.0
    long_runs: float = 0.6
    most_runs: int = 12
    runs_share: float = 0.3
    lone_share: float = 0.8
    recovery: float = 300.0
    route_fee: float = 5.0
    closing_share: float = 0.06
    child_iterations: float = 70.0
    graft: float = 70.0
    mutation: float = 0.2
    mutant: float = 0.15
    greed: float = 1.0
    long_route: float = 15.0
    long_heat: float = 0.6
    window_heat: float = 2.0
    size_heat: float = 0.4
    large_heat: float = 0.7
    tiny_heat: float = 10.0
    trial_cold: float = 0.04
    trial_iterations: float = 100.0
    trial_share: float = 0.05
    trials_until: float = 0.35
    persistence: float = 0.6
    nearly: float = 0.05
    trial_loss: float = 0.02
    packing_from: float = 0.1
    packing_until: float = 0.4
    dear_vehicle: float = 0.5


@dataclass(frozen=True)
class SearchParams:
    """``shares`` overrides operators' shares by ``kind/name``; 0 switches one off."""

    iteration: IterationParams = IterationParams()
    schedule: ScheduleParams = ScheduleParams()
    shares: Mapping[str, float] = field(default_factory=dict)
    labelling: LabellingParams = LabellingParams()
    tiny: int = TINY

    def __post_init__(self) -> None:
        for name in self.shares:
            if name not in OPERATOR_NAMES:
                raise InputError(f"unknown operator {name!r}: {suggest(name, OPERATOR_NAMES)}")

    def share(self, operator: int) -> float:
        return self.shares.get(OPERATOR_NAMES[operator], OPERATORS[operator][2])
