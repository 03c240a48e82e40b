"""Bounded least squares for a vehicle's coefficients, of which only those that the data settle are fitted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import lsq_linear

from raysolve.model.builtin import VEHICLES
from raysolve.tools.calibration.cells import Floats
from raysolve.tools.calibration.law import COEFFICIENTS

# The order in which coefficients fall back to their defaults while any is unsettled.
_GIVEN_UP = ("cool_w_per_k", "heat_w_per_k", "r_load", "s", "brake", "accelerate", "c", "aux_w", "r")
_SETTLED = 0.5  # a standard error below this share of the default settles a coefficient
_DISTINCT = 3.0  # so does lying this many standard errors from the default
_MIN_TRIPS, _BLOCKS, _MAX_BLOCKS = 5, 10, 40
_RIDGE = 1e-10  # keeps the equations solvable, with the default as the answer where the data say nothing


class Limits(NamedTuple):
    """Arrays in the order of ``COEFFICIENTS``."""

    default: Floats
    low: Floats
    high: Floats


class Fit(NamedTuple):
    """``errors`` are standard errors, NaN where ``fitted`` is false and the default was kept."""

    values: Floats
    errors: Floats
    fitted: NDArray[np.bool_]


class Sums(NamedTuple):
    """What least squares needs of some windows: products of [regressors, joules] with themselves."""

    products: Floats
    windows: int


def physical_limits(mass_kg: float) -> Limits:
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
    return Limits(*np.array([(default[name], *bounds[name]) for name in COEFFICIENTS]).T)


def blocks(trips: Sequence[Floats]) -> list[Sums]:
    """From each trip's rows of [regressors, joules], blocks whose errors may be taken as independent.

    A trip's windows share its wind, road and driver, so they stay together, unless trips are too few.
    """
    if len(trips) < _MIN_TRIPS:
        parts = np.array_split(np.vstack(trips), _BLOCKS)
    else:
        parts = [np.vstack(trips[first::_MAX_BLOCKS]) for first in range(min(len(trips), _MAX_BLOCKS))]
    return [Sums(part.T @ part, len(part)) for part in parts if len(part)]


def fit(sums: Sequence[Sums], limits: Limits) -> Fit:
    """Works on the distance from the defaults, in units of the defaults."""
    size, scale = len(COEFFICIENTS), np.abs(limits.default)
    change = np.diag(np.append(scale, 1.0))
    change[:size, size] = -limits.default
    products = change.T @ np.array([block.products for block in sums]) @ change
    windows = sum(block.windows for block in sums)
    least_noise = 1e-4 * sum(block.products[size, size] for block in sums) / windows
    free = [COEFFICIENTS.index(name) for name in _GIVEN_UP]
    values, errors = limits.default.copy(), np.full(size, np.nan)
    while free:
        own = products[:, [*free, size]][:, :, [*free, size]]
        shifts, spread = _estimate(own, windows, least_noise)
        low, high = (((bound - limits.default) / scale)[free] for bound in (limits.low, limits.high))
        unsettled = (spread > _SETTLED) & (np.abs(shifts.clip(low, high)) < _DISTINCT * spread)
        if not unsettled.any():
            values[free] += _within(own.sum(axis=0), low, high) * scale[free]
            errors[free] = spread * scale[free]
            break
        del free[int(np.argmax(unsettled))]
    return Fit(np.clip(values, limits.low, limits.high), errors, ~np.isnan(errors))


def _equations(total: Floats) -> tuple[Floats, Floats]:
    normal = total[:-1, :-1]
    return normal + np.eye(len(normal)) * (_RIDGE * np.trace(normal) + 1e-9), total[:-1, -1]


def _estimate(products: Floats, windows: int, least_noise: float) -> tuple[Floats, Floats]:
    """Unbounded, with the larger of two standard errors: the usual one, and from leaving each block out."""
    total, count = products.sum(axis=0), len(products)
    normal, target = _equations(total)
    shifts = np.linalg.solve(normal, target).astype(np.float64)
    spare = windows - len(shifts)
    noise = max((total[-1, -1] - shifts @ target) / spare, least_noise) if spare > 2 else np.inf
    without = np.linalg.solve(normal - products[:, :-1, :-1], (target - products[:, :-1, -1])[..., None])
    jackknife = (count - 1) * without[..., 0].var(axis=0)
    return shifts, np.sqrt(np.maximum(noise * np.abs(np.diag(np.linalg.inv(normal))), jackknife))


def _within(total: Floats, low: Floats, high: Floats) -> Floats:
    normal, target = _equations(total)
    size = np.trace(normal)
    root = np.linalg.cholesky(normal / size)
    return lsq_linear(root.T, np.linalg.solve(root, target / size), (low, high), method="bvls").x
