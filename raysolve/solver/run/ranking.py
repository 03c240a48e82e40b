"""Which of two plans for the same problem is the better one."""

from collections.abc import Mapping
from math import fsum
from typing import Any, NamedTuple

from raysolve.model.evaluation import Evaluation
from raysolve.model.instance import Instance

_SAME = 1e-9  # relative difference that is only rounding


class Merit(NamedTuple):
    """The plan that leaves less priority unserved is better. On a tie, cost or energy decides."""

    unserved: int
    energy_kwh: float
    unserved_priority: float
    cost: float | None  # None unless cost is the objective

    @classmethod
    def of(cls, instance: Instance, plan: Evaluation) -> "Merit":
        priority = fsum(customer.priority for customer in instance.customers if customer.id in plan.unserved)
        cost = plan.cost if instance.objective == "cost" else None
        return cls(len(plan.unserved), plan.energy_kwh, priority, cost)

    @classmethod
    def stated(cls, plan: Mapping[str, Any]) -> "Merit":
        """From the figures that a plan file states. A plan fetched from a cluster comes with no instance."""
        unserved = len(plan["unserved"])
        priority = float(dict(plan.get("checkpoint", {})).get("unserved_priority", unserved))
        cost = float(plan["cost"]) if plan.get("objective") == "cost" else None
        return cls(unserved, float(plan["energy_kwh"]), priority, cost)

    def serves_more_than(self, other: "Merit") -> bool:
        return _is_less(self.unserved_priority, other.unserved_priority)

    def beats(self, other: "Merit") -> bool:
        if self.serves_more_than(other):
            return True
        return not other.serves_more_than(self) and _is_less(self._objective, other._objective)

    def __str__(self) -> str:
        return f"{self._objective:.3f}" + (f" with {self.unserved} unserved" if self.unserved else "")

    @property
    def _objective(self) -> float:
        return self.energy_kwh if self.cost is None else self.cost


def breaks_a_rule(plan: Evaluation) -> bool:
    """Leaving customers unserved does not count: such a plan can still be driven, and is only worse."""
    return any(violation.rule != "unserved" for violation in plan.violations)


def _is_less(one: float, other: float) -> bool:
    return one < other - _SAME * abs(other)


def kept_note(saved: Merit, found: Merit) -> str:
    return f"Kept the better plan that was already saved: {saved} against this run's {found}."
