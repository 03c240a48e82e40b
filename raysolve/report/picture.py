"""The route map as a picture. It uses matplotlib without pyplot, so it needs no screen and keeps no state."""

import io
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from raysolve.formats.export.schedule import itineraries, require_driven_on
from raysolve.formats.io.files import PathLike, write_atomically
from raysolve.formats.io.text import printable
from raysolve.model.errors import InputError
from raysolve.model.evaluation import Evaluation
from raysolve.model.instance import Instance
from raysolve.report.labels import FAULT_COLOUR, Units, colour, counted
from raysolve.report.plane import Point, km_per_unit, positions

FORMATS = ("png", "svg", "pdf")
_LEGEND_ROUTES = 12  # beyond this, colours repeat


def draw_map(instance: Instance, evaluation: Evaluation, path: PathLike | None = None) -> Figure:
    """The routes as a matplotlib Figure, also written to ``path`` (.png, .svg or .pdf) if that is given."""
    require_driven_on(instance, evaluation)
    kind = None if path is None else Path(path).suffix.lower().removeprefix(".")
    if path is not None and kind not in FORMATS:
        raise InputError(f"{path}: a map's name must end in .png, .svg or .pdf")
    if not positions([instance.depot], instance.depot):
        raise InputError(f"{instance.name}: a map needs positions, and the depot has none")
    figure = Figure(figsize=(8, 5.5), layout="constrained")
    axes, units = figure.add_subplot(), Units(instance.objective == "energy")
    _draw_plan(axes, instance, evaluation)
    _draw_frame(axes, instance, units)
    summary = f"{counted(len(evaluation.routes), 'route')}, {units.cost(evaluation)}"
    state = "" if evaluation.feasible else " (infeasible)"
    axes.set_title(f"{_short(instance.name, 40)}: {summary}{state}", loc="left", parse_math=False)
    for text in figure.legend(loc="outside right upper", frameon=False, fontsize="small").get_texts():
        text.set_parse_math(False)
    if path is not None:
        picture = io.BytesIO()
        figure.savefig(picture, format=kind, dpi=200)
        write_atomically(path, picture.getvalue())
    return figure


def _draw_plan(axes: Axes, instance: Instance, evaluation: Evaluation) -> None:
    depot, crowded = instance.depot, len(instance.customers) > 300
    for number, route, visits in itineraries(instance, evaluation):
        points = positions((place for place, _ in visits), depot)
        named = len(evaluation.routes) <= _LEGEND_ROUTES
        label = f"{number}: {_short(route.vehicle, 20)}" if named else None
        ink, width = colour(number), 0.6 if crowded else 1.3
        axes.plot(*_columns(points[1:-1]), "o-", color=ink, lw=width, ms=2.8 * width, label=label)
        for leg in (points[:2], points[-2:]):
            axes.plot(*_columns(leg), color=ink, lw=0.7 * width, alpha=0.4, zorder=1)
    if left := positions((c for c in instance.customers if c.id in evaluation.unserved), depot):
        axes.plot(*_columns(left), "x", color=FAULT_COLOUR, mew=1.6, label="unserved")
    axes.plot(*_columns(positions([depot], depot)), "s", color="black", mec="white", ms=9, label="depot")


def _draw_frame(axes: Axes, instance: Instance, units: Units) -> None:
    east, north = km_per_unit(instance.depot)
    axes.set_aspect(north / east, adjustable="datalim")
    plane = ("x (km)", "y (km)") if units.energy else ("x", "y")
    across, up = plane if instance.depot.lat is None else ("longitude", "latitude")
    axes.set(xlabel=across, ylabel=up)
    axes.ticklabel_format(useOffset=False)
    axes.spines[["top", "right"]].set_visible(False)


def _columns(points: list[Point]) -> tuple[list[float], list[float]]:
    return [x for x, _ in points], [y for _, y in points]


def _short(text: str, most: int) -> str:
    """Control characters would make an SVG file unreadable, and a long name would squeeze the map out."""
    text = printable(text)
    return text if len(text) <= most else text[: most - 3] + "..."
