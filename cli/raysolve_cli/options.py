"""The arguments and options that several commands share."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from raysolve.io.formats.options import NAMES, ReadOptions, flag
from raysolve.io.messages import located
from raysolve.model.fields import to_number


def option(text: str, metavar: str | None = None, *names: str, **more: Any) -> Any:
    """A Typer option with this help text. A switch names its flag, so that it gets no ``--no-`` twin."""
    return typer.Option(*names, help=text, metavar=metavar, **more)


Paths = Annotated[list[Path], typer.Argument(metavar="PATH", help="Instance files or folders.")]
InstanceFile = Annotated[Path, typer.Argument(metavar="INSTANCE", help="Any file that run accepts.")]
PlanFile = Annotated[
    Path, typer.Argument(metavar="PLAN", help="A plan file, an edited schedule or a .sol file.")
]
Workers = Annotated[
    int | None, option("How many searches run in parallel.", "N", min=1, show_default="the cores")
]
Iterations = Annotated[int | None, option("Stop after this many iterations of each worker.", "N", min=0)]
Seed = Annotated[
    int, option("The random seed. With one worker and --iterations, a run repeats exactly.", "N", min=0)
]
_LOAD_HELP = "The load that costs energy: real-time (it falls at each delivery), none or initial."
Load = Annotated[str, option(_LOAD_HELP, "MODE")]
PlansLoad = Annotated[str | None, option(_LOAD_HELP, "MODE", show_default="as the plan records")]
Address = Annotated[
    str | None, option("Use this running Ray cluster, instead of starting Ray here.", "HOST:PORT")
]
Oversubscribe = Annotated[bool, option("Allow more workers than cores.", None, "--oversubscribe")]
Report = Annotated[bool, option("Also write an HTML report of each plan.", None, "--report")]
Drivers = Annotated[bool, option("Also write a page and a GPX file for each driver.", None, "--drivers")]
SearchTime = Annotated[float, option("Seconds for each search, on one core.", "S")]
VerifyTime = Annotated[float, option("Seconds for Bonmin, and for the exact solver, on each instance.", "S")]

_FLEET, _DAY, _MONEY, _CHARGING = "Fleet", "The working day", "Money", "Charging"
_ROADS, _FILE = "Traffic, roads and weather", "Reading the file"
# For each field of ``ReadOptions``: its type, what its value is called, its section in --help, and its help.
_OPTIONS: dict[str, tuple[Any, str | None, str, str]] = {
    "vehicle": (
        list[str],
        "NAME|FILE[:N]",
        _FLEET,
        "van, road-load, or a fleet file (YAML, JSON, CSV, xlsx). Repeat for a mixed fleet: van:3.",
    ),
    "vehicles": (int, "N", _FLEET, "How many vehicles there are."),
    "battery_kwh": (float, "KWH", _FLEET, "Battery capacity."),
    "capacity_kg": (float, "KG", _FLEET, "Payload."),
    "holds": (list[str], "NAME=N", _FLEET, "Another capacity, such as m3=8 or pallets=4. May be repeated."),
    "split_orders": (bool, None, _FLEET, "Cut each order that is too large for any vehicle into parts."),
    "reserve": (str, "PERCENT", _FLEET, "Keep this share of each battery unused."),
    "start": (str, "HH:MM", _DAY, "When vehicles leave."),
    "latest_start": (str, "HH:MM", _DAY, "Let each route leave as late as this, if that is better."),
    "reload": (float, "MINUTES", _DAY, "Let vehicles load again at their depot, which takes this long."),
    "max_trips": (int, "N", _DAY, "The most trips that a vehicle makes when it reloads."),
    "max_km": (float, "KM", _DAY, "The longest that a route may be."),
    "max_stops": (int, "N", _DAY, "The most customers on a route."),
    "max_driving_min": (float, "MINUTES", _DAY, "The most driving on a route, without waits and service."),
    "max_shift_min": (float, "MINUTES", _DAY, "The longest that a route may take, overtime included."),
    "max_late_min": (float, "MINUTES", _DAY, "Let vehicles reach a stop this long after its window closes."),
    "breaks": (
        list[str],
        "MIN@FROM-TO",
        _DAY,
        "A break, and when it may begin: 30@11:30-13:30, or 45@+4:00-4:30 for hours after leaving.",
    ),
    "open_routes": (bool, None, _DAY, "End each route at its last stop."),
    "objective": (str, "energy|cost", _MONEY, "What to minimise; otherwise energy."),
    "cost_fixed": (float, "PRICE", _MONEY, "For each vehicle that goes out."),
    "cost_per_km": (float, "PRICE", _MONEY, "For each km."),
    "cost_per_hour": (float, "PRICE", _MONEY, "For each hour from leaving to the end of the route."),
    "cost_per_kwh": (float, "PRICE", _MONEY, "For each kWh."),
    "late_per_hour": (float, "PRICE", _MONEY, "For each hour that a stop is reached late (--max-late-min)."),
    "overtime_after_min": (float, "MINUTES", _MONEY, "The length of a route after which overtime begins."),
    "overtime_per_hour": (float, "PRICE", _MONEY, "For each hour of overtime, on top of --cost-per-hour."),
    "preference_cost": (float, "PRICE", _MONEY, "Let an order leave the van or driver that its row names."),
    "chargers": (str, "FILE", _CHARGING, "A table or GeoJSON of chargers, such as a public register."),
    "charger_kw": (list[str], "[PLUG=]KW", _CHARGING, "The power of chargers whose row gives none."),
    "plug_in": (float, "MINUTES", _CHARGING, "The time to plug in, where a row gives none; otherwise 5."),
    "initial_percent": (str, "PERCENT", _CHARGING, "The charge on leaving; otherwise 100."),
    "traffic": (str, "NAME|FILE", _ROADS, "city, ramps, a time,speed table, or a YAML or JSON file."),
    "temperature": (float, "CELSIUS", _ROADS, "Outside, for heating and cooling; otherwise a mild day."),
    "detour": (float, "FACTOR", _ROADS, "Road distance over straight-line distance."),
    "roads": (str, "FILE|URL", _ROADS, "An OpenStreetMap extract (.osm.pbf), or an OSRM or Valhalla server."),
    "heights": (str, "PATH", _ROADS, "An SRTM tile or a folder of them, for hills."),
    "geocoder": (str, "URL", _ROADS, "Your Nominatim or Photon, for addresses; otherwise the --roads map."),
    "positions": (str, "FILE", _ROADS, "A sheet of addresses with their lat and lon, as a run writes it."),
    "distances": (str, "FILE", _ROADS, "A road matrix: CSV, xlsx or a routing service's saved reply."),
    "distance_unit": (str, "km|m|mi", _ROADS, "The unit of a matrix that states none; otherwise km."),
    "durations": (
        str,
        "USE",
        _ROADS,
        "The matrix's times: free-flow (the traffic slows them), fixed or ignore.",
    ),
    "depot": (str, "ID|LAT,LON", _FILE, "A table's one depot: a row's id, a position or an address."),
    "column": (
        list[str],
        "MEANING=HEADER",
        _FILE,
        "What a column means, such as weight=Peso; note=HEADER if it is only a note. For another table: "
        "chargers.kw=Rating, fleet.count=Qty, traffic.speed=Pace. May be repeated.",
    ),
    "value": (list[str], "MEANING=CELL", _FILE, "What an unknown word means: pickup=RET, high=Gold|VIP."),
    "where": (list[str], "HEADER=VALUE", _FILE, "Plan only such rows: Status=Open, or Status!=Cancelled."),
    "date": (str, "YYYY-MM-DD", _FILE, "The day to plan, in a table of several."),
    "time_zone": (str, "ZONE", _FILE, "The local zone, for times that carry one: Europe/Berlin or +01:00."),
    "sheet": (str, "NAME", _FILE, "The workbook's sheet with the deliveries."),
    "encoding": (str, "NAME", _FILE, "A table's code page, such as cp1251."),
    "decimal": (str, "point|comma", _FILE, "A table's decimal mark, where 1,234 could be read two ways."),
    "round": (str, "RULE", _FILE, "A benchmark's distances: nearest, none, one-decimal or three-decimals."),
}


def instance_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the instance options. It receives them in its parameter ``options: ReadOptions``."""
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


def require_seconds(**options: float) -> None:
    """Refuse a time that is not a positive number, under the name of its option."""
    for name, seconds in options.items():
        with located(flag(name)):
            to_number(seconds, 0.001, 1e7)
