"""The heights of roads, which are smoother than the terrain that a satellite saw around them.

The heights ``h`` minimise the integral along all roads of ``(h - terrain)^2 + (a h')^2 + (b^2 h'')^2``.
So roads agree where they meet, and a steady slope is kept. Tunnels, bridges and voids have no terrain, and
run straight from one end to the other.
"""

import numpy as np
from scipy.sparse import csr_array, diags_array
from scipy.sparse.linalg import spsolve

from raysolve.io.roads.globe import Floats
from raysolve.io.roads.osm.streets import Streets
from raysolve.physics.leg import COASTING_SLOPE

SLOPE_M, BEND_M = 40.0, 100.0  # a and b
_SHORTEST_M = 2.0  # keeps the equations well conditioned
_ANCHORING = 1e-9  # towards the mean, for roads that have no terrain at all


def road_heights(streets: Streets, terrain: Floats) -> Floats:
    """A height for each point, from the terrain's, which is NaN where it is unknown."""
    ends, metres = streets.segment_ends, np.maximum(streets.segment_m, _SHORTEST_M)
    known, count = ~np.isnan(terrain), len(metres)
    grounded = ~streets.way_off_ground[streets.segment_way] & known[ends].all(axis=1)
    weight = np.bincount(ends.ravel(), np.repeat(metres * grounded / 2, 2), len(terrain))
    slope = csr_array(
        (np.outer(1 / metres, (-1, 1)).ravel(), (np.repeat(np.arange(count), 2), ends.ravel())),
        (count, len(terrain)),
    )
    pairs = np.flatnonzero((ends[1:, 0] == ends[:-1, 1]) & grounded[1:] & grounded[:-1])
    bend = slope[pairs + 1] - slope[pairs]
    system = diags_array(weight + _ANCHORING) + SLOPE_M**2 * slope.T @ diags_array(metres) @ slope
    if len(pairs):
        system += BEND_M**4 * bend.T @ diags_array(2 / (metres[pairs] + metres[pairs + 1])) @ bend
    mean = terrain[known].mean() if known.any() else 0.0
    return mean + spsolve(system.tocsc(), weight * np.nan_to_num(terrain - mean), permc_spec="MMD_AT_PLUS_A")


def braked_descent(streets: Streets, heights: Floats) -> Floats:
    """For each step, the metres that it falls beyond the slope on which a van coasts."""
    fall = heights[streets.step_ends[:, 0]] - heights[streets.step_ends[:, 1]]
    return np.maximum(fall - COASTING_SLOPE * streets.segment_m[streets.step_segment], 0)
