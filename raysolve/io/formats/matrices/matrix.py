"""A road matrix as it has been read, and the places that it must cover."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from raysolve.io.formats.options import DISTANCE_UNITS
from raysolve.io.messages import Problems
from raysolve.io.roads.globe import Floats
from raysolve.model.errors import InputError
from raysolve.model.places import Place

NO_ROAD = ("", "-", "null", "none", "inf", "infinity")


class MatrixPlaces(NamedTuple):
    """The places that a matrix must cover, in the instance's order.

    ``listed`` has each place's position among the rows of the user's table, and ``rows`` counts those.
    """

    places: Sequence[Place]
    listed: Sequence[int]
    rows: int

    @property
    def ids(self) -> list[str]:
        return [place.id for place in self.places]

    def order_in(self, rows: int, columns: int) -> list[int]:
        """Each place's position in a matrix of this shape that follows the user's rows."""
        if rows == columns == len(self.places):
            return np.argsort(np.argsort(self.listed)).tolist()
        if rows == columns == self.rows:
            return list(self.listed)
        size = len(self.places)
        need = f"must be {size} by {size}, a row and a column for each depot, customer and charger"
        raise InputError(f"{need}, not {rows} by {columns}")

    def find(self, kind: str, labels: Sequence[str]) -> tuple[list[int], bool]:
        """Each place's position among a matrix's labels, and whether those are ids and not just numbers."""
        ids = self.ids
        if not set(ids) <= set(labels):  # letter case may differ, as long as that leaves no doubt
            spelled = {name.casefold(): name for name in ids}
            labels = [spelled.get(label.casefold(), label) for label in labels]
        position, counts = {label: k for k, label in enumerate(labels)}, Counter(labels)
        if not set(ids) <= set(labels) and is_numbering(labels) and len(labels) in (len(ids), self.rows):
            order = self.order_in(len(labels), len(labels))
            if all(position.get(name, k) == k for name, k in zip(ids, order, strict=True)):
                return order, False
            raise InputError(f"numbers its {kind}s, and some ids are other rows' numbers: label them by id")
        problems = Problems()
        for name in ids:
            if counts[name] != 1:
                problems.add(f"has {'more than one' if counts[name] else 'no'} {kind} for {name!r}")
        problems.finish()
        return [position[name] for name in ids], True


class DistanceUnit(NamedTuple):
    """The size of the file's unit in ``km``. It is ``known`` unless it had to be assumed."""

    km: float
    known: bool


class RoadMatrix(NamedTuple):
    """Lengths and durations in the order of the places; ``inf`` where there is no road.

    ``matched`` if ids or waypoints told which row is which place. ``moved_km`` is how far a server moved each
    place to reach a road. ``durations`` is how ``seconds`` are used unless the user says.
    """

    km: Floats
    unit: DistanceUnit
    matched: bool
    seconds: Floats | None = None
    moved_km: Floats | None = None
    durations: str = "free-flow"
    notes: tuple[str, ...] = ()


def choose_unit(stated: float | None, source: str, option: str | None, usual: float = 1.0) -> DistanceUnit:
    """The unit that ``source`` states, else that of ``--distance-unit``, else the usual one."""
    given = DISTANCE_UNITS.get(option or "")
    if stated and given and stated != given:
        raise InputError(f"{source} names another unit than --distance-unit {option}")
    return DistanceUnit(stated or given or usual, bool(stated or given))


def is_numbering(labels: Sequence[str]) -> bool:
    """Whether these are 0, 1, 2, ... or 1, 2, 3, ..."""
    return len(labels) > 1 and any(
        all(label == str(k) for k, label in enumerate(labels, first)) for first in (0, 1)
    )


def places_in(fields: Mapping[str, Any]) -> list[Place]:
    """The places among an instance's fields, in the order of its matrices."""
    groups = (fields.get(name, ()) for name in ("other_depots", "customers", "chargers"))
    return [fields["depot"], *(place for group in groups for place in group)]
