"""What a verification method reports, and the features that neither method handles."""

from dataclasses import dataclass
from enum import StrEnum

from raysolve.model.instance import Instance
from raysolve.model.plan import Plan


class Status(StrEnum):
    """How a method ended. Only the first two are proofs, and only the exact solver gives them."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    CONVERGED = "converged"
    NO_PLAN = "no plan"
    TIME_LIMIT = "time limit"
    OVERRAN = "overran"
    CRASHED = "crashed"
    UNAVAILABLE = "unavailable"
    SKIPPED = "skipped"


@dataclass(frozen=True)
class MethodResult:
    """``energy_kwh`` is what the method claims for ``plan``. No full plan needs less than ``bound_kwh``."""

    status: Status
    plan: Plan | None = None
    energy_kwh: float | None = None
    bound_kwh: float | None = None
    seconds: float = 0.0
    reason: str = ""


def common_refusals(instance: Instance, most_customers: int) -> list[str]:
    """Why a method that takes this many customers and one departure time cannot take the instance."""
    reasons = []
    if instance.last_start > instance.start:
        reasons.append("latest_start is not handled: every route must leave at start")
    if len(instance.customers) > most_customers:
        reasons.append(f"{len(instance.customers):,} customers are over the limit of {most_customers}")
    return reasons
