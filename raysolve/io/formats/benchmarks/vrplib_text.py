"""VRPLIB and Solomon text as keys and tables of numbers.

The ``vrplib`` package reads only Solomon's headings here: it drops node numbers unseen, reads Solomon columns
as integers and knows two matrix layouts.
"""

from collections.abc import Callable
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

Lengths = NDArray[np.float64]
_NOISE = 1e-9  # keeps a length that is a half or a tenth on paper from falling just short of it


class VrplibData(NamedTuple):
    """What a file states, under its own names. ``depots`` and the rows count nodes and vehicles from 0."""

    size: int
    keys: dict[str, str]
    nodes: dict[str, NDArray[np.float64]]
    vehicles: dict[str, list[list[float]]]
    depots: list[int]
    weights: NDArray[np.float64] | None = None

    @property
    def stated(self) -> set[str]:
        """The names of the file's keys, and of its sections by node and by vehicle."""
        return {*self.keys, *self.nodes, *self.vehicles}

    @property
    def order(self) -> list[int]:
        """The nodes as a ``.sol`` file numbers them: the depots, then the customers."""
        return self.depots + sorted(set(range(self.size)) - set(self.depots))


def solomon_data(text: str) -> VrplibData:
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
    return VrplibData(len(rows), keys, nodes | {"SERVICE_TIME": rows[:, 5:]}, {}, [0])


def vrplib_data(text: str) -> VrplibData:
    known = [*_NODE_VALUES, *VEHICLE_VALUES, *_VEHICLE_LISTS, "DEPOT", "EDGE_WEIGHT"]
    keys, sections = split_sections(text, [*_KEYS.split(), *VEHICLE_VALUES], known, _TYPES.split())
    size = count_of("DIMENSION", keys.get("DIMENSION"), MAX_NODES)
    data, problems = VrplibData(size, keys, {}, {}, [0]), Problems()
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


class Rounding(NamedTuple):
    """How distances are rounded. ``apply`` is None if they stay as they are.

    Where ``apply`` also multiplies them, ``stretch`` is that factor, for times and limits.
    """

    text: str
    apply: Callable[[Lengths], Lengths] | None
    stretch: float = 1.0


class Convention(NamedTuple):
    """How the results of a set are published.

    ``cost_unit`` is the published cost of one unit of distance, and ``price_unit`` that of one unit of the
    prices in the file.
    """

    rounding: str = "nearest"
    cost_unit: float = 1.0
    price_unit: float = 1.0
    remark: str = ""


def _nearest(lengths: Lengths) -> Lengths:
    return np.floor(lengths + 0.5 + _NOISE)


def _down(lengths: Lengths) -> Lengths:
    return np.floor(lengths + _NOISE)


def _up(lengths: Lengths) -> Lengths:
    return np.ceil(lengths - _NOISE) + 0.0


_ROUNDINGS = {
    "nearest": Rounding("rounded to the nearest whole number, halves up", _nearest),
    "one-decimal": Rounding("truncated to one decimal", lambda d: _down(d * 10) / 10),
    "three-decimals": Rounding("rounded to three decimals", lambda d: _nearest(d * 1000) / 1000),
    "none": Rounding("not rounded", None),
    "CEIL_2D": Rounding("rounded up", _up),
    "FLOOR_2D": Rounding("rounded down", _down),
    "EXACT_2D": Rounding(
        "multiplied by 1000, as are times and limits, and rounded", lambda d: np.floor(d * 1000 + 0.5), 1000
    ),
}
_THOUSANDTHS = Convention("three-decimals", 1000, 1000, "in thousandths")
_TENTHS = Convention("one-decimal", 10, 10, "in tenths")
_CONVENTIONS = {
    "SOLOMON": Convention("one-decimal"),
    "HFVRP": Convention("none", 1, 0.01, "with the file's prices over 100"),
    "MDVRPTW": _THOUSANDTHS,
    "SDVRPTW": _THOUSANDTHS,
    "MTVRPTWR": _TENTHS,
    "PCVRPTW": _TENTHS,
}


def convention_of(data: VrplibData) -> Convention:
    return _CONVENTIONS.get(data.keys.get("TYPE", ""), Convention())


def rounding_of(data: VrplibData, asked: str | None) -> tuple[Rounding, str]:
    """The rounding in force, and the key or option that it comes from."""
    kind = _weight_type(data)
    if "SCALE" in data.keys:
        if asked:
            raise InputError("--round: does not apply, as SCALE says how to round")
        return _to_scale(kind, count_of("SCALE", data.keys["SCALE"], 10**9)), f"SCALE {data.keys['SCALE']}"
    if kind in _ROUNDINGS:
        if asked:
            raise InputError(f"--round: does not apply, as EDGE_WEIGHT_TYPE {kind} says how to round")
        return _ROUNDINGS[kind], f"EDGE_WEIGHT_TYPE {kind}"
    name = asked or ("none" if kind == "EXPLICIT" else convention_of(data).rounding)
    return _ROUNDINGS[name], f"--round {name}"


def _to_scale(kind: str, scale: int) -> Rounding:
    """LKH's SCALE: lengths are whole numbers of 1 / scale. They keep the file's unit here."""
    way, whole = {"CEIL_2D": (" up", _up), "FLOOR_2D": (" down", _down)}.get(kind, ("", _nearest))
    return Rounding(f"rounded{way} to steps of {1 / scale:g}", lambda d: whole(d * scale) / scale)


def _weight_type(data: VrplibData) -> str:
    listed = data.weights is not None
    kind = data.keys.get("EDGE_WEIGHT_TYPE", "EXPLICIT" if listed else "EUC_2D")
    if kind not in (kinds := ["EUC_2D", "EXPLICIT", *filter(str.isupper, _ROUNDINGS)]):
        raise InputError(f"EDGE_WEIGHT_TYPE {kind:.60} is not read: use one of {', '.join(kinds)}")
    if kind == "EXPLICIT" and not listed:
        raise InputError("EDGE_WEIGHT_SECTION: is missing")
    if kind != "EXPLICIT" and "NODE_COORD" not in data.nodes:
        raise InputError("NODE_COORD_SECTION: is missing")
    if kind != "EXPLICIT" and listed:
        raise InputError(f"has an EDGE_WEIGHT_SECTION, so EDGE_WEIGHT_TYPE must be EXPLICIT, not {kind}")
    return kind
