"""VRPLIB and Solomon text as keys and tables of numbers.

The ``vrplib`` package reads only Solomon's headings here: it drops node numbers unseen, reads Solomon columns
as integers and knows two matrix layouts.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from vrplib.parse import parse_solomon

from raysolve.io.formats.benchmarks.lines import (
    MAX_NODES,
    Lines,
    count_of,
    listed_nodes,
    numbered_lines,
    numbered_rows,
    split_sections,
)
from raysolve.io.messages import Problems
from raysolve.model.errors import InputError
from raysolve.model.instance import MAX_CUSTOMERS

MAX_VEHICLES = 100_000  # in a file that describes each on a line
_TYPES = "CVRP VRP DCVRP ACVRP VRPTW CVRPTW MDVRP MDVRPTW MTVRPTW MTVRPTWR HFVRP PCVRPTW SDVRPTW"
_KEYS = "NAME COMMENT TYPE DIMENSION VEHICLES DISTANCE SERVICE_TIME SCALE EDGE_WEIGHT_TYPE "
_KEYS += "EDGE_WEIGHT_FORMAT NODE_COORD_TYPE DISPLAY_DATA_TYPE"
_NODE_VALUES = {"NODE_COORD": 2, "DISPLAY_DATA": 2, "DEMAND": 1, "TIME_WINDOW": 2, "SERVICE_TIME": 1}
_NODE_VALUES |= {"RELEASE_TIME": 1, "PRIZE": 1}
# One value for the whole fleet as a key, or one for each vehicle as a section.
VEHICLE_VALUES = (
    "CAPACITY",
    "VEHICLES_DEPOT",
    "VEHICLES_FIXED_COST",
    "VEHICLES_UNIT_DISTANCE_COST",
    "VEHICLES_MAX_DISTANCE",
    "VEHICLES_MAX_DURATION",
    "VEHICLES_MAX_RELOADS",
)
_VEHICLE_LISTS = ("VEHICLES_RELOAD_DEPOT", "VEHICLES_ALLOWED_CLIENTS")
# For each layout: the columns that a row holds. A symmetric matrix by columns is its mirror image by rows.
_LAYOUTS = {
    "FULL_MATRIX": lambda row, size: (0, size),
    "LOWER_ROW": lambda row, size: (0, row),
    "LOWER_DIAG_ROW": lambda row, size: (0, row + 1),
    "UPPER_ROW": lambda row, size: (row + 1, size),
    "UPPER_DIAG_ROW": lambda row, size: (row, size),
}
_LAYOUTS |= {
    f"{side}{diagonal}_COL": _LAYOUTS[f"{mirror}{diagonal}_ROW"]
    for side, mirror in (("LOWER", "UPPER"), ("UPPER", "LOWER"))
    for diagonal in ("", "_DIAG")
}


class Data(NamedTuple):
    """What a file states, under its own names. ``depots`` and the rows count nodes and vehicles from 0."""

    size: int
    keys: dict[str, str]
    nodes: dict[str, NDArray[np.float64]]
    vehicles: dict[str, list[list[float]]]
    depots: list[int]
    weights: NDArray[np.float64] | None = None

    @property
    def order(self) -> list[int]:
        """The nodes as a ``.sol`` file numbers them: the depots, then the customers."""
        return self.depots + sorted(set(range(self.size)) - set(self.depots))


def solomon_data(text: str) -> Data:
    lines = list(numbered_lines(text))
    if len(lines) > MAX_CUSTOMERS + 7:
        raise InputError(f"has more than the limit of {MAX_CUSTOMERS:,} customers")
    if len(lines) < 7:
        raise InputError("ends before the depot's line")
    rows = np.array(numbered_rows(lines[6:], 6, first=0))
    try:
        headings = [lines[0][1], *(line.upper() for _, line in lines[1:6])]
        head = parse_solomon("\n".join(headings + ["0 " * 7] * 2), compute_edge_weights=False)
    except (RuntimeError, ValueError):
        raise InputError(
            "lines 1 to 9 are not a Solomon file's name, VEHICLE and CUSTOMER headings"
        ) from None
    keys = {key.upper(): str(head[key]) for key in ("name", "vehicles", "capacity")} | {"TYPE": "SOLOMON"}
    nodes = {"NODE_COORD": rows[:, :2], "DEMAND": rows[:, 2:3], "TIME_WINDOW": rows[:, 3:5]}
    return Data(len(rows), keys, nodes | {"SERVICE_TIME": rows[:, 5:]}, {}, [0])


def vrplib_data(text: str) -> Data:
    known = [*_NODE_VALUES, *VEHICLE_VALUES, *_VEHICLE_LISTS, "DEPOT", "EDGE_WEIGHT"]
    keys, sections = split_sections(text, [*_KEYS.split(), *VEHICLE_VALUES], known, _TYPES.split())
    size = count_of("DIMENSION", keys.get("DIMENSION"), MAX_NODES)
    data, problems = Data(size, keys, {}, {}, [0]), Problems()
    for name, lines in sections.items():
        with problems.at(f"{name}_SECTION"):
            if name in _NODE_VALUES:
                if len(lines) != size:
                    raise InputError(f"has {len(lines)} nodes, but DIMENSION is {size}")
                data.nodes[name] = np.array(numbered_rows(lines, _NODE_VALUES[name]))
            elif name == "DEPOT":
                data = data._replace(depots=listed_nodes(lines, size))
                if not data.depots:
                    raise InputError(f"must hold a node's number, 1 to {size}")
            elif name == "EDGE_WEIGHT":
                data = data._replace(weights=_matrix(lines, keys.get("EDGE_WEIGHT_FORMAT", ""), size))
            else:
                if len(lines) != (count := count_of("VEHICLES", keys.get("VEHICLES"), MAX_VEHICLES)):
                    raise InputError(f"has {len(lines)} vehicles, but VEHICLES is {count}")
                values = 1 if name in VEHICLE_VALUES else None
                data.vehicles[name] = numbered_rows(lines, values, kind="vehicle")
    problems.finish()
    return data


def _matrix(lines: Lines, layout: str, size: int) -> NDArray[np.float64]:
    if layout not in _LAYOUTS:
        raise InputError(f"needs an EDGE_WEIGHT_FORMAT out of {', '.join(_LAYOUTS)}")
    parts = [np.empty(0)]
    for number, line in lines:
        try:
            parts.append(np.array(line.split(), dtype=float))
        except ValueError:
            raise InputError(f"line {number}: must hold only numbers") from None
    values, spans = np.concatenate(parts), [_LAYOUTS[layout](row, size) for row in range(size)]
    if len(values) != (needed := sum(end - begin for begin, end in spans)):
        raise InputError(f"has {len(values):,} values, but a {layout} of {size} nodes has {needed:,}")
    matrix, used = np.zeros((size, size)), 0
    for row, (begin, end) in enumerate(spans):
        matrix[row, begin:end] = values[used : used + end - begin]
        if layout != "FULL_MATRIX":
            matrix[begin:end, row] = matrix[row, begin:end]
        used += end - begin
    return matrix
