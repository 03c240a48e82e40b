"""The fitted vehicle and traffic as the files that ``--vehicle`` and ``--traffic`` take."""

import json
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from raysolve.io.files import PathLike
from raysolve.io.messages import printable
from raysolve.model.errors import InputError
from raysolve.model.fields import clock_text
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import Vehicle

VEHICLE_SUFFIXES = (".yaml", ".yml", ".json")
TRAFFIC_SUFFIXES = (*VEHICLE_SUFFIXES, ".csv")
PLOT_SUFFIXES = (".png", ".svg", ".pdf")
SIZES = ("mass_kg", "capacity_kg", "battery_kwh", "max_shift_min")


def require_suffix(path: PathLike, suffixes: tuple[str, ...]) -> str:
    if (suffix := Path(path).suffix.lower()) not in suffixes:
        raise InputError(f"{path}: the name must end in {', '.join(suffixes[:-1])} or {suffixes[-1]}")
    return suffix


def vehicle_text(vehicle: Vehicle, basis: Mapping[str, str], warnings: Iterable[str], path: PathLike) -> str:
    sizes = {"name": vehicle.name} | {key: getattr(vehicle, key) for key in SIZES}
    if require_suffix(path, VEHICLE_SUFFIXES) == ".json":
        return json.dumps(sizes | {"power": asdict(vehicle.power)}, indent=2) + "\n"

    def line(key: str, value: Any, indent: str = "") -> str:
        text = f"{indent}{key}: {json.dumps(value, ensure_ascii=not str(value).isprintable())}"
        return f"{text:<26}  # {basis[key]}" if key in basis else text

    lines = _comments("Fitted to driving logs by raysolve calibrate.", *warnings)
    lines += [*(line(*item) for item in sizes.items()), "power:"]
    lines += [line(*item, "  ") for item in asdict(vehicle.power).items()]
    return "\n".join(lines) + "\n"


def traffic_text(traffic: Profile, hours: pd.DataFrame, path: PathLike) -> str:
    suffix, times = require_suffix(path, TRAFFIC_SUFFIXES), [clock_text(time) for time in traffic.time]
    if suffix == ".csv":
        rows = (
            f"{t},{v:g},{traffic.stops_per_km:g}\n" for t, v in zip(times, traffic.speed_kmh, strict=True)
        )
        return "time,speed_kmh,stops_per_km\n" + "".join(rows)
    document = asdict(traffic) | {"time": times}
    if suffix == ".json":
        return json.dumps(document, indent=2) + "\n"
    lines = _comments(
        "Seen in driving logs by raysolve calibrate. stops_per_km is the number of full stops from the mean "
        "speed that cost as much as all the slowing and speeding up did, so it differs from a count. "
        "It holds near these speeds: where roads have speeds of their own, calibrate with --stops-in-vehicle."
    )
    if len(hours):
        table = hours.reset_index().to_string(index=False, float_format="{:.1f}".format)
        lines += [f"# {row}" for row in table.splitlines()]
    return "\n".join(lines + [f"{key}: {json.dumps(value)}" for key, value in document.items()]) + "\n"


def _comments(*paragraphs: str) -> list[str]:
    """YAML refuses some characters even in a comment."""
    plain = ("".join(c if c.isprintable() else "?" for c in printable(text)) for text in paragraphs)
    return [f"# {line}" for text in plain for line in textwrap.wrap(text, 106, subsequent_indent="  ")]
