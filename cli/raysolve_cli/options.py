"""The instance options that every command shares."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from raysolve.formats.options import NAMES, ReadOptions, flag

_FLEET, _DAY, _FILE = "Fleet", "Traffic and roads", "Reading the file"
_OPTIONS: dict[str, tuple[Any, str, str, str]] = {
    "vehicle": (
        list[str],
        "NAME|FILE[:N]",
        _FLEET,
        "van, road-load, or a vehicle or fleet file (YAML, JSON). Repeat for a mixed fleet: van:3.",
    ),
    "vehicles": (int, "N", _FLEET, "How many vehicles there are."),
    "battery_kwh": (float, "KWH", _FLEET, "Battery capacity."),
    "capacity_kg": (float, "KG", _FLEET, "Payload."),
    "reserve": (str, "PERCENT", _FLEET, "Keep this share of each battery unused."),
    "traffic": (str, "NAME|FILE", _DAY, "city, ramps, a time,speed table, or a YAML or JSON file."),
    "start": (str, "HH:MM", _DAY, "When vehicles leave."),
    "latest_start": (str, "HH:MM", _DAY, "Let each route leave as late as this, if that saves energy."),
    "detour": (float, "FACTOR", _DAY, "Road distance over straight-line distance."),
    "distances": (str, "FILE", _DAY, "A road matrix: CSV, xlsx or a saved OSRM table reply."),
    "distance_unit": (str, "km|m|mi", _DAY, "The unit of a matrix that states none; otherwise km."),
    "depot": (str, "ID|LAT,LON", _FILE, "A table's depot: a row's id, or a position."),
    "sheet": (str, "NAME", _FILE, "The workbook's sheet with the deliveries."),
    "encoding": (str, "NAME", _FILE, "A table's code page, such as cp1251."),
    "decimal": (str, "point|comma", _FILE, "A table's decimal mark, where 1,234 could be read two ways."),
    "round": (str, "RULE", _FILE, "A benchmark's distances: nearest, none or one-decimal."),
}


def instance_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the shared options. It receives them in its parameter ``options: ReadOptions``."""
    signature = inspect.signature(command, eval_str=True)
    own = [parameter for name, parameter in signature.parameters.items() if name != "options"]
    parameters = [*own, *map(_parameter, NAMES)]

    @wraps(command)
    def with_options(**arguments: Any) -> None:
        options = ReadOptions(**{name: arguments.pop(name) for name in NAMES})
        command(**arguments, options=options)

    with_options.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_options


def _parameter(name: str) -> inspect.Parameter:
    kind, metavar, panel, text = _OPTIONS[name]
    option = typer.Option(flag(name), metavar=metavar, help=text, rich_help_panel=panel, show_default=False)
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
