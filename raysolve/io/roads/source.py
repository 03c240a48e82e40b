"""Where roads come from. Light to import."""

from typing import NamedTuple


class Area(NamedTuple):
    """A box, in degrees."""

    west: float
    south: float
    east: float
    north: float


class MapSource(NamedTuple):
    """A map file, by its absolute path, and the part of it that is in use."""

    path: str
    area: Area


class ServerSource(NamedTuple):
    """A routing server that the user named."""

    url: str
    engine: str  # "OSRM" or "Valhalla"
