"""Small synthetic maps and height tiles, laid out in metres east and north of ``ORIGIN``."""

import math
from itertools import pairwise, product

import numpy as np
import osmium
from osmium.osm import mutable

from raysolve import Customer, Depot, Instance, Profile
from raysolve.io.roads.osm import opl
from raysolve.model.builtin import VEHICLES

ORIGIN = (0.5, 10.5)  # latitude and longitude, in the middle of tile N00E010
DEGREE_M = math.radians(6_371_008.8)
ONE_WAY = {"oneway": "yes"}


def spot(east_m, north_m):
    """Latitude and longitude."""
    return ORIGIN[0] + north_m / DEGREE_M, ORIGIN[1] + east_m / DEGREE_M / math.cos(math.radians(ORIGIN[0]))


class Map:
    """Ways meet where they share a point. They are residential unless their tags say otherwise."""

    def __init__(self):
        self.nodes, self.node_tags, self.ways, self.relations, self.missing = {}, {}, [], [], set()

    def node(self, point, **tags):
        self.node_tags.setdefault(point, {}).update(tags)
        return self.nodes.setdefault(point, len(self.nodes) + 1)

    def way(self, *points, **tags):
        self.ways.append(([self.node(point) for point in points], {"highway": "residential", **tags}))
        return len(self.ways)

    def restrict(self, kind, from_way, via, to_way, **tags):
        """``via`` is a point, or a list of ways."""
        middle = (
            [("w", way, "via") for way in via] if isinstance(via, list) else [("n", self.node(via), "via")]
        )
        members = [("w", from_way, "from"), *middle, ("w", to_way, "to")]
        self.relations.append((members, {"type": "restriction", "restriction": kind, **tags}))

    def grid(self, side, block_m):
        """A way for each side of each block, by its two ends in either order."""
        ways, marks = {}, range(0, side * block_m, block_m)
        for fixed, (low, high) in product(marks, pairwise(marks)):
            for ends in (((low, fixed), (high, fixed)), ((fixed, low), (fixed, high))):
                ways[ends] = ways[ends[::-1]] = self.way(*ends, **({} if fixed else {"highway": "tertiary"}))
        return ways

    def save(self, path, options=""):
        file = osmium.io.File(str(path), options) if options else str(path)
        with osmium.SimpleWriter(file, overwrite=True) as writer:
            for point, number in self.nodes.items():
                if point not in self.missing:
                    at = spot(*point)[::-1]
                    writer.add_node(mutable.Node(id=number, location=at, tags=self.node_tags[point]))
            for number, (nodes, tags) in enumerate(self.ways, 1):
                writer.add_way(mutable.Way(id=number, nodes=nodes, tags=tags))
            for number, (members, tags) in enumerate(self.relations, 1):
                writer.add_relation(mutable.Relation(id=number, members=members, tags=tags))
        return str(path)


def lines_in_process(path, scratch):
    """As ``opl.read_lines``, without a child process."""
    opl.write_lines(path, scratch, f"{scratch}/lines")
    with open(f"{scratch}/lines", encoding="utf-8", errors="replace", newline="\n") as file:
        yield from file


def town(path):
    """Streets every 200 m, from 0 to 1,000 m east and north. The two through the origin are major."""
    streets = Map()
    streets.grid(6, 200)
    return streets.save(path)


def at(point):
    return dict(zip(("lat", "lon"), spot(*point), strict=True))


def day(depot, *customers, **fields):
    """Customers are named c1, c2 and so on. The traffic is a steady 50 km/h."""
    stops = [Customer(f"c{k}", demand_kg=100, **at(point)) for k, point in enumerate(customers, 1)]
    usual = {"fleet": [VEHICLES["van"]], "profiles": [Profile("steady", [0], [50])]}
    return Instance(depot=Depot("depot", **at(depot)), customers=stops, **(usual | fields))


def terrain(height, side=1201):
    """The cells of tile N00E010, from a function of arrays of metres east and north."""
    degrees = np.linspace(-0.5, 0.5, side)
    east, north = (
        degrees[None, :] * DEGREE_M * math.cos(math.radians(ORIGIN[0])),
        -degrees[:, None] * DEGREE_M,
    )
    cells = np.broadcast_to(height(east, north), (side, side))
    return np.clip(np.round(cells), -32768, 8000).astype(">i2")


def tile(folder, height, side=1201):
    path = folder / "N00E010.hgt"
    path.write_bytes(terrain(height, side).tobytes())
    return str(path)
