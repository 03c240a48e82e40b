"""Which column of a table means what, and in which unit."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from itertools import islice
from typing import Any, NamedTuple

from raysolve.formats.io.problems import Problems
from raysolve.formats.tables.clocks import MINUTES, cell_text
from raysolve.formats.tables.sheets import HEADER_ROWS, Row, Sheet


class Meaning(NamedTuple):
    """The names of one kind of column, without spaces or signs, its own first.

    ``loose`` names count only when no other is there, and, for a ``figure``, only above figures.
    """

    names: str
    loose: str = ""
    units: Mapping[str, float] = {}
    figure: bool = True


class Column(NamedTuple):
    """A recognised column. ``scale`` converts the header's unit, and is None if it names none."""

    position: int
    header: str
    scale: float | None


class _Match(NamedTuple):
    key: str
    rank: int
    loose: bool
    unit: str


def _units(**spellings: tuple[float, str]) -> dict[str, float]:
    return {word: scale for name, (scale, others) in spellings.items() for word in (name, *others.split())}


KILOGRAMS = _units(
    kg=(1, "kgs kilo kilos kilogram kilograms"),
    g=(0.001, "gram grams"),
    t=(1000, "tonne tonnes"),
    lb=(0.45359237, "lbs pound pounds"),
    oz=(0.028349523125, "ounces"),
)
KILOMETRES = _units(
    km=(1, "kilometres kilometers"),
    m=(0.001, "metres meters"),
    mi=(1.609344, "mile miles"),
    ft=(3.048e-4, "feet"),
)
_DEGREES = _units(deg=(1, "degree degrees decimal decimaldegrees dd wgs84 n e"))
_KMH = _units(kmh=(1, "kph kmph kmhr kmperhour"), mph=(1.609344, ""), ms=(3.6, "mps"))
_TIMES = MINUTES | dict.fromkeys(("hhmm", "hmm", "hhmmss", "24h", "local", "time"), 0.0)
_SIDE = "{0} window{0} timewindow{0} tw{0} {0}time delivery{0} deliver{0} deliverywindow{0} slot{0} time{0} "

DELIVERY_COLUMNS = {
    "id": Meaning(
        "id stopid deliveryid orderid customerid locationid siteid nodeid jobid clientid custid identifier",
        "stopno stopnumber orderno ordernumber customerno customernumber custno code stopcode "
        "customercode ref reference no nr number stop node name stopname customer customername client "
        "location site order",
        figure=False,
    ),
    "type": Meaning(
        "type", "stoptype locationtype nodetype jobtype ordertype tasktype kind role", figure=False
    ),
    "lat": Meaning("lat latitude gpslat gpslatitude stoplat", units=_DEGREES),
    "lon": Meaning("lon lng long longitude gpslon gpslng gpslongitude stoplon", units=_DEGREES),
    "x_km": Meaning("x xcoord xcoordinate easting", units=KILOMETRES),
    "y_km": Meaning("y ycoord ycoordinate northing", units=KILOMETRES),
    "demand_kg": Meaning(
        "demand weight mass totalweight grossweight orderweight deliveryweight parcelweight cargoweight wt",
        "load payload cargo",
        KILOGRAMS,
    ),
    "service_min": Meaning(
        "servicetime serviceduration stoptime stopduration dwell dwelltime unloadtime unloadingtime "
        "timeonsite handlingtime",
        "service duration unloading unload",
        MINUTES,
    ),
    "earliest": Meaning(
        "earliest earliesttime earliestarrival earliestdelivery earliestdeliverytime readytime notbefore",
        "".join(map(_SIDE.format, ("start", "from", "open", "opens", "opening", "after", "begin"))) + "ready",
        _TIMES,
    ),
    "latest": Meaning(
        "latest latesttime latestarrival latestdelivery latestdeliverytime duetime notafter",
        "".join(map(_SIDE.format, ("end", "to", "close", "closes", "closing", "before", "until", "by")))
        + "due duedate deadline",
        _TIMES,
    ),
    "window": Meaning("timewindow deliverywindow", "window timeslot deliveryslot slot"),
}
TRAFFIC_COLUMNS = {
    "time": Meaning("time clock timeofday", "from start t", _TIMES),
    "speed_kmh": Meaning("speed averagespeed avgspeed meanspeed velocity", "v", _KMH),
    "stops_per_km": Meaning("stopsperkm stopskm"),
}
_FIGURE = re.compile(r"[-+']?\d|=")
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}")
_UNIT_ALONE = {"kg": "demand kg", "kgs": "demand kg", "kmh": "speed kmh", "mph": "speed mph"}
_UNIT_ALONE |= {"hour": "time h", "minute": "time min", "minutes": "time min"}


def score(cells: Sequence[Any], meanings: Mapping[str, Meaning]) -> int:
    """How many kinds of column this row would name as a header."""
    texts = (cell for cell in cells[:500] if isinstance(cell, str) and len(cell) < 100)
    return len({match.key for text in texts if (match := _match(text, meanings))})


def find_header(sheet: Sheet, meanings: Mapping[str, Meaning]) -> Row | None:
    """The early row that reads most like a header, below any title."""
    return max(islice(sheet.rows(), HEADER_ROWS), key=lambda row: score(row.cells, meanings), default=None)


def find_columns(header: Row, body: Sequence[Row], meanings: Mapping[str, Meaning]) -> dict[str, Column]:
    """The recognised columns by key. Doubles, unknown units and likely misspellings are refused."""
    found: dict[str, list[tuple[_Match, Column]]] = {}
    strangers = []
    for position, text in enumerate(map(str, header.cells)):
        match = _match(text, meanings)
        if match is None:
            strangers += [text] if _holds_figures(body, position) else []
        elif not (match.loose and meanings[match.key].figure) or _holds_figures(body, position):
            scale = meanings[match.key].units.get(match.unit) or None
            found.setdefault(match.key, []).append((match, Column(position, text, scale)))
    columns, problems = {}, Problems()
    for key, candidates in found.items():
        columns[key], faults = _choose(key, meanings[key], candidates)
        problems.add(*(f"row {header.number}: {fault}" for fault in faults))
    absent = {_words(key, ""): key for key in meanings if key not in found and len(key) > 5}
    for text in strangers:
        if near := get_close_matches(_words(text, ""), absent, n=1, cutoff=0.86):
            problems.add(
                f"row {header.number}: column {text!r}: did you mean {absent[near[0]]!r}? If not, rename it"
            )
    problems.finish()
    return columns


def _choose(key: str, meaning: Meaning, candidates: list[tuple[_Match, Column]]) -> tuple[Column, list[str]]:
    def standing(candidate: tuple[_Match, Column]) -> tuple[bool, bool, bool, int]:
        match, column = candidate
        own_name = _words(column.header, "") == _words(key, "")
        unknown_unit = bool(match.unit) and match.unit not in meaning.units
        return not own_name, unknown_unit, match.loose, 0 if meaning.figure else match.rank

    best, *others = sorted(candidates, key=standing)
    match, column = best
    if others and standing(others[0]) == standing(best):
        return column, [
            f"columns {column.header!r} and {others[0][1].header!r} could both be {key}: rename one"
        ]
    if meaning.units and match.unit and match.unit not in meaning.units:
        known = ", ".join(
            {scale: unit for unit, scale in list(meaning.units.items())[::-1] if scale}.values()
        )
        return column, [f"column {column.header!r}: unknown unit {match.unit!r}: use one of {known}"]
    return column, []


def _holds_figures(body: Sequence[Row], position: int) -> bool:
    """Whether the column is empty, or has a cell that is a number or a time and not an address or a date."""
    texts = [cell_text(row.cells[position]) for row in body if position < len(row.cells)]
    figures = (text for text in texts if _FIGURE.match(text) and sum(map(str.isalpha, text)) <= 7)
    return not any(texts) or any(not _DATE.fullmatch(text) for text in figures)


def _words(text: str, separator: str = " ") -> str:
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    return separator.join(re.findall(r"[^\W_]+", spaced.lower()))


def _match(header: str, meanings: Mapping[str, Meaning]) -> _Match | None:
    """A known name, followed by nothing, by one of its units, or by anything in brackets."""
    words = _UNIT_ALONE.get(_words(header, ""), _words(header)).split()
    before_bracket = len(_words(re.split(r"[(\[]", header)[0]).split())
    for length in range(len(words), 0, -1):
        name, unit = "".join(words[:length]), "".join(word for word in words[length:] if word != "in")
        for key, meaning in meanings.items():
            names = meaning.names.split()
            ranked = [*names, *meaning.loose.split()]
            if name == key.replace("_", "") and name not in ranked and not unit:
                return _Match(key, 0, False, key.rpartition("_")[2])
            if name in ranked and (not unit or unit in meaning.units or length == before_bracket):
                return _Match(key, ranked.index(name), name not in names and unit not in meaning.units, unit)
    return None
