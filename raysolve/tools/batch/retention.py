"""Which of two plans stays on disk, and how a file is kept that would be lost. Also for fetched results."""

import hashlib
from collections.abc import Mapping
from math import fsum
from pathlib import Path
from typing import Any, NamedTuple

from raysolve.io.formats.io.files import located, read_bytes, write_atomically
from raysolve.model.evaluation import Evaluation
from raysolve.model.instance import Instance

ANOTHER_PLAN = "The earlier plan here was for other orders or options"
UNUSABLE_PLAN = "The earlier plan here is damaged or edited, or was not saved by a run"
_SAME = 1e-9  # relative difference that is only rounding


class Merit(NamedTuple):
    """What ranks the plans of one problem: the priority left unserved, then cost or else energy."""

    unserved: int
    energy_kwh: float
    unserved_priority: float | None = None  # None counts each customer as 1
    cost: float | None = None  # only where it is the objective

    @classmethod
    def of(cls, instance: Instance, plan: Evaluation) -> "Merit":
        priority = fsum(customer.priority for customer in instance.customers if customer.id in plan.unserved)
        cost = plan.cost if instance.objective == "cost" else None
        return cls(len(plan.unserved), plan.energy_kwh, priority, cost)

    @classmethod
    def stated(cls, plan: Mapping[str, Any]) -> "Merit":
        """From a plan file's document, for those who have no instance to drive it on."""
        unserved = len(plan["unserved"])
        priority = float(dict(plan.get("checkpoint", {})).get("unserved_priority", unserved))
        cost = float(plan["cost"]) if plan.get("objective") == "cost" else None
        return cls(unserved, float(plan["energy_kwh"]), priority, cost)

    def serves_more_than(self, other: "Merit") -> bool:
        return _is_less(self._missed, other._missed)

    def beats(self, other: "Merit") -> bool:
        if self.serves_more_than(other):
            return True
        return not other.serves_more_than(self) and _is_less(self._spent, other._spent)

    def __str__(self) -> str:
        return f"{self._spent:.3f}" + f" with {self.unserved} unserved" * bool(self.unserved)

    @property
    def _missed(self) -> float:
        return self.unserved if self.unserved_priority is None else self.unserved_priority

    @property
    def _spent(self) -> float:
        return self.energy_kwh if self.cost is None else self.cost


def _is_less(one: float, other: float) -> bool:
    return one < other - _SAME * abs(other)


def kept_note(saved: Merit, found: Merit) -> str:
    return f"Kept the better plan that was already saved: {saved} against this run's {found}."


def back_up(path: Path) -> Path:
    """Copy a file that is about to be replaced, to a name made of its content's digest."""
    with located(path):
        content = read_bytes(path)
    copy = path.with_name(f"{path.name}.{hashlib.sha256(content).hexdigest()[:8]}.bak")
    write_atomically(copy, content)
    return copy


def copy_note(why: str, copy: Path) -> str:
    return f"{why}: it is now {copy}."
