"""Bounded least squares for a vehicle's coefficients, of which only those that the data settle are fitted.

Energy is linear in the coefficients. What each one contributes is measured by running the kernel that prices
a plan's legs, so the power law is not stated a second time here.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import lsq_linear

from raysolve.compile.jit import entry
from raysolve.compile.records import Records, record, rows
from raysolve.model.builtin import VEHICLES
from raysolve.model.vehicle import Power
from raysolve.physics.leg import Motion, leg_joules, slope_joules_per_kg
from raysolve.physics.network import VehicleRow, aux_watts
from raysolve.tools.calibration.log_cells import Floats

# The law is linear in these as long as ``brake`` is not above 0.
COEFFICIENTS = ("r", "s", "c", "r_load", "accelerate", "brake", "aux_w", "heat_w_per_k", "cool_w_per_k")
_DRIVING, _AUXILIARY = COEFFICIENTS[:6], COEFFICIENTS[6:]

# The order in which coefficients fall back to their defaults while any is unsettled.
_GIVEN_UP = ("cool_w_per_k", "heat_w_per_k", "r_load", "s", "brake", "accelerate", "c", "aux_w", "r")
_SETTLED = 0.5  # a standard error below this share of the default settles a coefficient
_DISTINCT = 3.0  # so does lying this many standard errors from the default
_MIN_TRIPS, _BLOCKS, _MAX_BLOCKS = 5, 10, 40
_RIDGE = 1e-10  # keeps the equations solvable, with the default as the answer where the data say nothing


@record
class Driving:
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


class CoefficientBounds(NamedTuple):
    """Arrays in the order of ``COEFFICIENTS``."""

    default: Floats
    low: Floats
    high: Floats


class Fit(NamedTuple):
    """``errors`` are standard errors, NaN where ``fitted`` is false and the default was kept."""

    values: Floats
    errors: Floats
    fitted: NDArray[np.bool_]


class Block(NamedTuple):
    """What least squares needs of some windows: the products of [regressors, joules] with themselves."""

    products: Floats
    windows: int


def physical_bounds(mass_kg: float) -> CoefficientBounds:
    """The defaults are the built-in van's, with ``r`` and ``s`` in proportion to the mass."""
    van = VEHICLES["van"]
    default = {name: getattr(van.power, name) for name in COEFFICIENTS}
    default |= {name: default[name] * mass_kg / van.mass_kg for name in ("r", "s")}
    rolling = (0.04, 0.5)  # N/kg: from the best tyres at no loss, to gravel at a high one
    bounds = {
        "r": (rolling[0] * mass_kg, rolling[1] * mass_kg),
        "s": (0.0, 0.02 * mass_kg),
        "c": (0.1, 10.0),
        "r_load": rolling,
        "accelerate": (1.0, 2.0),
        "brake": (-0.95, 0.0),
        "aux_w": (0.0, 30_000.0),
        "heat_w_per_k": (0.0, 3_000.0),
        "cool_w_per_k": (0.0, 3_000.0),
    }
    return CoefficientBounds(*np.array([(default[name], *bounds[name]) for name in COEFFICIENTS]).T)


def to_blocks(trips: Sequence[Floats]) -> list[Block]:
    """From each trip's rows of [regressors, joules], blocks whose errors may be taken as independent.

    A trip's windows share its wind, road and driver, so they stay together, unless trips are too few.
    """
    if len(trips) < _MIN_TRIPS:
        parts = np.array_split(np.vstack(trips), _BLOCKS)
    else:
        parts = [np.vstack(trips[first::_MAX_BLOCKS]) for first in range(min(len(trips), _MAX_BLOCKS))]
    return [Block(part.T @ part, len(part)) for part in parts if len(part)]


def fit(blocks: Sequence[Block], bounds: CoefficientBounds) -> Fit:
    """Fit the coefficients, and give up unsettled ones to their defaults until the rest are settled.

    The unknowns are the distances from the defaults, in units of the defaults.
    """
    size, scale = len(COEFFICIENTS), np.abs(bounds.default)
    change = np.diag(np.append(scale, 1.0))
    change[:size, size] = -bounds.default
    products = change.T @ np.array([block.products for block in blocks]) @ change
    windows = sum(block.windows for block in blocks)
    least_noise = 1e-4 * sum(block.products[size, size] for block in blocks) / windows
    free = [COEFFICIENTS.index(name) for name in _GIVEN_UP]
    values, errors = bounds.default.copy(), np.full(size, np.nan)
    while free:
        own = products[:, [*free, size]][:, :, [*free, size]]
        shifts, spread = _estimate(own, windows, least_noise)
        low, high = (((bound - bounds.default) / scale)[free] for bound in (bounds.low, bounds.high))
        unsettled = (spread > _SETTLED) & (np.abs(shifts.clip(low, high)) < _DISTINCT * spread)
        if not unsettled.any():
            values[free] += _within(own.sum(axis=0), low, high) * scale[free]
            errors[free] = spread * scale[free]
            break
        del free[int(np.argmax(unsettled))]
    return Fit(np.clip(values, bounds.low, bounds.high), errors, ~np.isnan(errors))


def _equations(total: Floats) -> tuple[Floats, Floats]:
    normal = total[:-1, :-1]
    return normal + np.eye(len(normal)) * (_RIDGE * np.trace(normal) + 1e-9), total[:-1, -1]


def _estimate(products: Floats, windows: int, least_noise: float) -> tuple[Floats, Floats]:
    """The unbounded solution, and the larger of two standard errors: the usual one and the jackknife's."""
    total, count = products.sum(axis=0), len(products)
    normal, target = _equations(total)
    shifts = np.linalg.solve(normal, target).astype(np.float64)
    spare = windows - len(shifts)
    noise = max((total[-1, -1] - shifts @ target) / spare, least_noise) if spare > 2 else np.inf
    without = np.linalg.solve(normal - products[:, :-1, :-1], (target - products[:, :-1, -1])[..., None])
    jackknife = (count - 1) * without[..., 0].var(axis=0)
    return shifts, np.sqrt(np.maximum(noise * np.abs(np.diag(np.linalg.inv(normal))), jackknife))


def _within(total: Floats, low: Floats, high: Floats) -> Floats:
    """The least-squares solution within the bounds."""
    normal, target = _equations(total)
    size = np.trace(normal)
    root = np.linalg.cholesky(normal / size)
    return lsq_linear(root.T, np.linalg.solve(root, target / size), (low, high), method="bvls").x
