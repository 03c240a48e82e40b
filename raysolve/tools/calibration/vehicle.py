"""The fitted vehicle, and the basis of each of its values."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from raysolve.compile.records import rows
from raysolve.model.builtin import VEHICLES
from raysolve.model.vehicle import Power, Vehicle
from raysolve.physics.network import JOULES_PER_KWH
from raysolve.tools.calibration.fit import COEFFICIENTS, CoefficientBounds, Driving, regressors
from raysolve.tools.calibration.prediction import FittedModel, stops_per_m
from raysolve.tools.calibration.trips import Trip

_MIN_DISCHARGE = 0.5  # of a battery, over all trips, before its size is estimated
_DEFAULT = "default: the built-in van's"


class FittedVehicle(NamedTuple):
    """``basis`` says by key where a value comes from. ``bounded`` are the coefficients held at a bound."""

    vehicle: Vehicle
    basis: dict[str, str]
    defaults: tuple[str, ...]
    bounded: tuple[str, ...]


def fitted_vehicle(
    model: FittedModel, limits: CoefficientBounds, trips: Sequence[Trip], given: Mapping[str, Any]
) -> FittedVehicle:
    """``given`` holds the name, the mass and any other size that the user gave."""
    values, errors, fitted = model.fit
    at_bound = fitted & (
        np.minimum(values - limits.low, limits.high - values) < 1e-6 * np.abs(limits.default)
    )
    sizes = dict(given)
    basis = {key: "given" if key in given else _DEFAULT for key in ("mass_kg", "capacity_kg", "battery_kwh")}
    basis["max_shift_min"] = _DEFAULT
    if "battery_kwh" not in given and (battery := _battery_kwh(trips)):
        sizes["battery_kwh"], basis["battery_kwh"] = battery, "estimated from the state of charge"
    for index, name in enumerate(COEFFICIENTS):
        if not fitted[index]:
            basis[name] = _DEFAULT + (", scaled by mass" if name in ("r", "s") else "")
        elif at_bound[index]:
            basis[name] = "fitted, and held at its physical bound"
        else:
            basis[name] = f"fitted, standard error {_rounded(errors[index], 2):g}"
    law: dict[str, Any] = dict(zip(COEFFICIENTS, map(_rounded, values), strict=True))
    vehicle = replace(VEHICLES["van"], power=Power(**law, stop_and_go=True), **sizes)
    defaults = tuple(key for key, text in basis.items() if text.startswith(_DEFAULT))
    return FittedVehicle(vehicle, basis, defaults, tuple(np.array(COEFFICIENTS)[at_bound].tolist()))


def with_stops(fitted: FittedVehicle, kinetic: float) -> FittedVehicle:
    """Add the energy of stops to the rolling resistance, as both cost the same per metre at any speed."""
    vehicle, power = fitted.vehicle, fitted.vehicle.power
    metre = rows(Driving, 1, v3=1.0, stops_per_m=stops_per_m(kinetic, 1.0), temperature=np.nan)
    inertia = [getattr(power, name) * (name in ("accelerate", "brake")) for name in COEFFICIENTS]
    per_kg = float(regressors(metre, 1.0)[0] @ inertia)
    added = {"r": vehicle.mass_kg * per_kg, "r_load": per_kg}
    basis = {key: f"{fitted.basis[key]}; plus {_rounded(more):g} for stops" for key, more in added.items()}
    power = replace(power, r=_rounded(power.r + added["r"]), r_load=_rounded(power.r_load + per_kg))
    return fitted._replace(vehicle=replace(vehicle, power=power), basis=fitted.basis | basis)


def _battery_kwh(trips: Sequence[Trip]) -> float | None:
    known = [trip for trip in trips if not np.isnan(trip.discharge)]
    discharge, joules = sum(trip.discharge for trip in known), sum(trip.joules.sum() for trip in known)
    if discharge < _MIN_DISCHARGE or joules <= 0:
        return None
    return _rounded(joules / discharge / JOULES_PER_KWH, 3)


def _rounded(value: float, digits: int = 4) -> float:
    return float(f"{round(value, 9) + 0.0:.{digits}g}")
