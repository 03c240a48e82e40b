"""Predicted against measured energy. It uses matplotlib without pyplot, so it needs no screen."""

import io
from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

from raysolve.io.files import PathLike, write_atomically
from raysolve.model.errors import InputError
from raysolve.tools.calibration.prediction import Accuracy
from raysolve.tools.calibration.writing import PLOT_SUFFIXES, require_suffix

_PANELS = {
    "logged": "On the logged speeds",
    "planned": "From what a planner knows",
    "flat": "Flat kWh per km",
}
_OUTLINE = {"s": 20, "edgecolors": "0.3", "linewidths": 0.4}


def draw(trips: pd.DataFrame, accuracy: Mapping[str, Accuracy], path: PathLike | None) -> Figure:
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
