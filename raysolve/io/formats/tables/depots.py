"""A table's depots, and the vehicles that leave each."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from raysolve.io.formats.tables.nights import Night
from raysolve.io.formats.tables.sheets import Row
from raysolve.io.formats.tables.table import Table
from raysolve.io.messages import some
from raysolve.model.errors import InputError
from raysolve.model.fields import clock_text
from raysolve.model.places import Depot
from raysolve.model.vehicle import Vehicle

USUAL_START_MIN = 8 * 60  # at a depot without hours
_POSITION = re.compile(r"\s*(-?\d+(?:\.\d+)?)\s*,\s*(-?\d+(?:\.\d+)?)\s*")


def is_position(text: str) -> bool:
    return bool(_POSITION.fullmatch(text))


def chosen_depot(
    wanted: str, rows: Sequence[Row], id_of: Callable[[Row], str], keys: Sequence[str]
) -> Row | Depot:
    """What ``--depot`` names: a row, or else a new depot at a position, given as the table's ``keys``."""
    if named := [row for row in rows if id_of(row) == wanted.strip()]:
        return named[0]
    if not (keys and (match := _POSITION.fullmatch(wanted))):
        near = get_close_matches(wanted, [id_of(row) for row in rows], n=1)
        raise InputError(
            f"--depot: no row has the id {wanted!r}" + (f": did you mean {near[0]!r}?" if near else "")
        )
    try:
        position: dict[str, Any] = dict(zip(keys, map(float, match.groups()), strict=True))
        return Depot("depot", **position)
    except InputError as error:
        raise error.within("--depot") from None


def stationed(fleet: Sequence[Vehicle], depots: Sequence[str], table: Table) -> list[Vehicle]:
    """The fleet, in which a type that has neither a depot nor a count is copied to every depot."""
    if len(depots) == 1:
        return list(fleet)
    vehicles = []
    for vehicle in fleet:
        if vehicle.depot is None and vehicle.count is None:
            vehicles += [replace(vehicle, name=f"{vehicle.name}@{depot}", depot=depot) for depot in depots]
            table.say(f"Assumed that every depot has as many of {vehicle.name!r} as it needs.")
        else:
            vehicles.append(vehicle)
    used = {name for v in vehicles for name in (v.depot or depots[0], v.end, *v.reload_at)}
    if idle := [depot for depot in depots if depot not in used]:
        fix = f"one with a count leaves {depots[0]!r} unless a fleet file gives its depot"
        table.warn(f"No vehicle uses the depot {some(idle)}: {fix}.")
    return vehicles


def departures(
    fleet: Sequence[Vehicle],
    opens: Mapping[str, float | None],
    start: float | None,
    latest: float | None,
) -> tuple[float, float | None, list[Vehicle]]:
    """The day's start and latest start, and the fleet with its own where a depot opens later.

    ``opens`` has each depot's opening time, in the depots' order. ``start`` and ``latest`` are the options.
    """
    starts = {
        name: (USUAL_START_MIN if at is None else at) if start is None else max(start, at or 0)
        for name, at in opens.items()
    }
    first, earliest = next(iter(opens)), min(starts.values())
    if start is not None and start < earliest:
        raise InputError(f"--start: is before the depot opens, at {clock_text(earliest)}")
    latest = None if latest is None else Night([earliest]).not_after(latest)
    vehicles = []
    for vehicle in fleet:
        depot = vehicle.depot or first
        if vehicle.start is not None and vehicle.start < (at := opens.get(depot) or 0):
            raise InputError(
                f"fleet: {vehicle.name!r}: start: is before {depot!r} opens, at {clock_text(at)}"
            )
        if vehicle.start is None and (own := starts.get(depot, earliest)) > earliest:
            vehicle = replace(vehicle, start=own, latest_start=latest if latest and latest > own else None)
        vehicles.append(vehicle)
    return earliest, latest, vehicles
