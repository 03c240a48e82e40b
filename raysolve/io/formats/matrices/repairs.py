"""The faults of a road matrix that can be mended beyond doubt: a missing half, and a cell just below 0."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from raysolve.io.formats.matrices.matrix import RoadMatrix, some
from raysolve.model.errors import InputError

_ROUNDING_KM = 0.05  # OSRM gives neighbours on one road a few metres below 0


def without_negatives(matrix: RoadMatrix, ids: list[str], path: str) -> RoadMatrix:
    km = matrix.km

    def named(below: float) -> str:
        return some(
            f"{ids[i]!r} to {ids[j]!r} ({1000 * km[i, j]:,.6g} m)" for i, j in np.argwhere(km < below)
        )

    if wrong := named(-_ROUNDING_KM):
        raise InputError(f"has a negative distance from {wrong}: put in the true one, or null for no road")
    if not (rounded := named(0)):
        return matrix
    note = f"Took as 0 the slightly negative distance in {path} from {rounded}."
    return matrix._replace(km=np.maximum(km, 0), notes=(*matrix.notes, note))


def mirrored(matrix: RoadMatrix, path: str) -> RoadMatrix:
    """A triangle as a whole matrix. In any order, it is known by roads that never lead back."""
    km = matrix.km
    given = (km > 0) & (km < np.inf)
    if matrix.moved_km is not None or not given.any() or (given & given.T).any():
        return matrix
    if connected_components(csr_array(given), connection="strong")[0] < len(km):
        return matrix
    filler = 0 if np.mean(km[given.T] == 0) > 0.5 else np.inf
    empty = given.T | (~given & (km == filler))
    seconds = None if matrix.seconds is None else np.where(empty, matrix.seconds.T, matrix.seconds)
    half = f"Half of {path} is {'blank' if filler else '0'}"
    notes = (*matrix.notes, f"{half}: assumed that each road is as long in both directions.")
    return matrix._replace(km=np.where(empty, km.T, km), seconds=seconds, notes=notes)
