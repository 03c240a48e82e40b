"""Which column of a driving log holds which signal, and in which unit."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from raysolve.io.formats.options import split_pair
from raysolve.io.formats.tables.words import words_of
from raysolve.io.units import KILOGRAMS, KILOWATTS, KMH, METRES, MINUTES
from raysolve.model.errors import InputError, suggest


class Signal(NamedTuple):
    """A quantity in a log, and the headers that name it.

    A header names it if it has one of ``names``, and its other words are ``qualifiers``. It may also have
    words of ``weaker``, but then counts only if there is no better column.

    ``units`` gives each unit's size in SI units, and ``usual`` is taken where the header names none. Readings
    outside ``limits`` are a logger's marks for a missing value.
    """

    names: str
    qualifiers: str = ""
    weaker: str = ""
    units: Mapping[str, float] = {}
    usual: str = ""
    limits: tuple[float, float] = (-1e18, 1e18)


class LogColumn(NamedTuple):
    """A column that is read. ``unit`` is a key of its signal's units, or empty."""

    position: int
    header: str
    unit: str


def _scaled(factor: float, units: Mapping[str, float]) -> dict[str, float]:
    return {unit: size * factor for unit, size in units.items()}


_BATTERY = "hv ev high battery batt bat pack bms dc main batterie bateria accu de "
_SECONDS = _scaled(60, MINUTES) | dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3)
_SECONDS |= {"us": 1e-6, "ns": 1e-9}
_JOULES = {"kwh": 3.6e6, "wh": 3600, "j": 1, "ws": 1, "kj": 1e3, "mj": 1e6}
_FAHRENHEIT = ("f", "degf", "fahrenheit")
_CELSIUS = dict.fromkeys(("c", "degc", "celsius", "k"), 1.0) | dict.fromkeys(_FAHRENHEIT, 5 / 9)
CELSIUS_AT_ZERO = {"k": -273.15} | dict.fromkeys(_FAHRENHEIT, -160 / 9)

SIGNALS = {
    "time": Signal(
        "time timestamp datetime t ts elapsed seconds epoch zeit zeitstempel uhrzeit temps heure tiempo "
        "tempo hora tijd",
        "stamp date unix utc local device log since start relative iso",
        "gps",
        _SECONDS,
    ),
    "date": Signal("date datum fecha"),
    "trip": Signal("trip tripid journey session fahrt trajet viaje viagem rit", "id no nr number name"),
    "vehicle": Signal("vehicle veh vehid vehicleid vin van car fahrzeug", "id no nr number name"),
    "speed": Signal(
        "speed velocity v spd geschwindigkeit vitesse velocidad velocidade snelheid",
        "vehicle veh obd can",
        "gps gnss ground wheel",
        _scaled(1 / 3.6, KMH),
        limits=(-62, 62),
    ),
    "power": Signal(
        "power pwr p leistung batterieleistung puissance potencia vermogen",
        _BATTERY + "net total electric electrical",
        units=_scaled(1000, KILOWATTS),
        limits=(-1.5e6, 1.5e6),
    ),
    "voltage": Signal(
        "voltage volts u spannung batteriespannung tension voltaje tensao spanning",
        _BATTERY,
        units={"v": 1, "volt": 1, "volts": 1, "mv": 1e-3},
        usual="v",
        limits=(20, 1500),
    ),
    "current": Signal(
        "current amps i strom batteriestrom courant corriente corrente stroom",
        _BATTERY,
        units={"a": 1, "amp": 1, "amps": 1, "ma": 1e-3},
        usual="a",
        limits=(-3000, 3000),
    ),
    "energy": Signal(
        "energy energie energia",
        _BATTERY + "net total cumulative accumulated counter meter trip used consumed consumption discharge "
        "discharged",
        "remaining left",
        _JOULES,
    ),
    "regenerated": Signal(
        "regenerated regen recuperated recovered charged",
        _BATTERY + "energy total cumulative accumulated counter trip",
        units=_JOULES,
    ),
    "soc": Signal("soc", _BATTERY, "displayed", {"percent": 0.01, "pct": 0.01}, "percent", (0, 1.05)),
    "temperature": Signal(
        "temperature temp oat ambient temperatur aussentemperatur temperatura temperatuur buitentemperatuur",
        "outside outdoor exterior external ext amb air t exterieure ambiente",
        units=_CELSIUS,
        usual="c",
        limits=(-60, 60),
    ),
    "height": Signal(
        "height altitude elevation alt ele elev hohe hoehe altitud altura hoogte",
        "smoothed",
        "gps gnss",
        METRES,
        "m",
        (-500, 6000),
    ),
    "load": Signal(
        "load payload cargo zuladung ladung carga lading",
        "mass weight on board",
        units=KILOGRAMS,
        usual="kg",
        limits=(-100, 60_000),
    ),
}
_IGNORED = "ignore"
_CLOCK_FORMS = ("hhmmss", "utc", "local", "iso", "iso8601")


class ColumnChoices(NamedTuple):
    """What ``--column`` says: a signal and its unit by header, and the headers to leave alone."""

    columns: dict[str, tuple[str, str]]
    ignored: set[str]


def read_choices(texts: Iterable[str]) -> ColumnChoices:
    """From ``speed=Spd``, ``speed_mph=Spd`` and ``ignore=Spd``."""
    choices = ColumnChoices({}, set())
    for text in texts:
        meaning, header = split_pair(text, "MEANING=HEADER")
        key, _, unit = meaning.lower().partition("_")
        if key == _IGNORED:
            choices.ignored.add(header.casefold())
        elif key not in SIGNALS:
            raise InputError(f"unknown meaning {key!r:.60}: {suggest(key, [*SIGNALS, _IGNORED])}")
        elif unit and unit not in SIGNALS[key].units:
            known = suggest(unit, SIGNALS[key].units) if SIGNALS[key].units else "it takes none"
            raise InputError(f"unknown unit {unit!r:.60} for {key}: {known}")
        else:
            choices.columns[header.casefold()] = key, unit
    return choices


def score(cells: Sequence[Any], choices: ColumnChoices) -> int:
    """How many signals this row would name as a header."""
    return len(candidates([str(cell) for cell in cells[:2000]], choices))


def candidates(headers: Sequence[str], choices: ColumnChoices) -> dict[str, list[tuple[int, LogColumn]]]:
    """For each signal the columns that may hold it, each with a rank: the lower, the surer."""
    found: dict[str, list[tuple[int, LogColumn]]] = {}
    for position, header in enumerate(headers):
        if header.casefold() in choices.ignored:
            continue
        words = _words(header[:200])
        if chosen := choices.columns.get(header.casefold()):
            key, unit = chosen
            unit = unit or _split_unit(words, SIGNALS[key], keep=0)[1]
            found.setdefault(key, []).append((0, LogColumn(position, header, unit)))
            continue
        for key, signal in SIGNALS.items():
            name, unit = _split_unit(words, signal)
            if rank := _rank(name, signal):
                found.setdefault(key, []).append((rank, LogColumn(position, header, unit)))
                break
    return found


def resembling(key: str, headers: Iterable[str]) -> list[str]:
    """The headers that mention this signal, whatever else they say."""
    names = {name for name in SIGNALS[key].names.split() if len(name) > 2}
    names |= {"mass", "weight"} if key == "load" else set()
    return [h for h in headers if names & {*(words := _words(h[:200]))} and "percent" not in words]


def is_unit(text: str) -> bool:
    spelled = "".join(_words(text[:30]))
    return any(spelled in signal.units for signal in SIGNALS.values())


def _words(header: str) -> list[str]:
    """A header's words, with one for the percent sign and one for the state of charge."""
    return words_of(re.sub(r"(?i)state.?of.?charge", " soc ", header).replace("%", " percent "))


def _split_unit(words: list[str], signal: Signal, keep: int = 1) -> tuple[list[str], str]:
    """The words before the unit, and the unit, which may take up to three words, as in ``km per h``."""
    for start in range(max(len(words) - 3, keep), len(words)):
        unit = "".join(word for word in words[start:] if word not in ("in", "per"))
        if unit in signal.units:
            return words[:start], unit
        if unit in _CLOCK_FORMS and signal is SIGNALS["time"]:
            return words[:start], ""
    return words, ""


def _rank(words: list[str], signal: Signal) -> int:
    """1 if these words name the signal, 2 if they do so with a weaker word, and 0 if they do not."""
    rest = set(words).difference(signal.names.split())
    if len(rest) == len(set(words)):
        return 0
    rest = rest.difference(signal.qualifiers.split())
    return 0 if rest.difference(signal.weaker.split()) else 2 if rest else 1
