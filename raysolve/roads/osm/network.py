"""A map file's streets and turns, from the cache if they are there."""

from functools import cache, partial

from raysolve.roads.cache import cached, digest
from raysolve.roads.osm.extract import read_extract
from raysolve.roads.osm.streets import Streets, build_streets
from raysolve.roads.osm.turns import Turns, build_turns
from raysolve.roads.progress import Progress
from raysolve.roads.source import MapSource


def load_network(source: MapSource, progress: Progress) -> tuple[Streets, Turns]:
    """Problems do not name the file."""
    key = (digest(source.path), source.area)
    extract = cache(partial(read_extract, source.path, source.area, progress))
    streets = cached(Streets, key, lambda: build_streets(extract()))
    return streets, cached(Turns, key, lambda: build_turns(streets, extract().restrictions))
