"""Where roads come from. Light to import."""

import re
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


def is_server(roads: str) -> bool:
    """Whether a value of ``--roads`` is an address rather than a file."""
    return bool(re.match(r"[a-z][a-z0-9+]+://", roads, re.IGNORECASE))
