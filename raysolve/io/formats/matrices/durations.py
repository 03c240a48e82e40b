"""A road matrix's durations as each arc's own speed."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from raysolve.io.formats.matrices.matrix import RoadMatrix
from raysolve.io.formats.options import ReadOptions
from raysolve.io.roads.speeds import FASTEST_KMH, SLOWEST_KMH, speed_factor, speed_note
from raysolve.model.errors import InputError
from raysolve.model.traffic import Profile


def speed_fields(
    matrix: RoadMatrix, fields: Mapping[str, Any], options: ReadOptions
) -> tuple[dict[str, Any], list[str]]:
    """The fields of the instance that the durations change, and a note on how they meet the day's traffic."""
    path, use, seconds = options.distances, options.durations or matrix.durations, matrix.seconds
    timed = None if seconds is None else (seconds > 0) & (matrix.km > 0) & np.isfinite(seconds + matrix.km)
    if seconds is None or timed is None or not timed.any():
        if options.durations not in (None, "ignore"):
            raise InputError(f"has no durations in a known unit, which --durations {use} needs")
        return {}, []
    if use == "ignore":
        ways = "--durations free-flow lets the traffic slow them, and --durations fixed keeps them all day"
        return {}, [] if options.durations else [f"The durations in {path} are not used: {ways}."]
    typical_kmh = float(np.median(3600 * matrix.km[timed] / seconds[timed]))
    if not 2 * SLOWEST_KMH <= typical_kmh <= FASTEST_KMH:
        raise InputError(
            f"its durations mean {typical_kmh:,.3g} km/h: check their unit, or give --durations ignore"
        )
    changes: dict[str, Any] = {"profiles": fields["profiles"], "arc_profile": fields.get("arc_profile")}
    note = speed_note(fields["profiles"])
    if use == "fixed":
        if options.traffic:
            raise InputError(
                "--traffic: does not apply with --durations fixed; --durations free-flow joins the two"
            )
        changes["profiles"] = [
            Profile(p.name, [0], [typical_kmh], p.stops_per_km) for p in fields["profiles"]
        ]
        note = "Each leg takes that long all day, whatever the traffic."
    changes["speed_factor"] = speed_factor(matrix.km, seconds, changes["profiles"], changes["arc_profile"])
    return changes, [f"The durations in {path} are used (--durations {use}). {note}"]
