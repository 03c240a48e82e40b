"""How long a search may run."""

from dataclasses import dataclass
from math import inf

from raysolve.model.fields import Fields

_EARLY_UP_TO = 20  # customers; such instances are settled long before any time limit
_ITERATIONS_PER_S = 150_000
_EARLY_ITERATIONS = 400  # times the number of customers squared, counting at least 6


@dataclass(frozen=True)
class Budget:
    """Wall-clock seconds, iterations per worker, or both: whichever runs out first. None is no limit."""

    time_limit: float | None = None
    iterations: int | None = None

    def __post_init__(self) -> None:
        fields = Fields(self)
        fields.number("time_limit", optional=True)
        fields.whole("iterations", optional=True)
        fields.finish()

    def for_size(self, customers: int) -> "Budget":
        """With the default time limit if there is no limit at all, and an early stop for tiny instances."""
        if self.iterations is not None:
            return self
        seconds = default_time_limit(customers) if self.time_limit is None else self.time_limit
        return Budget(seconds, _EARLY_ITERATIONS * max(customers, 6) ** 2 if is_tiny(customers) else None)

    def part(self, share: float) -> "Budget":
        seconds, iterations = self.time_limit, self.iterations
        return Budget(seconds and share * seconds, iterations and int(share * iterations))

    def expected_seconds(self, customers: int) -> float:
        """Roughly how long an instance of this size will be searched."""
        budget = self.for_size(customers)
        by_iterations = inf if budget.iterations is None else budget.iterations / _ITERATIONS_PER_S
        return min(by_iterations, inf if budget.time_limit is None else budget.time_limit)

    def spent(self, seconds: float, iterations: int) -> float:
        """The share used, from 0 to 1."""
        share = 0.0
        for used, limit in ((seconds, self.time_limit), (iterations, self.iterations)):
            if limit is not None:
                share = max(share, used / limit if used < limit else 1.0)
        return share


def is_tiny(customers: int) -> bool:
    return customers <= _EARLY_UP_TO


def default_time_limit(customers: int) -> float:
    return round(min(max(customers / 25, 1.0), 300.0), 1)
