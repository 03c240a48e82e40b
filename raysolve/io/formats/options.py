"""The options that shape an instance as it is read.

The command line imports this module at once, so it must stay quick to import.
"""

import os
import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date, datetime
from typing import Any, NamedTuple

from raysolve.io.documents import key_problems, to_mapping
from raysolve.io.files import is_url
from raysolve.io.messages import Problems
from raysolve.io.units import KILOMETRES
from raysolve.model.builtin import TRAFFIC, VEHICLES
from raysolve.model.errors import InputError, suggest
from raysolve.model.fields import MAX_MAGNITUDE, to_minutes, to_number, to_text

ROUNDINGS = ("nearest", "none", "one-decimal", "three-decimals")
DISTANCE_UNITS = {unit: KILOMETRES[unit] for unit in ("km", "m", "mi")}
PLUG_IN_MIN = 5.0  # for a charger in a table whose row gives no time, unless --plug-in is given
OTHER_TABLES = {"chargers": "chargers", "fleet": "vehicle", "traffic": "traffic"}  # and the option of each
SETTINGS_SUFFIXES = (".yaml", ".yml", ".json")
ALL_OTHERS_ARE_NOTES = "note=*"  # as a --column
_FILE_OPTIONS = ("traffic", "distances", "roads", "heights", "chargers", "positions")
ASSUMED_PLUG_IN = (
    f"Assumed that plugging in takes {PLUG_IN_MIN:g} minutes at chargers without a service_min (--plug-in)."
)
_COUNTED = re.compile(r"(.+):\s*([0-9]{1,9})", re.DOTALL)
_BREAK = re.compile(r"\s*(\d+(?:\.\d+)?)\s*(?:min)?\s*@\s*([\d:]+)\s*-\s*([\d:]+)\s*")
_HOURS = r"(\d\d?:[0-5]\d|\d\d?(?:\.\d+)?h)"
_BREAK_AFTER = re.compile(rf"(\d+(?:\.\d+)?)(?:min)?@\+{_HOURS}-\+?{_HOURS}")


class Condition(NamedTuple):
    """One ``--where``: the rows whose cell under ``header`` is among ``values``, or is not."""

    header: str
    values: tuple[str, ...]
    wanted: bool


def split_count(vehicle: str) -> tuple[str, int | None]:
    """``van:3`` as the name or file, and the count if there is one."""
    match = _COUNTED.fullmatch(vehicle)
    return (match[1], int(match[2])) if match else (vehicle, None)


def is_fleet_sheet(source: str) -> bool:
    return bool(re.search(r"\.([ct]sv|xls.?|ods)$", source, re.IGNORECASE))


def split_pair(text: str, form: str = "NAME=VALUE") -> tuple[str, str]:
    name, _, value = (part.strip() for part in text.partition("="))
    if not (name and value):
        raise InputError(f"must be {form}, not {text!r:.60}")
    return name, value


def split_table(text: str) -> tuple[str, str]:
    """``chargers.kw=Rating`` as the table's name and the rest. The name is empty if there is none."""
    table, _, rest = text.partition(".")
    return (table, rest) if table in OTHER_TABLES else ("", text)


def split_amount(text: str) -> tuple[str, float]:
    """``m3=8`` as the name and the number."""
    name, value = split_pair(text, "NAME=NUMBER")
    return name, _number(value)


def split_power(text: str) -> tuple[str | None, float]:
    """``CCS=50`` as the plug and its kW; a bare ``50`` is for any plug."""
    return split_amount(text) if "=" in text else (None, _number(text))


def split_condition(text: str) -> Condition:
    header, sign, values = text.partition("=")
    if not (sign and header.removesuffix("!").strip()):
        raise InputError(f"must be HEADER=VALUE or HEADER!=VALUE, not {text!r:.60}")
    choices = tuple(value.strip() for value in values.split("|"))
    return Condition(header.removesuffix("!").strip(), choices, not header.endswith("!"))


def split_break(text: str) -> dict[str, Any]:
    """``30@11:30-13:30``, or ``45@+4:00-4:30`` for hours after leaving, as the keys of a break."""
    if match := _BREAK_AFTER.fullmatch(text.replace(" ", "")):
        first, last = (
            float(end[:-1]) * 60 if end[-1] == "h" else to_minutes(end) for end in match.group(2, 3)
        )
        if last < first:
            raise InputError(f"{match[3]} is less than {match[2]}")
        return {"duration_min": _number(match[1]), "after_min": (first, last)}
    if not (match := _BREAK.fullmatch(text)):
        forms = "30@11:30-13:30, or 45@+4:00-4:30 for hours after leaving"
        raise InputError(f"must be MINUTES@FROM-TO, such as {forms}, not {text!r:.60}")
    earliest, latest = clock(match[2]), clock(match[3])
    if latest < earliest - 12 * 60:  # 23:30-00:30
        latest += 24 * 60
    if latest < earliest:
        raise InputError(f"{match[3]} is before {match[2]}")
    return {"duration_min": _number(match[1]), "earliest": earliest, "latest": latest}


def _path(value: Any) -> str:
    return to_text(os.fspath(value) if isinstance(value, os.PathLike) else value)


def _url(value: Any) -> str:
    if not is_url(url := to_text(value)):
        raise InputError("must be an address like http://HOST:PORT; for a map file, give --roads")
    return url


def _option(convert: Callable[[Any], Any], default: Any = None) -> Any:
    """A field of ``ReadOptions``, with the function that checks and converts its value."""
    return field(default=default, metadata={"convert": convert})


def _repeated(check: Callable[[str], object] = str) -> Any:
    """An option that may be repeated. In Python, a mapping stands for its ``KEY=VALUE`` pairs."""

    def convert(value: Any) -> tuple[str, ...]:
        if isinstance(value, Mapping):
            value = [f"{key}={each}" for key, item in value.items() for each in _listed(item)]
        texts = tuple(str(item) if isinstance(item, float) else _path(item) for item in _listed(value))
        for text in texts:
            check(text)
        return texts

    return _option(convert, default=())


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _numeric(value: Any) -> Any:
    return float(value) if isinstance(value, str) and re.fullmatch(r"-?\d+(\.\d*)?", value.strip()) else value


def _number(value: Any, low: float = 0.0, high: float = MAX_MAGNITUDE) -> float:
    return to_number(_numeric(value), low, high)


def _count(value: Any, low: int = 0) -> int:
    if not (whole := _number(value, low)).is_integer():
        raise InputError(f"must be a whole number, not {value}")
    return int(whole)


def _percent(value: Any) -> float:
    return _number(value.removesuffix("%") if isinstance(value, str) else value, 0, 100)


def _switch(value: Any) -> bool | None:
    """True, or None for an option that is not given."""
    if not isinstance(value, bool):
        raise InputError(f"must be true or false, not {value!r:.60}")
    return value or None


def _detour(value: Any) -> float:
    if (factor := _number(value, 0, 1e6)) < 1:
        raise InputError(f"must be at least 1, not {factor:g}: roads 30% longer than straight lines are 1.3")
    return factor


def _celsius(value: Any) -> float:
    if not -60 <= (degrees := _number(value, -MAX_MAGNITUDE)) <= 60:
        raise InputError(f"must be in degrees Celsius, from -60 to 60, not {degrees:g}")
    return degrees


def clock(value: Any) -> float:
    if isinstance(value, str) and isinstance(minutes := _numeric(value), float):
        if 0 < minutes <= 24 or re.match(r"0\d", value):
            raise InputError(f"{value!r} could be a time of day or minutes after midnight: write it as HH:MM")
        return to_minutes(minutes)
    return to_minutes(value)


def _day(value: Any) -> str:
    """A date, as YYYY-MM-DD."""
    try:
        return date.fromisoformat(str(value.date() if isinstance(value, datetime) else value)).isoformat()
    except ValueError:
        raise InputError(f"must be a date as YYYY-MM-DD, not {value!r:.60}") from None


def _one_of(*choices: str) -> Callable[[Any], str]:
    def choose(value: Any) -> str:
        if value not in choices:
            raise InputError(f"unknown value {value!r:.60}: {suggest(str(value), choices)}")
        return value

    return choose


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The command line's instance options, by their own names; None or ``()`` where one is not given.

    docs/formats.md describes each. Numbers and times may be given as text. ``breaks`` is ``--break``.
    """

    vehicle: tuple[str, ...] = _repeated()
    vehicles: int | None = _option(_count)
    battery_kwh: float | None = _option(_number)
    capacity_kg: float | None = _option(_number)
    holds: tuple[str, ...] = _repeated(split_amount)
    reserve: float | None = _option(_percent)
    start: float | None = _option(clock)
    latest_start: float | None = _option(clock)
    reload: float | None = _option(_number)
    max_trips: int | None = _option(lambda value: _count(value, 1))
    max_km: float | None = _option(_number)
    max_stops: int | None = _option(_count)
    max_driving_min: float | None = _option(_number)
    max_shift_min: float | None = _option(_number)
    max_late_min: float | None = _option(_number)
    breaks: tuple[str, ...] = _repeated(split_break)
    split_orders: bool | None = _option(_switch)
    open_routes: bool | None = _option(_switch)
    objective: str | None = _option(_one_of("energy", "cost"))
    cost_fixed: float | None = _option(_number)
    cost_per_km: float | None = _option(_number)
    cost_per_hour: float | None = _option(_number)
    cost_per_kwh: float | None = _option(_number)
    late_per_hour: float | None = _option(_number)
    overtime_after_min: float | None = _option(_number)
    overtime_per_hour: float | None = _option(_number)
    preference_cost: float | None = _option(_number)
    chargers: str | None = _option(_path)
    charger_kw: tuple[str, ...] = _repeated(split_power)
    plug_in: float | None = _option(_number)
    initial_percent: float | None = _option(_percent)
    traffic: str | None = _option(_path)
    temperature: float | None = _option(_celsius)
    detour: float | None = _option(_detour)
    roads: str | None = _option(_path)
    heights: str | None = _option(_path)
    geocoder: str | None = _option(_url)
    positions: str | None = _option(_path)
    distances: str | None = _option(_path)
    distance_unit: str | None = _option(_one_of(*DISTANCE_UNITS))
    durations: str | None = _option(_one_of("free-flow", "fixed", "ignore"))
    depot: str | None = _option(to_text)
    column: tuple[str, ...] = _repeated(lambda text: split_pair(text, "MEANING=HEADER"))
    value: tuple[str, ...] = _repeated(lambda text: split_pair(text, "MEANING=CELL"))
    where: tuple[str, ...] = _repeated(split_condition)
    date: str | None = _option(_day)
    time_zone: str | None = _option(to_text)
    sheet: str | None = _option(to_text)
    encoding: str | None = _option(to_text)
    decimal: str | None = _option(_one_of("point", "comma"))
    round: str | None = _option(_one_of(*ROUNDINGS))

    def __post_init__(self) -> None:
        problems = Problems()
        for option in fields(self):
            with problems.at(flag(option.name)):
                value = getattr(self, option.name)
                converted = option.default if value is None else option.metadata["convert"](value)
                object.__setattr__(self, option.name, converted)
        for name in ("distance_unit", "durations"):
            if getattr(self, name) and not self.distances:
                problems.add(f"{flag(name)}: needs --distances")
        problems.finish()

    @classmethod
    def from_mapping(cls, mapping: Mapping[str, Any]) -> "ReadOptions":
        """From keys such as ``battery_kwh`` or ``battery-kwh``. Any other key is refused."""
        given = {str(key).replace("-", "_"): value for key, value in to_mapping(mapping).items()}
        if problems := key_problems(given, NAMES, ()):
            raise InputError(*problems)
        return cls(**given)

    def given(self) -> dict[str, Any]:
        """The options that are set, as plain data that ``from_mapping`` takes back."""
        options = {name: value for name in NAMES if (value := getattr(self, name)) not in (None, ())}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in options.items()}

    def for_table(self, name: str) -> "ReadOptions":
        """The same options, with only the ``column`` and ``where`` that are meant for one table.

        ``chargers.kw=Rating`` is for the table ``chargers``. The orders' name is empty, and takes no dot.
        """

        def own(texts: Iterable[str]) -> tuple[str, ...]:
            return tuple(rest for table, rest in map(split_table, texts) if table == name)

        return replace(self, column=own(self.column), where=own(self.where))

    def has_table(self, name: str) -> bool:
        """Whether the option of one of ``OTHER_TABLES`` names a table, and not only YAML or JSON."""
        if name == "fleet":
            return any(is_fleet_sheet(source) for source, _ in map(split_count, self.vehicle))
        source = self._other_files().get(name, "")
        return bool(source) and (name == "chargers" or not source.lower().endswith(SETTINGS_SUFFIXES))

    def files(self) -> list[str]:
        """The values that name files, without any ``:count``. That of ``heights`` may be a folder."""
        vehicles = [source for source, _ in map(split_count, self.vehicle) if source not in VEHICLES]
        return list(dict.fromkeys([*vehicles, *self._other_files().values()]))

    def with_files(self, move: Callable[[str], str | os.PathLike[str]]) -> "ReadOptions":
        """The same options, with each of ``files()`` replaced by ``move(file)``."""
        moved = {file: os.fspath(move(file)) for file in self.files()}
        vehicle = tuple(
            (source if source in VEHICLES else moved[source]) + ("" if count is None else f":{count}")
            for source, count in map(split_count, self.vehicle)
        )
        others: dict[str, Any] = {name: moved[file] for name, file in self._other_files().items()}
        return replace(self, vehicle=vehicle, **others)

    def _other_files(self) -> dict[str, str]:
        named = {name: value for name in _FILE_OPTIONS if (value := getattr(self, name))}
        if self.traffic in TRAFFIC:
            del named["traffic"]
        if is_url(self.roads or ""):
            del named["roads"]
        return named


def flag(name: str) -> str:
    """An option as it is typed."""
    return "--break" if name == "breaks" else "--" + name.replace("_", "-")


def refuse(options: ReadOptions, names: Collection[str], kind: str) -> None:
    """Refuse those of these options that are given."""
    if given := [name for name in options.given() if name in names]:
        raise InputError(*(f"{flag(name)}: does not apply to {kind}" for name in given))


NAMES = tuple(option.name for option in fields(ReadOptions))
