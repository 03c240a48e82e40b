"""What a benchmark file leaves unsaid: how its distances are rounded, and the unit of its published costs."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from raysolve.io.formats.benchmarks.benchmark_text import Data
from raysolve.io.formats.benchmarks.lines import count_of
from raysolve.model.errors import InputError

Lengths = NDArray[np.float64]
_NOISE = 1e-9  # keeps a length that is a half or a tenth on paper from falling just short of it


class Rounding(NamedTuple):
    """``apply`` is None if lengths stay as they are. If it multiplies them, ``stretch`` does so to times."""

    text: str
    apply: Callable[[Lengths], Lengths] | None
    stretch: float = 1.0


class Convention(NamedTuple):
    """``cost_unit`` is the published cost of a unit of distance, ``price_unit`` that of a unit of price."""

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


def convention_of(data: Data) -> Convention:
    return _CONVENTIONS.get(data.keys.get("TYPE", ""), Convention())


def rounding_of(data: Data, asked: str | None) -> tuple[Rounding, str]:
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


def _weight_type(data: Data) -> str:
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
