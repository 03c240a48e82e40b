"""A map file's streets and turns, from the cache if they are there."""

import tempfile
from functools import cache

from raysolve.compile.cache import cache_root
from raysolve.io.messages import Progress
from raysolve.io.roads.cache import cached, digest
from raysolve.io.roads.osm.child import read_in_child
from raysolve.io.roads.osm.extract import Extract
from raysolve.io.roads.osm.streets import Streets, build_streets
from raysolve.io.roads.osm.turns import Turns, build_turns
from raysolve.io.roads.source import MapSource


def load_network(source: MapSource, progress: Progress) -> tuple[Streets, Turns]:
    """Problems do not name the file."""

    @cache
    def extract() -> Extract:
        with tempfile.TemporaryDirectory(dir=cache_root(), ignore_cleanup_errors=True) as scratch:
            return read_in_child(source.path, source.area, scratch, progress.show)

    key = (digest(source.path), source.area)
    streets = cached(Streets, key, lambda: build_streets(extract()))
    return streets, cached(Turns, key, lambda: build_turns(streets, extract().restrictions))
