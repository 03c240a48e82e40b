"""Which of two plans for the same problem is the better one."""

from collections.abc import Mapping
from math import fsum
from typing import Any, NamedTuple

from raysolve.model.evaluation import Evaluation
from raysolve.model.instance import Instance

_SAME = 1e-9  # relative difference that is only rounding


class Merit(NamedTuple):
    """The plan that leaves less priority unserved is better. On a tie, the objective decides."""

    unserved: int
    unserved_priority: float
    objective: float  # money or kWh, as in Evaluation

    @classmethod
    def of(cls, instance: Instance, plan: Evaluation) -> "Merit":
        orders = (customer for customer in instance.customers if customer.id not in instance.targets)
        priority = fsum(order.priority for order in orders if order.id in plan.unserved)
        return cls(len(plan.unserved), priority, plan.objective)

    @classmethod
    def stated(cls, plan: Mapping[str, Any]) -> "Merit":
        """From the figures that a plan file states. A plan fetched from a cluster comes with no instance."""
        unserved = len(plan["unserved"])
        priority = float(dict(plan.get("checkpoint", {})).get("unserved_priority", unserved))
        kwh = plan.get("objective_kwh", plan["energy_kwh"])
        return cls(unserved, priority, float(plan["cost"] if plan.get("objective") == "cost" else kwh))

    def serves_more_than(self, other: "Merit") -> bool:
        return _is_less(self.unserved_priority, other.unserved_priority)

    def beats(self, other: "Merit") -> bool:
        if self.serves_more_than(other):
            return True
        return not other.serves_more_than(self) and _is_less(self.objective, other.objective)

    def __str__(self) -> str:
        return f"{self.objective:.3f}" + (f" with {self.unserved} unserved" if self.unserved else "")


def breaks_a_rule(plan: Evaluation) -> bool:
    """Leaving customers unserved does not count: such a plan can still be driven, and is only worse."""
    return any(violation.rule != "unserved" for violation in plan.violations)


def _is_less(one: float, other: float) -> bool:
    return one < other - _SAME * abs(other)


def kept_note(saved: Merit, found: Merit) -> str:
    return f"Kept the better plan that was already saved: {saved} against this run's {found}."
