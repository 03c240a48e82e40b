"""Spot a position that is too far off to be meant, such as one with lat and lon swapped."""

from collections.abc import Sequence
from functools import cached_property
from statistics import median

from raysolve.model.instance import Instance
from raysolve.model.matrices import straight_line_km
from raysolve.model.places import Customer, Place

_FAR_KM = 200.0  # from every depot; nearer positions are taken as meant
_STRAY_KM = 1_000.0  # a position this far off is doubted even if no correction is found
_NEARER = 10.0  # a correction is believed if it brings the place this many times nearer


class PositionCheck:
    def __init__(self, instance: Instance) -> None:
        self.depots = [depot for depot in instance.depots if depot.lat is not None]
        self.placed = [customer for customer in instance.customers if customer.lat is not None]

    def doubt(self, customer: Customer) -> str | None:
        """What looks wrong with this customer's position, or with the depot's."""
        if customer.lat is None or not self.depots or (km := self._from_depots(customer)) < _FAR_KM:
            return None
        if len(self.placed) > 1 and not self._any_near and _km(customer, self._middle) < km / _NEARER:
            depot = self.depots[0]
            typo = _likely_typo(depot, [self._middle], km)
            return (
                typo and f"the depot lies {_km(depot, self._middle):,.0f} km from the customers, and {typo}"
            )
        lies = f"it lies {km:,.0f} km from {'the rest' if self._any_near else 'the depot'}"
        if typo := _likely_typo(customer, self.depots, km):
            return f"{lies}, and {typo}"
        return f"{lies}: check its position" if km > _STRAY_KM and self._any_near else None

    @cached_property
    def _any_near(self) -> bool:
        return any(self._from_depots(customer) < _FAR_KM for customer in self.placed)

    @cached_property
    def _middle(self) -> Place:
        lat, lon = (median(getattr(customer, key) for customer in self.placed) for key in ("lat", "lon"))
        return Place("middle", lat=lat, lon=lon)

    def _from_depots(self, customer: Customer) -> float:
        return min(_km(depot, customer) for depot in self.depots)


def _likely_typo(place: Place, others: Sequence[Place], km: float) -> str | None:
    lat, lon = place.lat or 0.0, place.lon or 0.0
    if lat == lon == 0:
        return "its lat and lon are both 0: give it a position"
    corrected = {
        "its lat and lon look swapped: exchange them": (lon, lat),
        "its lat looks to have the wrong sign": (-lat, lon),
        "its lon looks to have the wrong sign": (lat, -lon),
    }
    for typo, (lat, lon) in corrected.items():
        if min(_km(Place("corrected", lat=lat, lon=lon), other) for other in others) < km / _NEARER:
            return typo
    return None


def _km(one: Place, other: Place) -> float:
    return float(straight_line_km([one, other])[0, 1])
