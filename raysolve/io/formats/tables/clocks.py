"""Times as people type them: 9:00, 9:00 AM, 9h30, 0930 and spreadsheet time cells."""

import re
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from typing import Any

from raysolve.io.formats.tables.dates import NUMERIC_DATE
from raysolve.io.formats.tables.numbers import Numbers, not_a, plain
from raysolve.io.formats.tables.zones import NAMED_ZONE, Zones
from raysolve.model.errors import InputError
from raysolve.model.fields import clock_text

MINUTES = dict.fromkeys(("min", "mins", "minute", "minutes", "minutos", "minuten", "mn"), 1.0)
MINUTES |= dict.fromkeys(("h", "hr", "hrs", "hour", "hours", "horas", "heures", "std", "stunden"), 60.0)
MINUTES |= dict.fromkeys(("s", "sec", "secs", "second", "seconds", "seg", "segundos", "sek"), 1 / 60)
_DATED = re.compile(rf"({NUMERIC_DATE})[t, ]+(.+)")
_OFFSET = r"\d\d?(?::?\d\d)?"
_ZONED = re.compile(rf"(.*?[\dm]) ?({NAMED_ZONE}|(?:utc|gmt)[-+]{_OFFSET}|\+{_OFFSET})")
_BEHIND = re.compile(rf"(.*(?:t\d\d:\d\d|:\d\d:\d\d)[\d.]*) ?(-{_OFFSET})")  # 08:00-09:00 is a window
_SECONDS = r"(?::([0-5]\d(?:[.,]\d+)?))?"
_TWELVE = re.compile(rf"(0?\d|1[0-2])(?:[:.]([0-5]\d){_SECONDS})? ?([ap])\.? ?m\.?")
_CLOCK = re.compile(rf"(\d{{1,3}})(?::| ?[hu] ?)([0-5]\d){_SECONDS}(?: ?(?:h|hrs|uhr|uur))?")
_O_CLOCK = re.compile(r"([01]?\d|2[0-4])(?:\.([0-5]\d)(?= ?u))?() ?(?:h|u|uhr|uur)")
_MILITARY = re.compile(r"([01]\d|2[0-4])([0-5]\d)()")
_BARE_RANGE = re.compile(r"(\d{3,4})[^\d.,:]{1,7}(\d{3,4})")
_WORDS = {"noon": "12:00", "midday": "12:00", "12 noon": "12:00"}
_LONGEST = 60  # characters of a time, with its date and zone
_SPREADSHEET_EPOCH = 1904  # a time cell with no date comes with a day of this year or before
_DAY_ZERO = {1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}  # of a workbook's two date systems
_WEEK_MIN = 7 * 24 * 60
_NO_LIMIT = re.compile(r"9+|10+")


class Clocks:
    """Reads the times of one table, which must all lie on one day."""

    def __init__(self, cells: Iterable[Any], zones: Zones | None = None) -> None:
        self.day: str | None = None
        self.zones = zones or Zones()
        texts = set(map(str, cells))
        bare = [text for text in texts if re.fullmatch(r"[\d.]+", text)]
        bare += [end for text in texts if (ends := _BARE_RANGE.fullmatch(text)) for end in ends.groups()]
        self.bare_are_minutes = _are_minutes(bare)
        self.bare_are_military = all(map(_MILITARY.fullmatch, bare)) and any(text[0] == "0" for text in bare)
        self.most_minutes = 0.0  # the largest plain number that was taken as minutes

    def read(self, cell: Any, numbers: Numbers, scale: float | None = None) -> float:
        """Minutes after midnight. ``scale`` is the header's unit for plain numbers, in minutes."""
        if isinstance(cell, datetime | time | timedelta):
            return self._from_time_cell(cell)
        day, text, zone = _split(str(cell))
        military = not scale and (text.startswith("0") or self.bare_are_military)
        if (minutes := _written(text, military)) is None:
            return self._from_number(cell, numbers, scale)
        if zone:
            day, minutes = self.zones.to_local(day, minutes, zone)
        if day:
            self._same_day(day)
        return minutes

    def day_of(self, text: str) -> str | None:
        """The local day of a time that has a date."""
        day, clock, zone = _split(text)
        if day and zone and self.zones.local and (minutes := _written(clock)) is not None:
            return self.zones.to_local(day, minutes, zone)[0]
        return day

    def _from_number(self, cell: Any, numbers: Numbers, scale: float | None) -> float:
        try:
            value = numbers.read(cell, scale=scale or 1.0)
        except InputError:
            raise InputError(not_a("a time such as 09:00", cell)) from None
        if value < 0:
            raise InputError(not_a("a time such as 09:00", cell))
        if scale or not value:
            return value
        unlimited = value > _WEEK_MIN / 2 and _NO_LIMIT.fullmatch(f"{value:.0f}")
        if value > _WEEK_MIN and not unlimited:
            fix = "for seconds after midnight, add (s) to the header; otherwise write it as HH:MM"
            raise InputError(f"{str(cell)!r} minutes after midnight is {value // 1440:g} days later: {fix}")
        if value <= 24 or not self.bare_are_minutes:
            fix = "write it as HH:MM, or add (min) or (h) to the header"
            raise InputError(f"{str(cell)!r} could be a time of day or minutes after midnight: {fix}")
        self.most_minutes = max(self.most_minutes, 1.0 if unlimited else value)
        return value

    def _from_time_cell(self, cell: datetime | time | timedelta) -> float:
        if isinstance(cell, datetime) and cell.year > _SPREADSHEET_EPOCH:
            if cell.time() == time():
                raise InputError(not_a("a time such as 09:00", cell.date()))
            self._same_day(str(cell.date()))
        elif isinstance(cell, datetime) and cell.year in _DAY_ZERO:  # 24:00 and later, shown as a time of day
            return _cell_minutes(cell - _DAY_ZERO[cell.year])
        return _cell_minutes(cell)

    def _same_day(self, day: str) -> None:
        self.day = self.day or day
        if day != self.day:
            fix = "plan one day at a time, with --date"
            raise InputError(f"is on {day}, but other times are on {self.day}: {fix}")


def clock_shown(text: str) -> float | None:
    """The minutes of a cell that is plainly a time of day. A date at midnight is only a date."""
    day, clock, _ = _split(text)
    minutes = _written(clock)
    return None if day and not minutes else minutes


def is_clock(text: str) -> bool:
    return clock_shown(text) is not None


def _split(text: str) -> tuple[str | None, str, str | None]:
    """The date, the time and the zone."""
    text, zone = plain(text).lower().lstrip("'"), None
    if len(text) > _LONGEST:
        return None, "", None
    if zoned := _ZONED.fullmatch(text) or _BEHIND.fullmatch(text):
        text, zone = zoned[1], zoned[2]
    dated = _DATED.fullmatch(text)
    return (dated[1], dated[2], zone) if dated else (None, text, zone)


def _written(text: str, military: bool = False) -> float | None:
    text = _WORDS.get(text, text)
    if match := _TWELVE.fullmatch(text):
        return _minutes(match) % 720 + (720 if match[4] == "p" else 0)
    match = (
        _CLOCK.fullmatch(text)
        or _O_CLOCK.fullmatch(text)
        or (_MILITARY.fullmatch(text) if military else None)
    )
    return _minutes(match) if match else None


def read_duration(cell: Any, numbers: Numbers, scale: float) -> float:
    """Minutes, from a number, a time cell or ``0:10:00``."""
    if isinstance(cell, time | timedelta):
        if (minutes := _cell_minutes(cell)) >= 120 and not minutes % 60:  # what typing 5:00 makes
            raise InputError(f"is {minutes / 60:g} hours as a time cell: write the minutes as a plain number")
        return minutes
    if match := _CLOCK.fullmatch(str(cell)):
        if ":" in cell and int(match[1]) and not match[3]:
            raise InputError(f"{cell!r} could be hours or minutes: write the minutes as a plain number")
        return _minutes(match)
    return numbers.read(cell, MINUTES, scale)


def cell_text(cell: Any) -> str:
    """A cell as the sheet shows it."""
    if isinstance(cell, datetime) and cell.year in _DAY_ZERO:
        cell -= _DAY_ZERO[cell.year]
    if isinstance(cell, timedelta) and cell >= timedelta():
        return clock_text(_cell_minutes(cell))
    if isinstance(cell, datetime):
        return str(cell.date()) if cell.time() == time() else cell.isoformat(" ", "minutes")
    if isinstance(cell, time | date):
        return re.sub(r"(?<=:\d\d):00$", "", cell.isoformat())
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _minutes(match: re.Match[str]) -> float:
    return int(match[1]) * 60 + int(match[2] or 0) + float((match[3] or "0").replace(",", ".")) / 60


def _cell_minutes(cell: datetime | time | timedelta) -> float:
    if not isinstance(cell, timedelta):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second + cell.microsecond / 1e6)
    return round(cell.total_seconds()) / 60


def _are_minutes(texts: list[str]) -> bool:
    """Whether plain numbers are minutes: 480 and 570 are, but 900 and 1030 may be 9:00 and 10:30."""
    values = [float(text) for text in texts if re.fullmatch(r"(0|[1-9]\d*)(\.\d+)?", text)]
    if any(value % 100 >= 60 or (value > 24 and value % 1) for value in values):
        return True
    return all(value % 15 == 0 for value in values) and any(value % 100 % 15 for value in values)
