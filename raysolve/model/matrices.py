"""The square matrices of an instance, depots first: checked, or computed from positions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raysolve.model.errors import InputError
from raysolve.model.fields import MAX_MAGNITUDE
from raysolve.model.places import Place

EARTH_RADIUS_KM = 6371.0088
_SHOWN = 10  # bad cells named in one error


def to_distances(values: Any, size: int) -> NDArray[np.float64]:
    """Kilometres, read-only. ``None`` and ``inf`` both mean no road, and are held as ``inf``."""
    matrix = _square(values, size)
    if not isinstance(values, np.ndarray) or values.dtype == object:
        for row, column in np.argwhere(np.isnan(matrix)):
            if values[row][column] is None:
                matrix[row, column] = np.inf
    wrong = ~(matrix >= 0) | ((matrix > MAX_MAGNITUDE) & (matrix != np.inf))
    _refuse(matrix, wrong, f"must be 0 to {MAX_MAGNITUDE:g} km, or null for no road")
    np.fill_diagonal(matrix, 0.0)
    return frozen(matrix)


def to_profile_indices(values: Any, size: int, profiles: int) -> NDArray[np.int32]:
    matrix = _square(values, size)
    known = (matrix >= 0) & (matrix < profiles) & (matrix == np.floor(matrix))
    _refuse(matrix, ~known, f"must be a profile's index, 0 to {profiles - 1}")
    return frozen(matrix.astype(np.int32))


def to_bounded(values: Any, size: int, low: float, high: float, diagonal: float) -> NDArray[np.float64]:
    """A read-only matrix of values within the bounds. Its diagonal is unused, and set to ``diagonal``."""
    matrix = _square(values, size)
    np.fill_diagonal(matrix, diagonal)
    _refuse(matrix, ~((matrix >= low) & (matrix <= high)), f"must be {low:g} to {high:g}")
    return frozen(matrix)


def straight_line_km(places: Sequence[Place]) -> NDArray[np.float64]:
    """Great-circle or plane distances, a row at a time so that no second matrix is ever held."""
    matrix = np.empty((len(places), len(places)))
    if places[0].lat is None:
        x, y = np.array([(place.x_km, place.y_km) for place in places], dtype=float).T
        for row in range(len(places)):
            np.hypot(x - x[row], y - y[row], out=matrix[row])
        return matrix
    lat, lon = np.radians(np.array([(place.lat, place.lon) for place in places], dtype=float)).T
    cos_lat = np.cos(lat)
    for row in range(len(places)):
        across = cos_lat * cos_lat[row] * np.sin(np.abs(lon - lon[row]) / 2) ** 2
        chord = np.sin(np.abs(lat - lat[row]) / 2) ** 2 + across
        matrix[row] = 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(chord, 1.0)))
    return matrix


def reachable(km: NDArray[np.float64], origins: Sequence[int] = (0,)) -> NDArray[np.bool_]:
    """The places that some chain of roads leads to from any of these."""
    found, frontier = np.zeros(len(km), bool), list(origins)
    found[frontier] = True
    while frontier:
        new = np.flatnonzero(np.isfinite(km[frontier.pop()]) & ~found)
        found[new] = True
        frontier += new.tolist()
    return found


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """The array, made read-only."""
    array.flags.writeable = False
    return array


def _square(values: Any, size: int) -> NDArray[np.float64]:
    shape = f"must be {size} by {size} (the depots first, then each customer, then any chargers)"
    if isinstance(values, list | tuple):
        for number, row in enumerate(values):
            if not isinstance(row, list | tuple | np.ndarray) or len(row) != size:
                raise InputError(f"{shape}, but row [{number}] is not a list of {size} values")
            if not isinstance(row, np.ndarray) and (odd := {str, bool, list, dict} & set(map(type, row))):
                column = next(k for k, cell in enumerate(row) if type(cell) in odd)
                raise InputError(f"[{number}][{column}]: must be a number, not {row[column]!r:.60}")
    try:
        matrix = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{shape} and hold numbers") from None
    if matrix.shape != (size, size):
        raise InputError(f"{shape}, not {' by '.join(map(str, matrix.shape)) or 'one value'}")
    return matrix


def _refuse(matrix: NDArray[np.float64], wrong: NDArray[np.bool_], rule: str) -> None:
    if wrong.any():
        cells = np.argwhere(wrong)
        problems = [f"[{i}][{j}]: {rule}, not {matrix[i, j]:g}" for i, j in cells[:_SHOWN]]
        more = [f"and {len(cells) - _SHOWN:,} more such cells"] if len(cells) > _SHOWN else []
        raise InputError(*problems, *more)
