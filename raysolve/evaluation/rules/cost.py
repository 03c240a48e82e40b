"""What a route costs. It forbids nothing."""

from raysolve.model.evaluation import Costs
from raysolve.model.places import Charger
from raysolve.model.vehicle import Cost


def premium(prices: Cost, charger: Charger, kwh: float) -> float:
    """Only the excess over the vehicle's own price counts, so that nobody charges for profit."""
    return max(charger.per_kwh - prices.per_kwh, 0.0) * kwh


def costs(prices: Cost, *, km: float, seconds: float, kwh: float, premiums: float) -> Costs:
    return Costs(
        fixed=prices.fixed,
        distance=prices.per_km * km,
        time=prices.per_hour * seconds / 3600,
        energy=prices.per_kwh * kwh,
        charging=premiums,
    )
