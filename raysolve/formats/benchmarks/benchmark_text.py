"""VRPLIB and Solomon text as the ``vrplib`` package's dictionary, checked first for what it would misread.

That package drops node numbers unseen, reads Solomon columns as integers and knows two matrix layouts.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from vrplib.parse import parse_solomon, parse_vrplib

from raysolve.formats.io.problems import Problems
from raysolve.model.errors import InputError
from raysolve.model.instance import MAX_CUSTOMERS

_TYPES = ("CVRP", "VRP", "DCVRP", "ACVRP", "VRPTW", "CVRPTW")
_KEYS = "NAME COMMENT TYPE DIMENSION CAPACITY VEHICLES DISTANCE SERVICE_TIME EDGE_WEIGHT_TYPE "
_KEYS += "EDGE_WEIGHT_FORMAT NODE_COORD_TYPE DISPLAY_DATA_TYPE"
_NODE_VALUES = {"NODE_COORD": 2, "DISPLAY_DATA": 2, "DEMAND": 1, "TIME_WINDOW": 2, "SERVICE_TIME": 1}
_FEATURES = {
    "BACKHAUL|LINEHAUL|VRPB": "backhauls",
    "PICKUP|PDP|SPD": "pickups",
    "STATION|CHARG|ENERGY|EVRP": "chargers",
    "PRIZE": "optional customers",
    "RELEASE": "release times",
    "MDVRP": "several depots",
}
_NUMBER = re.compile(r"[-+]?([0-9]{1,15}(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]{1,2})?")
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
Lines = list[tuple[int, str]]


def solomon_data(text: str) -> dict[str, Any]:
    lines = list(_lines(text))
    if len(lines) > MAX_CUSTOMERS + 7:
        raise InputError(f"has more than the limit of {MAX_CUSTOMERS:,} customers")
    if len(lines) < 7:
        raise InputError("ends before the depot's line")
    rows = _node_rows(lines[6:], 6, first=0)
    try:  # the package checks the layout and reads the head; the nodes may have decimals
        head = [lines[0][1], *(line.upper() for _, line in lines[1:6])]
        data: dict[str, Any] = parse_solomon("\n".join(head + ["0 " * 7] * 2), compute_edge_weights=False)
    except (RuntimeError, ValueError):
        raise InputError(
            "lines 1 to 9 are not a Solomon file's name, VEHICLE and CUSTOMER headings"
        ) from None
    nodes = np.array([row.split() for row in rows], dtype=float)
    data |= {"node_coord": nodes[:, 1:3], "demand": nodes[:, 3], "time_window": nodes[:, 4:6]}
    return data | {"service_time": nodes[:, 6], "dimension": len(nodes), "edge_weight_type": "EUC_2D"}


def vrplib_data(text: str) -> dict[str, Any]:
    keys, sections = _split(text)
    size, problems = _dimension(keys), Problems()
    clean = [f"{key} : {value}" for key, value in keys.items() if key not in ("NAME", "COMMENT", *sections)]
    for name, lines in sections.items():
        with problems.at(f"{name}_SECTION"):
            if name in _NODE_VALUES:
                if len(lines) != size:
                    raise InputError(f"has {len(lines)} nodes, but DIMENSION is {size}")
                clean += [f"{name}_SECTION", *_node_rows(lines, _NODE_VALUES[name], first=1)]
            elif name == "DEPOT":
                clean += ["DEPOT_SECTION", _depot(lines, size)]
    weights = {}
    if "EDGE_WEIGHT" in sections:
        with problems.at("EDGE_WEIGHT_SECTION"):
            weights["edge_weight"] = _matrix(
                sections["EDGE_WEIGHT"], keys.get("EDGE_WEIGHT_FORMAT", ""), size
            )
    problems.finish()
    try:
        data = parse_vrplib("\n".join(clean), compute_edge_weights=False)
    except (RuntimeError, ValueError) as error:
        raise InputError(f"is not a VRPLIB file: {error}") from None
    return {**data, **weights, "name": keys.get("NAME"), "dimension": size}


def _lines(text: str) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if line.upper() == "EOF":
            return
        if line and not line.startswith("#"):
            yield number, line


def _split(text: str) -> tuple[dict[str, str], dict[str, Lines]]:
    """The ``KEY : value`` lines, and the lines of each section."""
    keys, sections, problems = dict[str, str](), dict[str, Lines](), Problems()
    current: Lines | None = None
    for number, line in _lines(text):
        with problems.at(f"line {number}"):
            if match := re.fullmatch(r"([A-Za-z_]+)_SECTION\s*:?", line, re.IGNORECASE):
                current = []
                _admit(match[1].upper(), "_SECTION", [*_NODE_VALUES, "DEPOT", "EDGE_WEIGHT"], sections)
                sections[match[1].upper()] = current
            elif match := re.fullmatch(r"([A-Za-z_]+)\s*:\s*(.*)", line):
                key = match[1].upper()
                _admit(key, "", _KEYS.split(), {} if key == "COMMENT" else keys)
                keys[key] = match[2] if key == "NAME" else match[2].upper()
                if key == "TYPE" and keys[key] not in _TYPES:
                    raise InputError(_not_modelled(f"TYPE {keys[key]:.60}"))
            elif current is None:
                raise InputError(f"must be 'KEY : value' or a section's name, not {line!r:.60}")
            else:
                current.append((number, line))
    problems.finish()
    return keys, sections


def _admit(name: str, suffix: str, known: list[str], seen: dict[str, Any]) -> None:
    if name not in known:
        raise InputError(_not_modelled(name[:60] + suffix))
    if name in seen:
        raise InputError(f"{name}{suffix} appears more than once")


def _not_modelled(what: str) -> str:
    feature = next((f" ({name})" for words, name in _FEATURES.items() if re.search(words, what)), "")
    return f"{what}{feature} is not modelled: only deliveries from one depot are"


def _dimension(keys: dict[str, str]) -> int:
    if not re.fullmatch("0*[1-9][0-9]{0,30}", keys.get("DIMENSION", "")[:40]):
        raise InputError("DIMENSION: must be given, as a whole number above 0")
    if (size := int(keys["DIMENSION"][:40])) > MAX_CUSTOMERS + 1:
        raise InputError(f"DIMENSION: {size:,} is over the limit of {MAX_CUSTOMERS:,} customers and a depot")
    return size


def _node_rows(lines: Lines, values: int, first: int) -> list[str]:
    """The lines in the order of their node numbers, each of which must be there once."""
    rows, problems = dict[int, str](), Problems()
    for number, line in lines:
        words = line.split()
        if len(words) != values + 1 or not all(map(_NUMBER.fullmatch, words)):
            problems.add(f"line {number}: must be a node's number and {values} more, not {line!r:.60}")
        elif (node := float(words[0])) in rows or node % 1 or not first <= node < first + len(lines):
            last = first + len(lines) - 1
            problems.add(f"line {number}: node {words[0]} is repeated, or outside {first} to {last}")
        else:
            rows[int(node)] = line
    problems.finish()
    return [rows[node] for node in sorted(rows)]


def _depot(lines: Lines, size: int) -> str:
    nodes = [word for _, line in lines for word in line.split() if word != "-1"]
    if len(nodes) > 1:
        raise InputError(f"has {len(nodes)} entries, and several depots are not modelled")
    if not nodes or not re.fullmatch("[0-9]{1,9}", nodes[0]) or not 1 <= int(nodes[0]) <= size:
        raise InputError(f"must hold a node's number, 1 to {size}")
    return nodes[0]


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
