"""The charge, which must stay above the reserve and cannot rise above full."""

from math import inf

from raysolve.compile.jit import inlined
from raysolve.physics.network import JOULES_PER_KWH, VehicleRow
from raysolve.solver.route.progress import TOLERANCE, Walk

TOLERANCE_J = TOLERANCE * JOULES_PER_KWH


@inlined
def use(vehicle: VehicleRow, walk: Walk, joules: float) -> None:
    walk.joules += joules
    walk.level = min(walk.level - joules, vehicle.full)
    walk.lowest = min(walk.lowest, walk.level)


@inlined
def short_by(joules: float) -> float:
    """A shortfall, unless it is rounding."""
    return joules if joules > TOLERANCE_J else 0.0


@inlined
def shortfall(walk: Walk) -> float:
    return walk.flat + short_by(-walk.lowest)


@inlined
def start_stretch(walk: Walk) -> None:
    """At a charger: count what was lacking on the way here, and go on as if it had been there."""
    lacking = short_by(-walk.lowest)
    walk.flat, walk.level, walk.lowest = walk.flat + lacking, walk.level + lacking, inf
