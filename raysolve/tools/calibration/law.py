"""Energy as a linear form in a vehicle's coefficients, read off the kernel: the law is not stated again."""

import numpy as np

from raysolve.compile.jit import entry
from raysolve.compile.records import Records, record, rows
from raysolve.model.vehicle import Power
from raysolve.physics.leg import Motion, leg_joules, slope_joules_per_kg
from raysolve.physics.network import VehicleRow, aux_watts
from raysolve.tools.calibration.cells import Floats

# The law is linear in these as long as ``brake`` is not above 0.
COEFFICIENTS = ("r", "s", "c", "r_load", "accelerate", "brake", "aux_w", "heat_w_per_k", "cool_w_per_k")
_DRIVING, _AUXILIARY = COEFFICIENTS[:6], COEFFICIENTS[6:]


@record
class Piece:
    """Some driving: a minute of a log, or a leg as a planner sees it. Integrals are as in Motion."""

    seconds: float
    metres: float
    v2: float
    v3: float
    rise: float
    fall: float
    end_speed: float  # m/s, reached from rest and braked to rest; 0 if ``rise`` and ``fall`` hold all that
    stops_per_m: float
    climb: float  # m, end less start
    braked: float  # m
    load: float  # kg
    temperature: float  # degrees Celsius; NaN is a mild day


def regressors(pieces: Records, mass_kg: float) -> Floats:
    """For each piece, the joules that one unit of each of ``COEFFICIENTS`` costs."""
    signs = np.array([-1.0 if name == "brake" else 1.0 for name in _DRIVING])
    units = dict(zip(_DRIVING, np.diag(signs), strict=True))
    vehicles = rows(VehicleRow, len(signs), mass=mass_kg, stop_and_go=1.0, **units)
    driving = np.zeros((len(pieces), len(signs)))
    _drive(vehicles, np.ascontiguousarray(pieces), driving)
    return np.hstack([driving * signs, _auxiliary_watts(pieces["temperature"]) * pieces["seconds"][:, None]])


def _auxiliary_watts(temperatures: Floats) -> Floats:
    powers = [Power(0, **{name: 1.0}) for name in _AUXILIARY]  # type: ignore[arg-type]
    distinct, index = np.unique(temperatures, return_inverse=True)
    watts = [[aux_watts(power, None if np.isnan(t) else t) for power in powers] for t in distinct.tolist()]
    return np.reshape(watts, (-1, len(powers)))[index]


@entry
def _drive(vehicles: Records, pieces: Records, joules: Floats) -> None:
    for row in range(len(pieces)):
        piece = pieces[row]
        motion = Motion(
            arrive=piece.seconds,
            metres=piece.metres,
            v2=piece.v2,
            v3=piece.v3,
            rise=piece.rise,
            fall=piece.fall,
            depart_speed=piece.end_speed,
            arrive_speed=piece.end_speed,
            depart_slope=0.0,
            arrive_slope=0.0,
            stops_per_m=piece.stops_per_m,
        )
        for kind in range(len(vehicles)):
            vehicle = vehicles[kind]
            empty, per_kg = leg_joules(vehicle, motion)
            hill = slope_joules_per_kg(vehicle, piece.climb, piece.braked)
            joules[row, kind] = empty + vehicle.mass * hill + piece.load * (per_kg + hill)
