"""Each customer's nearest others: in distance, and in time where there are windows (after Vidal et al.)."""

import numpy as np
from numpy.typing import NDArray

from raysolve.compile.records import Records
from raysolve.solver.route.rules import Rules

NEIGHBOURS = 100
_WAITING = 0.05  # a second of waiting counts as this share of one of driving, and one of lateness in full
_ROWS = 256  # matrices are worked through in blocks of rows, so that temporaries stay small


def nearest_customers(rules: Rules, windows: bool, seconds_per_km: float) -> NDArray[np.uint16]:
    """By place: the customer itself, and then the others, nearest first."""
    first, end = rules.depots.number, rules.first_charger
    km, places, count = (
        rules.net.km[first:end, first:end],
        rules.net.places[first:end],
        min(NEIGHBOURS, end - first),
    )
    nearest = np.zeros((end, count), np.uint16)
    for top in range(0, len(km), _ROWS):
        block = slice(top, top + _ROWS)
        there, back = km[block], km[:, block].T
        if windows:
            there = _seconds_apart(there * seconds_per_km, places[block, None], places)
            back = _seconds_apart(back * seconds_per_km, places, places[block, None])
        apart = np.minimum(there, back)
        own = np.arange(len(apart))
        apart[own, own + top] = -1.0
        chosen = np.argpartition(apart, count - 1, axis=1)[:, :count]
        order = np.lexsort((chosen, np.take_along_axis(apart, chosen, axis=1)))
        nearest[first:][block] = np.take_along_axis(chosen, order, axis=1) + first
    return nearest


def _seconds_apart(driving: NDArray[np.float64], origin: Records, target: Records) -> NDArray[np.float64]:
    taken = np.minimum(driving, 1e12) + origin["service"]
    waiting = np.maximum(target["earliest"] - origin["latest"] - taken, 0.0)
    return driving + _WAITING * waiting + np.maximum(origin["earliest"] + taken - target["latest"], 0.0)
