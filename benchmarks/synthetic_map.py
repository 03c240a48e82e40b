"""A synthetic map: a jittered grid of streets, with main roads, one-ways, signals and turn restrictions."""

import math
import random
from itertools import product
from pathlib import Path

import osmium
from osmium.osm import mutable

BLOCK_DEGREES = 0.001  # 111 m at the equator, where the map lies


def write_map(path: Path, segments: int, seed: int = 1) -> None:
    """About this many segments: each side of a block is a way of four."""
    rng, side = random.Random(seed), math.isqrt(segments // 8) + 1
    corner = {at: number for number, at in enumerate(product(range(side), repeat=2), 1)}
    sides = [(a, b) for a in corner for b in ((a[0] + 1, a[1]), (a[0], a[1] + 1)) if b in corner]
    way_id = {ends: number for number, ends in enumerate(sides, 1)}

    def node(number: int, x: float, y: float, tags: dict[str, str]) -> mutable.Node:
        location = [BLOCK_DEGREES * (value + 1 + rng.uniform(-0.05, 0.05)) for value in (x, y)]
        return mutable.Node(id=number, location=location, tags=tags)

    def inner(way: int) -> range:
        return range(len(corner) + 3 * way - 2, len(corner) + 3 * way + 1)

    with osmium.SimpleWriter(str(path), overwrite=True) as writer:
        for (x, y), number in corner.items():
            writer.add_node(node(number, x, y, {} if x % 10 or y % 10 else {"highway": "traffic_signals"}))
        for (a, b), way in way_id.items():
            for k, number in enumerate(inner(way), 1):
                writer.add_node(node(number, a[0] + (b[0] - a[0]) * k / 4, a[1] + (b[1] - a[1]) * k / 4, {}))
        for (a, b), way in way_id.items():
            main = (a[0] if a[0] == b[0] else a[1]) % 10 == 0
            minor = {"highway": "residential", "oneway": rng.choice(["no"] * 8 + ["yes", "-1"])}
            nodes = [corner[a], *inner(way), corner[b]]
            writer.add_way(mutable.Way(id=way, nodes=nodes, tags={"highway": "primary"} if main else minor))
        for number, (x, y) in enumerate(product(range(5, side - 1, 5), repeat=2), 1):
            arriving, leaving = way_id[(x - 1, y), (x, y)], way_id[(x, y), (x, y + 1)]
            members = [("w", arriving, "from"), ("n", corner[x, y], "via"), ("w", leaving, "to")]
            tags = {"type": "restriction", "restriction": "no_left_turn"}
            writer.add_relation(mutable.Relation(id=number, members=members, tags=tags))
