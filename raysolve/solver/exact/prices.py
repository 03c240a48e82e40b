"""A leg's energy as a linear form, read off the energy kernel so that the power law is not stated again."""

from typing import Any, NamedTuple

import numpy as np

from raysolve.compile.jit import entry
from raysolve.compile.records import Records
from raysolve.physics.leg import Motion, leg_joules
from raysolve.physics.network import Network


class Terms(NamedTuple):
    """Motion's integrals and its squared end speeds, as numbers or expressions; or the joules each costs."""

    metres: Any
    v2: Any
    v3: Any
    rise: Any
    fall: Any
    launch: Any = 0.0
    halt: Any = 0.0

    def cost(self, amounts: "Terms") -> Any:
        return sum(price * amount for price, amount in zip(self, amounts, strict=True) if price)


def prices(net: Network, kind: int, profile: int) -> tuple[Terms, Terms]:
    """Joules per unit of each term: for the empty vehicle, and per kg on board."""
    stops_per_m = float(net.profiles[profile]["stops_per_m"])
    units = np.eye(len(Terms._fields)).tolist()
    empty, per_kg = zip(*(_price(net.vehicles, kind, stops_per_m, Terms(*u)) for u in units), strict=True)
    return Terms(*empty), Terms(*per_kg)


@entry
def _price(vehicles: Records, kind: int, stops_per_m: float, unit: Terms) -> tuple[float, float]:
    motion = Motion(
        arrive=0.0,
        metres=unit.metres,
        v2=unit.v2,
        v3=unit.v3,
        rise=unit.rise,
        fall=unit.fall,
        depart_speed=unit.launch,
        arrive_speed=unit.halt,
        depart_slope=0.0,
        arrive_slope=0.0,
        stops_per_m=stops_per_m,
    )
    return leg_joules(vehicles[kind], motion)
