"""What a verification method reports, and why it may refuse an instance."""

from collections.abc import Set
from dataclasses import dataclass
from enum import StrEnum

from raysolve.model.features import Feature, features
from raysolve.model.instance import Instance
from raysolve.model.plan import LoadMode, Plan
from raysolve.physics.network import Network, build_network, read_only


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


def common_refusals(instance: Instance, supported: Set[Feature], most_customers: int) -> list[str]:
    """Why a method that takes these features and this many customers cannot take the instance."""
    foreign = features(instance) - supported
    reasons = [f"{feature.value} is not handled" for feature in Feature if feature in foreign]
    if len(instance.customers) > most_customers:
        reasons.append(f"{len(instance.customers):,} customers are over the limit of {most_customers}")
    return reasons


def method_network(instance: Instance, load: LoadMode) -> Network:
    """The network without the depot's service time, which is for reloads. Neither method has those."""
    net = build_network(instance, load)
    places = net.places.copy()
    places["service"][0] = 0.0
    return read_only(net._replace(places=places))
