"""How far a vehicle has come on its route. Each rule reads and writes its own fields of this record.

Limits are soft: a walk goes on past a broken one, and counts the excess.
"""

from raysolve.compile.jit import inlined
from raysolve.compile.records import record
from raysolve.physics.network import SLACK

TOLERANCE = SLACK / 2  # inside the evaluator's, so that rounding never makes the two disagree
NONE = -1  # for a place, a curve, a break or an event


@record
class Walk:
    kind: int  # vehicle type
    place: int
    metres: float
    # load.py
    load: float  # kg on board
    trip_load: float  # kg on board as this trip left
    overload: float  # kg, or the like of another measure; inf if the route may not be driven at all
    per_kg: float  # J that one more kg would have cost so far
    # time.py
    depart: float  # s
    clock: float  # s
    duration: float  # s
    late: float  # s
    squeeze: float  # seconds by which to leave later, to be here one second later
    idle: float  # s by which to leave later, to wait nowhere
    room: float  # s by which it could leave later
    tardy: float  # s by which to leave earlier, to be on time
    # battery.py
    joules: float  # used
    level: float  # J above the reserve
    lowest: float  # J; the least level since the last charger
    flat: float  # J short before that
    # charging.py
    curve: int  # of the last charger, while the amount taken there may still grow
    filled: float  # J; the level on leaving it
    eager: int  # it filled up there at once, so the times since are true
    spare: float  # s of waiting since, which could be spent charging
    slack: float  # s by which the windows since allow charging to last longer
    premium: float  # its price per J, over the vehicle's own
    surcharge: float  # premiums paid
    # breaks.py
    rested: int  # breaks that are dealt with
    # itinerary.py
    bother: float  # of its charges so far; it ranks labels, and is no part of the cost
    event: int  # the last charge or break
    most: float  # J; the highest useful level that it could have here


@inlined
def over(amount: float, limit: float) -> float:
    return amount - limit if amount > limit + TOLERANCE else 0.0
