"""The route map as a picture. It uses matplotlib without pyplot, so it needs no screen and keeps no state."""

import io
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from raysolve.io.files import PathLike, write_atomically
from raysolve.io.formats.export.journey import Journey, Point, journeys, require_driven_on, road_credit
from raysolve.io.report.labels import (
    CHARGE_COLOUR,
    FAULT_COLOUR,
    Units,
    colour,
    counted,
    is_priced,
    money,
    shortened,
)
from raysolve.io.report.maps import NAMED_DEPOTS, charge_key
from raysolve.io.report.projection import course, km_per_unit, positions
from raysolve.model.errors import InputError
from raysolve.model.evaluation import Evaluation
from raysolve.model.instance import Instance

FORMATS = ("png", "svg", "pdf")
_LEGEND_ROUTES = 12  # beyond this, colours repeat
_STREET_POINTS = 60_000
_LABEL_BOX = {"boxstyle": "round,pad=0.2", "fc": "white", "ec": "none", "alpha": 0.85}


def draw_map(instance: Instance, evaluation: Evaluation, path: PathLike | None = None) -> Figure:
    """The routes as a matplotlib Figure, also written to ``path`` (.png, .svg or .pdf) if that is given."""
    require_driven_on(instance, evaluation)
    kind = None if path is None else Path(path).suffix.lower().removeprefix(".")
    if path is not None and kind not in FORMATS:
        raise InputError(f"{path}: a map's name must end in .png, .svg or .pdf")
    if not positions([instance.depot], instance.depot):
        raise InputError(f"{instance.name}: a map needs positions, and the depot has none")
    figure = Figure(figsize=(8, 5.5), layout="constrained")
    axes, units = figure.add_subplot(), Units.of(instance)
    routes = journeys(instance, evaluation, on_roads=True)
    _draw_routes(axes, instance, routes)
    _draw_charges(axes, instance, routes)
    _draw_places(axes, instance, evaluation)
    _draw_frame(axes, instance, units)
    summary = f"{counted(len(evaluation.routes), 'route')}, {units.total(evaluation)}"
    summary += f", cost {money(evaluation.cost)}" if is_priced(instance, evaluation) else ""
    state = "" if evaluation.feasible else " (infeasible)"
    axes.set_title(f"{shortened(instance.name, 40)}: {summary}{state}", loc="left", parse_math=False)
    for text in figure.legend(loc="outside right upper", frameon=False, fontsize="small").get_texts():
        text.set_parse_math(False)
    if instance.road_source is not None:
        _draw_streets(axes, instance, on_roads=any(journey.shapes for journey in routes))
    if path is not None:
        picture = io.BytesIO()
        figure.savefig(picture, format=kind, dpi=200)
        write_atomically(path, picture.getvalue())
    return figure


def _draw_routes(axes: Axes, instance: Instance, routes: Sequence[Journey]) -> None:
    depot, width = instance.depot, 0.6 if len(instance.customers) > 300 else 1.3
    for journey in routes:
        ink, name = colour(journey.number), f"{journey.number}: {shortened(journey.vehicle.name, 20)}"
        whole, inner = (course(calls, journey.shapes, depot) for calls in (journey.calls, journey.visits))
        axes.plot(*_columns(whole), color=ink, lw=0.7 * width, alpha=0.4, zorder=1)
        axes.plot(*_columns(inner), color=ink, lw=width)
        served = positions((call.place for call in journey.visits if call.customer), depot)
        label = name if len(routes) <= _LEGEND_ROUTES else None
        axes.plot(*_columns(served), "o", color=ink, ms=2.8 * width, label=label)


def _draw_charges(axes: Axes, instance: Instance, routes: Sequence[Journey]) -> None:
    """Only the chargers that are used, lettered as in a key below the map."""
    used = (call.place for journey in routes for call in journey.visits if call.charger)
    if points := positions(used, instance.depot):
        axes.plot(*_columns(points), "D", color=CHARGE_COLOUR, mec="black", ms=6, label="charging")
    letters, lines = defaultdict(list), []
    for letter, number, call in charge_key(routes):
        lines.append(f"{letter}  route {number}: {Units.of(instance).charge(call.stop)}")
        for point in positions([call.place], instance.depot):
            letters[point].append(letter)
    for point, here in letters.items():
        _label(axes, " ".join(here), point, above=True)
    if lines:
        blank = [Line2D([], [], ls="")] * len(lines)
        style: dict[str, Any] = {"ncols": 3, "fontsize": 6.5, "frameon": False, "handlelength": 0}
        axes.figure.legend(blank, lines, loc="outside lower left", **style)


def _draw_places(axes: Axes, instance: Instance, evaluation: Evaluation) -> None:
    depot = instance.depot
    if left := positions((c for c in instance.customers if c.id in evaluation.unserved), depot):
        axes.plot(*_columns(left), "x", color=FAULT_COLOUR, mew=1.6, label="unserved")
    if skipped := positions((c for c in instance.customers if c.id in evaluation.skipped), depot):
        axes.plot(*_columns(skipped), "o", mfc="none", mec="grey", ms=4, label="skipped")
    axes.plot(
        *_columns(positions(instance.depots, depot)), "s", color="black", mec="white", ms=9, label="depot"
    )
    for each in instance.depots if 1 < len(instance.depots) <= NAMED_DEPOTS else ():
        for point in positions([each], depot):
            _label(axes, shortened(each.id, 20), point, above=False)


def _label(axes: Axes, text: str, point: Point, *, above: bool) -> None:
    offset, side = ((0, 8), "bottom") if above else ((0, -8), "top")
    style: dict[str, Any] = {
        "fontsize": "x-small",
        "ha": "center",
        "va": side,
        "bbox": _LABEL_BOX,
        "parse_math": False,
    }
    axes.annotate(text, point, xytext=offset, textcoords="offset points", **style).set_in_layout(False)


def _draw_streets(axes: Axes, instance: Instance, *, on_roads: bool) -> None:
    """Call this last: the map's extent is only known once everything else is laid out."""
    from raysolve.io.roads.drawing import streets_behind

    cast(Figure, axes.figure).draw_without_rendering()
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    streets = streets_behind(instance, (west, south, east, north), max_points=_STREET_POINTS)
    widths = [0.9 if street.major else 0.4 for street in streets]
    lines = LineCollection(
        [street.points for street in streets], colors="#d3d9e0", linewidths=widths, zorder=0
    )
    axes.add_collection(lines, autolim=False)
    if streets or on_roads:
        axes.text(0.995, 0.01, road_credit(), transform=axes.transAxes, ha="right", size=6, bbox=_LABEL_BOX)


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
