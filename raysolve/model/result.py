"""What a solve returns: the best plan as driven, and how it was found."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from raysolve.model.evaluation import Evaluation
from raysolve.model.instance import Instance

if TYPE_CHECKING:
    import pandas as pd


class OperatorUse(NamedTuple):
    """One operator's record. ``work`` is in the search's own units, roughly an arc looked at."""

    kind: str
    name: str
    calls: int
    accepted: int
    improved: int
    new_best: int
    work: int

    def plus(self, other: "OperatorUse") -> "OperatorUse":
        counts = ("calls", "accepted", "improved", "new_best", "work")
        return self._replace(**{name: getattr(self, name) + getattr(other, name) for name in counts})


class Improvement(NamedTuple):
    """A point of the convergence curve."""

    seconds: float
    energy_kwh: float
    unserved: int


class CostImprovement(NamedTuple):
    """A point of the convergence curve under the cost objective."""

    seconds: float
    cost: float
    unserved: int


@dataclass(frozen=True, kw_only=True)
class RunInfo:
    """How a search ran. ``events`` tells of anything unusual, such as a worker that was replaced."""

    seed: int = 0
    workers: int = 1
    nodes: int = 1
    time_limit: float | None = None
    iteration_limit: int | None = None
    seconds: float = 0.0
    iterations: int = 0
    partitions: int = 0
    partition_gains: int = 0
    adopted: int = 0  # times a worker took up a broadcast plan that beat its own
    interrupted: bool = False
    operators: tuple[OperatorUse, ...] = ()
    convergence: tuple[Improvement | CostImprovement, ...] = ()
    events: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Result(Evaluation):
    """The best plan found. Its routes break no rule; it is infeasible only if a customer is unserved."""

    instance: Instance
    run: RunInfo

    def operator_table(self) -> "pd.DataFrame":
        """A row per search operator."""
        import pandas as pd

        return pd.DataFrame(list(self.run.operators), columns=list(OperatorUse._fields))

    def convergence(self) -> "pd.DataFrame":
        """The best energy, or cost, against the seconds searched."""
        import pandas as pd

        point = CostImprovement if self.instance.objective == "cost" else Improvement
        return pd.DataFrame(list(self.run.convergence), columns=list(point._fields))
