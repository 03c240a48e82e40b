"""The parts of a map file that matter here, as lines of OPL, which is osmium's text format.

osmium filters the map and writes the lines without entering Python, which is several times faster than
looking at its objects one by one. It does so in a process of its own: it trusts a file's strings, so some
damage crashes it, and ending the process also frees its index of all nodes. Problems do not name the file.

    n7 Tbarrier=gate x8.69 y49.41
    r9 Trestriction=no_left_turn Mw8@from,n7@via,w5@to
    w8 Thighway=residential,name=Main%20%Street Nn6x8.68y49.41,n7x8.69y49.41
"""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import raysolve
from raysolve.io.roads.globe import Floats, Integers
from raysolve.io.roads.osm.tags import RESTRICTION_KEYS
from raysolve.model.errors import InputError

MAX_MAP_BYTES = 20_000_000_000
_IN_MEMORY_BYTES = 150_000_000  # a larger file's node positions are indexed on disk
_REFUSED = 2  # the child's exit status when it has written a problem to stderr
_ESCAPE = re.compile("%([0-9a-f]{1,6})%")
_TO_SPACES = str.maketrans("nxy,", "    ")


def parse_tags(field: str) -> dict[str, str]:
    """The tags in a line's field that begins with T."""
    pairs = (pair.partition("=") for pair in field[1:].split(","))
    return {key: _ESCAPE.sub(_unescaped, value) if "%" in value else value for key, _, value in pairs}


def _unescaped(match: re.Match[str]) -> str:
    return chr(min(int(match[1], 16), sys.maxunicode))


def parse_members(field: str) -> list[tuple[str, str]]:
    """Each member of a relation, such as ``w8``, with its role."""
    return [(member, role) for member, _, role in (each.partition("@") for each in field[1:-1].split(","))]


def parse_nodes(fields: Sequence[str]) -> tuple[Integers, Floats, Integers]:
    """The ids and points of all these ways' nodes, and how many each way has. A missing node is at NaN."""
    text = "".join(field[1:] for field in fields).replace("xy", "x999y999").translate(_TO_SPACES)
    rows = np.fromstring(text, sep=" ").reshape(-1, 3)
    points = np.where(rows[:, 1:] > 180, np.nan, rows[:, 1:])
    return rows[:, 0].astype(np.int64), points, np.array([field.count("n") for field in fields])


def read_lines(path: str, scratch: str) -> Iterator[str]:
    """The map's nodes and relations, and then its ways. ``scratch`` is a folder for the index of nodes."""
    main = f"from {__name__} import _main; _main()"
    command = [sys.executable, "-P", "-c", main, os.path.abspath(path), scratch]
    folders = filter(None, [str(Path(raysolve.__file__).parent.parent), os.environ.get("PYTHONPATH")])
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(folders)}
    with (
        tempfile.TemporaryFile(dir=scratch) as errors,
        subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=errors, env=environment
        ) as child,
    ):
        assert child.stdout
        try:
            yield from (line.decode(errors="replace") for line in child.stdout if line.endswith(b"\n"))
            status = child.wait()
        finally:
            child.kill()
        errors.seek(0)
        if status == _REFUSED:
            raise InputError(errors.read().decode(errors="replace").strip().rpartition("\n")[2])
    if status:
        raise InputError(
            f"is damaged, or too large for this machine's memory: its reader ended with status {status}"
        )


def write_lines(path: str, scratch: str, target: str) -> None:
    """Write what ``read_lines`` gives to the file ``target``, or to stdout if that is ``-``."""
    import osmium

    try:
        _write_lines(path, scratch, target)
    except InputError:
        raise
    except (OSError, MemoryError) as error:
        raise InputError(f"cannot be read: {error!r:.200}") from None
    except (RuntimeError, ValueError, LookupError, OverflowError, osmium.InvalidLocationError) as error:
        raise InputError(f"is damaged or incomplete: {str(error)!r:.200}") from None


def _write_lines(path: str, scratch: str, target: str) -> None:
    """The ways get a pass of their own, because a file from Overpass lists them before their nodes."""
    import osmium
    from osmium.filter import IdFilter, KeyFilter, TagFilter
    from osmium.osm import NODE, RELATION, WAY

    file = osmium.io.File(os.path.abspath(path), _format(path))  # osmium would fetch a name like a URL
    on_disk = os.path.getsize(path) > _IN_MEMORY_BYTES and "," not in scratch
    index = osmium.index.create_map(f"sparse_file_array,{scratch}/positions" if on_disk else "flex_mem")
    locations = osmium.NodeLocationsForWays(index)
    locations.ignore_errors()
    numbered: Iterable[Any] = osmium.FileProcessor(file, RELATION).with_filter(KeyFilter("addr:housenumber"))
    outlines = [way for each in numbered for way in [m.ref for m in each.members if m.type == "w"][:1]]
    keys = KeyFilter("barrier", "highway", "place", "addr:housenumber", *RESTRICTION_KEYS)
    passes: list[tuple[Any, ...]] = [
        (NODE | RELATION, locations, keys),
        (RELATION, TagFilter(("type", "associatedStreet"))),
        (WAY, KeyFilter("highway", "addr:housenumber"), locations),
        *[(WAY, IdFilter([way for way in outlines if way > 0]), locations)] * bool(outlines),
    ]
    lines = osmium.io.File(target, "opl,add_metadata=false,locations_on_ways=true")
    with osmium.SimpleWriter(lines, overwrite=True) as writer:
        for entities, *handlers in passes:
            with osmium.io.Reader(file, entities) as reader:
                osmium.apply(reader, *handlers, writer)


def _format(path: str) -> str:
    if os.path.getsize(path) > MAX_MAP_BYTES:
        raise InputError(f"is larger than the limit of {MAX_MAP_BYTES // 10**9} GB for a map")
    with open(path, "rb") as file:
        head = file.read(1000)
    if b"OSMHeader" in head[:32]:
        return "pbf"
    if b"<osm" in head:
        return "osm"
    raise InputError("is not an OpenStreetMap extract (.osm.pbf, or uncompressed .osm)")


def _main() -> None:
    """The child's main function."""
    try:
        write_lines(sys.argv[1], sys.argv[2], "-")
    except InputError as error:
        sys.stderr.buffer.write(error.problems[0].encode(errors="replace"))
        sys.exit(_REFUSED)
