"""The files of a calibration: the vehicle, its traffic, and a plot of predicted against measured energy."""

import io
import json
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from raysolve.io.files import PathLike, write_atomically
from raysolve.io.messages import printable
from raysolve.model.errors import InputError
from raysolve.model.fields import clock_text
from raysolve.model.traffic import Profile
from raysolve.model.vehicle import Vehicle
from raysolve.tools.calibration.prediction import Accuracy

if TYPE_CHECKING:
    from matplotlib.figure import Figure

VEHICLE_SUFFIXES = (".yaml", ".yml", ".json")
TRAFFIC_SUFFIXES = (*VEHICLE_SUFFIXES, ".csv")
PLOT_SUFFIXES = (".png", ".svg", ".pdf")
SIZES = ("mass_kg", "capacity_kg", "battery_kwh", "max_shift_min")
_PANELS = {
    "logged": "On the logged speeds",
    "planned": "From what a planner knows",
    "flat": "Flat kWh per km",
}
_OUTLINE = {"s": 20, "edgecolors": "0.3", "linewidths": 0.4}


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


def draw_plot(trips: pd.DataFrame, accuracy: Mapping[str, Accuracy], path: PathLike | None) -> "Figure":
    from matplotlib.figure import Figure  # slow to import; without pyplot, it needs no screen

    suffix = None if path is None else require_suffix(path, PLOT_SUFFIXES)
    if not accuracy:
        raise InputError("a plot needs at least two tested trips")
    trips = trips[trips["tested"]]
    energies = trips[["measured_kwh", *(f"{key}_kwh" for key in _PANELS)]].to_numpy()
    span = min(energies.min() * 1.05, 0), energies.max() * 1.05
    by_temperature = bool(trips["temperature_c"].notna().all())
    figure = Figure(figsize=(11.5, 4.2), layout="constrained")
    panels = figure.subplots(1, len(_PANELS), sharex=True, sharey=True)
    for axes, (key, title) in zip(panels, _PANELS.items(), strict=True):
        axes.axline((0, 0), slope=1, color="0.3", lw=0.8, label="as measured", zorder=0)
        if key == "planned":
            reserve = accuracy[key].reserve
            label = f"covered by --reserve {reserve}"
            axes.axline((0, 0), slope=1 - reserve / 100, color="0.3", lw=0.8, ls="--", label=label, zorder=0)
            axes.legend(frameon=False, fontsize="small", loc="upper left")
        ink = (
            {"c": trips["temperature_c"], "cmap": "coolwarm", "vmin": -10, "vmax": 40}
            if by_temperature
            else {}
        )
        dots = axes.scatter(trips["measured_kwh"], trips[f"{key}_kwh"], **ink, **_OUTLINE)
        axes.set_title(f"{title}: {accuracy[key].error:.1f}% off", loc="left", fontsize="medium")
        axes.set(xlim=span, ylim=span, xlabel="measured (kWh)", aspect="equal")
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("predicted (kWh)")
    if by_temperature:
        figure.colorbar(dots, ax=panels, shrink=0.8, label="outside temperature (\u00b0C)")
    figure.suptitle(f"{len(trips):,} trips, each predicted by fits that left it out", x=0.01, ha="left")
    if path is not None and suffix:
        picture = io.BytesIO()
        figure.savefig(picture, format=suffix[1:], dpi=150)
        write_atomically(path, picture.getvalue())
    return figure
