"""A synthetic map: a jittered grid of streets, with main roads, one-ways, signals and turn restrictions."""

import math
import random
import tempfile
from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import osmium

BLOCK_DEGREES = 0.001  # 111 m at the equator, where the map lies
_PER_CORNER = 7  # nodes: the corner, and three inside each of the two ways that begin there
_OFFSETS = [(0, 0), (0.25, 0), (0.5, 0), (0.75, 0), (0, 0.25), (0, 0.5), (0, 0.75)]


def write_map(path: Path, segments: int, seed: int = 1) -> float:
    """About this many segments: each side of a block is a way of four. Returns the map's side in degrees."""
    side = math.isqrt(segments // 8) + 1
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        with open(text := Path(scratch, "map.opl"), "w") as file:
            for lines in (_nodes(side, seed), _ways(side, seed), _restrictions(side)):
                file.writelines(lines)
        with osmium.SimpleWriter(str(path), overwrite=True) as writer:
            osmium.apply(str(text), writer)
    return side * BLOCK_DEGREES


def _nodes(side: int, seed: int) -> Iterator[str]:
    rng = np.random.default_rng(seed)
    for x in range(side):
        blocks = (np.column_stack([np.full(side, x), np.arange(side)])[:, None] + _OFFSETS).reshape(-1, 2)
        units = 1e7 * BLOCK_DEGREES * (blocks + 1 + rng.uniform(-0.05, 0.05, blocks.shape))
        for k, (lon, lat) in enumerate(units.astype(int).tolist()):
            signal = "" if x % 10 or k % (10 * _PER_CORNER) else "highway=traffic_signals"
            yield f"n{x * side * _PER_CORNER + k + 1} T{signal} x{lon}e-7 y{lat}e-7\n"


def _ways(side: int, seed: int) -> Iterator[str]:
    """Corner ``c`` begins way ``2 c + 1`` to the east, and way ``2 c + 2`` to the north."""
    rng, oneways = random.Random(seed), ["no"] * 8 + ["yes", "-1"]
    for corner, (x, y) in enumerate(product(range(side), repeat=2)):
        for north, along, across, step in ((0, x, y, side), (1, y, x, 1)):
            if along + 1 < side:
                first = corner * _PER_CORNER + 1
                inner, last = first + 3 * north + 1, first + step * _PER_CORNER
                kind = f"residential,oneway={rng.choice(oneways)}" if across % 10 else "primary"
                nodes = f"n{first},n{inner},n{inner + 1},n{inner + 2},n{last}"
                yield f"w{2 * corner + north + 1} Thighway={kind} N{nodes}\n"


def _restrictions(side: int) -> Iterator[str]:
    for number, (x, y) in enumerate(product(range(5, side - 1, 5), repeat=2), 1):
        corner = x * side + y
        members = f"w{2 * (corner - side) + 1}@from,n{corner * _PER_CORNER + 1}@via,w{2 * corner + 2}@to"
        yield f"r{number} Ttype=restriction,restriction=no_left_turn M{members}\n"
