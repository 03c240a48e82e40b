"""Places from NumPy-style columns."""

from typing import Any

import numpy as np

from raysolve.model.errors import InputError
from raysolve.model.places import Customer, Depot


def places_from_arrays(
    demand_kg: Any, lat_lon: Any, xy_km: Any, service_min: Any, earliest: Any, latest: Any, ids: Any
) -> tuple[Depot, list[Customer]]:
    """The depot and the customers; see ``Instance.from_arrays``."""
    if np.ndim(demand_kg) != 1 or not len(demand_kg):
        raise InputError("demand_kg: must have one value per place, the depot's 0 first")
    size = len(demand_kg)
    columns = {"id": range(size) if ids is None else _column("ids", ids, (size,))}
    for name, values in (("demand_kg", demand_kg), ("service_min", service_min)):
        if values is not None:
            columns[name] = _column(name, values, (size,))
    for name, values in (("earliest", earliest), ("latest", latest)):
        if values is not None:
            columns[name] = [v if v == v and v != np.inf else None for v in _column(name, values, (size,))]
    for name, values, keys in (("lat_lon", lat_lon, ("lat", "lon")), ("xy_km", xy_km, ("x_km", "y_km"))):
        if values is not None:
            columns.update(zip(keys, _column(name, values, (size, 2)).T, strict=True))
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    unused = [name for name in ("demand_kg", "service_min", "earliest") if rows[0].pop(name, None)]
    problems = [f"row 0: {name}: must be 0, as this row is the depot" for name in unused]
    places: list[Any] = []
    for number, row in enumerate(rows):
        try:
            places.append(Customer(**row) if number else Depot(**row))
        except InputError as error:
            problems += error.within(f"row {number}").problems
    if problems:
        raise InputError(*problems)
    return places[0], places[1:]


def _column(name: str, values: Any, shape: tuple[int, ...]) -> Any:
    column = np.asarray(values, dtype=object)
    if column.shape != shape:
        raise InputError(f"{name}: must have shape {shape}, a row per place, not {column.shape}")
    return column
